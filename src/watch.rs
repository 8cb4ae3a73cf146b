//! Holds work to a budget of time and of memory, whatever that work does.
//!
//! The work has a thread of its own. Its caller watches the clock and the size of the process, and
//! goes on without it once either runs out. So no loop has to know of the limits; [`poll`] only lets
//! work that nobody waits for end early.

use std::cell::OnceCell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{fs, io, panic, thread};

use rustix::process::{Resource, getrlimit};
use serde::{Deserialize, Serialize};

use crate::stack;

/// How often the size of the process is looked at.
const GLANCE: Duration = Duration::from_millis(10);
/// How long the results may take to write after the budget has run out.
const GRACE: Duration = Duration::from_millis(400);

thread_local! {
    static IS_ABANDONED: OnceCell<Arc<AtomicBool>> = const { OnceCell::new() };
}

/// What ran out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Shortage {
    Time,
    Memory,
}

/// The limits of one run. Clones share them, and the default has none.
#[derive(Clone, Debug, Default)]
pub struct Watch {
    end: Option<Instant>,
    /// How long the results are expected to take to write.
    reserved: Arc<Mutex<Duration>>,
    bytes: Option<u64>,
}

impl Watch {
    /// The clock starts now. `mebibytes` is for the whole process.
    pub fn new(budget: Option<Duration>, mebibytes: Option<u64>) -> Self {
        Self {
            end: budget.and_then(|budget| Instant::now().checked_add(budget)),
            reserved: Arc::default(),
            bytes: mebibytes.map(|count| count.saturating_mul(1 << 20)),
        }
    }

    /// For work without which there is nothing to report. It may use up the time of grace.
    pub fn lenient(&self) -> Self {
        Self { end: self.end.and_then(|end| end.checked_add(GRACE)), ..self.clone() }
    }

    /// Ends the work earlier, so that there is this much more time to write the results.
    pub fn reserve(&self, time: Duration) {
        *self.reserved() += time;
    }

    /// `usual`, or the time that is left if that is less.
    pub fn allows(&self, usual: Duration) -> Duration {
        let Some(end) = self.end else { return usual };
        let left = end.saturating_duration_since(Instant::now());
        usual.min(left.saturating_sub(self.reserved().saturating_sub(GRACE)))
    }

    pub fn is_late(&self) -> bool {
        self.allows(Duration::MAX).is_zero()
    }

    /// Does `work` on a large stack, and has `hear` deal with each message that it sends. Nothing is
    /// heard once the time is up. The outer error says that there is no thread to be had.
    pub fn run<T: Send + 'static, M: Send + 'static>(
        &self,
        work: impl FnOnce(&dyn Fn(M)) -> T + Send + 'static,
        mut hear: impl FnMut(M),
    ) -> io::Result<Result<T, Shortage>> {
        let (sender, messages) = mpsc::channel();
        let is_abandoned = Arc::new(AtomicBool::new(false));
        let flag = is_abandoned.clone();
        let worker = stack::large_thread().spawn(move || {
            IS_ABANDONED.with(|own| own.set(flag)).ok();
            work(&|message| drop(sender.send(message)))
        })?;
        let mut glanced = Instant::now();
        let shortage = loop {
            match messages.recv_timeout(self.allows(GLANCE)) {
                Err(RecvTimeoutError::Disconnected) => {
                    return Ok(Ok(worker.join().unwrap_or_else(|it| panic::resume_unwind(it))));
                }
                _ if self.is_late() => break Shortage::Time,
                Ok(message) => hear(message),
                Err(RecvTimeoutError::Timeout) => {}
            }
            if self.is_late() {
                break Shortage::Time;
            } else if glanced.elapsed() >= GLANCE {
                glanced = Instant::now();
                if self.is_too_large() {
                    break Shortage::Memory;
                }
            }
        };
        is_abandoned.store(true, Ordering::Relaxed);
        Ok(Err(shortage))
    }

    /// The system's own limits end a process without a word, so ours stay well below them. Address
    /// space also goes to stacks, and to vectors that have room to grow.
    fn is_too_large(&self) -> bool {
        let Some((bytes, used)) = self.bytes.and_then(|it| Some((it, resident_bytes()?))) else {
            return false;
        };
        let number = |file| fs::read_to_string(file).ok()?.trim().parse::<u64>().ok();
        let container = number("/sys/fs/cgroup/memory.max").map(|it| it / 2);
        let rationed = [Resource::As, Resource::Data].map(|it| Some(getrlimit(it).current? / 3));
        rationed.into_iter().chain([container, Some(bytes)]).flatten().any(|limit| used > limit)
    }

    fn reserved(&self) -> MutexGuard<'_, Duration> {
        self.reserved.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Ends this thread, and frees what it holds, if its caller has gone on without it.
pub fn poll() {
    let is_abandoned = |own: &OnceCell<Arc<AtomicBool>>| {
        own.get().is_some_and(|flag| flag.load(Ordering::Relaxed))
    };
    if cfg!(panic = "unwind") && IS_ABANDONED.with(is_abandoned) && !thread::panicking() {
        panic::resume_unwind(Box::new(()));
    }
}

/// `None` where the system has no `/proc`.
fn resident_bytes() -> Option<u64> {
    let pages = fs::read_to_string("/proc/self/statm").ok()?;
    let pages: u64 = pages.split_whitespace().nth(1)?.parse().ok()?;
    Some(pages * rustix::param::page_size() as u64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn endless_work_is_left_behind_and_then_ends() {
        let (held, released) = mpsc::channel::<()>();
        let work = move |_: &dyn Fn(())| {
            let _held = held;
            loop {
                poll();
                thread::yield_now();
            }
        };
        let watch = Watch::new(Some(Duration::from_millis(20)), None);
        assert_eq!(watch.run(work, drop).unwrap(), Err::<(), _>(Shortage::Time));
        let end = released.recv_timeout(Duration::from_secs(60));
        assert_eq!(end, Err(RecvTimeoutError::Disconnected));
    }

    #[test]
    fn all_messages_are_heard_before_the_result() {
        let mut heard = Vec::new();
        let work = |tell: &dyn Fn(u8)| (1..4).map(tell).count();
        assert_eq!(Watch::default().run(work, |it| heard.push(it)).unwrap(), Ok(3));
        assert_eq!(heard, [1, 2, 3]);
    }
}
