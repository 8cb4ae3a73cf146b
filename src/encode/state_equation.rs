//! One formula for all runs, by the state equation `m' = m + C·σ`. Users know it as the look-ahead.
//!
//! See Murata, "Petri nets: properties, analysis and applications" (1989). Every run gives a model,
//! so `unsat` is a proof. Each [`Lemma`] is written so that it is true whatever places it names.

use std::collections::{BTreeMap, BTreeSet};

use super::formula::{Formula, Header, Reading};
use super::marking::{Marking, declare_start};
use super::mirrors::assert_order;
use super::performers::{Crowd, Demand, History, Shifts};
use super::rules::Rules;
use super::scene::Scene;
use super::subject::{Subject, TooLarge};
use super::written_once::assert_data;
use crate::model::{
    Dormant, Initial, Lemma, Mirrors, Net, PlaceId, Target, TaskId, Transition, TransitionId, Turn,
    WrittenOnce,
};
use crate::smt::{Script, Sort, Term};
use crate::words::list;

#[derive(Clone, Copy)]
pub struct StateEquation<'a> {
    pub target: &'a Target,
    pub lemmas: &'a [Lemma],
    pub written_once: &'a WrittenOnce,
    pub dormant: &'a [Dormant],
    pub mirrors: &'a Mirrors,
}

impl StateEquation<'_> {
    pub fn formula(&self, subject: Subject) -> Result<Formula, TooLarge> {
        let net = subject.net;
        let mut script = Script::default();
        let mut header = Header { kind: "look-ahead", ..Header::default() };
        let start = start(net, &mut script);
        let needless = self.mirrors.needless();
        let (firings, marking) = state_equation(net, &start, &needless, &mut script);
        if !needless.is_empty() {
            script.comment(format!(
                "These steps have no count, as a run with one has a mirror image without: {}.",
                list(needless.iter().map(|&id| &net.transitions[id].name))
            ));
            script.assert("lemma: tokens come and go by firings", flow(&start, &firings, &marking));
        }
        let aborts = net.transitions.iter().zip(&firings).filter(|(t, _)| net.aborts(t));
        let aborts = Term::sum(aborts.map(|(_, count)| count.clone())).at_most(Term::int(1));
        if aborts != Term::TRUE {
            script.assert("run: it aborts at most once", aborts);
        }

        let demands = self.demands(subject, &firings, &mut script);
        let history = History::with_shifts(subject, demands, &mut script);
        assert_order(subject, self.mirrors, &history, &mut script);
        let rules = Rules::assert(subject, &history, &mut script);
        script.section("What is true of every run, beyond the state equation");
        for lemma in self.lemmas {
            match lemma {
                Lemma::Entry(places) => {
                    let claim =
                        boundary(net, places, &start, &firings, |t| (&t.inputs, &t.outputs));
                    let name =
                        format!("lemma: the first token comes from outside {}", names(net, places));
                    script.assert(&name, claim);
                }
                Lemma::Exit(places) => {
                    let claim = boundary(net, places, &marking.tokens, &firings, |t| {
                        (&t.outputs, &t.inputs)
                    });
                    let name = format!("lemma: the last token leaves {}", names(net, places));
                    script.assert(&name, claim);
                }
                Lemma::Trap(places) => {
                    let name = format!("lemma: the trap {} keeps a token", names(net, places));
                    script.assert(&name, trapped(net, places, [&start, &marking.tokens], &firings));
                }
                Lemma::NotAll(tasks) => {
                    let all = Term::all(tasks.iter().map(|&task| history.done(task)));
                    script.assert(
                        "lemma: an earlier node found no performers for all these",
                        all.negated(),
                    );
                }
            }
        }
        for Dormant { variables, steps, wakers } in self.dormant {
            let [waits, wakes] = [steps, wakers].map(|ids| {
                Term::any(ids.iter().map(|&id| firings[id].clone().at_least(Term::int(1))))
            });
            let names =
                first_of(variables.iter().map(|&v| &*subject.system.workflow.variables[v].name));
            let name =
                format!("lemma: what needs a change of {names} follows a step that makes one");
            script.assert(&name, waits.implies(wakes));
        }

        let mut data = assert_data(subject, self.written_once, &firings, &history, &mut script);
        let mut scene = Scene { subject, marking, history: &history, rules, data: &mut data };
        scene.assert(self.target, &mut script, &mut header)?;
        data.texts.assert_distinct(&mut script);
        if !data.choices[0].is_empty() {
            header
                .details
                .push("Variables that a run may write twice can have any value here.".into());
        }
        let executions = history.into_new_executions();
        let reading = Reading { start, firings, executions, ..Reading::default() };
        Ok(Formula { header, script, reading })
    }

    /// The tasks of which the policy, the target or a lemma wants to know whether they ran.
    fn demands(
        &self,
        subject: Subject,
        firings: &[Term],
        script: &mut Script,
    ) -> (BTreeMap<TaskId, Demand>, Shifts<'static>) {
        let mut named: BTreeSet<TaskId> = match self.target {
            Target::Fires(tasks) => tasks.iter().copied().collect(),
            Target::Goal { formula, .. } => formula.tasks(),
            _ => BTreeSet::new(),
        };
        for lemma in self.lemmas {
            if let Lemma::NotAll(tasks) = lemma {
                named.extend(tasks);
            }
        }
        let mut counts: BTreeMap<TaskId, Vec<Term>> = BTreeMap::new();
        for (transition, count) in subject.net.transitions.iter().zip(firings) {
            let is_wanted =
                |task: &TaskId| named.contains(task) || subject.cast.actors(*task).is_some();
            if let Some(task) = transition.task.filter(is_wanted) {
                counts.entry(task).or_default().push(count.clone());
            }
        }
        let staffing = |turn: Turn, runs, count| {
            let crowd = match subject.interpreter().needs_newcomer(turn) {
                true => Crowd::Exactly(count),
                false => Crowd::AtMost(count),
            };
            match subject.cast.repeats[turn.task] {
                true => Demand { runs, slots: Vec::new(), crowd: Some(crowd) },
                false => Demand { runs, slots: vec![None], crowd: None },
            }
        };
        let mut turns: BTreeMap<Turn, Vec<TransitionId>> = BTreeMap::new();
        for (id, step) in subject.net.steps() {
            let turn = step.turn().filter(|turn| subject.has_shifts(turn.task));
            turn.into_iter().for_each(|turn| turns.entry(turn).or_default().push(id));
        }
        let shift = |(turn, steps): (Turn, Vec<TransitionId>)| {
            let count = Term::sum(steps.iter().map(|&id| firings[id].clone()));
            (steps[0], staffing(turn, count.clone().at_least(Term::int(1)), count))
        };
        let shifts =
            Shifts { demands: turns.into_iter().map(shift).collect(), ..Shifts::default() };
        let demand = |(task, counts): (TaskId, Vec<Term>)| {
            let count = Term::sum(counts);
            let name = format!("done {}", subject.system.workflow.tasks[task].name);
            let runs = script.define(&name, count.clone().at_least(Term::int(1)));
            match subject.has_shifts(task) {
                true => (task, Demand::in_shifts(runs)),
                false => (task, staffing(task.into(), runs, count)),
            }
        };
        (counts.into_iter().map(demand).collect(), shifts)
    }
}

