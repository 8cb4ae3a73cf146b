//! The formula of a node: the post-image of the initial condition under a run.
//!
//! The post-image hides each earlier state behind an existential quantifier. Here those states are
//! constants, `@0`, `@1` and so on, which is the same to a solver and easier on a reader.

use std::collections::BTreeMap;

use super::data::Data;
use super::formula::{Formula, Header, Reading};
use super::marking::{Marking, declare_start};
use super::performers::{Crowd, Demand, History, Order, Shifts};
use super::rules::Rules;
use super::scene::Scene;
use super::subject::{Subject, TooLarge};
use crate::model::{Actor, Initial, Target, TaskId, TransitionId};
use crate::smt::{Script, Sort, Term};

/// Places that start empty are declared only in nets up to this size.
const SMALL_NET: usize = 40;
/// A run that sets more values has a symbol only for those that are not known.
const WRITTEN_VALUES: usize = 100;
/// A header names at most this many steps, the last ones.
const NAMED_STEPS: usize = 200;

#[derive(Clone, Copy, Default)]
pub struct RunQuestion<'a> {
    pub steps: &'a [TransitionId],
    /// The marking after this many steps, whose moves of tokens are then not written again.
    /// Without it the run starts from the initial conditions.
    pub known: Option<(usize, &'a [u64])>,
    /// The performer of each step, if they are given.
    pub actors: Option<&'a [Option<Actor>]>,
    /// Tasks in loops of this run, which may have been taken any number of times.
    pub pumped: &'a [TaskId],
    /// What the run should end in.
    pub target: Option<&'a Target>,
    /// Transitions of which one should have its tokens afterwards.
    pub others: Option<&'a [TransitionId]>,
    /// Whether to leave out empty places, and define the tokens after each step instead of declaring
    /// them. A solver then has few values to find and to print.
    pub is_terse: bool,
}

