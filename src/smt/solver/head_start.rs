//! A solver that starts while the inputs are read, since on a small net that is much of the time.

use std::thread::{self, JoinHandle};

use super::Solver;
use super::session::Session;

/// The logic of a net without a policy.
const LIKELY_LOGIC: &str = "QF_LIA";

/// It has been sent nothing, and is ended if it turns out to be the wrong one.
pub struct HeadStart {
    pub(super) solver: Solver,
    starting: Option<JoinHandle<Session>>,
}

impl HeadStart {
    /// `None` for a solver that takes one file a process, since starting it may do anything.
    pub fn of(solver: Solver) -> Option<Self> {
        let own = Some(solver.clone()).filter(|it| it.is_kept_alive)?;
        let starting = thread::Builder::new().spawn(move || Session::ready(&own, LIKELY_LOGIC));
        Some(Self { solver, starting: starting.ok() })
    }

    pub(super) fn session(&mut self) -> Option<Session> {
        self.starting.take()?.join().ok()
    }
}

impl Drop for HeadStart {
    fn drop(&mut self) {
        self.session();
    }
}
