//! The symbolic execution tree of the paper: breadth first, one transition an edge and one obligation
//! a node. It is a proof once every branch has ended in `unsat` or in states that another node has.

pub mod bottom;
mod compute;
mod described;
mod merge;
mod visits;

use std::collections::VecDeque;

use self::visits::{Summary, Visit, Visits};
use super::account::Kind;
use super::answer::{Obstacle, Reason};
use super::state_equation::{self, unfold};
use super::{Answer, NodeId, Question, ROOT, Reply, Search, Strategy};
use crate::analysis::stubborn::{Dependencies, Point};
use crate::analysis::{Liveness, Usage};
use crate::encode::{Reading, RunQuestion, Subject};
use crate::model::{Focus, Store, Target, TaskId, TransitionId, marked};
use crate::proof::{Conclusion, Proof, Reduction};
use crate::reduce::View;
use crate::smt::{Failure, Valuation};
use crate::words::list;

/// How many nodes are extended at once. It does not depend on the number of solvers.
const WAVE: usize = 32;
/// A wave of the pruned search ends early once it has this many questions.
const WAVE_QUESTIONS: usize = 512;
/// A tree with data is given up when its next level would have this many times `--max-nodes`.
const HOPELESS: usize = 4;
/// The pruned search writes every step's tokens only for runs up to this length.
const SHORT_RUN: usize = 30;
/// Once the tree cannot close, or need not, this many more nodes may still find a run.
const LAST_NODES: usize = 1_500;
const LAST_NODES_WITH_DATA: usize = 300;
/// The nodes for a first try with exact data, and for later ones once that has failed.
const PATIENCE: usize = 600;
const LATER_PATIENCE: usize = 60;
const MAX_UNKNOWN: usize = 3;
const MOST_BYTES: usize = 256 << 20;

struct Explorer<'e, 'a, 'o> {
    search: &'e mut Search<'a, 'o>,
    view: &'e View<'a>,
    targets: Vec<(&'e Target, Focus)>,
    dependencies: Dependencies<'e>,
    liveness: Liveness,
    /// By task: whether it ran before the run, and how many performers can be told apart.
    done_before: Vec<bool>,
    caps: Vec<usize>,
    is_full: bool,
    has_loops: bool,
    visits: Visits,
    queue: VecDeque<usize>,
    /// Why the tree cannot close, once that is known.
    obstacle: Option<Reason>,
    /// The size at which the tree stops growing.
    limit: usize,
    unknowns: usize,
    /// How many more steps may be computed, or be written in the runs of late visits.
    effort: usize,
}

/// What an obligation was asked for.
enum Purpose<'e> {
    Child(Visit),
    Target(&'e Target),
    Others,
}

/// What the one tree of a full search has shown.
pub fn whole_tree(search: &mut Search, target: &Target, _: &Reason) -> Result<Answer, Failure> {
    Ok(search.whole.clone().unwrap_or_else(|| search.known(target)))
}

/// With few nodes if there is data, since widening often answers long before a large tree would.
pub fn briefly(search: &mut Search, target: &Target, _: &Reason) -> Result<Answer, Failure> {
    let patience = if search.has_widened { LATER_PATIENCE } else { PATIENCE };
    let most = search.options.max_nodes;
    let nodes = if search.may_widen() { most.min(patience) } else { most };
    Ok(match within(search, target, nodes)? {
        Answer::Unknown(open) => Answer::Unknown(Reason { was_brief: nodes < most, ..open }),
        decided => decided,
    })
}

pub fn fully(search: &mut Search, target: &Target, _: &Reason) -> Result<Answer, Failure> {
    within(search, target, search.options.max_nodes)
}

fn within(search: &mut Search, target: &Target, nodes: usize) -> Result<Answer, Failure> {
    let unseen = explore(search, std::slice::from_ref(target), nodes)?;
    Ok(if search.witnesses.has(target) { search.known(target) } else { unseen })
}

/// Explores for all `targets` in a full search, and for the only one in a pruned search. The
/// tree grows by about `nodes` at most. The answer is for those that get no witness.
pub fn explore(search: &mut Search, targets: &[Target], nodes: usize) -> Result<Answer, Failure> {
    let Grown { reductions, visits, obstacle, .. } = grow(search, targets, nodes)?;
    Ok(match obstacle {
        Some(reason) => Answer::Unknown(reason),
        None => Answer::Unreachable(Proof {
            reductions,
            conclusion: Conclusion::Exploration(visits.into_nodes()),
        }),
    })
}

/// A tree that has stopped growing.
struct Grown<'a> {
    view: View<'a>,
    /// The steps that lead to `view`.
    reductions: Vec<Reduction>,
    visits: Visits,
    /// Why it has not closed, if it has not.
    obstacle: Option<Reason>,
    unblockable: Vec<bool>,
}

