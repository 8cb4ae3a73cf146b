//! One activity, from the inside out: a run, its messages, its repetition, its boundary events.

use std::collections::BTreeMap;

use super::draft::Signal;
use super::{Builder, Built, Exit, Part};
use crate::model::{Note, PlaceId, TaskId};
use crate::read::bpmn::data::Test;
use crate::read::bpmn::model::{Kind, NodeId, Repeat};
use crate::read::draft::add;

/// Up to these numbers of runs, each has a copy of its own.
const MAX_IN_A_ROW: u64 = 64;
const MAX_SIDE_BY_SIDE: u64 = 8;
/// The copies that stand for any number of instances.
const SOME_INSTANCES: u64 = 2;

impl Builder<'_> {
    /// The closed part of `node`. `caught` has a place for each of its boundary events.
    pub(super) fn activity(
        &mut self,
        node: NodeId,
        caught: &BTreeMap<NodeId, PlaceId>,
    ) -> Built<Part> {
        let (outer, catchers) = (self.within.clone(), self.catchers.len());
        self.within = outer.iter().copied().chain([node]).collect();
        let (mut interrupts, mut side_events) = (Vec::new(), Vec::new());
        for &event in &self.node(node).boundaries {
            self.add_catcher(node, event, caught[&event], true);
            match self.node(event).catching().filter(|catching| catching.outside().is_some()) {
                Some(catching) if catching.interrupts => interrupts.push(event),
                Some(_) => side_events.push((event, caught[&event])),
                None => {}
            }
        }
        let body = self.all_runs(node)?;
        self.catchers.truncate(catchers);
        let closed = self.close(body, &interrupts)?;
        let part = self.arm(closed, &side_events)?;
        self.within = outer;
        Ok(part)
    }

    fn all_runs(&mut self, node: NodeId) -> Built<Part> {
        let activity = self.node(node);
        if activity.repeat.is_none() && !activity.is_skippable {
            return self.one_run(node);
        }
        let mut part = self.part(node, "begin", "end");
        if activity.is_skippable {
            self.choose(node, "skip", "is skipped", part.entry, &[part.done]);
            // The engine heeds the expression only if a variable tells it to, so it may always run.
            let tests = activity.skip_condition.map(|it| self.data.tests(node, it, &[]));
            self.only_if(
                tests
                    .map(|[skips, _]| Test { doubt: skips.doubt.or(Some(String::new())), ..skips }),
            );
        }
        let once = Repeat { least: 1, most: Some(1), is_parallel: false, may_stop: false };
        let repeat = activity.repeat.unwrap_or(once);
        // Instances that are one step each can only follow one another.
        let is_one_step = matches!(activity.kind, Kind::Task(..)) && !activity.awaits_reply;
        if repeat.is_parallel && !is_one_step && repeat.most.is_none_or(|most| most > 1) {
            self.side_by_side(&mut part, repeat)?;
        } else {
            self.in_a_row(&mut part, repeat)?;
        }
        Ok(part)
    }

    /// Adds a closed run to `part`, and returns its entry and the place of its completion.
    fn instance(&mut self, part: &mut Part) -> Built<(PlaceId, PlaceId)> {
        let run = self.one_run(part.node)?;
        let (entry, done) = self.embed(part, run)?;
        Ok((
            entry,
            if self.records_each_run(part.node) { self.record(part.node, done) } else { done },
        ))
    }

    fn embed(&mut self, part: &mut Part, inner: Part) -> Built<(PlaceId, PlaceId)> {
        let inner = self.close(inner, &[])?;
        for (exit, place) in inner.raised {
            let outer = self.exit(part, exit);
            self.step(part.node, "raise", [place], [outer]);
        }
        Ok((inner.entry, inner.done))
    }

    fn in_a_row(&mut self, part: &mut Part, repeat: Repeat) -> Built<()> {
        let node = part.node;
        let copies = repeat.most.filter(|&most| most <= MAX_IN_A_ROW);
        let least = if repeat.may_stop { repeat.least.min(1) } else { repeat.least };
        let mut at = part.entry;
        let mut entry = at;
        for done_so_far in 0..copies.unwrap_or(1) {
            let (start, done) = self.instance(part)?;
            if done_so_far < least {
                self.step(node, "next", [at], [start]);
            } else {
                self.again_or_stop(part, at, start, Some(done_so_far));
            }
            (entry, at) = (start, done);
        }
        if copies.is_some() {
            self.step(node, "last", [at], [part.done]);
            return Ok(());
        }
        self.again_or_stop(part, at, entry, None);
        if let Some(most) = repeat.most {
            let note = self.about(
                node,
                &format!("may run any number of times: its {most} runs are not counted"),
            );
            self.uncounted.push(note.clone());
            self.bound_span(note, part.span);
        }
        Ok(())
    }

    /// `completed` is `None` for some number of runs, but at least one.
    fn again_or_stop(&mut self, part: &Part, at: PlaceId, entry: PlaceId, completed: Option<u64>) {
        let (has_run, [yes, no]) = (completed != Some(0), self.repeat_tests(part.node, completed));
        let is_counted = |repeat: Repeat| repeat.most.is_none_or(|most| most <= MAX_IN_A_ROW);
        // Where the number of runs is not followed, they may run out whatever the condition says.
        let (goes_on, stops) = match self.node(part.node).repeat {
            Some(Repeat { may_stop: true, .. }) => {
                (no.filter(|_| has_run), yes.filter(|_| has_run && completed.is_some()))
            }
            repeat => (yes, no.filter(|_| repeat.is_some_and(is_counted))),
        };
        let goes_on = goes_on.map(|test| match stops {
            Some(_) => test,
            None => Test { doubt: test.doubt.or(Some(String::new())), ..test },
        });
        let (again, stop) =
            if has_run { ("runs again", "runs no more") } else { ("runs", "does not run") };
        self.choose(part.node, "run", again, at, &[entry]);
        self.only_if(goes_on);
        self.choose(part.node, "stop", stop, at, &[part.done]);
        self.only_if(stops);
    }

    fn side_by_side(&mut self, part: &mut Part, repeat: Repeat) -> Built<()> {
        let node = part.node;
        let exact = repeat.most.filter(|&most| most <= MAX_SIDE_BY_SIDE);
        let (mut entries, mut ends) = (Vec::new(), Vec::new());
        for _ in 0..exact.unwrap_or(SOME_INSTANCES) {
            let (entry, mut done) = self.instance(part)?;
            if repeat.may_stop {
                let (waiting, stop) = (self.place(node, "ended"), self.exit(part, Exit::Terminate));
                let [yes, no] = self.repeat_tests(node, None);
                self.choose(node, "wait", "waits for its other instances", done, &[waiting]);
                self.only_if(no);
                self.choose(node, "stop", "meets its completion condition", done, &[stop]);
                self.only_if(yes);
                done = waiting;
            }
            entries.push(entry);
            ends.push(done);
        }
        part.ends_on_terminate = true;
        if repeat.most.is_some() {
            self.step(node, "split", [part.entry], entries);
        } else {
            self.choose(node, "skip", "does not run", part.entry, &[part.done]);
            self.choose(node, "one", "has one instance", part.entry, &[entries[0], ends[1]]);
            self.choose(node, "split", "has two instances", part.entry, &entries);
        }
        self.step(node, "join", ends, [part.done]);
        if exact.is_none() {
            let note = self.about(node, &format!("has at most {SOME_INSTANCES} instances"));
            self.uncounted.extend(repeat.most.map(|_| note.clone()));
            self.bound_span(note, part.span);
        }
        Ok(())
    }

    /// One run, with the messages that it waits for and sends. It is not closed yet.
    fn one_run(&mut self, node: NodeId) -> Built<Part> {
        self.nodes += 1;
        self.check_size(node)?;
        let activity = self.node(node);
        let root = match activity.kind {
            Kind::Task(task) => return self.task(node, task),
            Kind::Call(root) => root,
            _ => node,
        };
        if activity.sends.is_empty() && activity.receives.iter().all(Option::is_none) {
            return self.scope(root);
        }
        let mut part = self.part(node, "in", "out");
        let body = self.scope(root)?;
        let (entry, done) = self.embed(&mut part, body)?;
        let sent = self.messages_of(node);
        if activity.awaits_reply {
            let asked = self.place(node, "asked");
            self.step(node, "enter", [part.entry], [entry]);
            self.step(node, "send", [done], sent.into_iter().chain([asked]));
            self.receive(node, "receive", &[asked], &[part.done]);
        } else {
            self.receive(node, "receive", &[part.entry], &[entry]);
            self.step(node, "send", [done], sent.into_iter().chain([part.done]));
        }
        Ok(part)
    }

    fn task(&mut self, node: NodeId, task: TaskId) -> Built<Part> {
        let mut part = self.part(node, "in", "out");
        let awaits_reply = self.node(node).awaits_reply;
        let performed = if awaits_reply { self.place(node, "asked") } else { part.done };
        let mut success = self.messages_of(node);
        success.push(performed);
        let mut outcomes = vec![("", success.clone(), None)];
        for (event, spawns) in self.failures(node) {
            let outputs = match spawns {
                Some(caught) => [&success[..], &[caught]].concat(),
                None => vec![self.exit(&mut part, Exit::To(event))],
            };
            let choice = self.about(node, &format!("sets off '{}'", self.node(event).label));
            outcomes.push(("fails", outputs, Some(choice)));
        }
        for (role, outputs, choice) in outcomes {
            let first = self.draft.steps.len();
            let effects = self.data.effects(node, choice.is_none() && !awaits_reply);
            if awaits_reply {
                self.step(node, role, [part.entry], outputs);
            } else {
                self.receive(node, role, &[part.entry], &outputs);
            }
            for step in &mut self.draft.steps[first..] {
                (step.task, step.choice) = (Some(task), choice.clone());
                step.effects.clone_from(&effects);
            }
            self.check_size(node)?;
        }
        if awaits_reply {
            self.receive(node, "receive", &[performed], &[part.done]);
        }
        Ok(part)
    }

    /// The places that `node` marks by sending.
    pub(super) fn messages_of(&self, node: NodeId) -> Vec<PlaceId> {
        let places = |&message: &usize| {
            let pool = self.model.messages[message].starts;
            let is_taken = pool.is_none_or(|pool| self.model.pools[pool].has_choice);
            let started = pool.map(|pool| self.shared.starts[pool]);
            is_taken.then_some(self.shared.messages[message]).into_iter().chain(started)
        };
        self.node(node).sends.iter().flat_map(places).collect()
    }

    /// A step for each message that `node` can take.
    pub(super) fn receive(&mut self, node: NodeId, role: &str, from: &[PlaceId], to: &[PlaceId]) {
        let written = self.node(node);
        let receives = &written.receives[..];
        let listener = (node, self.copies.get(&node).copied().unwrap_or(0));
        let hears = written.hears.map(|signal| Signal::Hears(signal, listener));
        let effects = self.data.effects(node, true);
        for message in if receives.is_empty() { &[None] } else { receives } {
            let message = message.map(|message| self.shared.messages[message]);
            let step =
                self.step(node, role, from.iter().copied().chain(message), to.iter().copied());
            step.task = written.initiates;
            step.effects.clone_from(&effects);
            step.signal = hears.or(written.throws.map(Signal::Throws));
            step.waits = matches!(written.kind, Kind::Wait | Kind::Boundary(_));
            step.assumption = written.assumption.as_ref().map(|text| Note::at(&written.loc, text));
        }
    }

    /// The steps by which the boundary `event` happens.
    pub(super) fn happen(&mut self, event: NodeId, from: &[PlaceId], to: &[(PlaceId, u64)]) {
        let (first, choice) = (self.draft.steps.len(), self.about(event, "happens"));
        self.receive(event, "happens", from, &[]);
        for step in &mut self.draft.steps[first..] {
            to.iter().for_each(|&(place, weight)| add(&mut step.outputs, place, weight));
            step.choice = (step.inputs.len() == from.len()).then(|| choice.clone());
        }
    }
}
