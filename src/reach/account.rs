//! The reductions in words: the argument for each kind, and a sentence derived from each use.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::Tree;
use crate::analysis::Problem;
use crate::model::{Limit, TaskId};
use crate::proof::{Fold, Reduction};
use crate::reduce::{Casting, Folded};
use crate::words::{count, list};

/// Something that the search left out, and why no verdict depends on it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Account {
    pub name: String,
    pub why_valid: String,
    /// Each use, with the facts that a reader needs to check it.
    pub uses: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    LookAhead,
    Trap,
    Dormant,
    Mirror,
    UserOrder,
    PolicyAside,
    FirstUnseen,
    Sequence,
    Twin,
    Ring,
    Implied,
    SpareUsers,
    Symmetry,
    Patterns,
    PatternFirst,
    Stubborn,
    Subsumption,
    Computed,
    Slice,
    SettledCondition,
    Widening,
    Leap,
    Batches,
}

impl Kind {
    pub fn with_uses(self, uses: Vec<String>) -> Account {
        let (name, why_valid) = self.text();
        Account { name: name.into(), why_valid: why_valid.into(), uses }
    }

    fn text(self) -> (&'static str, &'static str) {
        match self {
            Self::LookAhead => (
                "look-ahead",
                "A run changes the marking by the sum of its firings, and no constraint depends on \
                 the order of tasks. So every run to the state in question gives a model of the \
                 obligation, and unsat closes the whole subtree for that question.",
            ),
            Self::Trap => (
                "traps",
                "If every step that takes from a set of places also gives to it, and the set starts \
                 with a token, it always has one. Each such lemma lists the set's places.",
            ),
            Self::Dormant => (
                "conditions that start false",
                "A step whose condition is false on the initial values of some variables fires only \
                 after one of them has changed. The first step to change one must itself be \
                 possible on those values.",
            ),
            Self::Mirror => (
                "copies of a process",
                "Swapping two copies of a process leaves the net, the rules and the question as \
                 they are, so it turns each run to the state in question into another. Where copies \
                 compete for one token, only the runs in which the earlier gets it are looked at.",
            ),
            Self::UserOrder => (
                "users in order",
                "Swapping two users whom no role, rule or goal tells apart turns each run to the \
                 state in question into another. Only those are looked at in which the first task \
                 that just one of the two does goes to the earlier.",
            ),
            Self::PolicyAside => (
                "route before performers",
                "Constraints only take runs away. A state that no run reaches without them is not \
                 reached with them, and a route that is found gets its performers in a node of its \
                 own.",
            ),
            Self::FirstUnseen => (
                "first unseen task",
                "If any of the tasks not yet seen in a run can run, one of them is the first to. \
                 Tasks that get their tokens only through others of them cannot be that one.",
            ),
            Self::Sequence => (
                "steps in sequence",
                "A step that alone takes from its only input place, that nothing can block and that \
                 the question does not mention can always follow at once. Firing it early disables \
                 nothing, so it is written as part of the step before it.",
            ),
            Self::Twin => (
                "twin places and steps",
                "Two places that start alike, and that each step changes alike, always hold the same \
                 tokens. Two steps with the same arcs, which nothing can block and the question does \
                 not mention, do the same. One of each is kept. Such a step that moves no token is \
                 left out if another can fire whenever it can.",
            ),
            Self::Ring => (
                "rings",
                "Steps that nothing can block and the question does not mention move a token from \
                 each of these places to each other. Only the sum of their tokens matters, so they \
                 are written as one place.",
            ),
            Self::Implied => (
                "tasks shown by folding",
                "A step that can always follow another can run if that one can, and so can a step \
                 that needs the same tokens as another. Nothing can block either. A task that is \
                 reached in this way from a step of a run needs no run of its own.",
            ),
            Self::SpareUsers => (
                "tasks with users to spare",
                "A task whose only rules are separations, and which has more authorised users than \
                 those rules can exclude, can be staffed after the others. It is left out of the \
                 obligations, and every reported run gives it a performer. For the question of \
                 getting stuck, the tasks that it is separated from must have users to spare too.",
            ),
            Self::Symmetry => (
                "interchangeable users",
                "Users whom neither authorisations, rules nor goals tell apart can be swapped in \
                 any run of a group of related tasks. More of each kind are kept than those tasks \
                 can use. A run in which a loop uses more is still stuck when cut down to the kept \
                 users, and a stuck run that is found is replayed with all users.",
            ),
            Self::PatternFirst => (
                "pattern before users",
                "Which tasks share a performer is chosen first, by backtracking. Performers that \
                 are found this way are replayed and get a node. Otherwise the solver is asked for a \
                 pattern, with lemmas that are true of every choice of performers: tasks that are \
                 linked to one performer are not separated, and some user may do them all.",
            ),
            Self::Patterns => (
                "same-performer patterns",
                "A limit on the number of people depends only on which tasks share a performer, so \
                 it is written with one Boolean for each pair of its tasks, tied to the users of \
                 both. Every valid choice of performers gives a model, and the choice read from a \
                 model is replayed and gets a node of its own.",
            ),
            Self::Stubborn => (
                "one order of independent steps",
                "At each node a set of steps is chosen of which every run to the state in question \
                 must take one. The set also holds every step that competes with one of them for \
                 tokens, does not commute with it on the data, or could supply a token that it \
                 lacks. So the first of them in such a run can be moved to its front, and other children are not needed.",
            ),
            Self::Subsumption => (
                "states seen before",
                "A node with the same marking, tasks done and live data as another, and no more \
                 firings of any task, has no future that the other lacks. A loop back to the same \
                 marking and data can be repeated, so its tasks may have any number of performers.",
            ),
            Self::Computed => (
                "computed steps",
                "Where the data of a node gives a condition one value, and someone may perform the \
                 task, it is known whether the step can fire and what it leaves. Once a marking has \
                 come up often, such steps get no obligations of their own.",
            ),
            Self::Batches => (
                "firings in batches",
                "A round of the same steps moves the same tokens each time. If it has its tokens the \
                 first time and the last, it has them every time between.",
            ),
            Self::Slice => (
                "unused variables",
                "No condition and no goal depends on these variables, directly or through others.",
            ),
            Self::SettledCondition => (
                "settled conditions",
                "An interval for each variable at each reachable marking, which every step keeps \
                 true, gives these conditions the same value whenever they are tested.",
            ),
            Self::Widening => (
                "widening",
                "Letting a variable take any value, or a condition go either way, only adds runs. \
                 A state that is still out of reach is out of reach with the real data.",
            ),
            Self::Leap => (
                "rounds passed over",
                "A round with the same steps, performers and choices is an affine map of the \
                 numbers. Three rounds show that each follows a polynomial of degree two at most, \
                 and that the sides of each comparison move apart or together steadily. Every \
                 comparison comes out the same in the first round and the last, so also between.",
            ),
        }
    }
}

