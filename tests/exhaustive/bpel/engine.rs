//! Runs a process tree a step at a time, after sections 10 and 11 of WS-BPEL 2.0.

use super::state::{Context, Progress, Run, Signal, Status, Step, Store, are_done, wrapped};
use super::tree::{Condition, Fault, ForEach, INPUT_VALUES, Id, Kind, LinkId, Moment, Process};

/// How many branches of a parallel `forEach` over data are sampled.
const MOST_BRANCHES: usize = 3;

pub struct Engine {
    pub process: Process,
    /// By link, the links into its source and into everything that its source depends on.
    awaited: Vec<Vec<LinkId>>,
}

impl Engine {
    pub fn new(process: Process) -> Self {
        let awaited_by = |source| {
            process.links_where(|link| {
                process.after(Moment::Start(link.target)).contains(&Moment::Start(source))
            })
        };
        Self {
            awaited: process.links.iter().map(|link| awaited_by(link.source)).collect(),
            process,
        }
    }

    pub fn steps(&self, run: &Run, store: &Store, at: Context) -> Vec<Step> {
        let around = |inner: &Run, at, wrap: &dyn Fn(Box<Run>) -> Run| {
            let steps = self.steps(inner, store, at).into_iter();
            steps.map(|step| Step { run: wrapped(step.run, wrap), ..step }).collect()
        };
        match run {
            Run::Done => vec![],
            Run::Joining(id) => self.join(*id, store, at).into_iter().collect(),
            Run::Ready(id) => self.locking(*id, store).unwrap_or_else(|| self.act(*id, store, at)),
            Run::Counting(id) => match self.process.kind(*id) {
                Kind::ForEach(for_each) => self.begin_for_each(*id, for_each, store, at),
                _ => unreachable!("only a forEach counts"),
            },
            Run::Leaving(id) => self.leave(*id, store, at),
            Run::Raising(fault) => {
                vec![Step { signal: Some(Signal::Fault(*fault)), ..Step::engine(store) }]
            }
            Run::Within(id, progress, runs) => self.each(runs, store, at, |step, runs, ended| {
                if ended {
                    self.advance(*id, *progress, runs, step, at)
                } else {
                    vec![step.then(|_| Run::Within(*id, *progress, runs))]
                }
            }),
            Run::Together(runs) => self.each(runs, store, at, |step, runs, _| {
                vec![step.then(|_| if are_done(&runs) { Run::Done } else { Run::Together(runs) })]
            }),
            Run::Lane(slot, inner) => around(inner, at.in_lane(*slot), &|r| Run::Lane(*slot, r)),
            Run::Handler(scope, inner) => {
                let at = Context { enclosing: None, handling: (*scope, at.lane), ..at };
                around(inner, at, &|run| Run::Handler(*scope, run))
            }
            Run::Scope(id, phase, runs) => self.scope_steps(*id, *phase, runs, store, at),
            Run::Undoing(activity, scopes) => self.undo_steps(*activity, scopes, store, at),
            Run::Listening(inner) if **inner == Run::Done => vec![Step::engine(store)],
            Run::Listening(inner) => {
                let steps = self.steps(inner, store, at).into_iter();
                steps.map(|step| Step { run: Run::Listening(Box::new(step.run)), ..step }).collect()
            }
            Run::Shielded(inner) => self.shielded_steps(inner, store, at),
        }
    }

    /// The steps of any of `runs`. `finish` gets the runs afterwards and whether one has just ended.
    pub fn each(
        &self,
        runs: &[Run],
        store: &Store,
        at: Context,
        finish: impl Fn(Step, Vec<Run>, bool) -> Vec<Step>,
    ) -> Vec<Step> {
        let mut steps = vec![];
        for (index, run) in runs.iter().enumerate() {
            for mut step in self.steps(run, store, at) {
                let ended = step.run == Run::Done && !step.is_interrupted();
                let mut runs = runs.to_vec();
                runs[index] = std::mem::replace(&mut step.run, Run::Done);
                steps.extend(finish(step, runs, ended));
            }
        }
        steps
    }

