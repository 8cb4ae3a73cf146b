//! Every run of a workflow under a policy. A state is a node of the graph and a history.
//!
//! The only saving is that a history leaves out what no rule and no goal can see.

use std::collections::{BTreeSet, HashMap, VecDeque};
use std::rc::Rc;

use super::graph::{End, Graph, Move, Numbering};
use crate::policy::{Execution, History, Policy};

const MOST_STATES: usize = 30_000;
const MOST_NODES: usize = 3_000;
const MOST_REPLAYED: usize = 300_000;

/// A kind of state, or of step, whose existence settles a property.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Target {
    Final,
    Aborted,
    Stuck,
    Garbage,
    /// No run from it halts.
    Trapped,
    Fires(usize),
    /// What the goal wants to reach, or forbids.
    Goal(usize),
}

/// Where a standard leaves it to the engine whether bookkeeping can be overtaken, `Narrow` has the
/// runs of every engine and `Wide` those of any.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    Narrow,
    Wide,
}

#[derive(Clone, Default)]
pub struct Findings {
    pub reached: BTreeSet<Target>,
    /// Whether every state was seen.
    pub complete: bool,
    /// Whether the states were too many, although none was beyond its bounds.
    pub gave_up: bool,
    /// Whether a constraint kept an authorised user from a task.
    pub refuses: bool,
    /// Whether the readings can differ at all.
    pub is_open: bool,
}

/// A step of a trace, with what it shows of the numbers afterwards; `None` is no integer.
pub type Shown = (Execution, Vec<(usize, Option<i64>)>);

type Extension = (Rc<[usize]>, bool);

pub struct Runs<'a> {
    graph: &'a mut Graph,
    policy: &'a Policy,
    reading: Reading,
    histories: Numbering<History>,
    /// By history, task and rules in force: the histories after each allowed execution, and whether
    /// one is not allowed.
    extensions: HashMap<(usize, usize, Vec<usize>), Extension>,
}

impl<'a> Runs<'a> {
    pub fn new(graph: &'a mut Graph, policy: &'a Policy, reading: Reading) -> Self {
        Self { graph, policy, reading, histories: Numbering::default(), extensions: HashMap::new() }
    }

    pub fn search(self) -> Findings {
        self.search_until(None)
    }

    pub fn refuses_anyone(self) -> bool {
        self.search_until(None).refuses
    }

    /// `None` if the search was cut short before it found a final state.
    pub fn finishes(self) -> Option<bool> {
        let findings = self.search_until(Some(Target::Final));
        let finishes = findings.reached.contains(&Target::Final);
        (finishes || findings.complete).then_some(finishes)
    }

    fn search_until(mut self, enough: Option<Target>) -> Findings {
        let mut findings = Findings { complete: true, ..Findings::default() };
        findings.reached.extend(self.policy.executed.iter().map(|done| Target::Fires(done.task)));
        let first = self.histories.number(self.policy.first_history());
        let mut pending: VecDeque<_> = self.graph.starts.iter().map(|&id| (id, first)).collect();
        let mut seen = Seen::default();
        pending.retain(|&(id, history)| seen.insert(id, history));
        let targets = enough.map_or(self.state_targets(), |target| vec![target]);
        let next = if enough.is_some() { VecDeque::pop_back } else { VecDeque::pop_front };
        let (mut states, mut moves) = (0, Moves::default());
        while let Some((id, history)) = next(&mut pending) {
            states += 1;
            if enough.is_some_and(|target| findings.reached.contains(&target)) {
                break;
            }
            if states > MOST_STATES || id > MOST_NODES {
                findings.gave_up = std::mem::take(&mut findings.complete);
                break;
            }
            let node = self.graph.node(id);
            for &target in &targets {
                if !findings.reached.contains(&target) && self.is(target, id, history) {
                    findings.reached.insert(target);
                }
            }
            if node.facts.beyond {
                findings.complete = false;
                continue;
            }
            if enough.is_none() {
                moves.insert((id, history), self.successors(id, history));
            }
            let has_prompt = node.moves.iter().any(|step| step.prompt);
            findings.is_open |= has_prompt || node.facts.doubtful_garbage;
            let hurried = self.reading == Reading::Narrow && has_prompt;
            for step in node.moves.iter().filter(|step| step.prompt || !hurried) {
                let (next, refuses) = self.after(id, history, step.task);
                findings.reached.extend(step.task.filter(|_| !next.is_empty()).map(Target::Fires));
                findings.refuses |= refuses;
                let fresh = next.iter().filter(|&&next| seen.insert(step.to, next));
                pending.extend(fresh.map(|&next| (step.to, next)));
            }
        }
        findings.reached.extend(has_trap(&moves).then_some(Target::Trapped));
        findings
    }

