//! The dialogue with a solver over one obligation.
//!
//! An answer counts only if it is all that the solver said: nothing before it, a whole model after
//! `sat`, and then the end of the output or the echo of [`END`]. So nothing that was said about one
//! file can be taken for the answer to the next.

use std::os::unix::process::ExitStatusExt;
use std::time::{Duration, Instant};

use rustix::process::Signal;

use super::process::{Interruption, OUTPUT, Process};
use super::reply::{Splitter, parse_model};
use super::{Answer, Failure, Obligation, Solver};

const END: &str = "dutyproof-end";
const TIMED_OUT: &str = "timeout";
const TOO_LONG: &str = "too-long";
/// A model with more digits is not read, although it may be right.
const MOST_DIGITS: usize = 64 << 20;
/// What a solver may print beyond the room that its model needs.
const SPARE_OUTPUT_BYTES: usize = 1 << 20;
const BYTES_PER_VALUE: usize = 128;
const EXCERPT_CHARS: usize = 400;

#[derive(Clone, Debug)]
pub struct Reply {
    pub answer: Answer,
    /// What the solver printed: its answer and, after `sat`, the model. `timeout` if we stopped it.
    pub transcript: String,
    pub elapsed: Duration,
}

impl Reply {
    pub fn timed_out(&self) -> bool {
        self.transcript.trim_end() == TIMED_OUT
    }
}

/// A place for one solver process, which is started when it is first needed.
#[derive(Default)]
pub struct Session {
    /// With the arguments that it was started with.
    idle: Option<(Process, Vec<String>)>,
    /// Whether that process has had no file yet.
    is_fresh: bool,
}

#[derive(Debug, thiserror::Error)]
enum Fault {
    #[error(transparent)]
    Interrupted(#[from] Interruption),
    #[error("{0}")]
    Misbehaved(String),
}

impl Session {
    /// With a process for files in `logic`. If it cannot be started, the first question says why.
    pub fn ready(solver: &Solver, logic: &str) -> Self {
        let arguments = solver.arguments(logic);
        let process = Process::start(&solver.program, &arguments).ok();
        let idle = process.map(|it| (it, arguments.into_iter().map(Into::into).collect()));
        Self { idle, is_fresh: true }
    }

    pub fn kill(&mut self) {
        self.idle.iter_mut().for_each(|(process, _)| process.kill());
    }

    pub fn is_running(&self) -> bool {
        self.idle.is_some()
    }

    pub fn ask(
        &mut self,
        solver: &Solver,
        obligation: &Obligation,
        timeout: Duration,
    ) -> Result<Reply, Failure> {
        let failure = |what: String| Failure {
            file: Some(obligation.file.clone()),
            message: format!("on {}, the solver {} {what}", obligation.file, solver.name),
        };
        let started = Instant::now();
        let arguments = solver.arguments(obligation.logic());
        let used = self.idle.take().filter(|(_, given)| *given == arguments);
        let is_used = !std::mem::take(&mut self.is_fresh) && used.is_some();
        let mut process = match used {
            Some((process, _)) => process,
            None => Process::start(&solver.program, &arguments)
                .map_err(|error| failure(format!("could not be started: {error}")))?,
        };
        let digits = room_for_digits(obligation);
        let cap = output_cap(obligation) + digits.min(MOST_DIGITS);
        process.begin(started.checked_add(timeout), cap);
        let mut dialogue = Dialogue::new(&mut process, obligation, solver.is_kept_alive);
        let result = dialogue.hold(is_used);
        let Dialogue { mut transcript, can_go_on, .. } = dialogue;
        let answer = match result {
            Ok(answer) => answer,
            Err(Fault::Interrupted(Interruption::Deadline)) => {
                transcript = format!("{TIMED_OUT}\n");
                undecided(TIMED_OUT)
            }
            Err(Fault::Interrupted(Interruption::Flood(OUTPUT)))
                if digits > MOST_DIGITS && process.output().starts_with(b"sat") =>
            {
                transcript = format!("{TOO_LONG}\n");
                undecided(TOO_LONG)
            }
            Err(fault) => return Err(failure(with_complaints(&fault, &process))),
        };
        let elapsed = started.elapsed();
        self.idle = can_go_on.then(|| (process, arguments.into_iter().map(Into::into).collect()));
        Ok(Reply { answer, transcript, elapsed })
    }
}

struct Dialogue<'a> {
    process: &'a mut Process,
    obligation: &'a Obligation,
    /// Whether the solver answers while its input is still open.
    is_interactive: bool,
    splitter: Splitter,
    transcript: String,
    /// Whether the echo of [`END`] has been asked for.
    is_ending: bool,
    /// Whether the process is fit for another file.
    can_go_on: bool,
}

