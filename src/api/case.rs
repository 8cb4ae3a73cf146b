//! Following one running case.
//!
//! Between calls a case is plain data, with no thread and no process, so an engine can keep many.

use std::fmt;
use std::sync::Arc;

use super::{Error, ErrorKind, Model, Options, Step, isolated};
use crate::analysis::Problem;
use crate::case::{self, Explorer, Position, Stage, View};
use crate::choice::Choice;
use crate::model::{Access, Interpreter};
use crate::reach;
use crate::stack::Deep;

/// One running instance of a [`Model`]. A clone goes its own way, so it can try a step out.
#[derive(Clone)]
pub struct Case {
    setting: Arc<Setting>,
    position: Arc<Deep<Position>>,
}

/// What stays the same throughout a case.
struct Setting {
    model: Model,
    options: Options,
    choice: Choice,
}

impl Setting {
    fn explore<T: Send>(
        &self,
        work: impl FnOnce(&mut Explorer<'_>) -> Result<T, Error> + Send,
    ) -> Result<T, Error> {
        isolated(|| {
            let system = self.model.without_goals();
            let access = &Access::new(&system.policy, system.workflow.tasks.len());
            let problem = Problem::new(Interpreter { system, access });
            let max_nodes = self.options.max_nodes;
            let options = reach::Options { max_nodes, ..reach::Options::new(self.choice.encoding) };
            let mut pool = self.options.pool(&self.choice);
            work(&mut Explorer::new(&problem, options, &mut pool))
        })
    }
}

impl Case {
    pub(super) fn start(model: &Model, options: &Options) -> Result<Self, Error> {
        let choice = options.choose(model.without_goals())?;
        let setting = Arc::new(Setting { model: model.clone(), options: options.clone(), choice });
        let position = setting.explore(|explorer| Ok(explorer.start()))?;
        Ok(Self { setting, position: Arc::new(Deep::new(position)) })
    }

    /// Records that `step` has happened. The engine's own steps are filled in.
    ///
    /// A step that the workflow or the policy forbids is [`Refused`](ErrorKind::Refused), with the
    /// reason. One that is allowed is taken, even into a dead end. After an error nothing has changed.
    pub fn advance(&mut self, step: &Step) -> Result<(), Error> {
        let position = self.setting.explore(|explorer| {
            let entries = explorer.vocabulary().read(&step.as_trace()).map_err(Error::input)?;
            let from = Position::clone(&self.position);
            let taken = entries.iter().try_fold(from, |at, entry| explorer.advance(&at, entry));
            taken.map_err(Error::of_step)
        })?;
        self.position = Arc::new(Deep::new(position));
        Ok(())
    }

    /// The ways to do `task` now after which the case can still finish: one for each user and role.
    ///
    /// Each has a finishing run behind it. A way that could not be decided is left out, and
    /// [`outlook`](Self::outlook) shows it. If only such ways may be left, the error is
    /// [`Undecided`](ErrorKind::Undecided), so an empty list means that there is none.
    pub fn who_may(&self, task: &str) -> Result<Vec<Step>, Error> {
        let Outlook { moves, undecided, .. } = self.look(Some(task))?;
        let safe = moves.into_iter().filter(|(_, finish)| *finish == Finish::Possible);
        let steps: Vec<Step> = safe.map(|(step, _)| step).collect();
        if steps.is_empty() && !undecided.is_empty() {
            let message = format!("it is not known who may do {task}: {}", undecided.join("; "));
            return Err(Error::new(ErrorKind::Undecided, message));
        }
        Ok(steps)
    }

    /// Where the case stands, and every step that is allowed next.
    pub fn outlook(&self) -> Result<Outlook, Error> {
        self.look(None)
    }

    fn look(&self, only: Option<&str>) -> Result<Outlook, Error> {
        self.setting.explore(|explorer| {
            let only = only.map(|name| explorer.vocabulary().task(name)).transpose();
            let view = explorer.view(&self.position, only.map_err(Error::input)?);
            Ok(Outlook::of(view.map_err(Error::solver)?))
        })
    }
}

impl fmt::Debug for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Case").field("model", &self.setting.model).finish_non_exhaustive()
    }
}

/// Whether a case can still finish.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Finish {
    /// A finishing run was found. Later steps can still lead elsewhere.
    Possible,
    /// It was proved that no run finishes.
    Impossible,
    /// Neither. [`Outlook::undecided`] says why.
    Unknown,
}

impl Finish {
    fn of(finish: case::Finish) -> Self {
        match finish {
            case::Finish::Possible => Self::Possible,
            case::Finish::Impossible => Self::Impossible,
            case::Finish::Unknown => Self::Unknown,
        }
    }
}

/// Where a case stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// Some task can be done.
    Running,
    /// No task can be done, but the engine has a way to finish.
    Ending,
    /// It has finished.
    Finished,
    /// It has ended in a fault, or can only do so.
    Aborted,
    /// No task can be done, and it cannot finish.
    Stuck,
    /// A limit was met. [`Outlook::undecided`] says which.
    Unknown,
}

/// The result of [`Case::outlook`].
#[derive(Clone, Debug)]
pub struct Outlook {
    status: Status,
    finish: Finish,
    moves: Vec<(Step, Finish)>,
    undecided: Vec<String>,
}

impl Outlook {
    /// Where the case stands.
    pub fn status(&self) -> Status {
        self.status
    }

    /// Whether it can still finish.
    pub fn finish(&self) -> Finish {
        self.finish
    }

    /// Each step that is allowed now, and whether the case can finish after it.
    pub fn moves(&self) -> impl Iterator<Item = (&Step, Finish)> {
        self.moves.iter().map(|(step, finish)| (step, *finish))
    }

    /// Why an answer is unknown, or why moves may be missing. Empty if all is decided.
    pub fn undecided(&self) -> &[String] {
        &self.undecided
    }

    fn of(view: View<'_>) -> Self {
        let mut moves = Vec::new();
        for offer in &view.next {
            for allowed in &offer.allowed {
                let mut step = Step::new(offer.task);
                if let Some(who) = &allowed.who {
                    step = step.by(who.user).acting_as(who.role);
                    step = who.on_behalf_of.into_iter().fold(step, Step::on_behalf_of);
                }
                moves.push((step, Finish::of(allowed.finish)));
            }
        }
        let status = match view.status {
            Stage::Running => Status::Running,
            Stage::Ending => Status::Ending,
            Stage::Finished => Status::Finished,
            Stage::Aborted => Status::Aborted,
            Stage::Stuck => Status::Stuck,
            Stage::Unknown => Status::Unknown,
        };
        let undecided = view.undecided.into_iter().collect();
        Self { status, finish: Finish::of(view.finish), moves, undecided }
    }
}
