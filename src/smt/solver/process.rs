//! The three pipes of a solver. Whatever is waited for, both output streams are drained, neither
//! beyond its cap, and nothing waits past the deadline.

use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::AsFd;
use std::path::Path;
use std::process::{ChildStderr, ChildStdin, ChildStdout, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::{Errno, ioctl_fionbio};

use super::group::Group;

pub const OUTPUT: &str = "output";
/// A solver that writes more than this to standard error over one file is flooding it.
const MAX_COMPLAINT_BYTES: usize = 4 << 20;
/// How long a solver that has closed its standard output gets to finish dying.
const LAST_WORDS: Duration = Duration::from_millis(500);

#[derive(Debug, thiserror::Error)]
pub enum Interruption {
    #[error("ran out of time")]
    Deadline,
    #[error("flooded its standard {0}")]
    Flood(&'static str),
    #[error("could not be talked to: {0}")]
    Broken(#[from] io::Error),
}

pub struct Process {
    group: Group,
    stdin: Option<ChildStdin>,
    stdout: Stream<ChildStdout>,
    stderr: Stream<ChildStderr>,
    deadline: Option<Instant>,
}

impl Process {
    pub fn start(program: &Path, arguments: &[&str]) -> io::Result<Self> {
        let mut command = Command::new(program);
        command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut group = Group::spawn(&mut command)?;
        let stdin = non_blocking(group.leader.stdin.take())?;
        let stdout = Stream::new(non_blocking(group.leader.stdout.take())?, OUTPUT);
        let stderr = Stream::new(non_blocking(group.leader.stderr.take())?, "error");
        Ok(Self { group, stdin, stdout, stderr, deadline: None })
    }

    /// Forgets what was said so far, and sets the limits for the next exchange.
    pub fn begin(&mut self, deadline: Option<Instant>, max_output: usize) {
        self.deadline = deadline;
        self.stdout.restart(max_output);
        self.stderr.restart(MAX_COMPLAINT_BYTES);
    }

    pub fn output(&self) -> &[u8] {
        &self.stdout.said
    }

    pub fn complaints(&self) -> &[u8] {
        &self.stderr.said
    }

    /// Writes `bytes`, or as many as the solver takes before it closes its input.
    pub fn send(&mut self, mut bytes: &[u8]) -> Result<(), Interruption> {
        while let Some(stdin) = self.stdin.as_mut().filter(|_| !bytes.is_empty()) {
            match stdin.write(bytes) {
                Ok(written) => bytes = &bytes[written..],
                Err(error) if is_transient(&error) => self.wait(true)?,
                Err(error) if error.kind() == ErrorKind::BrokenPipe => self.close_input(),
                Err(error) => return Err(error.into()),
            }
        }
        Ok(())
    }

    pub fn close_input(&mut self) {
        self.stdin = None;
    }

    /// Waits until something happens on either stream. False if standard output had ended.
    pub fn receive(&mut self) -> Result<bool, Interruption> {
        if self.stdout.pipe.is_none() {
            return Ok(false);
        }
        self.wait(false).map(|()| true)
    }

    /// It is waited for when it is dropped.
    pub fn kill(&mut self) {
        self.group.kill();
    }

    /// Ends a solver whose standard output has ended, and says how it went.
    pub fn finish(&mut self) -> Option<ExitStatus> {
        self.close_input();
        self.deadline = Instant::now().checked_add(LAST_WORDS);
        while self.stderr.pipe.is_some() && self.wait(false).is_ok() {}
        self.group.end()
    }

    fn wait(&mut self, to_write: bool) -> Result<(), Interruption> {
        let left = self.deadline.map(|end| end.saturating_duration_since(Instant::now()));
        if left.is_some_and(|left| left.is_zero()) {
            return Err(Interruption::Deadline);
        }
        let stdin = self.stdin.as_ref().filter(|_| to_write);
        let mut awaited: Vec<PollFd<'_>> = Vec::with_capacity(3);
        awaited.extend(stdin.map(|pipe| PollFd::new(pipe, PollFlags::OUT)));
        awaited.extend(self.stdout.pipe.as_ref().map(|pipe| PollFd::new(pipe, PollFlags::IN)));
        awaited.extend(self.stderr.pipe.as_ref().map(|pipe| PollFd::new(pipe, PollFlags::IN)));
        match poll(&mut awaited, left.and_then(|left| Timespec::try_from(left).ok()).as_ref()) {
            Ok(_) | Err(Errno::INTR) => {}
            Err(errno) => return Err(io::Error::from(errno).into()),
        }
        // In this order, a complaint made before an answer is never seen after it.
        self.stdout.drain()?;
        self.stderr.drain()
    }
}

struct Stream<R> {
    /// `None` once it has ended.
    pipe: Option<R>,
    name: &'static str,
    said: Vec<u8>,
    cap: usize,
}

impl<R: Read> Stream<R> {
    fn new(pipe: Option<R>, name: &'static str) -> Self {
        Self { pipe, name, said: Vec::new(), cap: 0 }
    }

    fn restart(&mut self, cap: usize) {
        self.said.clear();
        self.cap = cap;
    }

    /// Takes what is there without waiting.
    fn drain(&mut self) -> Result<(), Interruption> {
        let Some(pipe) = &mut self.pipe else { return Ok(()) };
        let room = self.cap.saturating_sub(self.said.len()) as u64;
        match pipe.take(room + 1).read_to_end(&mut self.said) {
            _ if self.said.len() > self.cap => return Err(Interruption::Flood(self.name)),
            Ok(_) => self.pipe = None,
            Err(error) if is_transient(&error) => {}
            Err(error) => return Err(error.into()),
        }
        Ok(())
    }
}

fn non_blocking<P: AsFd>(pipe: Option<P>) -> io::Result<Option<P>> {
    pipe.iter().try_for_each(|pipe| ioctl_fionbio(pipe, true))?;
    Ok(pipe)
}

fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}
