//! The token game.

use std::collections::{BTreeMap, BTreeSet};

use super::{Id, Kind, Model, Repeat, Trigger};
use crate::reference::{End, Facts, Move, Semantics};

/// A search goes no further than this many equal tokens, or messages on one flow.
const MOST_COPIES: usize = 4;
/// An error code that no event names.
const OTHER: usize = 9;
/// In the place of an error code: the task was left by an escalation that interrupts.
const ESCALATED: usize = 8;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Token {
    On(usize),
    /// Has yet to choose among the node's outgoing flows.
    Leaving(Id),
    Work(Id),
    Raising(usize),
    Active(Active),
    /// No token: the event sub-process here has started.
    Handled,
}

/// A pool, a sub-process or a task that has been entered.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Active {
    pub node: Id,
    /// The tokens of each instance that is running.
    pub bodies: Vec<Vec<Token>>,
    finished: usize,
    /// The non-interrupting boundary events that have happened.
    rang: BTreeSet<Id>,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct State {
    pools: Vec<Token>,
    mail: Vec<usize>,
    /// How often each end event of a pool was reached, up to twice.
    ends: BTreeMap<Id, usize>,
    /// By task that has a handler, how often it has completed.
    completed: BTreeMap<Id, usize>,
    values: Vec<i64>,
    is_aborted: bool,
}

#[derive(Clone, Default)]
pub struct Step {
    task: Option<usize>,
    prompt: bool,
    /// What takes the place of the tokens that were looked at.
    tokens: Vec<Token>,
    error: Option<usize>,
    terminates: bool,
    escalates: bool,
    takes: Option<usize>,
    /// The node that does its work: sends its messages, or counts as an end.
    passes: Option<Id>,
}

struct Context<'a> {
    mail: &'a [usize],
    /// The errors that something around catches.
    caught: BTreeSet<usize>,
    /// Whether the nearest event that catches an escalation interrupts.
    escalation: Option<bool>,
    completed: &'a BTreeMap<Id, usize>,
    values: &'a [i64],
}

impl Context<'_> {
    fn catching<'a>(&self, events: impl IntoIterator<Item = &'a (Id, Trigger)>) -> Self {
        let mut inner = Self { caught: self.caught.clone(), ..*self };
        for (_, trigger) in events {
            match trigger {
                Trigger::Error(code) => inner.caught.extend([code.unwrap_or(OTHER)]),
                Trigger::Escalation { interrupts } => inner.escalation = Some(*interrupts),
                Trigger::Timer { .. } | Trigger::Signal => {}
            }
        }
        inner
    }
}

pub fn giving(tokens: Vec<Token>) -> Step {
    Step { tokens, ..Step::default() }
}

fn is_empty(body: &[Token]) -> bool {
    body.iter().all(|token| *token == Token::Handled)
}

fn piles_up(body: &[Token]) -> bool {
    body.chunk_by(|a, b| a == b).any(|same| same.len() > MOST_COPIES)
        || body.len() > 3 * MOST_COPIES
        || body
            .iter()
            .any(|token| matches!(token, Token::Active(a) if a.bodies.iter().any(|b| piles_up(b))))
}

impl Semantics for Model {
    type State = State;

    fn starts(&self) -> Vec<State> {
        let mut pools = self.nodes_where(|node| node.kind == Kind::Pool);
        pools.retain(|&pool| !self.receives(self.start_of(pool)));
        let pools = pools.into_iter().map(|pool| self.entered(pool, 1)).collect();
        let start = State { pools, mail: vec![0; self.messages.len()], ..State::default() };
        self.data.starts().into_iter().map(|values| State { values, ..start.clone() }).collect()
    }

    fn moves(&self, state: &State) -> Vec<Move<State>> {
        let State { mail, completed, values, .. } = state;
        let at = Context { mail, completed, values, caught: BTreeSet::new(), escalation: None };
        let mut steps = self.steps_of_each(&state.pools, &at);
        for (message, &(_, to)) in self.messages.iter().enumerate() {
            if self.kind(to) == Kind::Start && state.mail[message] > 0 {
                let pools = [&state.pools[..], &[self.entered(self.nodes[to].within, 1)]].concat();
                steps.push(Step { takes: Some(message), ..giving(pools) });
            }
        }
        let finish = |step: Step| {
            let mut to =
                State { pools: step.tokens, is_aborted: step.error.is_some(), ..state.clone() };
            to.pools.sort();
            if step.passes.is_some_and(|node| self.kind(node) == Kind::Announce) {
                self.hear(&mut to.pools);
            }
            for (task, _) in self.handlers.iter().filter(|pair| step.passes == Some(pair.0)) {
                *to.completed.entry(*task).or_default() += 1;
            }
            step.takes.iter().for_each(|&message| to.mail[message] -= 1);
            for (message, &(from, _)) in self.messages.iter().enumerate() {
                to.mail[message] += usize::from(step.passes == Some(from));
            }
            if let Some(end) = step.passes.filter(|&id| self.is_end_of_pool(id)) {
                to.ends.entry(end).and_modify(|count| *count = 2).or_insert(1);
            }
            let is_wait = step.passes.is_some_and(|node| self.kind(node) == Kind::Event);
            let changes = self.data.after(step.task, is_wait, values).into_iter();
            changes.map(move |values| Move {
                task: step.task,
                prompt: step.prompt,
                to: State { values, ..to.clone() },
            })
        };
        steps.into_iter().flat_map(finish).collect()
    }

