//! No solver outlives the tool.
//!
//! Each solver leads a process group of its own, so killing the group takes its children too. The
//! group is killed when its [`Group`] is dropped, and on SIGINT or SIGTERM if the program has
//! allowed signal handlers. For every other death, SIGKILL included, a guard process reads the list
//! of live groups from a pipe and kills them when the pipe closes.

use std::io::{self, Write};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use rustix::process::{Pid, Signal, WaitOptions, kill_process_group, waitpid};
use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;

/// Each line of its input is the whole list of live groups.
const GUARD: &str = "trap '' INT TERM HUP; while read -r line; do groups=$line; done; \
                     for group in $groups; do kill -s KILL -- -$group; done";

static LIVE: Mutex<Live> = Mutex::new(Live { groups: Vec::new(), guard: None, folder: None });

static MAY_HANDLE_SIGNALS: AtomicBool = AtomicBool::new(false);

struct Live {
    groups: Vec<Pid>,
    guard: Option<Child>,
    folder: Option<PathBuf>,
}

impl Live {
    fn lock() -> MutexGuard<'static, Self> {
        LIVE.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Where there is no shell there is no guard, and the other two ways remain.
    fn tell_guard(&mut self) {
        if self.guard.is_none() {
            let mut shell = Command::new("/bin/sh");
            shell.args(["-c", GUARD]).env_clear().current_dir("/").process_group(0);
            shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
            self.guard = shell.spawn().ok();
        }
        let ids: Vec<_> = self.groups.iter().map(|id| id.as_raw_nonzero().to_string()).collect();
        if let Some(pipe) = self.guard.as_mut().and_then(|guard| guard.stdin.as_mut()) {
            pipe.write_all((ids.join(" ") + "\n").as_bytes()).ok();
        }
    }

    fn dismiss_guard(&mut self) {
        if let Some(mut guard) = self.guard.take() {
            guard.kill().ok();
            guard.wait().ok();
        }
    }
}

/// A child process and all that it starts.
pub struct Group {
    pub leader: Child,
    is_live: bool,
}

impl Group {
    pub fn spawn(command: &mut Command) -> io::Result<Self> {
        watch_signals();
        let mut live = Live::lock();
        let leader = command.process_group(0).spawn()?;
        live.groups.push(Pid::from_child(&leader));
        live.tell_guard();
        Ok(Self { leader, is_live: true })
    }

    /// Kills whatever still runs, and says how the leader ended.
    pub fn end(&mut self) -> Option<ExitStatus> {
        self.kill();
        self.leader.wait().ok()
    }

    pub fn kill(&mut self) {
        // Until the leader is reaped its id cannot be reused, so it leaves the list first.
        if std::mem::take(&mut self.is_live) {
            let id = Pid::from_child(&self.leader);
            let mut live = Live::lock();
            kill_process_group(id, Signal::KILL).ok();
            self.leader.kill().ok();
            live.groups.retain(|&other| other != id);
            live.tell_guard();
        }
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        self.end();
    }
}

/// Ends the guard if it has nothing left to guard. The next solver starts another.
pub fn dismiss_guard() {
    let mut live = Live::lock();
    if live.groups.is_empty() {
        live.dismiss_guard();
    }
}

/// Names the half-written folder to remove on SIGINT or SIGTERM, or with `None` says that there is
/// none. While a signal is being handled this does not return.
pub fn remove_if_interrupted(folder: Option<PathBuf>) {
    watch_signals();
    Live::lock().folder = folder;
}

/// Signals belong to the program, so only the command line calls this. The handlers are installed
/// when there is first something to clean up.
pub fn allow_signal_handlers() {
    MAY_HANDLE_SIGNALS.store(true, Ordering::Relaxed);
}

fn watch_signals() {
    static WATCHING: Once = Once::new();
    if !MAY_HANDLE_SIGNALS.load(Ordering::Relaxed) {
        return;
    }
    WATCHING.call_once(|| {
        // Once SIGXFSZ is caught, a file that outgrows its limit is an error like a full disk.
        if let Ok(mut signals) = Signals::new([SIGINT, SIGTERM, SIGXFSZ]) {
            let watch = move || signals.forever().filter(|&it| it != SIGXFSZ).for_each(die_of);
            std::thread::spawn(watch);
        }
    });
}

/// Keeps the lock to the end, so that no other thread starts a solver or reports the death of one.
fn die_of(signal: i32) {
    let mut live = Live::lock();
    for &group in &live.groups {
        kill_process_group(group, Signal::KILL).ok();
    }
    live.dismiss_guard();
    for &group in &live.groups {
        waitpid(Some(group), WaitOptions::empty()).ok();
    }
    if let Some(folder) = &live.folder {
        // Another thread may add a file while the folder is being emptied.
        (0..10).find(|_| std::fs::remove_dir_all(folder).is_ok());
    }
    signal_hook::low_level::emulate_default_handler(signal).ok();
}
