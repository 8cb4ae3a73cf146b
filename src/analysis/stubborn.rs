//! Stubborn sets: the few steps from a state that a question needs.
//!
//! See Valmari, "Stubborn sets for reduced state space generation" (1990), and Schmidt, "Stubborn sets
//! for standard properties" (1999). A set starts from steps of which every run to the target must take
//! one. Constraints play no part in closing it: they allow any order of the same executions,
//! and a set with a step for which that is not so is not used.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::{
    Domain, Expr, Focus, Interpreter, Net, PlaceId, PlaceKind, Rule, Store, Target, TaskId,
    TransitionId, Uses, Value, is_exhaustive, simplify,
};

/// How many ways to start the set are tried.
const TRIES: usize = 12;

type Steps = Vec<TransitionId>;

/// What all the states of a node have in common.
pub struct Point<'a> {
    pub marking: &'a [u64],
    /// The transitions that have their tokens.
    pub ready: &'a [TransitionId],
    /// Right for tasks that have a constraint or that the question mentions.
    pub done: &'a dyn Fn(TaskId) -> bool,
    /// The tasks among those that the run itself has performed, which someone may perform again
    /// unless a rule tracks their firings.
    pub performed: &'a BTreeMap<TaskId, usize>,
    pub store: &'a Store,
}

pub struct Dependencies<'a> {
    pub net: &'a Net,
    pub uses: &'a Uses,
    pub model: Interpreter<'a>,
    /// By task, whether someone may perform it whenever it has its tokens.
    pub unblockable: Vec<bool>,
}

