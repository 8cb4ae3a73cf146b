//! Faults, and which handler takes one (WS-BPEL 2.0, section 12.5).

use super::ids::{DeclarationId, Id};
use super::types::Shape;

/// Those of evaluating any expression.
pub const OF_EXPRESSIONS: [&str; 4] = [
    "selectionFailure",
    "subLanguageExecutionFault",
    "uninitializedVariable",
    "invalidExpressionValue",
];
pub const OF_COPIES: [&str; 5] = [
    "mismatchedAssignmentFailure",
    "uninitializedPartnerRole",
    "unsupportedReference",
    "xsltInvalidSource",
    "xsltStylesheetNotFound",
];
pub const OF_SENDING: [&str; 5] = [
    "uninitializedVariable",
    "uninitializedPartnerRole",
    "correlationViolation",
    "missingRequest",
    "invalidReply",
];
pub const OF_RECEIVING: [&str; 4] =
    ["ambiguousReceive", "conflictingReceive", "conflictingRequest", "correlationViolation"];
pub const INVALID_VARIABLES: &str = "invalidVariables";
pub const MISSING_REPLY: &str = "missingReply";
pub const JOIN_FAILURE: &str = "joinFailure";
pub const FORCED_TERMINATION: &str = "forcedTermination";
const OTHERS: [&str; 8] = [
    INVALID_VARIABLES,
    JOIN_FAILURE,
    FORCED_TERMINATION,
    "completionConditionFailure",
    "invalidBranchCondition",
    MISSING_REPLY,
    "repeatedCompensation",
    "scopeInitializationFailure",
];

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Name {
    Standard(&'static str),
    /// A namespace and a local name.
    Own(String, String),
}

impl Name {
    pub fn standard(local: &str) -> Option<Self> {
        let all = [&OF_EXPRESSIONS[..], &OF_COPIES, &OF_SENDING, &OF_RECEIVING, &OTHERS];
        all.into_iter().flatten().find(|name| **name == local).map(|name| Self::Standard(name))
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fault {
    /// `None` for a name that no handler mentions.
    pub name: Option<Name>,
    pub data: Option<Shape>,
}

impl Fault {
    pub fn standard(name: &'static str) -> Self {
        Self { name: Some(Name::Standard(name)), data: None }
    }

    pub fn standard_name(&self) -> Option<&'static str> {
        if let Some(Name::Standard(name)) = self.name { Some(name) } else { None }
    }
}

pub struct Catch {
    /// With neither name nor data it is a `catchAll`.
    pub pattern: Fault,
    pub variable: Option<DeclarationId>,
    pub handler: Id,
}

/// Whether `thrown` fits `wanted`: if it may, how closely (0 is best) and whether that is certain.
fn fit(thrown: &Shape, wanted: &Shape) -> Option<(usize, bool)> {
    match (thrown, wanted) {
        (Shape::Message(a, _), Shape::Message(b, _)) => (a == b).then_some((0, true)),
        _ if thrown == wanted => Some((0, true)),
        (Shape::Unknown, _) => Some((0, false)),
        (_, Shape::Unknown) => Some((0, true)),
        (Shape::Message(_, None), Shape::Element(_)) => Some((1, false)),
        (Shape::Message(_, Some(part)), Shape::Element(element)) => {
            (part.as_ref() == Some(element)).then_some((1, true))
        }
        _ => None,
    }
}

/// The catches that may take `fault`, by index; `None` stands for the default handler. There is
/// more than one only where a type is unknown.
pub fn takers(catches: &[Catch], fault: &Fault) -> Vec<Option<usize>> {
    let rank = |(index, Catch { pattern, .. }): (usize, &Catch)| {
        if pattern.name.is_some() && pattern.name != fault.name {
            return None;
        }
        let (closeness, is_certain) = match &pattern.data {
            Some(wanted) => fit(fault.data.as_ref()?, wanted)?,
            None => (2, true),
        };
        Some((pattern.name.is_none(), closeness, index, is_certain))
    };
    let mut ranked: Vec<_> = catches.iter().enumerate().filter_map(rank).collect();
    ranked.sort_unstable();
    let mut takers = Vec::new();
    for (_, _, index, is_certain) in ranked {
        takers.push(Some(index));
        if is_certain {
            return takers;
        }
    }
    takers.push(None);
    takers
}