/// Asks whether some firings together add tokens and take none away.
pub fn growth(net: &Net) -> Formula {
    let mut script = Script::default();
    let start = vec![Term::int(0); net.places.len()];
    let (firings, marking) = state_equation(net, &start, &BTreeSet::new(), &mut script);
    script.section("The question");
    script.assert("question: tokens are added", Term::sum(marking.tokens).at_least(Term::int(1)));
    let header = Header { kind: "growth", ..Header::default() };
    Formula { header, script, reading: Reading { start, firings, ..Reading::default() } }
}

fn start(net: &Net, script: &mut Script) -> Vec<Term> {
    script.section("The initial conditions");
    let tokens = net.places.iter().map(|place| match place.initial {
        Initial::Exactly(count) => Term::int(count),
        open => {
            let (tokens, condition) =
                declare_start(open, &format!("tokens {} @0", place.name), script);
            script.assert(&format!("start: the tokens of {}", place.name), condition);
            tokens
        }
    });
    tokens.collect()
}

fn state_equation<'a>(
    net: &'a Net,
    start: &[Term],
    needless: &BTreeSet<TransitionId>,
    script: &mut Script,
) -> (Vec<Term>, Marking<'a>) {
    script.section("The run: how often each transition fires, and the tokens that this leaves");
    let declare = |(id, t): (_, &Transition)| match needless.contains(&id) {
        true => Term::int(0),
        false => script.declare(&format!("firings of {}", t.name), Sort::Int),
    };
    let firings: Vec<Term> = net.steps().map(declare).collect();
    let mut gains: Vec<Vec<Term>> = start.iter().map(|tokens| vec![tokens.clone()]).collect();
    let mut losses: Vec<Vec<Term>> = vec![Vec::new(); start.len()];
    for (transition, count) in net.transitions.iter().zip(&firings) {
        for (arcs, flows) in [(&transition.outputs, &mut gains), (&transition.inputs, &mut losses)]
        {
            arcs.iter().for_each(|&(place, weight)| flows[place].push(count.clone().times(weight)));
        }
    }
    let mut tokens = Vec::new();
    for ((place, gains), losses) in net.places.iter().zip(gains).zip(losses) {
        let left = Term::sum(gains).minus(Term::sum(losses));
        tokens.push(script.define(&format!("tokens {} at the end", place.name), left));
    }
    let natural =
        |terms: &[Term]| Term::all(terms.iter().map(|term| term.clone().at_least(Term::int(0))));
    script.assert("run: no transition fires less than never", natural(&firings));
    script.assert("run: no place ends in debt", natural(&tokens));
    (firings, Marking { net, tokens })
}

