//! Fewer tasks and users to choose from: tasks with users to spare, and interchangeable users.

use super::symmetry::{Symmetry, groups};
use crate::analysis::{Problem, Usage};
use crate::model::{Cast, Focus, Part, TaskId};
use crate::proof::Reduction;

/// Who is shown for each task.
#[derive(Clone)]
pub struct Casting {
    pub cast: Cast,
    /// The tasks that are left out, in an order in which they can be staffed.
    pub spare: Vec<TaskId>,
    /// Whether a task may be stuck among the users shown but not among all.
    pub is_rough: bool,
    pub reductions: Vec<Reduction>,
}

impl Casting {
    pub fn whole(problem: &Problem, focus: &Focus) -> Self {
        let cast = Cast { repeats: Usage::new(problem, focus).many, ..problem.cast.clone() };
        Self { cast, spare: Vec::new(), is_rough: false, reductions: Vec::new() }
    }

    /// `is_exact` tells the groups of tasks that must not make it [rough](Self::is_rough).
    pub fn reduced(problem: &Problem, focus: &Focus, is_exact: &dyn Fn(&[TaskId]) -> bool) -> Self {
        let (usage, mut casting) = (Usage::new(problem, focus), Self::whole(problem, focus));
        casting.cast.is_whole = false;
        casting.spare = if focus.blocking { usage.harmless() } else { usage.removable(0) };
        casting.drop_rules(casting.spare.clone());
        let symmetry = Symmetry { problem, usage: &usage, focus };
        for group in groups(&casting.cast, &usage) {
            let is_rough = symmetry.overestimates(&group);
            if !(is_rough && is_exact(&group))
                && let Some(reduction) = symmetry.thin(&group, &mut casting.cast)
            {
                casting.reductions.push(reduction);
                casting.is_rough |= is_rough;
            }
        }
        casting
    }

    pub fn drop_rules(&mut self, tasks: Vec<TaskId>) {
        tasks.iter().for_each(|&task| self.cast.parts[task] = Part::Free);
        self.reductions.extend((!tasks.is_empty()).then_some(Reduction::DropRules(tasks)));
    }
}