    fn facts(&self, state: &State) -> Facts {
        if state.is_aborted {
            return Facts { end: End::Aborted, numbers: state.values.clone(), ..Facts::default() };
        }
        let mut waiting = self.messages.iter().zip(&state.mail).filter(|(_, count)| **count > 0);
        let has_mail = waiting.clone().next().is_some();
        let is_final =
            state.pools.is_empty() && !waiting.any(|(m, _)| self.kind(m.1) == Kind::Start);
        let doubled: Vec<Id> =
            state.ends.iter().filter(|(_, n)| **n > 1).map(|(id, _)| *id).collect();
        let is_counted = |&end: &Id| !self.receives(self.start_of(self.nodes[end].within));
        let follows_event = |&end: &Id| {
            let events = self.nodes_where(|node| node.kind.adds_tokens());
            events
                .iter()
                .any(|&event| self.reach(event, None).iter().any(|&f| self.flows[f].to == end))
        };
        let has_tokens = |pool: &Token| matches!(pool, Token::Active(a) if a.bodies.iter().any(|b| !is_empty(b)));
        let is_early =
            !state.ends.is_empty() && state.pools.iter().any(has_tokens) && self.has_one_end();
        let is_sure = !self.has(|kind| matches!(kind, Kind::ErrorEnd(_)));
        Facts {
            end: if is_final { End::Final } else { End::Running },
            garbage: (is_final && has_mail)
                || (is_early && is_sure)
                || doubled.iter().any(|end| is_counted(end) && !follows_event(end)),
            doubtful_garbage: is_early || !doubled.iter().all(is_counted),
            numbers: state.values.clone(),
            beyond: piles_up(&state.pools) || state.mail.iter().any(|&count| count > MOST_COPIES),
        }
    }
}

impl Model {
    fn start_of(&self, container: Id) -> Id {
        self.nodes_where(|node| node.within == container && node.kind == Kind::Start)[0]
    }

    fn is_end_of_pool(&self, id: Id) -> bool {
        self.kind(id) == Kind::End && self.kind(self.nodes[id].within) == Kind::Pool
    }

    fn has_one_end(&self) -> bool {
        let top = self.nodes_where(|node| self.kind(node.within) == Kind::Pool);
        let exempts =
            |kind: Kind| kind.adds_tokens() || matches!(kind, Kind::Terminate | Kind::EventSub(_));
        top.iter().filter(|&&id| self.kind(id) == Kind::End).count() == 1
            && !top.iter().any(|&id| exempts(self.kind(id)))
    }

    fn body(&self, node: Id) -> Vec<Token> {
        match self.kind(node) {
            Kind::Task { .. } => vec![Token::Work(node)],
            Kind::Compensate => vec![],
            _ => vec![Token::Leaving(self.start_of(self.container(node)))],
        }
    }

    fn entered(&self, node: Id, instances: usize) -> Token {
        let bodies = vec![self.body(node); instances];
        Token::Active(Active { node, bodies, finished: 0, rang: BTreeSet::new() })
    }

    fn steps_of_each(&self, tokens: &[Token], at: &Context) -> Vec<Step> {
        let mut steps = vec![];
        for (index, token) in tokens.iter().enumerate() {
            for mut step in self.steps(token, at) {
                step.tokens.extend([&tokens[..index], &tokens[index + 1..]].concat());
                steps.push(step);
            }
        }
        steps
    }