/// What the equation says of whether a place is marked, as clauses. Where copies compete for tokens,
/// these spare the solver much arithmetic.
fn flow(start: &[Term], firings: &[Term], end: &Marking) -> Term {
    let is_some = |count: &Term| count.clone().at_least(Term::int(1));
    let mut gains: Vec<Vec<Term>> = start.iter().map(|tokens| vec![is_some(tokens)]).collect();
    let mut losses: Vec<Vec<Term>> = vec![Vec::new(); start.len()];
    for (transition, count) in end.net.transitions.iter().zip(firings) {
        for (arcs, flows) in [(&transition.outputs, &mut gains), (&transition.inputs, &mut losses)]
        {
            arcs.iter().filter(|arc| arc.1 > 0).for_each(|arc| flows[arc.0].push(is_some(count)));
        }
    }
    Term::all(gains.into_iter().zip(losses).zip(&end.tokens).map(|((gains, losses), left)| {
        Term::any(gains).equals(Term::any(losses).or(is_some(left)))
    }))
}

type Arcs<'a> = &'a Vec<(PlaceId, u64)>;

fn touches(arcs: Arcs, places: &BTreeSet<PlaceId>) -> bool {
    arcs.iter().any(|(place, _)| places.contains(place))
}

/// If `places` are empty in `tokens` and a transition with a near arc on them fires, then so does
/// one that has a far arc on them and no near one.
fn boundary(
    net: &Net,
    places: &BTreeSet<PlaceId>,
    tokens: &[Term],
    firings: &[Term],
    near_and_far: fn(&Transition) -> (Arcs<'_>, Arcs<'_>),
) -> Term {
    let (mut inner, mut crossing) = (Vec::new(), Vec::new());
    for (transition, count) in net.transitions.iter().zip(firings) {
        let (near, far) = near_and_far(transition);
        if touches(near, places) {
            inner.push(count.clone().at_least(Term::int(1)));
        } else if touches(far, places) {
            crossing.push(count.clone().at_least(Term::int(1)));
        }
    }
    let empty = Term::all(places.iter().map(|&place| tokens[place].clone().at_most(Term::int(0))));
    empty.and(Term::any(inner)).implies(Term::any(crossing))
}

/// If `places` start with a token, they end with one, or a step took from them and gave none back.
fn trapped(
    net: &Net,
    places: &BTreeSet<PlaceId>,
    markings: [&[Term]; 2],
    firings: &[Term],
) -> Term {
    let steps = net.transitions.iter().zip(firings);
    let leaks = steps.filter(|(t, _)| touches(&t.inputs, places) && !touches(&t.outputs, places));
    let [starts, ends] = markings.map(|tokens| {
        Term::sum(places.iter().map(|&place| tokens[place].clone())).at_least(Term::int(1))
    });
    starts.implies(ends.or(Term::any(leaks.map(|(_, n)| n.clone().at_least(Term::int(1))))))
}

fn names(net: &Net, places: &BTreeSet<PlaceId>) -> String {
    first_of(places.iter().map(|&place| net.places[place].name.as_str()))
}

fn first_of<'a>(names: impl ExactSizeIterator<Item = &'a str>) -> String {
    let more = if names.len() > 3 { ", ..." } else { "" };
    format!("{{{}{more}}}", names.take(3).collect::<Vec<_>>().join(", "))
}
