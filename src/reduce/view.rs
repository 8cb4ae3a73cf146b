//! The problem as the obligations of one question show it, and the way back to whole runs.

use std::collections::BTreeMap;

use super::{Casting, Folded};
use crate::analysis::{Problem, Structure, Usage};
use crate::model::{
    Actor, Focus, Initial, Net, Run, Step, TaskId, TransitionId, Value, VarId, WrittenOnce,
};
use crate::proof::{Fold, Proof, Reduction, Spare};

pub struct View<'a> {
    pub problem: &'a Problem<'a>,
    pub casting: Casting,
    pub net: Net,
    pub structure: Structure,
    /// By transition, the original ones that it fires.
    pub expansions: Vec<Vec<TransitionId>>,
    pub folds: Vec<Fold>,
}

impl<'a> View<'a> {
    pub fn new(problem: &'a Problem<'a>, casting: Casting, folded: Folded) -> Self {
        let Folded { net, expansions, rules: folds, .. } = folded;
        let structure = Structure::of(&net, &problem.system.workflow);
        Self { problem, casting, structure, net, expansions, folds }
    }

    /// The steps that lead from the whole system to this view, for a question with this focus.
    /// `never_blocked` shows that of all tasks.
    pub fn reductions(&self, focus: &Focus, never_blocked: Option<Proof>) -> Vec<Reduction> {
        let Problem { net, structure, .. } = self.problem;
        let (usage, unused) = (Usage::new(self.problem, focus), self.problem.unused());
        let mut steps = Vec::from_iter((!unused.is_empty()).then_some(Reduction::Slice(unused)));
        let counted = usage.guarded().filter(|it| focus.blocking || usage.observed.contains(it));
        let once = structure.funnels(net, counted.map(|it| (it, &structure.uses.performing[it])));
        steps.extend((!once.entries.is_empty()).then_some(Reduction::RunOnce(once)));
        let spare = |task| Some(Spare { task, users: usage.spare_users(task, 0, |_| true)? });
        let spare: Vec<_> = usage.guarded().filter(|_| focus.blocking).filter_map(spare).collect();
        steps.extend((!spare.is_empty()).then_some(Reduction::SpareUsers(spare)));
        steps.extend(never_blocked.map(|proof| Reduction::NeverBlocked(proof.into())));
        steps.extend(self.casting.reductions.iter().cloned());
        steps.extend((!self.folds.is_empty()).then(|| Reduction::Fold(self.folds.clone())));
        steps
    }

    /// The variables that no run writes twice.
    pub fn written_once(&self) -> WrittenOnce {
        let (net, relevant) = (&self.net, &self.problem.relevant);
        let (readers, writers) = (&self.structure.uses.readers, &self.structure.uses.writers);
        let late_readers = |variable: VarId| {
            let early = self.structure.reach(net, |id| !writers[variable].contains(&id));
            readers[variable].iter().copied().filter(|&id| !early[id]).collect()
        };
        let once = relevant
            .iter()
            .copied()
            .filter(|&it| self.structure.funnel(net, &writers[it]).is_some());
        once.map(|variable| (variable, late_readers(variable))).collect()
    }

    /// The run of the whole workflow that `steps` stand for. `start` is a marking of this view, and
    /// `values` are those chosen at the start and then by each step. Tasks that are left out have no
    /// performer yet.
    pub fn unfold(
        &self,
        start: &[u64],
        steps: &[TransitionId],
        values: Vec<Vec<(VarId, Value)>>,
        performers: &BTreeMap<TaskId, Vec<Actor>>,
    ) -> Run {
        let mut values = values.into_iter();
        let tokens = self.problem.net.places.iter().zip(start).map(|(place, &open)| {
            if let Initial::Exactly(tokens) = place.initial { tokens } else { open }
        });
        let mut run = Run {
            marking: tokens.collect(),
            values: values.next().unwrap_or_default(),
            steps: Vec::new(),
        };
        for &step in steps {
            let mut values = values.next();
            run.steps.extend(self.expansions[step].iter().map(|&transition| Step {
                transition,
                actor: None,
                values: values.take().unwrap_or_default(),
            }));
        }
        assign(&mut run, &self.problem.net, performers);
        run
    }

    /// Gives performers to the tasks of `run` that were left out.
    pub fn complete(&self, mut run: Run) -> Run {
        let (interpreter, net) = (self.problem.interpreter(), &self.problem.net);
        let mut state = interpreter.start(Vec::new(), &[]);
        run.executions(net).for_each(|(task, actor)| state.record(task, actor));
        let mut chosen = BTreeMap::new();
        for &task in &self.casting.spare {
            let actor =
                state.done[task].then(|| interpreter.allowed(&state, task).next()).flatten();
            state.history[task].extend(actor);
            chosen.insert(task, Vec::from_iter(actor));
        }
        assign(&mut run, net, &chosen);
        run
    }
}

/// Gives the firings of each task its performers in turn, and the last one all that remain.
pub fn assign(run: &mut Run, net: &Net, performers: &BTreeMap<TaskId, Vec<Actor>>) {
    let mut firings: BTreeMap<TaskId, usize> = BTreeMap::new();
    for step in &mut run.steps {
        let Some(task) = net.transitions[step.transition].task else { continue };
        if let Some(actors) = performers.get(&task) {
            let firing = firings.entry(task).or_default();
            step.actor = actors.get(*firing).or(actors.last()).copied();
            *firing += 1;
        }
    }
}