impl Dependencies<'_> {
    /// The ready transitions through which `target`, not met at `point`, is reached if at all.
    pub fn children(&self, target: &Target, focus: &Focus, point: &Point) -> Steps {
        let mut best = point.ready.to_vec();
        for seeds in self.seeds(target, focus, point).into_iter().take(TRIES) {
            let steps = closure(
                self.net,
                self.uses,
                &seeds,
                |place, weight| point.marking[place] < weight,
                |_| true,
            );
            // An abort cannot be moved to the front of a run if the goal cares what it follows.
            let ends_early = matches!(target, Target::Goal { .. })
                && steps.iter().any(|&id| {
                    self.net.aborts(&self.net.transitions[id]) && self.is_visible(id, focus)
                });
            let tasks = steps.iter().filter_map(|&id| self.net.transitions[id].task);
            let minds_order = tasks.flat_map(|task| self.model.rules(task)).any(Rule::minds_order);
            if steps.len() < best.len() && !ends_early && !minds_order {
                best = steps;
            }
            if best.len() <= 1 {
                break;
            }
        }
        best
    }

    /// Sets of transitions, each of which has a member in every run from `point` to `target`.
    fn seeds(&self, target: &Target, focus: &Focus, point: &Point) -> Vec<Steps> {
        let (net, uses) = (self.net, self.uses);
        let marked = |kind| net.places_of(kind).filter(|&place| point.marking[place] > 0);
        let markers =
            |kind| net.places_of(kind).flat_map(|p| &uses.producers[p]).copied().collect();
        match target {
            Target::Final => {
                marked(PlaceKind::Ordinary).take(TRIES).map(|p| uses.consumers[p].clone()).collect()
            }
            // With no step to be cornered by, it is the whole graph that is wanted.
            Target::Cornered(back) if back.is_empty() => Vec::new(),
            Target::Stuck | Target::Cornered(_) | Target::Halted => {
                let aborts: Steps = markers(PlaceKind::Abort);
                let ends = aborts.iter().filter(|_| *target == Target::Halted);
                let groups = self.certain(point, target).into_iter();
                groups
                    .map(|it| {
                        self.disablers(&it).into_iter().chain(ends.clone().copied()).collect()
                    })
                    .collect()
            }
            Target::Garbage => {
                let only_doubles = net.places_of(PlaceKind::Final).count() > 1
                    && net.places_of(PlaceKind::Message).next().is_none();
                let needs_end = only_doubles || marked(PlaceKind::Final).next().is_none();
                Vec::from_iter(needs_end.then(|| markers(PlaceKind::Final)))
            }
            Target::Aborted => vec![markers(PlaceKind::Abort)],
            Target::Fires(tasks) => vec![members(&uses.performing, tasks.iter().copied())],
            Target::Goal { formula, .. } => match self.settled(formula, point) {
                Some((false, changers)) => vec![changers],
                _ => vec![net.transition_ids().filter(|&id| self.is_visible(id, focus)).collect()],
            },
            Target::Blocked => Vec::new(),
        }
    }

    /// Groups of transitions with the same inputs, of which one can fire in every state of `point`,
    /// which keeps those out of `target`.
    pub fn certain(&self, point: &Point, target: &Target) -> Vec<Steps> {
        let transitions = &self.net.transitions;
        let is_staffed = |task| self.is_staffed(task, point.performed);
        let mut groups: BTreeMap<_, Steps> = BTreeMap::new();
        let ready = point.ready.iter().filter(|&&id| !target.tolerates(id));
        for &id in ready.filter(|&&id| transitions[id].task.is_none_or(is_staffed)) {
            groups.entry(&transitions[id].inputs).or_default().push(id);
        }
        let guard = |&id: &TransitionId| {
            transitions[id].guard.as_ref().map_or(Expr::truth(true), |g| {
                point.store.evaluate(g).unwrap_or(Expr::truth(false))
            })
        };
        let is_certain =
            |group: &Steps| is_exhaustive(&group.iter().map(guard).collect::<Vec<_>>());
        groups.into_values().filter(is_certain).collect()
    }

    /// Whether someone may perform `task` in every state after a run that has `performed` these.
    pub fn is_staffed(&self, task: TaskId, performed: &BTreeMap<TaskId, usize>) -> bool {
        self.unblockable[task] || performed.contains_key(&task) && !self.model.is_tracked(task)
    }

    /// The transitions that can take away a token or change a variable that `group` needs.
    fn disablers(&self, group: &[TransitionId]) -> Steps {
        let transitions = || group.iter().map(|&id| &self.net.transitions[id]);
        let read = transitions().flat_map(|t| &t.guard).flat_map(Expr::variables);
        let places = transitions().flat_map(|transition| &transition.inputs);
        let takers = places.flat_map(|arc| &self.uses.consumers[arc.0]).copied();
        takers.chain(members(&self.uses.writers, read)).collect()
    }

    /// Whether firing `id` can change what a goal with this focus says.
    pub fn is_visible(&self, id: TransitionId, focus: &Focus) -> bool {
        let transition = &self.net.transitions[id];
        focus.finality
            || transition.task.is_some_and(|task| focus.tasks.contains(&task))
            || transition.effects.iter().any(|effect| focus.variables.contains(&effect.0))
            || focus.places.iter().any(|&place| transition.change(place) != 0)
    }

    /// The value of `formula` if it is the same in all states of `point`, and transitions of which
    /// one must fire for it to change.
    pub fn settled(&self, formula: &Expr, point: &Point) -> Option<(bool, Steps)> {
        let (net, uses) = (self.net, self.uses);
        let not = |(value, changers): (bool, Steps)| (!value, changers);
        match formula {
            Expr::Not(inner) => self.settled(inner, point).map(not),
            Expr::And(parts) => all(parts.iter().map(|part| self.settled(part, point))),
            Expr::Or(parts) => {
                all(parts.iter().map(|part| self.settled(part, point).map(not))).map(not)
            }
            Expr::Implies(premise, claim) => {
                all([self.settled(premise, point), self.settled(claim, point).map(not)]).map(not)
            }
            Expr::Quantified { universal, domain, body, .. } => {
                let policy = &self.model.system.policy;
                match domain {
                    Domain::User if policy.users.is_empty() => Some((*universal, Vec::new())),
                    Domain::Role if policy.roles.is_empty() => Some((*universal, Vec::new())),
                    _ => self.settled(body, point),
                }
            }
            Expr::Done(task) | Expr::Did { task, .. } if !(point.done)(*task) => {
                Some((false, members(&uses.performing, [*task])))
            }
            Expr::Done(_) => Some((true, Vec::new())),
            Expr::Final => {
                let busy =
                    net.places_of(PlaceKind::Ordinary).find(|&place| point.marking[place] > 0);
                let changers = busy.map(|place| uses.consumers[place].clone());
                Some((
                    net.is_final(point.marking),
                    changers.unwrap_or_else(|| net.transition_ids().collect()),
                ))
            }
            _ => {
                let mut changers = members(&self.uses.writers, formula.variables());
                let value = simplify(formula, &mut |leaf| match leaf {
                    Expr::Tokens(place) => {
                        changers
                            .extend(uses.producers[*place].iter().chain(&uses.consumers[*place]));
                        Expr::Const(Value::integer(point.marking[*place]))
                    }
                    Expr::Var(_) => point.store.evaluate(leaf).unwrap_or(leaf.clone()),
                    other => other.clone(),
                });
                // Other leaves may cancel out, but then nothing that they depend on matters.
                let Expr::Const(Value::Bool(value)) = value else { return None };
                Some((value, changers))
            }
        }
    }
}