impl Tree<'_> {
    pub(super) fn record_slice(&mut self, problem: &Problem) {
        for variable in problem.unused() {
            self.record(Kind::Slice, &problem.system.workflow.variables[variable].name);
        }
    }

    pub(super) fn record_casting(&mut self, problem: &Problem, casting: &Casting) {
        for &task in &casting.spare {
            let others = problem.interpreter().neighbours(task).map(|it| problem.task_name(it));
            let (name, others) = (problem.task_name(task), list(others));
            let ways = count(problem.access.actors(task).len(), "authorised pair");
            let facts = format!("{name}: {ways} of user and role; separated from {others}.");
            self.record(Kind::SpareUsers, facts);
        }
        for reduction in &casting.reductions {
            if let Reduction::InterchangeableUsers { tasks, per_class, kept } = reduction {
                let tasks = list(tasks.iter().map(|&task| problem.task_name(task)));
                let kept = list(kept.iter().map(|&user| &problem.system.policy.users[user].name));
                let facts = format!(
                    "For {tasks}: up to {per_class} users of each kind, in one role where no rule \
                     looks at roles: {kept}."
                );
                self.record(Kind::Symmetry, facts);
            }
        }
    }

    pub(super) fn record_folds(&mut self, Problem { net, .. }: &Problem, folded: &Folded) {
        for rule in &folded.rules {
            let facts = match *rule {
                Fold::Sequence(_) => continue,
                Fold::Ring { place, ref steps } => {
                    let steps = list(steps.iter().map(|&id| &net.transitions[id].name));
                    let place = &net.places[place].name;
                    self.record(Kind::Ring, format!("The steps from {steps} go round {place}."));
                    continue;
                }
                Fold::TwinPlace { place, twin } => {
                    let [place, twin] = [place, twin].map(|place| &net.places[place].name);
                    format!("Place {place} follows place {twin}.")
                }
                Fold::TwinStep { step, twin } => {
                    let [step, twin] = [step, twin].map(|id| &net.transitions[id].name);
                    format!("The steps from {step} add nothing to those from {twin}.")
                }
            };
            self.record(Kind::Twin, facts);
        }
        let steps = folded.net.transitions.iter().zip(&folded.expansions);
        for (step, parts) in steps.filter(|(_, parts)| parts.len() > 1) {
            let names: Vec<&str> = parts.iter().map(|&id| &*net.transitions[id].name).collect();
            self.record(Kind::Sequence, format!("'{}' is: {}.", step.name, names.join(", ")));
        }
    }

    /// So many tasks are in no run, and are known to be able to run from `folded`.
    pub fn record_implied(&mut self, problem: &Problem, folded: &Folded, tasks: usize) {
        self.record_folds(problem, folded);
        self.record(Kind::Implied, format!("For {}.", count(tasks, "task")));
    }

    /// Of so many `unseen` tasks, only `first` are asked about.
    pub fn record_first_tasks(
        &mut self,
        problem: &Problem,
        first: &BTreeSet<TaskId>,
        unseen: usize,
    ) {
        let names = list(first.iter().map(|&task| problem.task_name(task)));
        let unseen = count(unseen, "unseen task");
        self.record(Kind::FirstUnseen, format!("Of {unseen}, these can be first: {names}."));
    }

    pub(super) fn record_ranges(&mut self, problem: &Problem, reduction: &Reduction) {
        let Reduction::Ranges { settled, limits, .. } = reduction else { return };
        let net = &problem.net;
        for &(id, value) in settled {
            let facts = format!("The condition of {} is always {value}.", net.transitions[id].name);
            self.record(Kind::SettledCondition, facts);
        }
        for Limit { variable, while_marked, is_upper, value } in limits {
            let name = &problem.system.workflow.variables[*variable].name;
            let side = if *is_upper { "most" } else { "least" };
            let when = while_marked.map(|it| format!("while {} is marked", net.places[it].name));
            let when = when.as_deref().unwrap_or("always");
            self.record(Kind::SettledCondition, format!("{name} is at {side} {value} {when}."));
        }
    }
}
