//! What the search asks of a solver, and what it gets back.

use std::collections::BTreeMap;

use num_rational::BigRational;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Encoding {
    Quantified,
    Ground,
}

impl std::fmt::Display for Encoding {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(if *self == Self::Ground { "ground" } else { "quantified" })
    }
}

/// One stand-alone SMT-LIB2 file.
#[derive(Clone, Debug)]
pub struct Obligation {
    /// Unique in a check, safe as a file name, and ending in `.smt2`.
    pub file: String,
    /// From the header and `produce-models` to its one `(check-sat)`.
    pub text: String,
    pub encoding: Encoding,
    /// The constants whose values are wanted after `sat`, without the bars that quote them.
    pub symbols: Vec<String>,
    /// The same question in the ground encoding, if this is quantified and twins were asked for.
    pub twin: Option<Box<Obligation>>,
}

impl Obligation {
    /// A script of which only the answer is wanted, and no model.
    pub fn plain(file: String, text: String, encoding: Encoding) -> Self {
        Self { file, text, encoding, symbols: Vec::new(), twin: None }
    }

    /// The logic that the script declares.
    pub fn logic(&self) -> &str {
        let mut lines = self.text.lines();
        lines.find_map(|line| line.strip_prefix("(set-logic ")?.strip_suffix(')')).unwrap_or("ALL")
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Literal {
    Bool(bool),
    Number(BigRational),
    /// A datatype's constructor, without quoting bars or an `(as ...)` around it.
    Symbol(String),
}

/// A value for each of [`Obligation::symbols`].
pub type Model = BTreeMap<String, Literal>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    Sat(Model),
    Unsat,
    /// The solver said `unknown` or ran out of time. The text says which.
    Unknown(String),
}

/// A solver is missing, broke down or contradicted itself. No verdict may rest on it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Failure {
    /// The obligation on which it happened, if any. `message` names it too.
    pub file: Option<String>,
    pub message: String,
}

/// Answers obligations. The search is a function of its input and of these answers alone.
pub trait Oracle {
    /// One answer for each obligation, in order. They are independent and may be solved at once.
    fn solve(&mut self, batch: &[Obligation]) -> Result<Vec<Answer>, Failure>;
}
