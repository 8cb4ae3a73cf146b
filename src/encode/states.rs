//! A question about a set of states that is described directly, and not by a run that leads to it.

use std::collections::BTreeMap;

use super::data::Data;
use super::formula::{Formula, Header, Reading};
use super::marking::Marking;
use super::performers::{Crowd, Demand, History, Order, Shifts};
use super::rules::Rules;
use super::scene::Scene;
use super::subject::{Subject, TooLarge};
use crate::model::{Effect, Origin, Store, Tally, Target, TaskId, VarId, marked, numbered};
use crate::smt::{Script, Term};
use crate::words::list;

#[derive(Clone, Copy)]
pub struct States<'a> {
    pub marking: &'a [u64],
    pub store: &'a Store,
    /// The tasks that have run, each with the most performers that it can have.
    pub performers: &'a BTreeMap<TaskId, usize>,
    pub tally: &'a Tally,
}

impl<'a> States<'a> {
    /// Asks for one of the states that is in `target`, or for any.
    pub fn formula(&self, subject: Subject, target: Option<&Target>) -> Result<Formula, TooLarge> {
        let (net, mut script) = (subject.net, Script::default());
        let tokens = marked(self.marking).into_iter();
        let tokens = list(tokens.map(|(place, n)| format!("{n} in {}", net.places[place].name)));
        let run = format!("any that leaves these tokens: {tokens}.");
        let mut header = Header { kind: "states", run, ..Header::default() };
        let history = History::with_shifts(subject, self.demands(subject), &mut script);
        self.limit_shifts(subject, &history, &mut script);
        let rules = Rules::assert(subject, &history, &mut script);
        let mut data = self.data(subject, &history, &mut script);
        if let Some(target) = target {
            let marking =
                Marking { net, tokens: self.marking.iter().map(|&n| Term::int(n)).collect() };
            let mut scene = Scene { subject, marking, history: &history, rules, data: &mut data };
            scene.assert(target, &mut script, &mut header)?;
        }
        data.texts.assert_distinct(&mut script);
        let reading = Reading { executions: history.into_new_executions(), ..Reading::default() };
        Ok(Formula { header, script, reading })
    }

    fn demands(&self, subject: Subject) -> (BTreeMap<TaskId, Demand>, Shifts<'a>) {
        let mut shifts = Shifts { demands: Vec::new(), order: Order::Tallied(self.tally) };
        let mut counted: BTreeMap<TaskId, Vec<usize>> = BTreeMap::new();
        for (&id, &firings) in &self.tally.firings {
            let Some(turn) = subject.net.transitions[id].turn() else { continue };
            let is_counted = subject.interpreter().needs_newcomer(turn);
            if !subject.has_shifts(turn.task) {
                counted.entry(turn.task).or_default().push(firings);
            } else if is_counted || !subject.cast.repeats[turn.task] {
                shifts.demands.push((id, newcomers(&[firings])));
            } else {
                let crowd = Some(Crowd::Unlimited);
                shifts.demands.push((id, Demand { runs: Term::TRUE, slots: Vec::new(), crowd }));
            }
        }
        let mut performers = self.performers.clone();
        for origin in &self.store.unknowns {
            if let Origin::Performer(task) = *origin {
                performers.entry(task).or_insert(usize::MAX);
            }
        }
        let demand = |(task, most): (TaskId, usize)| {
            if subject.has_shifts(task) {
                return (task, Demand::in_shifts(Term::TRUE));
            } else if let Some(firings) = counted.get(&task) {
                return (task, newcomers(firings));
            }
            let crowd = match most {
                _ if most == 1 || !subject.cast.repeats[task] => None,
                usize::MAX => Some(Crowd::Unlimited),
                _ => Some(Crowd::AtMost(Term::int(most))),
            };
            let slots = if crowd.is_none() { vec![None] } else { Vec::new() };
            (task, Demand { runs: Term::TRUE, slots, crowd })
        };
        (performers.into_iter().map(demand).collect(), shifts)
    }

    /// A count of performers that is below that of the candidates is one of firings too.
    fn limit_shifts(&self, subject: Subject, history: &History, script: &mut Script) {
        for (&task, &most) in self.performers.iter().filter(|it| subject.has_shifts(*it.0)) {
            let crowd = history.records.get(&task).map_or(&[][..], |record| &record.crowd);
            if !crowd.is_empty() && subject.cast.actors(task).is_some_and(|all| most < all.len()) {
                let name = &subject.system.workflow.tasks[task].name;
                let count = Term::count(crowd.iter().map(|it| it.active.clone()));
                script.assert(
                    &format!("task {name} has run so often"),
                    count.at_most(Term::int(most)),
                );
            }
        }
    }

    fn data(&self, subject: Subject, history: &History, script: &mut Script) -> Data {
        script.section("The data");
        let mut data = Data::unknown();
        for (id, &origin) in numbered::<VarId, _>(&self.store.unknowns) {
            let sort = origin.sort(&subject.system.workflow.variables);
            let unknown = data.fresh(&format!("unknown {id}"), sort, script);
            if let Origin::Performer(task) = origin
                && let Some(record) = history.records.get(&task)
            {
                let mut ways = Vec::new();
                for execution in record.all() {
                    let slot = Some(std::slice::from_ref(execution));
                    let is_named =
                        data.effect(unknown.clone(), &Effect::Performer, slot, subject, script);
                    ways.push(Term::all(is_named).and(execution.active.clone()));
                }
                let task = &subject.system.workflow.tasks[task].name;
                script.assert(&format!("data: unknown {id} performed {task}"), Term::any(ways));
            }
            data.set(id, Some(unknown));
        }
        // Until the variables take their place, the ids in `data` are those of the unknowns.
        let conditions = self.store.conditions.iter().map(|it| data.condition(it, subject, script));
        let conditions = Term::all(conditions);
        script.assert("data: the conditions met so far", conditions);
        let values = self.store.values.iter();
        let values: Vec<_> =
            values.map(|(&id, it)| (id, data.condition(it, subject, script))).collect();
        (0..self.store.unknowns.len()).for_each(|id| data.set(VarId(id), None));
        values.into_iter().for_each(|(id, value)| data.set(id, Some(value)));
        data
    }
}

/// A performer for each of the firings that a [`Tally`] has counted for some steps.
fn newcomers(firings: &[usize]) -> Demand {
    let crowd = match firings.iter().sum::<usize>() {
        1 => None,
        all if firings.contains(&Tally::MANY) => Some(Crowd::AtLeast(Term::int(all))),
        all => Some(Crowd::Exactly(Term::int(all))),
    };
    Demand { runs: Term::TRUE, slots: Vec::from_iter(crowd.is_none().then_some(None)), crowd }
}
