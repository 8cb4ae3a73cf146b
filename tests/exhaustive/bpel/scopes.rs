//! Scopes and their fault, event, termination and compensation handlers: WS-BPEL 2.0, section 12.

use super::engine::Engine;
use super::state::{Context, Installed, Phase, Run, Signal, Step, Store, are_done, wrapped};
use super::tree::{Fault, Id, Scope};

impl Engine {
    fn scope(&self, id: Id) -> &Scope {
        self.process.scope(id).expect("only scopes have handlers")
    }

    /// Whether the store keeps nothing by lane. Runs of an event handler then need no numbers and
    /// no order, which spares a replay every permutation of them.
    fn has_anonymous_lanes(&self) -> bool {
        let mut scopes = (0..self.process.activities.len()).filter_map(|id| self.process.scope(id));
        self.process.links.is_empty() && scopes.all(|scope| scope.compensation.is_none())
    }

    pub fn begin_scope(&self, id: Id, store: &mut Store, at: Context) -> Run {
        store.installed.remove(&(id, at.lane));
        let mut body = self.start(self.scope(id).body, store, at);
        if !self.scope(id).events.is_empty() {
            body = Run::Listening(Box::new(body));
        }
        Run::Scope(id, Phase::Active { alarm_rang: false }, vec![body])
    }

    pub fn scope_steps(
        &self,
        id: Id,
        phase: Phase,
        runs: &[Run],
        store: &Store,
        at: Context,
    ) -> Vec<Step> {
        let inside = match phase {
            Phase::Handling(fault) => Context { caught: Some(fault), ..at },
            Phase::Terminating => Context { awaited: Context::of(&self.process).awaited, ..at },
            _ => Context { enclosing: Some((id, at.lane)), ..at.catching(self.scope(id)) },
        };
        let mut steps = self.each(runs, store, inside, |mut step, mut runs, _| {
            match (phase, step.signal) {
                (Phase::Active { .. }, Some(Signal::Fault(fault))) => {
                    step.signal = None;
                    return vec![step.then(|store| self.stop(id, Some(fault), runs, store, at))];
                }
                (Phase::Handling(_), Some(Signal::Fault(fault))) => {
                    step.signal = None;
                    return vec![step.then(|store| self.give_up(id, fault, runs, store, at))];
                }
                _ => {}
            }
            let mut index = 0..;
            runs.retain(|run| index.next() == Some(0) || *run != Run::Done);
            if self.has_anonymous_lanes() {
                runs[1..].sort();
            }
            vec![step.then(|_| Run::Scope(id, phase, runs))]
        });
        if are_done(runs) {
            steps.push(self.next_phase(id, phase, store, at));
        } else if let Phase::Active { alarm_rang } = phase {
            steps.extend(self.events(id, alarm_rang, runs, store));
        }
        steps
    }

    /// While the body runs, a message starts its handler any number of times, and an alarm once.
    fn events(&self, id: Id, alarm_rang: bool, runs: &[Run], store: &Store) -> Vec<Step> {
        let is_free =
            |slot: &usize| !runs.iter().any(|run| matches!(run, Run::Lane(s, _) if s == slot));
        let slot = (0..).find(is_free).expect("finitely many slots are taken");
        let slot = if self.has_anonymous_lanes() { 0 } else { slot };
        let events = self.scope(id).events.iter().filter(|_| runs[0] != Run::Done);
        let possible = events.filter(|event| event.message.is_some() || !alarm_rang);
        possible
            .map(|event| {
                let handler = Run::Lane(slot, Box::new(Run::Ready(event.body)));
                let phase = Phase::Active { alarm_rang: alarm_rang || event.message.is_none() };
                let runs = [runs, &[handler]].concat();
                Step::action(event.message, store).then(|_| Run::Scope(id, phase, runs))
            })
            .collect()
    }

    fn next_phase(&self, id: Id, phase: Phase, store: &Store, at: Context) -> Step {
        let scope = self.scope(id);
        let catcher = |fault| scope.catches.iter().find(|(f, _)| f.is_none_or(|f| f == fault));
        let mut step = Step::engine(store);
        let store = &mut step.store;
        step.run = match phase {
            Phase::Active { .. } => {
                store.locks.remove(&id);
                let inner = store.installed.remove(&(id, at.lane)).unwrap_or_default();
                let has_work = scope.compensation.is_some() || !inner.is_empty();
                if let Some(enclosing) = at.enclosing.filter(|_| has_work) {
                    store
                        .installed
                        .entry(enclosing)
                        .or_default()
                        .push(Installed { scope: id, inner });
                }
                self.end(id, store, at)
            }
            Phase::Stopping(Some(fault)) => {
                let handler = catcher(fault).map(|(_, handler)| *handler);
                let within = |outer, source| self.process.contains(outer, source);
                self.doom(store, at, |source| {
                    source != id
                        && within(id, source)
                        && !handler.is_some_and(|h| within(h, source))
                });
                Run::Scope(id, Phase::Handling(fault), vec![self.handler(id, handler, store, at)])
            }
            Phase::Stopping(None) => {
                let handler =
                    wrapped(self.handler(id, scope.termination, store, at), Run::Shielded);
                Run::Scope(id, Phase::Terminating, vec![handler])
            }
            Phase::Handling(fault) => {
                store.installed.remove(&(id, at.lane));
                if catcher(fault).is_some() {
                    step.signal = Some(Signal::Recovered(id));
                    self.revoke_links(id, store, at);
                    self.end(id, store, at)
                } else {
                    Run::Raising(fault)
                }
            }
            Phase::Terminating => {
                store.installed.remove(&(id, at.lane));
                Run::Done
            }
        };
        step
    }

