//! What the places and transitions are named after.

use super::Builder;
use crate::model::{Elements, Task};

impl Builder<'_> {
    pub(super) fn elements(&self, tasks: &[Task]) -> Elements {
        let mut elements = Elements::default();
        tasks.iter().for_each(|task| elements.add(&task.name, &task.name, Some(&task.loc)));
        for instance in &self.wiring.instances {
            let (process, prefix) = (&self.tree.processes[instance.process], &instance.prefix);
            let own = prefix.trim_end_matches('.');
            elements.add(own, if own.is_empty() { &process.name } else { own }, None);
            for id in self.tree.span(process.root).skip(1) {
                let (activity, stem) = (&self.tree.activities[id], self.tree.label(id));
                let stem = format!("{prefix}{stem}");
                let unnamed = format!("the {} at {}", activity.tag, activity.loc);
                let name = if activity.name.is_some() { &stem } else { &unnamed };
                elements.add(&stem, name, Some(&activity.loc));
            }
        }
        elements
    }
}
