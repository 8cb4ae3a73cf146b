//! One step of a case, by the names that the files use.

use std::collections::BTreeMap;

use serde_json::json;

/// One execution of a task: `Step::new("approve").by("ann")`.
///
/// What it leaves out stays open, and is never defaulted.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct Step {
    task: String,
    user: Option<String>,
    role: Option<String>,
    principal: Option<String>,
    values: BTreeMap<String, String>,
}

impl Step {
    /// The task, by any name that a policy may use. It needs a user if several may do it.
    pub fn new(task: impl Into<String>) -> Self {
        Self { task: task.into(), user: None, role: None, principal: None, values: BTreeMap::new() }
    }

    /// Says who does the work.
    pub fn by(self, user: impl Into<String>) -> Self {
        Self { user: Some(user.into()), ..self }
    }

    /// Says in which role.
    pub fn acting_as(self, role: impl Into<String>) -> Self {
        Self { role: Some(role.into()), ..self }
    }

    /// Says whose delegate does it.
    pub fn on_behalf_of(self, principal: impl Into<String>) -> Self {
        Self { principal: Some(principal.into()), ..self }
    }

    /// Says what a variable holds afterwards: a text, a truth value, or a number such as `19.99`.
    pub fn setting(mut self, variable: impl Into<String>, value: impl ToString) -> Self {
        self.values.insert(variable.into(), value.to_string());
        self
    }

    /// The name of the task.
    pub fn task(&self) -> &str {
        &self.task
    }

    /// Who does the work. A task that no permission guards has nobody.
    pub fn user(&self) -> Option<&str> {
        self.user.as_deref()
    }

    /// The acting role.
    pub fn role(&self) -> Option<&str> {
        self.role.as_deref()
    }

    /// The user who delegated the task, if one did.
    pub fn principal(&self) -> Option<&str> {
        self.principal.as_deref()
    }

    /// A trace of this step alone. In JSON no name can be taken for punctuation.
    pub(super) fn as_trace(&self) -> String {
        let Self { task, user, role, principal, values } = self;
        json!([{"task": task, "user": user, "role": role, "on_behalf_of": principal, "values": values}])
            .to_string()
    }
}