fn grow<'a>(
    search: &mut Search<'a, '_>,
    targets: &[Target],
    nodes: usize,
) -> Result<Grown<'a>, Failure> {
    let (problem, focus) = (search.problem, Focus::of(targets));
    let is_full = search.options.strategy == Strategy::Full;
    let casting = search.casting(&focus, &|_| true);
    let view = search.view(casting, &focus);
    let mut unblockable = Usage::new(problem, &focus).unblockable();
    let mut never_blocked = None;
    if focus.blocking && !is_full && unblockable.contains(&false) {
        search.witnesses.watch(&Target::Blocked);
        let blocked = state_equation::decide(search, &Target::Blocked, &Reason::unsuited())?;
        search.witnesses.release(&Target::Blocked);
        if let Answer::Unreachable(proof) = blocked {
            unblockable.fill(true);
            never_blocked = Some(proof);
        }
    }
    let cast = &view.casting.cast;
    let cap = |task: TaskId| {
        let matters = focus.tasks.contains(&task)
            || cast.actors(task).is_some() && !problem.access.constraints(task).is_empty();
        let most = cast.actors(task).filter(|_| cast.repeats[task]).map_or(1, |all| all.len());
        if matters { most.max(1) } else { 0 }
    };
    let mut explorer = Explorer {
        view: &view,
        targets: targets.iter().map(|target| (target, Focus::of([target]))).collect(),
        dependencies: Dependencies {
            net: &view.net,
            uses: &view.structure.uses,
            model: problem.interpreter(),
            unblockable,
        },
        liveness: Liveness::new(&view.net, &view.structure.uses, focus.variables.clone()),
        done_before: problem.interpreter().start(Vec::new(), &[]).done,
        caps: problem.system.workflow.task_ids().map(cap).collect(),
        is_full,
        has_loops: view.structure.can_run_for_ever(&view.net),
        visits: Visits::default(),
        queue: VecDeque::new(),
        obstacle: None,
        limit: search.tree.nodes.len().saturating_add(nodes),
        unknowns: 0,
        effort: nodes.saturating_mul(compute::EFFORT_PER_NODE),
        search,
    };
    explorer.run()?;
    let Explorer { obstacle, visits, dependencies: Dependencies { unblockable, .. }, .. } =
        explorer;
    Ok(Grown {
        reductions: view.reductions(&focus, never_blocked),
        view,
        visits,
        obstacle,
        unblockable,
    })
}

impl<'e> Explorer<'e, '_, '_> {
    fn run(&mut self) -> Result<(), Failure> {
        let problem = self.search.problem;
        if problem.net.has_open_start() {
            let reason =
                "the initial marking is open, and the look-ahead did not settle the question";
            self.cannot_close(Obstacle::Tokens, reason.into());
        }
        let store = Store::initial(&problem.system.workflow.variables, &problem.relevant);
        let mut summary = Summary { store: store.into(), ..Summary::default() };
        summary.marked = marked(&self.view.net.least_marking());
        self.queue.push_back(self.visits.push(Visit {
            node: ROOT,
            from: None,
            summary,
            pump: 0,
            is_late: false,
            edges: Vec::new(),
        }));
        while !self.queue.is_empty() {
            let seen = &self.search.witnesses;
            if self.targets.iter().all(|(target, _)| seen.has(target)) {
                if !self.is_full {
                    self.obstacle = Some(Reason::unsuited());
                    break;
                }
                if !seen.fired.contains(&false) {
                    self.wind_down(LAST_NODES);
                }
            }
            if self.search.tree.nodes.len() >= self.limit || self.unknowns >= MAX_UNKNOWN {
                let most = self.search.options.max_nodes;
                let reason = format!(
                    "the tree did not close within {most} nodes; --max-nodes raises that bound"
                );
                self.cannot_close(Obstacle::Size, reason);
                break;
            }
            if self.visits.bytes > MOST_BYTES {
                let reason = "the states of the tree filled the memory that one question may have";
                self.cannot_close(Obstacle::Size, reason.into());
                break;
            }
            self.wave()?;
        }
        for visit in std::mem::take(&mut self.queue) {
            self.search
                .tree
                .remark(self.visits.list[visit].node, "The search stopped before this node.");
        }
        Ok(())
    }

