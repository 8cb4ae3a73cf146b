//! What the methods share while they work on one problem: its witnesses, and when to reduce it.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::answer::Reason;
use super::witnesses::Witnesses;
use super::{Answer, NodeId, Options, Question, ROOT, Reduce, Reply, Strategy, Tree};
use crate::analysis::Problem;
use crate::encode::{RunQuestion, Subject};
use crate::model::{Actor, Cast, Focus, Net, Run, Target, TaskId, TransitionId};
use crate::proof::Reduction;
use crate::reduce::{Casting, Folded, Leeway, View};
use crate::smt::{Encoding, Failure, Obligation};
use crate::words::count;

/// Nets with more transitions, and policies with more ways to staff their tasks, are reduced.
const SMALL_NET: usize = 40;
const SMALL_CAST: usize = 200;
/// The same for a net that [is bare](Problem::is_bare). Its obligations have little to show.
const SMALL_BARE_NET: usize = 10;

pub struct Search<'a, 'o> {
    pub problem: &'a Problem<'a>,
    pub options: &'a Options,
    pub tree: &'a mut Tree<'o>,
    pub witnesses: Witnesses,
    /// Sets of tasks for which a node has found no performers, each with its step of a proof.
    pub(super) unstaffable: BTreeMap<BTreeSet<TaskId>, Reduction>,
    /// Whether an exploration with the exact data has failed to close.
    pub(super) has_widened: bool,
    /// What the one tree of a full search says of the targets that it has not reached.
    pub(super) whole: Option<Answer>,
    /// The last fold, which the next question can often use, and whether the tree has its account.
    last_fold: Option<(Leeway, Rc<Folded>, bool)>,
}

impl Tree<'_> {
    /// Asks the [`ROOT`]. If the solver cannot tell, this gives its reason and nothing can be decided.
    pub fn plant(
        &mut self,
        problem: &Problem,
        encoding: Encoding,
    ) -> Result<Option<String>, Failure> {
        self.record_slice(problem);
        let subject = subject_of(problem, encoding);
        let start = RunQuestion { is_terse: is_terse(problem), ..RunQuestion::default() };
        let root = Question::new(ROOT, "root", subject, |it| start.formula(it));
        match self.ask(root.root())? {
            (_, Reply::Sat(..)) => Ok(None),
            (_, Reply::Unknown(reason)) => Ok(Some(reason)),
            (root, Reply::Unsat) => Err(self.contradiction(
                root,
                "it says that the axioms contradict each other, but the policy is a model of them",
            )),
        }
    }
}

impl<'a, 'o> Search<'a, 'o> {
    /// A search in a planted `tree` that looks out for `targets` in every run.
    pub fn new(
        problem: &'a Problem<'a>,
        options: &'a Options,
        tree: &'a mut Tree<'o>,
        targets: &[Target],
    ) -> Result<Self, Failure> {
        let (witnesses, unstaffable) = (Witnesses::new(problem, targets), BTreeMap::new());
        let mut search = Self {
            problem,
            options,
            tree,
            witnesses,
            unstaffable,
            has_widened: false,
            whole: None,
            last_fold: None,
        };
        search.observe(ROOT, &Run { marking: problem.net.least_marking(), ..Run::default() })?;
        Ok(search)
    }

    /// The answer that the runs so far give.
    pub(super) fn known(&self, target: &Target) -> Answer {
        match self.witnesses.get(target) {
            Some(run) => Answer::Reached(run.clone().into()),
            None => Answer::Unknown(Reason::unsuited()),
        }
    }

