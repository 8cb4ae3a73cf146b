//! A run as users see it: tasks, who performed them, and the values that were set.

use std::collections::BTreeMap;
use std::fmt;

use num_traits::ToPrimitive;
use serde::{Serialize, Serializer};

use crate::model::{Initial, Run, System, Value, VarId};

#[derive(Debug, Serialize)]
pub struct TraceStep<'a> {
    pub task: &'a str,
    /// Who does the work.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub user: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub role: Option<&'a str>,
    /// The user whose role a delegate acts in.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub on_behalf_of: Option<&'a str>,
    /// What the task set, and what the engine set since the task before it.
    #[serde(skip_serializing_if = "Values::is_empty")]
    pub values: Values<'a>,
}

/// Values by the name of their variable.
#[derive(Debug, Default)]
pub struct Values<'a>(pub BTreeMap<&'a str, Value>);

impl<'a> Values<'a> {
    /// The values that `run` starts from.
    pub fn at_start(system: &'a System, run: &Run) -> Self {
        let mut values = Self::default();
        values.set(system, &run.values);
        values
    }

    /// The values that the engine sets after the last task of `run`.
    pub fn at_end(system: &'a System, run: &Run) -> Self {
        let transitions = &system.workflow.net.transitions;
        let last = run.steps.iter().rposition(|step| transitions[step.transition].task.is_some());
        let mut values = Self::default();
        for step in &run.steps[last.map_or(0, |index| index + 1)..] {
            values.set(system, &step.values);
        }
        values
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn set(&mut self, system: &'a System, values: &[(VarId, Value)]) {
        for (variable, value) in values {
            let variable = &system.workflow.variables[*variable];
            if !variable.hidden {
                self.0.insert(&variable.name, value.clone());
            }
        }
    }
}

pub fn steps<'a>(system: &'a System, run: &Run) -> Vec<TraceStep<'a>> {
    let System { workflow, policy } = system;
    let user = |id: crate::model::UserId| policy.users[id].name.as_str();
    let mut values = Values::default();
    let mut trace = Vec::new();
    for step in &run.steps {
        values.set(system, &step.values);
        if let Some(task) = workflow.net.transitions[step.transition].task {
            trace.push(TraceStep {
                task: &workflow.tasks[task].name,
                user: step.actor.map(|actor| user(actor.performer())),
                role: step.actor.map(|actor| policy.roles[actor.role].name.as_str()),
                on_behalf_of: step.actor.and_then(|actor| actor.delegate.map(|_| user(actor.user))),
                values: std::mem::take(&mut values),
            });
        }
    }
    trace
}

/// The places whose tokens at the start of `run` were a choice.
pub fn chosen_tokens<'a>(system: &'a System, run: &Run) -> BTreeMap<&'a str, u64> {
    let places = system.workflow.net.places.iter().zip(&run.marking);
    let open = places.filter(|(place, _)| !matches!(place.initial, Initial::Exactly(_)));
    open.map(|(place, &tokens)| (place.name.as_str(), tokens)).collect()
}

impl fmt::Display for TraceStep<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.task)?;
        for (word, name) in [("by", self.user), ("for", self.on_behalf_of), ("as", self.role)] {
            name.iter().try_for_each(|name| write!(f, " {word} {name}"))?;
        }
        if self.values.is_empty() { Ok(()) } else { write!(f, " ({})", self.values) }
    }
}

impl fmt::Display for Values<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pairs: Vec<_> =
            self.0.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        f.write_str(&pairs.join(", "))
    }
}

/// A number that is no 64-bit integer becomes a string such as "7/2", so that nothing is rounded.
impl Serialize for Values<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let json = |value: &Value| match value {
            Value::Bool(truth) => serde_json::Value::from(*truth),
            Value::Text(text) => text.as_str().into(),
            Value::Number(number) => match number.to_integer().to_i64() {
                Some(integer) if number.is_integer() => integer.into(),
                _ => number.to_string().into(),
            },
        };
        serializer.collect_map(self.0.iter().map(|(name, value)| (name, json(value))))
    }
}