    /// Every default handler compensates.
    fn handler(&self, scope: Id, handler: Option<Id>, store: &mut Store, at: Context) -> Run {
        let at = Context { handling: (scope, at.lane), ..at };
        let run = match handler {
            Some(handler) => self.start(handler, store, at),
            None => self.undo(None, None, store, at),
        };
        wrapped(run, |run| Run::Handler(scope, run))
    }

    fn stop(
        &self,
        id: Id,
        fault: Option<Fault>,
        runs: Vec<Run>,
        store: &mut Store,
        at: Context,
    ) -> Run {
        Run::Scope(id, Phase::Stopping(fault), vec![self.terminate(Run::Together(runs), store, at)])
    }

    /// A fault in a fault handler ends that handler, and goes to the enclosing scope.
    fn give_up(&self, id: Id, fault: Fault, runs: Vec<Run>, store: &mut Store, at: Context) -> Run {
        store.installed.remove(&(id, at.lane));
        let rest = self.terminate(Run::Together(runs), store, at);
        Run::Together(vec![rest, Run::Raising(fault)])
    }

    /// What is left of `run` after forced termination: the handlers that still have to run.
    pub fn terminate(&self, run: Run, store: &mut Store, at: Context) -> Run {
        match run {
            Run::Done
            | Run::Joining(_)
            | Run::Ready(_)
            | Run::Counting(_)
            | Run::Leaving(_)
            | Run::Raising(_) => Run::Done,
            Run::Within(id, _, runs) => {
                self.forget_links(id, store, at);
                self.terminate(Run::Together(runs), store, at)
            }
            Run::Together(runs) => {
                let mut rest: Vec<Run> =
                    runs.into_iter().map(|r| self.terminate(r, store, at)).collect();
                rest.retain(|run| *run != Run::Done);
                if rest.len() > 1 { Run::Together(rest) } else { rest.pop().unwrap_or(Run::Done) }
            }
            Run::Lane(slot, run) => {
                wrapped(self.terminate(*run, store, at.in_lane(slot)), |run| Run::Lane(slot, run))
            }
            Run::Handler(id, run) => {
                wrapped(self.terminate(*run, store, at), |r| Run::Handler(id, r))
            }
            Run::Undoing(_, scopes) => {
                let running = scopes.into_iter().filter_map(|(_, run)| run).collect();
                self.terminate(Run::Together(running), store, at)
            }
            Run::Scope(id, Phase::Active { .. }, runs) => self.stop(id, None, runs, store, at),
            Run::Scope(..) => Run::Shielded(Box::new(run)),
            Run::Listening(run) => self.terminate(*run, store, at),
            Run::Shielded(_) => run,
        }
    }

    pub fn shielded_steps(&self, run: &Run, store: &Store, at: Context) -> Vec<Step> {
        let mut steps = self.steps(run, store, at);
        for step in &mut steps {
            let mut run = std::mem::replace(&mut step.run, Run::Done);
            if step.signal.take_if(|signal| matches!(signal, Signal::Fault(_))).is_some() {
                run = self.terminate(run, &mut step.store, at);
            }
            step.run = wrapped(run, Run::Shielded);
        }
        steps
    }

    /// Takes the completed scopes of the handler's own scope, or `only` one of them, to compensate.
    pub fn undo(
        &self,
        activity: Option<Id>,
        only: Option<Id>,
        store: &mut Store,
        at: Context,
    ) -> Run {
        let installed = store.installed.remove(&at.handling).unwrap_or_default().into_iter();
        let (taken, kept): (Vec<_>, Vec<_>) =
            installed.partition(|installed| only.is_none_or(|only| only == installed.scope));
        if !kept.is_empty() {
            store.installed.insert(at.handling, kept);
        }
        self.undoing(activity, taken.into_iter().map(|scope| (scope, None)).collect(), store, at)
    }

    fn undoing(
        &self,
        activity: Option<Id>,
        scopes: Vec<(Installed, Option<Run>)>,
        store: &mut Store,
        at: Context,
    ) -> Run {
        match activity {
            _ if !scopes.is_empty() => Run::Undoing(activity, scopes),
            Some(activity) => self.end(activity, store, at),
            None => Run::Done,
        }
    }

    /// A scope is compensated after all that depend on it; others may go in any order, or together.
    pub fn undo_steps(
        &self,
        activity: Option<Id>,
        scopes: &[(Installed, Option<Run>)],
        store: &Store,
        at: Context,
    ) -> Vec<Step> {
        let mut steps = vec![];
        for (index, (installed, run)) in scopes.iter().enumerate() {
            let own = match run {
                Some(run) => self.steps(run, store, at),
                None if self.is_next(index, scopes) => {
                    vec![self.compensation(installed, store, at)]
                }
                None => vec![],
            };
            for mut step in own {
                let mut scopes = scopes.to_vec();
                scopes[index].1 = Some(std::mem::replace(&mut step.run, Run::Done));
                if !step.is_interrupted() {
                    scopes.retain(|(_, run)| *run != Some(Run::Done));
                }
                steps.push(step.then(|store| self.undoing(activity, scopes, store, at)));
            }
        }
        steps
    }

    fn is_next(&self, index: usize, scopes: &[(Installed, Option<Run>)]) -> bool {
        let own = scopes[index].0.scope;
        scopes.iter().enumerate().all(|(position, (other, _))| {
            if self.process.repeats_both(own, other.scope) {
                position <= index
            } else {
                position == index || !self.process.precedes(own, other.scope)
            }
        })
    }

    fn compensation(&self, installed: &Installed, store: &Store, at: Context) -> Step {
        let Installed { scope, inner } = installed;
        Step::engine(store).then(|store| {
            store.installed.insert((*scope, at.lane), inner.clone());
            self.handler(*scope, self.scope(*scope).compensation, store, at)
        })
    }
}