impl<'a> Dialogue<'a> {
    fn new(process: &'a mut Process, obligation: &'a Obligation, is_interactive: bool) -> Self {
        let (splitter, transcript, is_ending, can_go_on) = Default::default();
        Self { process, obligation, is_interactive, splitter, transcript, is_ending, can_go_on }
    }

    fn hold(&mut self, is_used: bool) -> Result<Answer, Fault> {
        self.pose(is_used)?;
        let word = self.demand("an answer")?;
        let answer = match word.as_str() {
            "sat" => self.model()?,
            "unsat" => Answer::Unsat,
            "unknown" | TIMED_OUT => {
                self.transcript = format!("{word}\n");
                return Ok(undecided(&word));
            }
            _ => return Err(unexpected(&word, "an answer")),
        };
        self.transcript.insert_str(0, &format!("{word}\n"));
        self.conclude(&answer)?;
        if String::from_utf8_lossy(self.process.complaints()).contains("(error") {
            return Err(Fault::Misbehaved("reported an error".into()));
        }
        Ok(answer)
    }

    fn pose(&mut self, is_used: bool) -> Result<(), Interruption> {
        let reset = if is_used { "(reset)" } else { "" };
        self.process.send([reset, &self.obligation.text, "\n"].concat().as_bytes())?;
        if !self.is_interactive {
            self.process.send(model_request(self.obligation).as_bytes())?;
            self.process.send(b"(exit)\n")?;
            self.process.close_input();
        }
        Ok(())
    }

    fn model(&mut self) -> Result<Answer, Fault> {
        if self.obligation.symbols.is_empty() {
            return Ok(Answer::Sat(Default::default()));
        }
        self.end_with(&model_request(self.obligation))?;
        let reply = self.demand("a model")?;
        if is_error(&reply) {
            return Err(unexpected(&reply, "a model"));
        }
        let model = parse_model(&reply, &self.obligation.symbols)
            .map_err(|flaw| Fault::Misbehaved(format!("gave a model that {flaw}")))?;
        self.transcript = reply + "\n";
        Ok(Answer::Sat(model))
    }

    /// Sends the last commands on this file in one piece, unless they have been sent.
    fn end_with(&mut self, request: &str) -> Result<(), Interruption> {
        match self.is_interactive && !std::mem::replace(&mut self.is_ending, true) {
            true => self.process.send(format!("{request}(echo \"{END}\")\n").as_bytes()),
            false => Ok(()),
        }
    }

    /// Makes sure that the solver has no more to say, and did not crash.
    fn conclude(&mut self, answer: &Answer) -> Result<(), Fault> {
        self.end_with("")?;
        // A solver that was sent everything at once has been asked for a model that it cannot have.
        let may_object = !self.is_interactive && *answer == Answer::Unsat;
        let mut has_objected = false;
        while let Some(reply) = self.next_reply()? {
            if reply.trim_matches('"') == END {
                self.can_go_on = true;
                return Ok(());
            }
            if !may_object || has_objected || !is_error(&reply) {
                return Err(unexpected(&reply, "nothing after its answer"));
            }
            has_objected = true;
        }
        let was_ended_by_us = |signal| signal == Signal::KILL.as_raw();
        match self.process.finish() {
            Some(status) if status.success() || has_objected && status.code() == Some(1) => Ok(()),
            Some(status) if !status.signal().is_some_and(was_ended_by_us) => {
                Err(Fault::Misbehaved(format!("failed after its answer ({status})")))
            }
            _ => Ok(()),
        }
    }