    fn wave(&mut self) -> Result<(), Failure> {
        let (mut questions, mut purposes) = (Vec::new(), Vec::new());
        let (known, mut extended) = (self.visits.list.len(), 0);
        let size = WAVE.min(self.queue.len());
        while extended < size
            && (self.is_full || questions.len() < WAVE_QUESTIONS)
            && let Some(visit) = self.queue.pop_front()
        {
            extended += 1;
            for (question, purpose) in self.extend(visit) {
                questions.push(question);
                purposes.push((visit, purpose));
            }
        }
        let replies = self.search.tree.ask_all(questions)?;
        for ((visit, purpose), (node, reply)) in purposes.into_iter().zip(replies) {
            match (purpose, reply) {
                (Purpose::Child(child), Reply::Unsat) => self.rule_out(Visit { node, ..child })?,
                (_, Reply::Unsat) => {}
                (_, Reply::Unknown(reason)) => self.doubt(reason),
                (Purpose::Others, Reply::Sat(..)) => {
                    return Err(self
                        .search
                        .tree
                        .contradiction(node, "no other transition is ready"));
                }
                (Purpose::Child(child), Reply::Sat(reading, model)) => {
                    self.adopt(Visit { node, ..child }, &reading, &model)?;
                }
                (Purpose::Target(target), Reply::Sat(reading, model)) => {
                    self.witness((visit, node), target, &reading, &model)?;
                }
            }
        }
        self.heed_growth(self.visits.list.len() - known, extended);
        Ok(())
    }

    /// Many parallel steps whose order matters to the data have more states than any tree can hold.
    /// The last wave has found so many `children` of so many `parents`.
    fn heed_growth(&mut self, children: usize, parents: usize) {
        let (most, next) = (self.search.options.max_nodes, self.queue.len() * children / parents);
        if parents > 1 && next / HOPELESS > most && !self.is_full && self.search.problem.has_data()
        {
            let reason = format!(
                "the tree grows too fast to close within {most} nodes; --max-nodes raises that bound"
            );
            self.cannot_close(Obstacle::Size, reason);
        }
    }

    /// The questions that a node raises: about its own states, and for its children.
    fn extend(&mut self, id: usize) -> Vec<(Question<'e>, Purpose<'e>)> {
        let net = &self.view.net;
        let Visit { node, from, summary, pump, .. } = &self.visits.list[id];
        let (node, marking) = (*node, net.marking(&summary.marked));
        let is_aborted = net.is_aborted(&marking);
        let (ready, others): (Vec<_>, Vec<_>) = net
            .transition_ids()
            .filter(|_| !is_aborted)
            .partition(|&step| net.transitions[step].has_tokens(&marking));
        let done = |task| self.done_before[task] || summary.counts.contains_key(&task);
        let point = Point {
            marking: &marking,
            ready: &ready,
            done: &done,
            performed: &summary.counts,
            store: &summary.store,
        };
        let (mut asks, mut described) = (Vec::new(), Vec::new());
        for (target, focus) in
            self.targets.iter().filter(|entry| !self.search.witnesses.has(entry.0))
        {
            // All other targets depend on the marking and the tasks alone, and are seen in replay.
            let is_open = match target {
                Target::Stuck => {
                    !ready.is_empty()
                        && !net.is_final(&marking)
                        && self.dependencies.certain(&point, target).is_empty()
                }
                Target::Halted | Target::Cornered(_) => {
                    let may_be_met =
                        |&step: &_| **target == Target::Halted || target.tolerates(step);
                    ready.iter().any(may_be_met)
                        && self.dependencies.certain(&point, target).is_empty()
                }
                Target::Goal { formula, .. } => {
                    from.is_none_or(|(_, step)| {
                        *pump > 0 || self.dependencies.is_visible(step, focus)
                    }) && !matches!(self.dependencies.settled(formula, &point), Some((false, _)))
                }
                _ => false,
            };
            if is_open && !summary.tally.is_empty() {
                let at = (node, format!("here: {}", target.name()));
                let question =
                    summary.clone().question(at, self.subject(), Some((*target).clone()));
                described.push((question, Purpose::Target(target)));
            } else if is_open {
                let ask = Ask { target: Some(target), pumped: summary.pumped(), ..Ask::default() };
                asks.push((format!("here: {}", target.name()), ask, Purpose::Target(target)));
            }
        }
        let children = match &self.targets[..] {
            [(target, focus)] if !self.is_full && !is_aborted => {
                self.dependencies.children(target, focus, &point)
            }
            _ => ready.clone(),
        };
        if children.len() < ready.len() {
            let target = self.targets[0].0.name();
            let names = list(children.iter().map(|&step| &net.transitions[step].name));
            self.search.tree.remark(
                node,
                &format!("For the question '{target}', these steps suffice: {names}."),
            );
            self.search.tree.record(
                Kind::Stubborn,
                format!("For the question '{target}'; each node's remark names the steps."),
            );
        }
        if self.is_full && !others.is_empty() {
            let ask = Ask { others: Some(others), ..Ask::default() };
            asks.push(("any other step".into(), ask, Purpose::Others));
        }
        for step in children {
            let child = self.child(id, step, marking.clone());
            if let Some(child) = child.and_then(|child| self.compute(child)) {
                let ask = Ask { steps: vec![step], ..Ask::default() };
                asks.push((net.transitions[step].name.clone(), ask, Purpose::Child(child)));
            }
        }
        let steps = if asks.is_empty() { Vec::new() } else { self.visits.steps(id, 0) };
        asks.retain(|_| self.affords(id, steps.len()));
        let question = |(label, mut ask, purpose): (String, Ask<'e>, Purpose<'e>)| {
            ask.steps.splice(0..0, steps.iter().copied());
            let question = self.question(node, label, ask, (&marking, steps.len()));
            let is_state = matches!(purpose, Purpose::Child(_));
            (if is_state { question.state() } else { question }, purpose)
        };
        described.into_iter().chain(asks.into_iter().map(question)).collect()
    }

