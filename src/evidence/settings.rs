//! Everything besides the inputs and the solver's answers on which the result of a check depends.
//!
//! This is the stored form. It names things as the command line does, and outlasts [`Request`].

use serde::{Deserialize, Serialize};

use crate::diagnose::Effort;
use crate::model::{Policy, Property};
use crate::property::Request;
use crate::reach::{Options, Reduce, Strategy};
use crate::smt::Encoding;
use crate::source::suggest;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Settings {
    /// Empty for all.
    pub properties: Vec<String>,
    pub absent: Option<usize>,
    pub search: Strategy,
    pub encoding: Encoding,
    pub reduce: When,
    pub diagnose: When,
    pub look_ahead: bool,
    pub max_nodes: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum When {
    Auto,
    Always,
    Never,
}

impl Settings {
    pub fn request(&self, policy: &Policy) -> Result<Request, String> {
        let options = Options {
            strategy: self.search,
            reduce: match self.reduce {
                When::Auto => Reduce::Auto,
                When::Always => Reduce::Always,
                When::Never => Reduce::Never,
            },
            look_ahead: self.look_ahead,
            max_nodes: self.max_nodes,
            ..Options::new(self.encoding)
        };
        let diagnosis = match self.diagnose {
            When::Auto => Effort::Moderate,
            When::Always => Effort::Any,
            When::Never => Effort::None,
        };
        Ok(Request {
            properties: self.properties(policy)?,
            options,
            diagnosis,
            twins: false,
            certify: true,
        })
    }

    /// In the order of [`Property::all`], however they were named.
    pub fn properties(&self, policy: &Policy) -> Result<Vec<Property>, String> {
        let mut properties = Property::all(policy, self.absent);
        let known: Vec<&str> = properties.iter().map(|property| property.name(policy)).collect();
        if let Some(name) = self.properties.iter().find(|name| !known.contains(&name.as_str())) {
            let help = match suggest(name, known.iter().copied()) {
                _ if name == "resilient" => {
                    "say how many users may be away, with --absent K".into()
                }
                Some(meant) => format!("did you mean {meant:?}?"),
                None => format!("choose from {}", known.join(", ")),
            };
            return Err(format!("there is no property {name:?}\n  help: {help}"));
        }
        properties.retain(|&property| {
            self.properties.is_empty()
                || matches!(property, Property::Resilient(_))
                || self.properties.iter().any(|name| name == property.name(policy))
        });
        Ok(properties)
    }
}
