//! What a policy says about the variables of a BPMN process.

use super::yaml::scalar;
use crate::model::{Sort, Value};
use crate::source::Loc;

pub const TYPES: [(&str, Sort); 4] = [
    ("number", Sort::Number),
    ("integer", Sort::Integer),
    ("boolean", Sort::Bool),
    ("text", Sort::Text),
];

#[derive(Clone, Debug, Default)]
pub struct Variables {
    pub declared: Vec<Declared>,
    /// The texts that may name variables which the policy does not declare.
    pub formulas: Vec<String>,
    /// Whether the policy says where the tokens start.
    pub starts_midway: bool,
}

#[derive(Clone, Debug)]
pub struct Declared {
    pub name: String,
    pub sort: Sort,
    /// Empty if it can have any of its sort.
    pub values: Vec<Value>,
    /// Names of tasks. `None` if any task or message may change it.
    pub set_by: Option<Vec<(String, Loc)>>,
    pub loc: Loc,
}

/// A variable that a policy could declare.
pub struct Suggested {
    pub declared: Declared,
    /// Whether the files state its type. If not, its use suggests it.
    pub is_stated: bool,
}

impl Declared {
    /// Its `type`, and its `values` if it has any, as YAML.
    pub fn typing(&self) -> Vec<String> {
        let name = TYPES.iter().find(|it| it.1 == self.sort).map(|it| format!("type: {}", it.0));
        let value = |value: &Value| match value {
            Value::Text(text) => scalar(text),
            other => other.to_string(),
        };
        let values = Vec::from_iter(self.values.iter().map(value));
        name.into_iter()
            .chain((!values.is_empty()).then(|| format!("values: [{}]", values.join(", "))))
            .collect()
    }

    /// Its `set-by` as YAML.
    pub fn setters(&self) -> Option<String> {
        let tasks = Vec::from_iter(self.set_by.as_ref()?.iter().map(|(task, _)| scalar(task)));
        Some(format!("set-by: [{}]", tasks.join(", ")))
    }

    /// Its line in the `variables` section.
    pub fn entry(&self) -> String {
        let fields = Vec::from_iter(self.typing().into_iter().chain(self.setters()));
        format!("{}: {{{}}}", scalar(&self.name), fields.join(", "))
    }
}
