//! One question: can a target be reached? The answer is a run, a proof, or a reason.
//!
//! A run counts once the interpreter has replayed it. A [`Proof`](crate::proof::Proof) is made only
//! where a solver has said `unsat`. Every question to a solver is a node of the [`Tree`]. Nothing
//! here uses a clock or an unordered collection, so the same answers give the same tree.

mod account;
mod answer;
mod bounds;
mod exits;
mod exploration;
mod halting;
mod long_runs;
mod many_tokens;
mod mirrors;
mod options;
mod search;
mod staffing;
mod state_equation;
mod tree;
mod widening;
mod witnesses;

pub use account::Account;
pub use answer::{Answer, Witness};
pub use bounds::beyond_bounds;
pub use halting::{Fate, fate};
pub use options::{Options, Reduce, Strategy, suits_quantifiers};
pub use search::{Search, obligation_of};
pub use tree::{Log, Mark, Node, NodeId, Question, ROOT, Reply, Status, Tree};

use self::answer::{Obstacle, Reason};
use self::witnesses::Witnesses;
use crate::analysis::Problem;
use crate::guess::covering_runs;
use crate::model::{Focus, Interpreter, State, Target};
use crate::smt::Failure;

/// Where runs begin.
#[derive(Clone, Copy)]
pub enum Start<'a> {
    /// As the workflow and the policy say.
    Initial,
    At(&'a State),
}

/// Whether a run of `model` leads from `start` to `target`. For several targets of one model, a
/// [`Search`] shares its work between them.
pub fn reach(
    model: Interpreter,
    start: Start,
    target: &Target,
    options: &Options,
    tree: &mut Tree,
) -> Result<Answer, Failure> {
    if let Start::At(state) = start {
        let model = Interpreter { system: &model.system.resumed(state), ..model };
        return reach(model, Start::Initial, target, options, tree);
    }
    let (problem, options) =
        (Problem::new(model), Options { strategy: Strategy::Pruned, ..*options });
    let mut search = Search::new(&problem, &options, tree, std::slice::from_ref(target))?;
    if problem.counts() {
        search.survey(false)?;
    }
    search.reach(target)
}

/// A way to answer the question. It is told why the methods before it did not.
type Method = fn(&mut Search, &Target, &Reason) -> Result<Answer, Failure>;

/// Whether a method is worth trying, given why the question is still open.
type Suits<'a> = &'a dyn Fn(&Reason) -> bool;

impl Search<'_, '_> {
    /// Does the work that serves all targets at once, and all tasks if it `wants_tasks`.
    pub fn survey(&mut self, wants_tasks: bool) -> Result<(), Failure> {
        let problem = self.problem;
        let is_reduced = self.reduces_net() || self.reduces(self.is_large());
        if self.reduces_net() {
            let folded = self.fold(&problem.cast, &Focus::default());
            self.witnesses.infer_with(problem, folded);
        }
        if self.options.strategy == Strategy::Full {
            let targets: Vec<Target> = self.witnesses.missing().cloned().collect();
            self.whole = Some(exploration::explore(self, &targets, self.options.max_nodes)?);
        } else if self.options.look_ahead && (is_reduced || problem.counts()) {
            let Witnesses { fired, shown, .. } = &self.witnesses;
            let targets = Vec::from_iter(self.witnesses.missing());
            // A run that ends in no target can still pass through one of the others.
            let is_end =
                |it: &&Target| matches!(it, Target::Final | Target::Stuck | Target::Aborted);
            let keeps_all = wants_tasks || !targets.iter().all(is_end);
            let runs = covering_runs(problem, (fired.clone(), shown.clone()), targets, keeps_all);
            self.confirm(ROOT, &runs)?;
        }
        Ok(())
    }

    /// Tries the methods in turn, each if it suits, until one decides.
    pub fn reach(&mut self, target: &Target) -> Result<Answer, Failure> {
        let is_full = self.options.strategy == Strategy::Full;
        let looks_ahead = !is_full && self.options.look_ahead;
        let (is_large, may_widen) = (self.is_large(), self.may_widen());
        let solver_copes = |open: &Reason| open.obstacle != Obstacle::Solver;
        let methods: [(Method, Suits); 6] = [
            (exploration::whole_tree, &|_| is_full),
            (state_equation::decide, &|_| looks_ahead),
            (exploration::briefly, &|open| !is_full && (solver_copes(open) || !is_large)),
            (state_equation::decide, &|open| !looks_ahead && open.obstacle.is_endless()),
            (widening::decide, &|open| may_widen && solver_copes(open)),
            (exploration::fully, &|open| open.was_brief && solver_copes(open)),
        ];
        self.witnesses.watch(target);
        let mut answer = self.known(target);
        for (method, suits) in methods {
            answer = match answer {
                Answer::Unknown(open) if suits(&open) => method(self, target, &open)?.after(open),
                other => other,
            };
        }
        self.witnesses.release(target);
        Ok(widening::disclose(self, target, answer))
    }
}