    fn successors(&mut self, id: usize, history: usize) -> Vec<(usize, usize)> {
        let mut next = Vec::new();
        for step in &self.graph.node(id).moves {
            let (after, _) = self.after(id, history, step.task);
            next.extend(after.iter().map(|&history| (step.to, history)));
        }
        next
    }

    /// Whether no run from this state halts, as far as a search of a fair size can tell.
    fn is_trapped(&mut self, id: usize, history: usize) -> bool {
        let (mut pending, mut seen) = (VecDeque::from([(id, history)]), Seen::default());
        for _ in 0..MOST_NODES {
            let Some((id, history)) = pending.pop_front() else { break };
            let next = self.successors(id, history);
            if next.is_empty() {
                return false;
            }
            pending.extend(next.into_iter().filter(|&(id, history)| seen.insert(id, history)));
        }
        true
    }

    /// Whether `trace`, with any engine steps between its tasks, is a run to a `target` state.
    pub fn replay(mut self, trace: &[Shown], target: Option<Target>) -> Result<(), String> {
        let (mut history, mut pasts) = (self.policy.first_history(), vec![]);
        for (number, (execution, _)) in (1..).zip(trace) {
            if !self.policy.executions(execution.task).contains(execution) {
                return Err(format!("step {number} is not authorised"));
            }
            if !self.policy.admits(&self.policy.in_force(None), &history, *execution) {
                return Err(format!("step {number} breaks a constraint"));
            }
            pasts.push(history.clone());
            history.insert(*execution);
        }
        let history = self.histories.number(history);
        let mut pending: VecDeque<_> = self.graph.starts.iter().map(|&id| (id, 0)).collect();
        let (mut seen, mut furthest) = (Seen::default(), 0);
        for _ in 0..MOST_REPLAYED {
            let Some((id, done)) = pending.pop_front() else { break };
            let node = self.graph.node(id);
            furthest = furthest.max(done);
            if done == trace.len() && target.is_none_or(|target| self.is(target, id, history)) {
                return Ok(());
            }
            let in_force = self.policy.in_force(Some(&node.facts));
            let is_allowed =
                trace.get(done).is_some_and(|it| self.policy.admits(&in_force, &pasts[done], it.0));
            for step in &node.moves {
                let done = match trace.get(done) {
                    _ if step.task.is_none() => done,
                    Some(shown) if is_allowed && self.fits(step, shown) => done + 1,
                    _ => continue,
                };
                // Engine steps may pile up tokens without end, so large states come last.
                match seen.insert(step.to, done) {
                    true if node.facts.beyond && step.task.is_none() => {
                        pending.push_back((step.to, done))
                    }
                    true => pending.push_front((step.to, done)),
                    false => {}
                }
            }
        }
        Err(match furthest < trace.len() {
            _ if !pending.is_empty() => format!("not confirmed within {MOST_REPLAYED} states"),
            true => format!("the workflow does not allow step {}", furthest + 1),
            false => format!("it does not end in a state of the kind {target:?}"),
        })
    }