impl RunQuestion<'_> {
    pub fn formula(&self, subject: Subject) -> Result<Formula, TooLarge> {
        let mut script = Script::default();
        script.uses_policy = subject.is_quantified();
        let mut header = self.header(subject);
        let (start, marking) = self.tokens(subject, &mut script);
        let history = History::with_shifts(subject, self.demands(subject), &mut script);
        let rules = Rules::assert(subject, &history, &mut script);
        let mut data = self.data(subject, &history, &mut script);
        if let Some(others) = self.others {
            script.section("The question");
            let ready =
                others.iter().map(|&other| marking.enables(&subject.net.transitions[other]));
            script.assert("question: another transition has its tokens", Term::any(ready));
        }
        if let Some(target) = self.target {
            let mut scene = Scene { subject, marking, history: &history, rules, data: &mut data };
            scene.assert(target, &mut script, &mut header)?;
        }
        let executions = history.into_new_executions();
        let (choices, texts) = (data.choices, data.texts);
        let reading = Reading { start, executions, choices, texts, ..Reading::default() };
        Ok(Formula { header, script, reading })
    }

    fn header(&self, subject: Subject) -> Header {
        let kind = match self {
            Self { target: Some(_), .. } => "state",
            Self { others: Some(_), .. } => "others",
            Self { steps: [], known: None, .. } => "root",
            Self { actors: Some(_), .. } => "fixed-run",
            _ => "run",
        };
        let skipped = self.steps.len().saturating_sub(NAMED_STEPS);
        let name = |(index, &step): (usize, &TransitionId)| {
            let name = &subject.net.transitions[step].name;
            match self.actors.and_then(|actors| actors[index]) {
                Some(actor) => format!("{name} ({})", actor.describe(&subject.system.policy)),
                None => name.clone(),
            }
        };
        let earlier = (skipped > 0).then(|| format!("{skipped} steps"));
        let names =
            earlier.into_iter().chain(self.steps.iter().enumerate().skip(skipped).map(name));
        let pumped = self.pumped.iter().filter(|_| self.target.is_some()).map(|&task| {
            let name = &subject.system.workflow.tasks[task].name;
            format!("A loop of this run may be repeated at will, so {name} may have any number of performers.")
        });
        let run = names.collect::<Vec<_>>().join(", ");
        Header { run, kind, details: pumped.collect(), ..Header::default() }
    }

    /// Returns the tokens that the written steps start from, and those that they end with.
    fn tokens<'a>(&self, subject: Subject<'a>, script: &mut Script) -> (Vec<Term>, Marking<'a>) {
        let net = subject.net;
        let first = self.known.map_or(0, |(steps, _)| steps);
        let written =
            || self.steps.iter().map(|&step| &net.transitions[step]).enumerate().skip(first);

        script.section("The tokens: |tokens p @n| is how many place p holds after n steps");
        let zero = Term::int(0);
        let (mut start, mut conditions) = (Vec::new(), Vec::new());
        for (id, place) in net.places.iter().enumerate() {
            let initial =
                self.known.map_or(place.initial, |(_, tokens)| Initial::Exactly(tokens[id]));
            let is_shown = net.places.len() <= SMALL_NET && !self.is_terse || self.others.is_some();
            if initial == Initial::Exactly(0) && !is_shown {
                start.push(zero.clone());
                continue;
            }
            let name = format!("tokens {} @{first}", place.name);
            let (tokens, condition) = declare_start(initial, &name, script);
            start.push(tokens);
            conditions.push(condition);
        }
        let title =
            if first == 0 { "start: the initial marking" } else { "start: the parent's marking" };
        script.assert(title, Term::all(conditions));

        let mut marking = Marking { net, tokens: start.clone() };
        for (index, transition) in written() {
            let mut claims = vec![marking.enables(transition)];
            let mut changes: BTreeMap<_, i128> = BTreeMap::new();
            for (arcs, sign) in [(&transition.inputs, -1), (&transition.outputs, 1)] {
                arcs.iter().for_each(|&(p, weight)| {
                    *changes.entry(p).or_default() += sign * i128::from(weight)
                });
            }
            for (place, change) in changes.into_iter().filter(|&(_, change)| change != 0) {
                let name = format!("tokens {} @{}", net.places[place].name, index + 1);
                let before = marking.tokens[place].clone();
                let after = match change {
                    ..0 => before.minus(Term::int(-change)),
                    _ => Term::sum([before, Term::int(change)]),
                };
                marking.tokens[place] = if self.is_terse {
                    script.label(&name, after)
                } else {
                    let declared = script.declare(&name, Sort::Int);
                    claims.push(declared.clone().equals(after));
                    declared
                };
            }
            script.assert(&format!("step {}: {}", index + 1, transition.name), Term::all(claims));
        }
        (start, marking)
    }

    fn demands(&self, subject: Subject) -> (BTreeMap<TaskId, Demand>, Shifts<'static>) {
        let model = subject.interpreter();
        let mut shifts = Shifts { demands: Vec::new(), order: Order::AsListed };
        let mut firings: BTreeMap<TaskId, (Vec<Option<Actor>>, bool)> = BTreeMap::new();
        for (index, &step) in self.steps.iter().enumerate() {
            let transition = &subject.net.transitions[step];
            if let Some(task) = transition.task {
                let (actors, is_stored) = firings.entry(task).or_default();
                let given = self.actors.and_then(|actors| actors[index]);
                actors.push(given);
                if subject.has_shifts(task) {
                    let demand = Demand { runs: Term::TRUE, slots: vec![given], crowd: None };
                    shifts.demands.push((step, demand));
                }
                *is_stored |= transition.stores_performer();
            }
        }
        let demand = |(task, (mut slots, is_stored)): (TaskId, (Vec<Option<Actor>>, bool))| {
            if subject.has_shifts(task) {
                return (task, Demand::in_shifts(Term::TRUE));
            } else if model.needs_newcomer(task.into()) {
                // Counting spares the solver every order of the same people.
                let is_counted = !is_stored && self.actors.is_none() && slots.len() > 1;
                let crowd = is_counted.then(|| Crowd::Exactly(Term::int(slots.len())));
                slots.retain(|_| !is_counted);
                return (task, Demand { runs: Term::TRUE, slots, crowd });
            }
            let crowd = match slots.len() {
                _ if self.target.is_none() || self.actors.is_some() => None,
                _ if !subject.cast.repeats[task] => None,
                _ if self.pumped.contains(&task) => Some(Crowd::Unlimited),
                firings if firings > 1 && !is_stored => Some(Crowd::AtMost(Term::int(firings))),
                _ => None,
            };
            // A variable that stores the performer needs to know which firing was whose.
            if !is_stored {
                slots.sort();
                slots.dedup();
                slots.retain(|_| crowd.is_none());
            }
            (task, Demand { runs: Term::TRUE, slots, crowd })
        };
        (firings.into_iter().map(demand).collect(), shifts)
    }

    fn data(&self, subject: Subject, history: &History, script: &mut Script) -> Data {
        script.section("The data: |value x @n| is what step n puts in variable x");
        let mut data = Data::initial();
        let effects = self.steps.iter().map(|&step| subject.net.transitions[step].effects.len());
        if effects.sum::<usize>() > WRITTEN_VALUES {
            data.computes = true;
            script.comment(
                "This run is long, so values that are known are put in where they are read.",
            );
        }
        let mut firings: BTreeMap<TaskId, usize> = BTreeMap::new();
        for (index, &step) in self.steps.iter().enumerate() {
            let transition = &subject.net.transitions[step];
            let slot = transition.task.and_then(|task| {
                let firing = firings.entry(task).or_default();
                *firing += 1;
                history.records.get(&task)?.slots.get(*firing - 1)
            });
            data.step((index + 1, transition), slot.map(Vec::as_slice), subject, script);
        }
        data
    }
}
