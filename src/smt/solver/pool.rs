//! Solver processes that share the obligations of a batch.
//!
//! Replies come back in the order of the batch, and of several failures the first in that order is
//! reported, so nothing depends on which process was faster.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex};
use std::thread;
use std::time::Duration;

use indicatif::ProgressBar;

use super::session::Session;
use super::{Answer, Encoding, Failure, HeadStart, Obligation, Oracle, Reply, Solver};
use crate::watch::Watch;

/// One more process is started each time a batch has lasted this much longer. Small batches are
/// done before a second solver would have been ready.
const RECRUITING_INTERVAL: Duration = Duration::from_millis(10);

const PROBE: &str = "(set-logic ALL)
(declare-datatypes ((User 0)) (((ann) (bob))))
(declare-fun works (User) Bool)
(assert (forall ((u User)) (works u)))
(check-sat)
";

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// For each obligation.
    pub timeout: Duration,
    /// How many processes may run at once; by default, one for each core.
    pub jobs: Option<NonZeroUsize>,
}

pub struct Pool {
    solver: Solver,
    timeout: Duration,
    /// Unless the user says, this is found out when it first matters.
    jobs: Option<NonZeroUsize>,
    sessions: Vec<Session>,
    early: Option<HeadStart>,
    progress: ProgressBar,
    /// Each with the number of obligations before its first.
    logics: BTreeMap<String, usize>,
    asked: usize,
    watch: Watch,
}

impl Pool {
    /// Starts no process yet. `progress` is advanced once for each obligation.
    pub fn new(solver: Solver, limits: Limits, progress: ProgressBar) -> Self {
        let Limits { timeout, jobs } = limits;
        let (sessions, early, logics, asked, watch) = Default::default();
        Self { solver, timeout, jobs, sessions, early, progress, logics, asked, watch }
    }

    /// Once the time of `watch` is up, the solvers are stopped and a batch may get too few replies.
    pub fn heeding(mut self, watch: &Watch) -> Self {
        self.watch = watch.clone();
        self
    }

    /// Takes over the process of `early` if it is this pool's solver, and else ends it.
    pub fn with(mut self, early: Option<HeadStart>) -> Self {
        self.early = early.filter(|it| it.solver == self.solver);
        self
    }

    /// Ends the display of progress, and kills the processes. They die while the caller goes on, and
    /// are waited for when the pool is dropped.
    pub fn finish(&mut self) {
        self.sessions.iter_mut().for_each(Session::kill);
        self.progress.finish_and_clear();
    }

    pub fn solver(&self) -> &Solver {
        &self.solver
    }

    /// The logics of the first so many obligations.
    pub fn logics(&self, obligations: usize) -> impl Iterator<Item = &String> {
        self.logics.iter().filter(move |entry| *entry.1 < obligations).map(|entry| entry.0)
    }

    /// A solver without a driver is tried on a small script, and is able unless it fails on that.
    pub fn reads_quantifiers(&self) -> bool {
        let probe = Obligation::plain("probe".into(), PROBE.into(), Encoding::Quantified);
        let passes = || Session::default().ask(&self.solver, &probe, self.timeout).is_ok();
        self.solver.reads(Encoding::Quantified) && (self.solver.has_driver() || passes())
    }

    /// A reply to each obligation, or else the first failure.
    pub fn ask(&mut self, batch: &[&Obligation]) -> Result<Vec<Reply>, Failure> {
        self.share(batch, true).into_iter().collect()
    }

    /// A reply or a failure for each obligation.
    pub fn ask_each(&mut self, batch: &[&Obligation]) -> Vec<Result<Reply, Failure>> {
        self.share(batch, false)
    }

    fn share(&mut self, batch: &[&Obligation], gives_up: bool) -> Vec<Result<Reply, Failure>> {
        for obligation in batch {
            self.logics.entry(obligation.logic().to_owned()).or_insert(self.asked);
            self.asked += 1;
        }
        self.sessions.extend(self.early.take().and_then(|mut early| early.session()));
        if batch.len() > 1 {
            self.jobs = self.jobs.or_else(|| thread::available_parallelism().ok());
        }
        let workers = self.jobs.map_or(1, NonZeroUsize::get).min(batch.len());
        self.sessions.resize_with(workers.max(self.sessions.len()), Session::default);
        let Some((first, others)) = self.sessions[..workers].split_first_mut() else {
            return Vec::new();
        };
        let queue = Queue::new(batch.len());
        let work = |session: &mut Session| {
            let mut results = Vec::new();
            while let Some(index) = queue.take() {
                self.progress.set_message(format!("(now {})", batch[index].file.escape_debug()));
                let timeout = self.watch.allows(self.timeout);
                let result = session.ask(&self.solver, batch[index], timeout);
                if gives_up && result.is_err() || self.watch.is_late() {
                    queue.abandon();
                }
                self.progress.inc(1);
                results.push((index, result));
            }
            results
        };
        let mut results = thread::scope(|scope| {
            let (queue, work) = (&queue, &work);
            let mut delay = Duration::ZERO;
            let mut helpers = Vec::new();
            for session in others {
                delay += if session.is_running() { Duration::ZERO } else { RECRUITING_INTERVAL };
                // If no thread can be had, the others take its share.
                helpers.extend(thread::Builder::new().spawn_scoped(scope, move || {
                    queue.wait_until_empty(delay);
                    work(session)
                }));
            }
            let mut results = work(first);
            for helper in helpers {
                results.extend(helper.join().unwrap_or_else(|e| std::panic::resume_unwind(e)));
            }
            results
        });
        results.sort_by_key(|(index, _)| *index);
        results.into_iter().map(|(_, result)| result).collect()
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.finish();
    }
}

impl Oracle for Pool {
    fn solve(&mut self, batch: &[Obligation]) -> Result<Vec<Answer>, Failure> {
        let replies = self.ask(&batch.iter().collect::<Vec<_>>())?;
        Ok(replies.into_iter().map(|reply| reply.answer).collect())
    }
}

/// Hands out the indices of a batch in rising order.
struct Queue {
    length: usize,
    next: AtomicUsize,
    is_empty: Mutex<bool>,
    emptied: Condvar,
}

impl Queue {
    fn new(length: usize) -> Self {
        let (next, is_empty, emptied) = Default::default();
        Self { length, next, is_empty, emptied }
    }

    fn take(&self) -> Option<usize> {
        let index = self.next.fetch_add(1, Ordering::Relaxed);
        if index < self.length {
            return Some(index);
        }
        if let Ok(mut is_empty) = self.is_empty.lock() {
            *is_empty = true;
        }
        self.emptied.notify_all();
        None
    }

    fn abandon(&self) {
        self.next.fetch_max(self.length, Ordering::Relaxed);
    }

    fn wait_until_empty(&self, at_most: Duration) {
        if let Ok(is_empty) = self.is_empty.lock() {
            drop(self.emptied.wait_timeout_while(is_empty, at_most, |is_empty| !*is_empty));
        }
    }
}