    /// The stores in which one more doomed link has become false.
    pub fn eliminations(&self, store: &Store) -> Vec<Store> {
        let mut stores = vec![];
        for (&(link, lane), _) in store.links.iter().filter(|(_, s)| **s == Status::Doomed) {
            let mut awaited =
                self.awaited[link].iter().filter_map(|&l| store.links.get(&(l, lane)));
            if awaited.all(|status| matches!(status, Status::Set(_))) {
                let mut store = store.clone();
                store.links.insert((link, lane), Status::Set(false));
                stores.push(store);
            }
        }
        stores
    }

    pub fn start(&self, id: Id, store: &mut Store, at: Context) -> Run {
        match self.process.links.iter().any(|link| link.target == id) {
            true => Run::Joining(id),
            false => self.begin(id, store, at),
        }
    }

    fn begin(&self, id: Id, store: &mut Store, at: Context) -> Run {
        match self.process.kind(id) {
            Kind::Sequence(steps) => self.enter(id, &steps[..1], store, at),
            Kind::RepeatUntil(body, _) => self.enter(id, &[*body], store, at),
            Kind::Flow(branches) => {
                let links = self.process.links_where(|link| link.flow == id);
                store.links.extend(links.iter().map(|&link| ((link, at.lane), Status::Open)));
                let hidden = links.iter().filter(|&&link| self.process.holder(link).is_some());
                store.hidden.extend(hidden.map(|&link| (link, at.lane)));
                self.enter(id, branches, store, at)
            }
            _ => Run::Ready(id),
        }
    }

    fn enter(&self, id: Id, children: &[Id], store: &mut Store, at: Context) -> Run {
        let runs = children.iter().map(|&child| self.start(child, store, at)).collect();
        Run::Within(id, Progress::default(), runs)
    }

    pub fn end(&self, id: Id, store: &mut Store, at: Context) -> Run {
        self.forget_links(id, store, at);
        self.doom(store, at, |source| source != id && self.process.contains(id, source));
        match self.process.links.iter().any(|link| link.source == id)
            || !self.process.held_by(id).is_empty()
        {
            true => Run::Leaving(id),
            false => Run::Done,
        }
    }

    pub fn forget_links(&self, flow: Id, store: &mut Store, at: Context) {
        store
            .hidden
            .retain(|&(link, lane)| lane != at.lane || self.process.links[link].flow != flow);
        store
            .links
            .retain(|&(link, lane), _| lane != at.lane || self.process.links[link].flow != flow);
    }

    pub fn doom(&self, store: &mut Store, at: Context, will_not_run: impl Fn(Id) -> bool) {
        for (link, _) in store.hidden.clone().into_iter().filter(|&(_, lane)| lane == at.lane) {
            if let Some(scope) = self.process.holder(link).filter(|&scope| will_not_run(scope)) {
                self.revoke_links(scope, store, at);
                self.show_links(scope, store, at);
            }
        }
        for (&(link, lane), status) in &mut store.links {
            let is_open = lane == at.lane && *status == Status::Open;
            if is_open && will_not_run(self.process.links[link].source) {
                *status = Status::Doomed;
            }
        }
    }

    fn join(&self, id: Id, store: &Store, at: Context) -> Option<Step> {
        let links = self.process.links_where(|link| link.target == id);
        let status = |link| store.links[&(link, at.lane)];
        let is_hidden = |link| store.hidden.contains(&(link, at.lane));
        if !links.iter().all(|&link| matches!(status(link), Status::Set(_)) && !is_hidden(link)) {
            return None;
        }
        let is_true = |link| status(link) == Status::Set(true);
        let passes = match &self.process.activities[id].join {
            Some(join) => join.holds(&is_true),
            None => links.iter().any(|&link| is_true(link)),
        };
        let mut step = Step::engine(store);
        if passes {
            step.run = self.begin(id, &mut step.store, at);
        } else if self.process.suppresses_join_failure(id) {
            self.doom(&mut step.store, at, |source| self.process.contains(id, source));
        } else {
            step = Step::action(None, store).then(|_| Run::Raising(Fault::Join));
        }
        Some(step)
    }

