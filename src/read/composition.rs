//! What a policy says about how several processes are put together, and about their data.

use super::Variables;
use crate::source::Loc;

#[derive(Clone, Debug, Default)]
pub struct Composition {
    /// A process, by its name or its file's stem, and how many instances of it there are.
    pub instances: Vec<(String, usize, Loc)>,
    pub wiring: Vec<Wire>,
    pub variables: Variables,
    /// The tasks that it names and that are no activity. A BPMN start event of such a name is one.
    pub initiators: Vec<String>,
}

/// Messages sent on `from` arrive at `to`, and their replies go back.
#[derive(Clone, Debug)]
pub struct Wire {
    pub from: Endpoint,
    pub to: Endpoint,
    pub loc: Loc,
}

/// Written `process.partnerLink`, or `process[2].partnerLink` for one instance.
#[derive(Clone, Debug)]
pub struct Endpoint {
    pub process: String,
    pub instance: Option<usize>,
    pub partner_link: String,
}