    /// `known` is the marking after so many of the steps.
    fn question(
        &self,
        parent: NodeId,
        label: String,
        ask: Ask<'e>,
        known: (&[u64], usize),
    ) -> Question<'e> {
        let is_long = !self.is_full && ask.steps.len() > SHORT_RUN;
        let known =
            (is_long || self.view.net.has_open_start()).then(|| (known.1, known.0.to_vec()));
        Question::new(parent, label, self.subject(), move |subject: Subject| {
            let Ask { steps, target, pumped, others } = &ask;
            let known = known.as_ref().map(|(steps, marking)| (*steps, &marking[..]));
            RunQuestion {
                steps,
                known,
                actors: None,
                pumped,
                target: *target,
                others: others.as_deref(),
                is_terse: false,
            }
            .formula(subject)
        })
    }

    fn adopt(&mut self, visit: Visit, reading: &Reading, model: &Valuation) -> Result<(), Failure> {
        let Some((parent, step)) = visit.from else { return Ok(()) };
        let steps = [self.visits.steps(parent, 0), vec![step]].concat();
        self.observe(visit.node, &steps, reading, model)?;
        if !self.is_covered(&visit, "Its states") {
            self.enqueue(visit);
        }
        Ok(())
    }

    fn enqueue(&mut self, visit: Visit) {
        let (from, child) = (visit.from, self.visits.push(visit));
        from.inspect(|&(parent, step)| self.visits.list[parent].edges.push((step, Some(child))));
        self.queue.push_back(child);
    }

    fn observe(
        &mut self,
        node: NodeId,
        steps: &[TransitionId],
        reading: &Reading,
        model: &Valuation,
    ) -> Result<(), Failure> {
        let run = unfold(self.view, &self.view.net.least_marking(), steps, reading, model);
        self.search.observe_end(node, &self.view.complete(run))
    }

    /// Turns the model of a question about `target` into a run, with loops repeated as it needs.
    fn witness(
        &mut self,
        (visit, node): (usize, NodeId),
        target: &'e Target,
        reading: &Reading,
        model: &Valuation,
    ) -> Result<(), Failure> {
        let summary = &self.visits.list[visit].summary;
        let performers = reading.performers(model);
        let rounds =
            summary.pumped().iter().filter_map(|task| performers.get(task)).map(Vec::len).max();
        let steps = self.visits.steps(visit, rounds.unwrap_or(0));
        if self.search.witnesses.has(target) {
            return Ok(());
        } else if rounds.is_none() && summary.tally.is_empty() {
            self.observe(node, &steps, reading, model)?;
        } else {
            let known = (&self.view.net.marking(&summary.marked)[..], steps.len());
            let ask = Ask { steps: steps.clone(), target: Some(target), ..Ask::default() };
            let question = self.question(node, "the loops written out".into(), ask, known);
            if let (node, Reply::Sat(reading, model)) = self.search.tree.ask(question)? {
                self.observe(node, &steps, &reading, &model)?;
            }
        }
        if !self.search.witnesses.has(target) {
            let file = &self.search.tree.nodes[node].file;
            self.doubt(format!("{file} is satisfiable, but no run was made of its model"));
        }
        Ok(())
    }

    fn doubt(&mut self, reason: String) {
        self.unknowns += 1;
        self.cannot_close(Obstacle::Solver, reason);
    }

    fn cannot_close(&mut self, obstacle: Obstacle, reason: String) {
        if self.obstacle.as_ref().is_none_or(|earlier| earlier.obstacle < obstacle) {
            self.obstacle = Some(Reason::new(obstacle, reason));
        }
        self.wind_down(if self.search.problem.has_data() {
            LAST_NODES_WITH_DATA
        } else {
            LAST_NODES
        });
    }

    fn wind_down(&mut self, nodes: usize) {
        self.limit = self.limit.min(self.search.tree.nodes.len() + nodes);
    }
}

/// The parts of a [`RunQuestion`] that differ from node to node.
#[derive(Default)]
struct Ask<'e> {
    steps: Vec<TransitionId>,
    target: Option<&'e Target>,
    pumped: Vec<TaskId>,
    others: Option<Vec<TransitionId>>,
}