    /// The steps of one instance of `container`, after its event sub-process has had its say.
    fn body_steps(&self, container: Id, body: &[Token], at: &Context) -> Vec<Step> {
        let handler = self.event_sub(container).filter(|_| !body.contains(&Token::Handled));
        let mut steps = self.steps_of_each(body, &at.catching(&handler));
        steps.extend(self.joins(container, body));
        if let Some((handler, trigger)) = handler {
            let started = vec![Token::Handled, self.entered(handler, 1)];
            match trigger {
                Trigger::Error(code) => {
                    let is_caught = |error| code.is_none_or(|code| code == error);
                    let caught = steps.iter_mut().filter(|step| step.error.is_some_and(is_caught));
                    caught.for_each(|step| *step = giving(started.clone()));
                }
                Trigger::Escalation { .. } | Trigger::Signal => {
                    unreachable!("only boundaries catch these")
                }
                Trigger::Timer { .. } if is_empty(body) => {}
                Trigger::Timer { interrupts: true } => steps.push(giving(started)),
                Trigger::Timer { interrupts: false } => {
                    steps.push(giving([body, &started].concat()))
                }
            }
        }
        for step in &mut steps {
            if std::mem::take(&mut step.terminates) {
                step.tokens.clear();
            }
            step.tokens = step.tokens.drain(..).flat_map(|token| self.passed_on(token)).collect();
            step.tokens.sort();
        }
        steps
    }

    /// A token does not linger at a node that has no choice of flows.
    fn passed_on(&self, token: Token) -> Vec<Token> {
        let Token::Leaving(node) = token else { return vec![token] };
        if self.is_tested(node) {
            return vec![token];
        }
        <[_; 1]>::try_from(self.departures(node, &[])).map_or(vec![token], |[only]| only)
    }

    fn event_sub(&self, container: Id) -> Option<(Id, Trigger)> {
        self.nodes.iter().enumerate().find_map(|(id, node)| match node.kind {
            Kind::EventSub(trigger) if node.within == container => Some((id, trigger)),
            _ => None,
        })
    }

    pub(super) fn boundaries(&self, activity: Id) -> Vec<(Id, Trigger)> {
        let attached = |id| match self.kind(id) {
            Kind::Boundary(on, trigger) if on == activity => Some((id, trigger)),
            _ => None,
        };
        (0..self.nodes.len()).filter_map(attached).collect()
    }

    fn steps(&self, token: &Token, at: &Context) -> Vec<Step> {
        match token {
            Token::Handled => vec![],
            Token::Raising(ESCALATED) => vec![Step { escalates: true, ..Step::default() }],
            Token::Work(node) if self.kind(*node) == Kind::Listen => vec![],
            Token::Raising(error) => vec![Step { error: Some(*error), ..Step::default() }],
            Token::Leaving(node) => {
                self.departures(*node, at.values).into_iter().map(giving).collect()
            }
            Token::Work(node) => self.work(*node, vec![], at),
            Token::Active(active) => self.active_steps(active, at),
            Token::On(flow) => {
                let node = self.flows[*flow].to;
                let prompt = self.decides_nothing(node);
                self.arrive(node, at).into_iter().map(|step| Step { prompt, ..step }).collect()
            }
        }
    }

    /// Whether reaching the node may be merged into the step before.
    fn decides_nothing(&self, node: Id) -> bool {
        matches!(self.kind(node), Kind::Task { .. } | Kind::Sub(_) | Kind::Call(..))
    }

    fn arrive(&self, node: Id, at: &Context) -> Vec<Step> {
        let onwards = |node| self.work(node, vec![Token::Leaving(node)], at);
        match self.kind(node) {
            Kind::End => self.work(node, vec![], at),
            Kind::Escalate => vec![Step { escalates: true, ..giving(vec![Token::Leaving(node)]) }],
            Kind::Terminate => vec![Step { terminates: true, ..Step::default() }],
            Kind::ErrorEnd(error) => vec![Step { error: Some(error), ..Step::default() }],
            Kind::Event | Kind::Exclusive | Kind::Announce => onwards(node),
            Kind::Listen => vec![giving(vec![Token::Work(node)])],
            Kind::Compensate => {
                let runs = |(task, handler): &(Id, Id)| {
                    vec![Token::Work(*handler); at.completed.get(task).copied().unwrap_or(0)]
                };
                let bodies = vec![self.handlers.iter().flat_map(runs).collect()];
                let active = Active { node, bodies, finished: 0, rang: BTreeSet::new() };
                vec![giving(vec![Token::Active(active)])]
            }
            Kind::EventBased => {
                let flows = self.flows.iter().filter(|flow| flow.from == node);
                flows.flat_map(|flow| onwards(flow.to)).collect()
            }
            Kind::Parallel | Kind::Inclusive => vec![],
            kind => match kind.repeat() {
                Repeat::Loop { test_before: true, .. } => {
                    vec![giving(vec![self.entered(node, 0)])]
                }
                Repeat::Instances { parallel: true, count, .. } => {
                    vec![giving(vec![self.entered(node, count)])]
                }
                _ => vec![giving(vec![self.entered(node, 1)])],
            },
        }
    }