/// The members with their tokens of the stubborn set that has `seeds`. Other steps join it only if
/// they are `usable`; the rest are taken not to fire. `lacks` tells an arc without its tokens.
pub fn closure(
    net: &Net,
    uses: &Uses,
    seeds: &[TransitionId],
    lacks: impl Fn(PlaceId, u64) -> bool,
    usable: impl Fn(TransitionId) -> bool,
) -> Steps {
    let mut pending = seeds.to_vec();
    let (mut set, mut ready) = (vec![false; net.transitions.len()], BTreeSet::new());
    while let Some(id) = pending.pop() {
        if std::mem::replace(&mut set[id], true) || !(usable(id) || seeds.contains(&id)) {
            continue;
        }
        let transition = &net.transitions[id];
        let lacking = transition.inputs.iter().filter(|&&(place, weight)| lacks(place, weight));
        let cost =
            |arc: &&(PlaceId, u64)| uses.producers[arc.0].iter().filter(|&&t| !set[t]).count();
        if let Some(&(place, _)) = lacking.min_by_key(cost) {
            let adds = |&&t: &&TransitionId| {
                uses.producers[place].len() == 1 || net.transitions[t].change(place) > 0
            };
            pending.extend(uses.producers[place].iter().filter(adds));
            continue;
        }
        ready.insert(id);
        let taken = transition.inputs.iter().filter(|arc| transition.change(arc.0) < 0);
        pending.extend(taken.flat_map(|arc| &uses.consumers[arc.0]));
        pending.extend(uses.clashes(net, id));
    }
    ready.into_iter().collect()
}

fn members<Id>(table: &[Steps], keys: impl IntoIterator<Item = Id>) -> Steps
where
    [Steps]: std::ops::Index<Id, Output = Steps>,
{
    keys.into_iter().flat_map(|key| &table[key]).copied().collect()
}

/// The conjunction of parts that may be settled.
fn all(parts: impl IntoIterator<Item = Option<(bool, Steps)>>) -> Option<(bool, Steps)> {
    let parts: Vec<_> = parts.into_iter().collect();
    let falsehood =
        parts.iter().flatten().filter(|(value, _)| !value).min_by_key(|(_, by)| by.len());
    falsehood.cloned().or_else(|| {
        let changers: Option<Vec<Steps>> = parts.into_iter().map(|part| Some(part?.1)).collect();
        Some((true, changers?.concat()))
    })
}
