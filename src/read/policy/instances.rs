//! The `instances` and `wiring` sections, which the workflow's reader needs before it can start.

use super::shape::Fields;
use super::yaml::Node;
use crate::read::{Composition, Endpoint, Wire};
use crate::source::Diagnostics;

const MAX_INSTANCES: usize = 100;

pub fn read(sections: &Fields, errors: &mut Diagnostics) -> Composition {
    let variables = super::variables::read(sections, errors);
    let mut composition = Composition { variables, ..Composition::default() };
    for (process, count) in sections.entries("instances", errors) {
        if let Some(count) = count.count(1, MAX_INSTANCES, errors) {
            composition.instances.push((process.text.to_string(), count, process.loc.clone()));
        }
    }
    for item in sections.items("wiring", errors) {
        let fields = item.fields("a wire", &["from", "to"], errors);
        let ends = ["from", "to"].map(|key| endpoint(fields.require(key, errors)?, errors));
        if let [Some(from), Some(to)] = ends {
            composition.wiring.push(Wire { from, to, loc: item.loc.clone() });
        }
    }
    composition
}

fn endpoint(node: &Node, errors: &mut Diagnostics) -> Option<Endpoint> {
    let endpoint = node.text().and_then(parse_endpoint);
    if endpoint.is_none() {
        let error = node.mismatch("`process.partnerLink` or `process[1].partnerLink`");
        errors.push(error.help("instances are counted from 1; put quotes around brackets"));
    }
    endpoint
}

fn parse_endpoint(text: &str) -> Option<Endpoint> {
    let (process, instance, partner_link) = match text.split_once('[') {
        Some((process, rest)) => {
            let (number, partner_link) = rest.split_once("].")?;
            (process, Some(number.parse().ok().filter(|&number| number > 0)?), partner_link)
        }
        None => text.rsplit_once('.').map(|(process, link)| (process, None, link))?,
    };
    (!process.is_empty() && !partner_link.is_empty()).then(|| Endpoint {
        process: process.to_owned(),
        instance,
        partner_link: partner_link.to_owned(),
    })
}
