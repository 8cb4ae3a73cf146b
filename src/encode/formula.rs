//! A script with the words at its head, and the way to read a run out of its model.

use std::collections::BTreeMap;

use super::data::Texts;
use super::performers::Execution;
use crate::model::{Actor, System, TaskId, Value, VarId};
use crate::smt::{Script, Term, Valuation};

/// The words at the top of a file; `kind` and `target` choose from the questions template.
#[derive(Clone, Debug, Default)]
pub struct Header {
    pub run: String,
    pub kind: &'static str,
    pub target: &'static str,
    pub subject: String,
    pub details: Vec<String>,
}

#[derive(Debug, Default)]
pub struct Formula {
    pub header: Header,
    pub script: Script,
    pub reading: Reading,
}

/// The symbols from which a run is read out of a model.
#[derive(Debug, Default)]
pub struct Reading {
    pub start: Vec<Term>,
    /// By transition, in a look-ahead.
    pub firings: Vec<Term>,
    pub executions: BTreeMap<TaskId, Vec<Execution>>,
    /// The values chosen freely: first at the start, then by each step.
    pub choices: Vec<Vec<(VarId, Term)>>,
    pub texts: Texts,
    /// What a question about absences or grants chooses.
    pub switches: Vec<Term>,
}

impl Reading {
    /// By task, its performers, in the order of its firings where that matters.
    pub fn performers(&self, model: &Valuation) -> BTreeMap<TaskId, Vec<Actor>> {
        let actors = |executions: &[Execution]| {
            let active = executions.iter().filter(|execution| model.is_true(&execution.active));
            active.map(|execution| execution.actor(model)).collect()
        };
        self.executions.iter().map(|(&task, executions)| (task, actors(executions))).collect()
    }

    pub fn values(&self, model: &Valuation, system: &System) -> Vec<Vec<(VarId, Value)>> {
        let value = |(variable, term): &(VarId, Term)| {
            let sort = system.workflow.variables[*variable].sort;
            (*variable, self.texts.value(model, term, sort, &system.policy))
        };
        self.choices.iter().map(|choices| choices.iter().map(value).collect()).collect()
    }
}
