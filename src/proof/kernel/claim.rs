//! A claim that a target cannot be reached.

use std::collections::BTreeSet;

use crate::encode::Subject;
use crate::model::{
    Cast, Focus, Initial, Interpreter, Net, PlaceId, Target, TaskId, TransitionId, Uses,
};
use crate::smt::Encoding;

/// No run of `net`, with performers from `cast`, reaches `target`. The rest has been shown.
#[derive(Clone)]
pub struct Claim<'a> {
    pub model: Interpreter<'a>,
    pub net: Net,
    pub cast: Cast,
    pub target: Target,
    /// By task, whether it runs at most once.
    pub runs_once: Vec<bool>,
    /// By task, whether someone may perform it whenever it has its tokens.
    pub never_blocked: Vec<bool>,
    /// No run has all the tasks of one of these sets.
    pub unstaffable: Vec<BTreeSet<TaskId>>,
}

impl<'a> Claim<'a> {
    pub fn new(model: Interpreter<'a>, target: Target) -> Self {
        let workflow = &model.system.workflow;
        let mut claim = Self {
            model,
            net: workflow.net.clone(),
            cast: Cast::whole(model.access, Vec::from_iter(workflow.tasks.iter().map(|_| true))),
            target,
            runs_once: vec![false; workflow.tasks.len()],
            never_blocked: workflow.task_ids().map(|it| !model.access.is_guarded(it)).collect(),
            unstaffable: Vec::new(),
        };
        claim.count_performers();
        claim
    }

    /// The same claim for another target.
    pub fn about(&self, target: Target) -> Self {
        let mut claim = Self { target, ..self.clone() };
        claim.count_performers();
        claim
    }

    pub fn focus(&self) -> Focus {
        let mut focus = Focus::of([&self.target]);
        focus.tasks.extend(self.unstaffable.iter().flatten());
        focus
    }

    /// The tasks whose performer the target or a variable sees, or whose firings a rule tracks.
    pub fn observed(&self) -> BTreeSet<TaskId> {
        let storing = self.net.transitions.iter().filter(|it| it.stores_performer());
        let tracked = self.model.system.policy.tracked_tasks();
        storing.filter_map(|it| it.task).chain(self.focus().performers).chain(tracked).collect()
    }

    /// One performer is enough for a task unless the target can tell, since a rule that holds of some
    /// executions holds of fewer.
    pub(super) fn count_performers(&mut self) {
        let (is_blocking, observed) = (self.focus().blocking, self.observed());
        for task in self.model.system.workflow.task_ids() {
            let can_tell = is_blocking || observed.contains(&task);
            self.cast.repeats[task] = can_tell && !self.runs_once[task];
        }
    }

    /// The ground encoding, which every solver reads.
    pub fn subject(&self) -> Subject<'_> {
        let Interpreter { system, access } = self.model;
        Subject { system, access, net: &self.net, cast: &self.cast, encoding: Encoding::Ground }
    }

    pub fn uses(&self) -> Uses {
        Uses::of(&self.net, &self.model.system.workflow)
    }

    /// By transition, whether it may get its tokens from the start if only `usable` ones fire.
    pub fn within_reach(&self, uses: &Uses, usable: impl Fn(TransitionId) -> bool) -> Vec<bool> {
        let lacks = |place: PlaceId, _| self.net.places[place].initial == Initial::Exactly(0);
        within_reach(&self.net, uses, lacks, usable)
    }
}

/// By transition, whether it may get its tokens if only `usable` ones fire. `lacks` tells an arc that
/// has too few at first, and a place that gains a token is taken to have enough from then on.
pub fn within_reach(
    net: &Net,
    uses: &Uses,
    lacks: impl Fn(PlaceId, u64) -> bool,
    usable: impl Fn(TransitionId) -> bool,
) -> Vec<bool> {
    let lacking =
        |id: TransitionId| net.transitions[id].inputs.iter().filter(|it| lacks(it.0, it.1));
    let mut missing: Vec<usize> = net.transition_ids().map(|id| lacking(id).count()).collect();
    let mut pending: Vec<_> = net.transition_ids().filter(|&id| missing[id] == 0).collect();
    let mut has_gained = vec![false; net.places.len()];
    while let Some(id) = pending.pop() {
        let transition = &net.transitions[id];
        for &(place, _) in transition.outputs.iter().filter(|_| usable(id)) {
            if !has_gained[place] && transition.change(place) > 0 {
                has_gained[place] = true;
                for &next in &uses.consumers[place] {
                    if lacking(next).any(|arc| arc.0 == place) {
                        missing[next] -= 1;
                        pending.extend((missing[next] == 0).then_some(next));
                    }
                }
            }
        }
    }
    missing.into_iter().map(|count| count == 0).collect()
}