    /// Takes a message if the node needs one, and succeeds or fails.
    fn work(&self, node: Id, next: Vec<Token>, at: &Context) -> Vec<Step> {
        let waiting = (0..at.mail.len()).filter(|&m| self.messages[m].1 == node && at.mail[m] > 0);
        let takes: Vec<_> =
            if self.receives(node) { waiting.map(Some).collect() } else { vec![None] };
        let task = if let Kind::Task { task, .. } = self.kind(node) { Some(task) } else { None };
        let mut steps = vec![];
        for takes in takes {
            let step = Step { task, takes, ..Step::default() };
            let success = Step { tokens: next.clone(), passes: Some(node), ..step.clone() };
            if task.is_some() {
                let errors = at.caught.iter().copied();
                let errors = errors.chain((at.escalation == Some(true)).then_some(ESCALATED));
                steps.extend(errors.map(|error| Step { error: Some(error), ..step.clone() }));
                if at.escalation == Some(false) {
                    steps.push(Step { escalates: true, ..success.clone() });
                }
            }
            steps.push(success);
        }
        steps
    }

    fn active_steps(&self, active: &Active, at: &Context) -> Vec<Step> {
        let node = active.node;
        let is_task = matches!(self.kind(node), Kind::Task { .. });
        let boundaries = self.boundaries(node);
        let mut steps = vec![];
        for (index, body) in active.bodies.iter().enumerate() {
            for mut step in self.body_steps(self.container(node), body, &at.catching(&boundaries)) {
                let mut after = active.clone();
                after.bodies[index] = std::mem::take(&mut step.tokens);
                after.bodies.sort();
                let catcher = |code| boundaries.iter().find(|(_, t)| *t == Trigger::Error(code));
                let token = match step.error.take() {
                    None if is_task && self.kind(node).repeat() == Repeat::Once => {
                        Token::Leaving(node)
                    }
                    None => Token::Active(after),
                    Some(ESCALATED) => Token::Raising(ESCALATED),
                    Some(error) => match catcher(Some(error)).or(catcher(None)) {
                        Some(&(boundary, _)) => Token::Leaving(boundary),
                        None => {
                            step.error = (!is_task).then_some(error);
                            Token::Raising(error)
                        }
                    },
                };
                step.tokens = vec![token];
                let catcher =
                    boundaries.iter().find(|(_, t)| matches!(t, Trigger::Escalation { .. }));
                if let Some(&(boundary, trigger)) = catcher.filter(|_| step.escalates) {
                    step.escalates = false;
                    step.tokens.retain(|_| !trigger.interrupts());
                    step.tokens.push(Token::Leaving(boundary));
                }
                steps.push(step);
            }
        }
        let rounds = self.between_rounds(active).into_iter();
        steps.extend(rounds.map(|tokens| Step { prompt: true, ..giving(tokens) }));
        for (boundary, trigger) in boundaries {
            if trigger == (Trigger::Timer { interrupts: true }) {
                steps.push(giving(vec![Token::Leaving(boundary)]));
            } else if trigger == (Trigger::Timer { interrupts: false })
                && !active.rang.contains(&boundary)
            {
                let mut after = active.clone();
                after.rang.insert(boundary);
                steps.push(giving(vec![Token::Active(after), Token::Leaving(boundary)]));
            }
        }
        steps
    }

    /// What can become of an activity when one of its instances has just ended, or none has begun.
    fn between_rounds(&self, active: &Active) -> Vec<Vec<Token>> {
        let mut after = active.clone();
        match after.bodies.iter().position(|body| is_empty(body)) {
            Some(index) => {
                after.bodies.remove(index);
                after.finished += 1;
            }
            None if after.bodies.is_empty() => {}
            None => return vec![],
        }
        let kind = self.kind(active.node);
        let (may_leave, may_stay) = match kind.repeat() {
            Repeat::Once => (true, false),
            Repeat::Loop { most: Some(most), .. } => (true, after.finished < most),
            Repeat::Loop { most: None, .. } => {
                after.finished = 0;
                (true, true)
            }
            Repeat::Instances { count, may_end_early, .. } => {
                (may_end_early || after.finished == count, after.finished < count)
            }
        };
        if after.bodies.is_empty() {
            after.bodies.push(self.body(active.node));
        }
        let has_flows = !matches!(kind, Kind::Pool | Kind::EventSub(_));
        let left = Vec::from_iter(has_flows.then_some(Token::Leaving(active.node)));
        may_leave
            .then_some(left)
            .into_iter()
            .chain(may_stay.then(|| vec![Token::Active(after)]))
            .collect()
    }
}
