//! Who did the tasks of a trace, which may leave that open.

use crate::model::{Actor, State, TaskId};

/// One way in which the tasks of a trace were performed.
#[derive(Clone)]
pub struct Past {
    pub actors: Vec<Option<Actor>>,
    /// Only its history has a meaning.
    pub state: State,
}

impl Past {
    pub fn then(&self, task: TaskId, actor: Option<Actor>) -> Self {
        let mut next = self.clone();
        next.actors.push(actor);
        next.state.history[task].extend(actor);
        next
    }
}