    /// The whole problem, with nothing reduced.
    pub fn subject(&self) -> Subject<'a> {
        subject_of(self.problem, self.options.encoding)
    }

    /// The problem with this net and this cast.
    pub fn subject_with<'v>(&self, net: &'v Net, cast: &'v Cast) -> Subject<'v>
    where
        'a: 'v,
    {
        Subject { net, cast, ..self.subject() }
    }

    /// Who is shown for each task. `is_exact` is as for [`Casting::reduced`].
    pub fn casting(&mut self, focus: &Focus, is_exact: &dyn Fn(&[TaskId]) -> bool) -> Casting {
        if !self.reduces_cast() {
            return Casting::whole(self.problem, focus);
        }
        let casting = Casting::reduced(self.problem, focus, is_exact);
        self.tree.record_casting(self.problem, &casting);
        casting
    }

    pub fn view(&mut self, casting: Casting, focus: &Focus) -> View<'a> {
        if !self.reduces_net() || focus.steps {
            return View::new(self.problem, casting, Folded::unchanged(&self.problem.net));
        }
        let folded = self.fold(&casting.cast, focus);
        if let Some((.., is_recorded @ false)) = &mut self.last_fold {
            self.tree.record_folds(self.problem, &folded);
            *is_recorded = true;
        }
        View::new(self.problem, casting, Rc::unwrap_or_clone(folded))
    }

    pub(super) fn fold(&mut self, cast: &Cast, focus: &Focus) -> Rc<Folded> {
        let (net, leeway) = (&self.problem.net, Leeway::new(&self.problem.net, cast, focus));
        self.last_fold.take_if(|(last, ..)| *last != leeway);
        let fold = || {
            let folded = Folded::new(net, &leeway).into();
            (leeway, folded, false)
        };
        self.last_fold.get_or_insert_with(fold).1.clone()
    }

    pub(super) fn may_widen(&self) -> bool {
        self.options.widen && self.problem.has_data()
    }

    pub(super) fn is_large(&self) -> bool {
        self.problem.net.transitions.len() > SMALL_NET || self.problem.cast.size() > SMALL_CAST
    }

    pub fn reduces_net(&self) -> bool {
        let small = if self.problem.is_bare { SMALL_BARE_NET } else { SMALL_NET };
        self.reduces(self.problem.net.transitions.len() > small)
    }

    /// The axioms of the quantified encoding always state the whole policy.
    pub(super) fn reduces_cast(&self) -> bool {
        self.options.encoding == Encoding::Ground && self.reduces(self.is_large())
    }

    pub(super) fn reduces(&self, is_worthwhile: bool) -> bool {
        self.options.strategy == Strategy::Pruned
            && match self.options.reduce {
                Reduce::Auto => is_worthwhile,
                Reduce::Always => true,
                Reduce::Never => false,
            }
    }

    /// Takes note of a run that the model of `node` stands for.
    pub(super) fn observe(&mut self, node: NodeId, run: &Run) -> Result<(), Failure> {
        let replay = self.witnesses.observe(self.problem, run, true);
        replay.map_err(|why| self.unreplayable(node, &why))
    }

    /// The same for a run whose earlier states have had their own nodes.
    pub(super) fn observe_end(&mut self, node: NodeId, run: &Run) -> Result<(), Failure> {
        let replay = self.witnesses.observe(self.problem, run, false);
        replay.map_err(|why| self.unreplayable(node, &why))
    }

    pub(super) fn unreplayable(&self, node: NodeId, why: &str) -> Failure {
        self.tree.contradiction(node, &format!("its run does not replay: {why}"))
    }

    /// Gives each of `runs`, which replay, a node below `parent`, and takes note of them if the
    /// solver agrees. Otherwise it gives the solver's reason.
    pub(super) fn confirm(
        &mut self,
        parent: NodeId,
        runs: &[Run],
    ) -> Result<Option<String>, Failure> {
        let questions = Vec::from_iter(runs.iter().map(|run| fixed_run(parent, self, run, None)));
        let mut doubt = None;
        for (run, (node, reply)) in runs.iter().zip(self.tree.ask_all(questions)?) {
            match reply {
                Reply::Sat(..) => self.observe(node, run)?,
                Reply::Unsat => return Err(self.tree.contradiction(node, "this run does replay")),
                Reply::Unknown(reason) => doubt = Some(reason),
            }
        }
        Ok(doubt)
    }
}

/// Whether the obligations of fixed runs are [terse](RunQuestion::is_terse).
fn is_terse(problem: &Problem) -> bool {
    problem.is_bare && problem.net.transitions.len() > SMALL_BARE_NET
}

/// The steps of `run` and their performers.
fn parts_of(run: &Run) -> (Vec<TransitionId>, Vec<Option<Actor>>) {
    run.steps.iter().map(|step| (step.transition, step.actor)).unzip()
}

/// The node of `run`, with its performers given and its data open.
pub fn fixed_run<'a>(
    parent: NodeId,
    search: &Search<'a, '_>,
    run: &Run,
    target: Option<&'a Target>,
) -> Question<'a> {
    let (steps, actors) = parts_of(run);
    let label = format!("a run of {}", count(steps.len(), "step"));
    let rest = RunQuestion { target, is_terse: is_terse(search.problem), ..RunQuestion::default() };
    let build = move |subject: Subject| {
        RunQuestion { steps: &steps, actors: Some(&actors), ..rest }.formula(subject)
    };
    Question::new(parent, label, search.subject(), build).state()
}

fn subject_of<'a>(problem: &'a Problem, encoding: Encoding) -> Subject<'a> {
    let Problem { system, access, net, cast, .. } = problem;
    Subject { system, access, net, cast, encoding }
}

/// The obligation of the node that `run` leads to, with its performers fixed.
pub fn obligation_of(
    problem: &Problem,
    run: &Run,
    encoding: Encoding,
) -> Result<Obligation, Failure> {
    let (steps, actors) = parts_of(run);
    let question = RunQuestion { steps: &steps, actors: Some(&actors), ..RunQuestion::default() };
    // Only a goal can be too large.
    let formula = question.formula(subject_of(problem, encoding)).unwrap_or_default();
    formula.render("node.smt2", problem.interpreter())
}