    fn demand(&mut self, wanted: &str) -> Result<String, Fault> {
        self.next_reply()?.ok_or_else(|| {
            let status = self.process.finish().map(|status| format!(" ({status})"));
            Fault::Misbehaved(format!("ended without {wanted}{}", status.unwrap_or_default()))
        })
    }

    /// `None` at the end of the output. By the standard a solver may say `success` to any command.
    fn next_reply(&mut self) -> Result<Option<String>, Interruption> {
        let mut has_ended = false;
        loop {
            let output = self.process.output();
            match self.splitter.next(output, has_ended).map(|range| &output[range]) {
                Some(b"success") => {}
                Some(reply) => return Ok(Some(String::from_utf8_lossy(reply).into_owned())),
                None if has_ended => return Ok(None),
                None => has_ended = !self.process.receive()?,
            }
        }
    }
}

/// The command that asks for the values of the obligation's symbols, if it has any.
fn model_request(obligation: &Obligation) -> String {
    if obligation.symbols.is_empty() {
        return String::new();
    }
    format!("(get-value (|{}|))\n", obligation.symbols.join("| |"))
}

/// The answer that a [`Reply::transcript`] stands for.
pub fn read_transcript(transcript: &str, symbols: &[String]) -> Result<Answer, String> {
    let mut splitter = Splitter::default();
    let replies = std::iter::from_fn(|| splitter.next(transcript.as_bytes(), true));
    let replies: Vec<&str> = replies.take(3).filter_map(|range| transcript.get(range)).collect();
    match replies[..] {
        ["unsat"] => Ok(Answer::Unsat),
        [word @ ("unknown" | TIMED_OUT | TOO_LONG)] => Ok(undecided(word)),
        ["sat"] if symbols.is_empty() => Ok(Answer::Sat(Default::default())),
        ["sat", model] => {
            parse_model(model, symbols).map(Answer::Sat).map_err(|flaw| format!("its model {flaw}"))
        }
        _ => Err("it is not a solver's answer".into()),
    }
}

fn undecided(word: &str) -> Answer {
    Answer::Unknown(match word {
        TIMED_OUT => "the solver timed out (a larger --timeout may help)".into(),
        TOO_LONG => "the numbers in the solver's model are too long to read".into(),
        _ => "the solver answered unknown".into(),
    })
}

/// A value is a number or one of the script's own symbols.
fn output_cap(obligation: &Obligation) -> usize {
    let room = |symbol: &String| 2 * symbol.len() + BYTES_PER_VALUE;
    SPARE_OUTPUT_BYTES + obligation.text.len() + obligation.symbols.iter().map(room).sum::<usize>()
}

/// Each factor in a script can lengthen every number of its model, above the line and below.
fn room_for_digits(obligation: &Obligation) -> usize {
    obligation.symbols.len().saturating_mul(2 * obligation.text.len())
}

fn is_error(reply: &str) -> bool {
    reply.strip_prefix('(').is_some_and(|rest| rest.trim_start().starts_with("error"))
}

fn unexpected(reply: &str, wanted: &str) -> Fault {
    Fault::Misbehaved(if is_error(reply) {
        format!("reported an error: {}", excerpt(reply))
    } else {
        format!("said `{}` where {wanted} was expected", excerpt(reply))
    })
}

fn with_complaints(fault: &Fault, process: &Process) -> String {
    match excerpt(&String::from_utf8_lossy(process.complaints())) {
        complaints if complaints.is_empty() => fault.to_string(),
        complaints => format!("{fault}\n  its standard error: {complaints}"),
    }
}

fn excerpt(text: &str) -> String {
    let start: String = text.trim().chars().take(EXCERPT_CHARS).collect();
    let more = if start.len() < text.trim().len() { " ..." } else { "" };
    start.split_whitespace().collect::<Vec<_>>().join(" ") + more
}