    fn leave(&self, id: Id, store: &Store, at: Context) -> Vec<Step> {
        let mut steps = vec![self.decision(store)];
        self.show_links(id, &mut steps[0].store, at);
        for link in self.process.links_where(|link| link.source == id) {
            let condition = self.process.links[link].condition.as_ref();
            let condition = condition.unwrap_or(&Condition::Constant(true));
            let before = std::mem::take(&mut steps);
            for truth in [true, false].into_iter().filter(|&t| condition.can_be(t, &store.values)) {
                steps.extend(before.iter().cloned().map(|mut step| {
                    step.store.links.entry((link, at.lane)).and_modify(|s| *s = Status::Set(truth));
                    step
                }));
            }
        }
        steps
    }

    /// With data, when a condition is evaluated is part of the meaning.
    fn decision(&self, store: &Store) -> Step {
        Step { prompt: !self.process.has_data, ..Step::engine(store) }
    }

    fn act(&self, id: Id, store: &Store, at: Context) -> Vec<Step> {
        let action = || Step::action(self.process.activities[id].task, store);
        let ending = |step: Step| step.then(|store| self.end(id, store, at));
        let raising = |fault| action().then(|_| Run::Raising(fault));
        // Two runs of one receive that wait at once are a `conflictingReceive`.
        let conflict = at.engine_fault().filter(|_| self.process.is_copied(id));
        match self.process.kind(id) {
            Kind::Receive(None) => {
                conflict.map(raising).into_iter().chain([ending(action())]).collect()
            }
            Kind::Empty | Kind::Wait => vec![ending(action())],
            Kind::Invoke => at.invoke_faults().map(raising).chain([ending(action())]).collect(),
            Kind::Receive(Some(variable)) => {
                let receiving = |value| {
                    let mut step = action();
                    step.store.values[*variable] = value;
                    ending(step)
                };
                INPUT_VALUES.map(receiving).into_iter().chain(conflict.map(raising)).collect()
            }
            Kind::Assign(copies) => {
                let mut step = action();
                for (variable, sum) in copies {
                    step.store.values[*variable] = sum.value(&step.store.values);
                }
                vec![ending(step)]
            }
            Kind::Throw(fault) => vec![raising(*fault)],
            Kind::Rethrow => vec![raising(at.caught.expect("rethrow is in a fault handler"))],
            Kind::Exit => vec![Step { signal: Some(Signal::Exit), ..action() }],
            Kind::Compensate(only) => {
                vec![action().then(|store| self.undo(Some(id), *only, store, at))]
            }
            Kind::If(branches, otherwise) => {
                let choices = choices(branches, *otherwise, &store.values).into_iter();
                choices.map(|branch| self.take(id, branch, self.decision(store), at)).collect()
            }
            Kind::Pick(events) => (events.iter())
                .map(|event| {
                    self.take(id, Some(event.body), Step::action(event.message, store), at)
                })
                .chain(events.iter().filter_map(|event| {
                    let (task, fault) = event.message.zip(conflict)?;
                    Some(Step::action(Some(task), store).then(|_| Run::Raising(fault)))
                }))
                .collect(),
            Kind::While(condition, body) => self.test(id, condition, true, *body, store, at),
            Kind::RepeatUntil(body, condition) => self.test(id, condition, false, *body, store, at),
            Kind::ForEach(for_each) => {
                // A count that is not known may be no count at all.
                let unfit = at.engine_fault().filter(|_| for_each.count.is_none()).map(raising);
                self.begin_for_each(id, for_each, store, at).into_iter().chain(unfit).collect()
            }
            Kind::Scope(_) => {
                let steps = self.ways_to_lock(id, store).into_iter();
                steps.map(|step| step.then(|store| self.begin_scope(id, store, at))).collect()
            }
            Kind::Sequence(_) | Kind::Flow(_) => unreachable!("these begin with their children"),
        }
    }

