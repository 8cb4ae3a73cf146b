//! What an activity sends and receives, and which correlation sets go with it.

use super::super::tree::{Correlation, Exchange, Initiate, Message};
use super::super::xpath::{Location, Term, local};
use super::{Parser, listed, stated};
use crate::model::Note;
use crate::read::xml::Element;

impl Parser<'_> {
    pub(super) fn exchange(&mut self, element: &Element, creates_instance: bool) -> Exchange {
        let (sent, received) = match element.name.as_str() {
            "invoke" => ("inputVariable", "outputVariable"),
            "reply" => ("variable", ""),
            _ => ("", "variable"),
        };
        let mut exchange = Exchange {
            partner_link: stated(element, "partnerLink")
                .or_else(|| stated(element, "partner"))
                .unwrap_or_default(),
            operation: stated(element, "operation").unwrap_or_default(),
            port_type: stated(element, "portType").map(|name| local(&name).to_owned()),
            pairing: stated(element, "messageExchange"),
            creates_instance,
            sent: self.message(element, sent, ["toParts", "toPart", "fromVariable"]),
            received: self.message(element, received, ["fromParts", "fromPart", "toVariable"]),
            fault: element.attribute("faultName").map(|_| self.thrown(element, "variable")),
            is_human: false,
            has_output: stated(element, "operation")
                .is_some_and(|name| self.definitions.has_output(&name)),
        };
        exchange.sent.parts.iter().for_each(|(_, at)| self.record_read(at));
        for correlation in listed(element, "correlations", "correlation") {
            let is_inbound = sent.is_empty()
                || matches!(correlation.attribute("pattern"), Some("response" | "in"));
            let message = if is_inbound { &mut exchange.received } else { &mut exchange.sent };
            let correlation = self.correlation(correlation, message);
            message.correlations.extend(correlation);
        }
        exchange
    }

    pub(super) fn message(
        &mut self,
        element: &Element,
        attribute: &str,
        [list, item, key]: [&str; 3],
    ) -> Message {
        let whole = stated(element, attribute).map(|name| (Vec::new(), name));
        let parts = listed(element, list, item).into_iter();
        let parts =
            parts.filter_map(|part| Some((vec![stated(part, "part")?], stated(part, key)?)));
        let parts = whole
            .into_iter()
            .chain(parts)
            .map(|(path, name)| (path, Location::whole(self.lookup(&name))));
        Message { parts: parts.collect(), correlations: Vec::new() }
    }

    fn correlation(&mut self, element: &Element, message: &Message) -> Option<Correlation> {
        let name = stated(element, "set")?;
        let Some(set) = self.variables.correlation_set(&name) else {
            let text = format!(
                "No enclosing scope declares the correlation set `{name}`, so it is ignored."
            );
            self.tree.notes.push(Note::at(&element.loc, text));
            return None;
        };
        let initiate = match element
            .attribute("initiate")
            .or(element.attribute("initiation"))
            .map(str::trim)
        {
            Some("yes") => Initiate::Yes,
            Some("join" | "rendezvous") => Initiate::Join,
            _ => Initiate::No,
        };
        let whole =
            message.parts.iter().find(|(path, _)| path.is_empty()).map(|(_, at)| at.variable);
        let names = self.variables.properties.get(&set).cloned().unwrap_or_default();
        let locate =
            |property: String| match whole.map(|variable| self.property(variable, &property)) {
                Some(Term::Read(at)) => (property, Some(at.path)),
                _ => (property, None),
            };
        let properties = names.into_iter().map(locate).collect();
        Some(Correlation { set, initiate, properties, loc: element.loc.clone() })
    }
}