    fn fits(&mut self, step: &Move<usize>, (execution, values): &Shown) -> bool {
        let mut is_kept = |&(index, value): &(usize, _)| {
            value == Some(self.graph.node(step.to).facts.numbers[index])
        };
        step.task == Some(execution.task) && values.iter().all(&mut is_kept)
    }

    fn state_targets(&self) -> Vec<Target> {
        let goals = (0..self.policy.goals.len()).map(Target::Goal);
        [Target::Final, Target::Aborted, Target::Stuck, Target::Garbage]
            .into_iter()
            .chain(goals)
            .collect()
    }

    fn is(&mut self, target: Target, id: usize, history: usize) -> bool {
        let node = self.graph.node(id);
        match target {
            Target::Trapped => self.is_trapped(id, history),
            Target::Final => node.facts.end == End::Final,
            Target::Aborted => node.facts.end == End::Aborted,
            Target::Garbage => {
                node.facts.garbage || (node.facts.doubtful_garbage && self.reading == Reading::Wide)
            }
            Target::Stuck => {
                let blocked = |task: usize| self.after(id, history, Some(task)).0.is_empty();
                node.facts.end == End::Running
                    && node.moves.iter().all(|step| step.task.is_some())
                    && node.moves.iter().filter_map(|step| step.task).all(blocked)
            }
            // An engine may finish its bookkeeping in the same step, so that no goal sees it.
            Target::Goal(_)
                if self.reading == Reading::Narrow && node.moves.iter().any(|step| step.prompt) =>
            {
                false
            }
            Target::Goal(goal) => {
                let history = &self.histories.items[history];
                self.policy.goals[goal].is_settled_by(self.policy, &node.facts, history)
            }
            Target::Fires(_) => unreachable!("firing is a step, not a state"),
        }
    }

    fn after(&mut self, id: usize, history: usize, task: Option<usize>) -> Extension {
        let Some(task) = task else { return ([history].into(), false) };
        let in_force = self.policy.in_force(Some(&self.graph.node(id).facts));
        let known = self.extensions.entry((history, task, in_force)).or_insert_with_key(|key| {
            let before = self.histories.items[history].clone();
            let (mut next, mut refuses) = (BTreeSet::new(), false);
            for execution in self.policy.executions(task) {
                if self.policy.admits(&key.2, &before, execution) {
                    let mut after = History::clone(&before);
                    after.extend(self.policy.as_remembered(execution));
                    next.insert(self.histories.number(after));
                } else {
                    refuses = true;
                }
            }
            (next.into_iter().collect(), refuses)
        });
        known.clone()
    }
}

/// The states that follow each state whose moves were all looked at.
type Moves = HashMap<(usize, usize), Vec<(usize, usize)>>;

/// Whether one of them leads neither to a state that has halted nor to one that was not looked at.
fn has_trap(moves: &Moves) -> bool {
    let (mut before, mut free) = (Moves::new(), BTreeSet::new());
    for (&state, next) in moves {
        next.iter().for_each(|&next| before.entry(next).or_default().push(state));
        free.extend(
            (next.is_empty() || next.iter().any(|it| !moves.contains_key(it))).then_some(state),
        );
    }
    let mut pending = Vec::from_iter(free.iter().copied());
    while let Some(state) = pending.pop() {
        pending.extend(before.get(&state).into_iter().flatten().filter(|&&it| free.insert(it)));
    }
    free.len() < moves.len()
}

/// By history, or by position in a trace, a bit for each node.
#[derive(Default)]
struct Seen(Vec<Vec<u64>>);

impl Seen {
    fn insert(&mut self, node: usize, history: usize) -> bool {
        if self.0.len() <= history {
            self.0.resize(history + 1, vec![]);
        }
        let (words, index, bit) = (&mut self.0[history], node / 64, 1 << (node % 64));
        if words.len() <= index {
            words.resize(index + 1, 0);
        }
        let fresh = words[index] & bit == 0;
        words[index] |= bit;
        fresh
    }
}