    fn take(&self, id: Id, branch: Option<Id>, step: Step, at: Context) -> Step {
        step.then(|store| {
            let Some(branch) = branch else { return self.end(id, store, at) };
            let within = |outer, source| self.process.contains(outer, source);
            self.doom(store, at, |source| {
                source != id && within(id, source) && !within(branch, source)
            });
            self.enter(id, &[branch], store, at)
        })
    }

    /// A loop runs its body when its condition is `again`.
    fn test(
        &self,
        id: Id,
        condition: &Condition,
        again: bool,
        body: Id,
        store: &Store,
        at: Context,
    ) -> Vec<Step> {
        let truths = [true, false].into_iter().filter(|&t| condition.can_be(t, &store.values));
        truths
            .map(|t| self.take(id, (t == again).then_some(body), self.decision(store), at))
            .collect()
    }

    fn begin_for_each(&self, id: Id, for_each: &ForEach, store: &Store, at: Context) -> Vec<Step> {
        let ForEach { parallel, count, body, .. } = *for_each;
        let with_lanes = |count| {
            let runs = (0..count).map(|slot| Run::Lane(slot, Box::new(Run::Ready(body)))).collect();
            match count {
                0 => self.take(id, None, Step::engine(store), at),
                _ => Step::engine(store).then(|_| Run::Within(id, Progress::default(), runs)),
            }
        };
        match count {
            None if parallel => (0..=MOST_BRANCHES).map(with_lanes).collect(),
            None => self.test(id, &Condition::Opaque, true, body, store, at),
            Some(count) => vec![with_lanes(if parallel { count } else { count.min(1) })],
        }
    }

    /// Goes on after one of the activity's children has ended.
    fn advance(
        &self,
        id: Id,
        before: Progress,
        runs: Vec<Run>,
        step: Step,
        at: Context,
    ) -> Vec<Step> {
        let progress = Progress { ended: before.ended + 1, ..before };
        let signal = step.signal;
        vec![step.then(|store| match self.process.kind(id) {
            Kind::Sequence(steps) if progress.ended < steps.len() => {
                Run::Within(id, progress, vec![self.start(steps[progress.ended], store, at)])
            }
            Kind::While(..) | Kind::RepeatUntil(..) => Run::Ready(id),
            Kind::ForEach(ForEach { count: None, parallel: false, .. }) => Run::Counting(id),
            Kind::ForEach(for_each) if for_each.count.is_some() => {
                let failed = signal == Some(Signal::Recovered(for_each.body));
                let counts = usize::from(!(failed && for_each.successful_only));
                let progress = Progress { counted: progress.counted + counts, ..progress };
                self.advance_for_each(id, for_each, progress, runs, store, at)
            }
            _ if are_done(&runs) => self.end(id, store, at),
            _ => Run::Within(id, before, runs),
        })]
    }

    fn advance_for_each(
        &self,
        id: Id,
        for_each: &ForEach,
        progress: Progress,
        mut runs: Vec<Run>,
        store: &mut Store,
        at: Context,
    ) -> Run {
        let left = for_each.count.unwrap_or(0).saturating_sub(progress.ended);
        match for_each.enough {
            Some(enough) if progress.counted >= enough => {
                match self.terminate(Run::Together(runs), store, at) {
                    Run::Done => self.end(id, store, at),
                    rest => Run::Within(id, progress, vec![rest]),
                }
            }
            Some(enough) if progress.counted + left < enough => {
                runs.push(Run::Raising(Fault::Completion));
                Run::Within(id, progress, runs)
            }
            None if left == 0 => self.end(id, store, at),
            _ => {
                if !for_each.parallel {
                    runs = vec![Run::Lane(0, Box::new(Run::Ready(for_each.body)))];
                }
                Run::Within(id, progress, runs)
            }
        }
    }
}

/// The branches that an `if` can take; `None` if it can take none.
fn choices(branches: &[(Condition, Id)], otherwise: Option<Id>, values: &[i64]) -> Vec<Option<Id>> {
    let mut choices = vec![];
    for (condition, branch) in branches {
        if condition.can_be(true, values) {
            choices.push(Some(*branch));
        }
        if !condition.can_be(false, values) {
            return choices;
        }
    }
    choices.push(otherwise);
    choices
}
