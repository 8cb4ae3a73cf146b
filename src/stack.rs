//! Room to recurse. Readers and the search go as deep as a workflow nests, which is more than an
//! ordinary stack holds.

use std::ops::Deref;
use std::{io, panic, thread};

use rustix::process::{Resource, getrlimit};

/// Untouched pages cost nothing.
pub const LARGE_BYTES: usize = 512 << 20;

/// A thread with a large stack. Where address space is rationed, it leaves most for the heap.
pub fn large_thread() -> thread::Builder {
    let rations = [Resource::As, Resource::Data].into_iter().filter_map(|it| getrlimit(it).current);
    let shares = rations.filter_map(|bytes| usize::try_from(bytes / 16).ok());
    thread::Builder::new().stack_size(shares.fold(LARGE_BYTES, usize::min))
}

/// Does `work` on a thread with a large stack, and waits for it. Fails if there is no such thread.
pub fn on_large<T: Send>(work: impl FnOnce() -> T + Send) -> io::Result<T> {
    thread::scope(|scope| {
        let thread = large_thread().spawn_scoped(scope, work)?;
        Ok(thread.join().unwrap_or_else(|cause| panic::resume_unwind(cause)))
    })
}

/// A value that is dropped on a large stack, since dropping recurses as deep as the value nests.
pub struct Deep<T: Send>(Option<T>);

impl<T: Send> Deep<T> {
    pub fn new(value: T) -> Self {
        Self(Some(value))
    }
}

impl<T: Send> Deref for Deep<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.as_ref().unwrap_or_else(|| unreachable!("only `drop` takes the value"))
    }
}

impl<T: Send> Drop for Deep<T> {
    fn drop(&mut self) {
        // Without a thread the value stays, and is dropped here after all.
        on_large(|| self.0 = None).ok();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Chain(#[expect(dead_code, reason = "it is only dropped")] Option<Box<Chain>>);

    #[test]
    fn a_deep_value_is_dropped_from_a_small_stack() {
        let chain = (0..500_000).fold(Chain(None), |rest, _| Chain(Some(rest.into())));
        let small = thread::Builder::new().stack_size(64 << 10);
        small.spawn(|| drop(Deep::new(chain))).unwrap().join().unwrap();
    }
}
