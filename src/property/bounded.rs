//! Checks that may be cut short: by a [`Watch`], or where an earlier check was.

use std::io;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use super::journal::{Draft, Entry, Journal};
use super::{Cut, Outcome, Request, check, check_with};
use crate::model::{Access, Interpreter, System};
use crate::smt::{Answer, Failure, Obligation, Oracle};
use crate::watch::{Shortage, Watch};

type Answers = Result<Vec<Answer>, Failure>;

/// From the thread that searches to the one that watches, which also keeps the solvers and files.
enum Message {
    Ask(Vec<Obligation>, mpsc::Sender<Answers>),
    Tell(Entry),
}

/// How long an outcome is expected to take to write.
#[derive(Clone, Copy, Default)]
pub struct Writing {
    pub each_obligation: Duration,
    /// For what the reports leave out if the check is cut short.
    pub extras: Duration,
}

/// Ends when `watch` says so, with what has been found by then. `oracle` must heed the same watch.
///
/// The outer error says that there is no thread to be had.
pub fn check_within(
    (watch, writing): (&Watch, Writing),
    (system, access): (&Arc<System>, &Arc<Access>),
    request: &Request,
    oracle: &mut dyn Oracle,
) -> io::Result<Result<Outcome, Failure>> {
    let own = (system.clone(), access.clone(), request.clone());
    let work = move |send: &dyn Fn(Message)| {
        let (system, access, request) = own;
        let mut tell = |entry| {
            send(Message::Tell(entry));
            Ok(())
        };
        let model = Interpreter { system: &system, access: &access };
        check_with(model, &request, &mut Remote(send), &mut Journal::new(&mut tell))
    };
    let mut draft = Draft::new(request);
    let hear = |message| match message {
        Message::Tell(entry) => {
            watch.reserve(writing.each_obligation * entry.obligations() as u32);
            if !watch.is_late() {
                draft.add(entry);
            }
        }
        Message::Ask(batch, asker) => {
            let answers = oracle.solve(&batch);
            // A solver that the budget has stopped has not timed out.
            asker.send(if watch.is_late() { Err(stopped()) } else { answers }).ok();
        }
    };
    Ok(match watch.run(work, hear)? {
        Ok(Ok(_)) if watch.lenient().allows(writing.extras) < writing.extras => {
            Ok(draft.cut(system, request, Shortage::Time))
        }
        Ok(result) => result,
        Err(shortage) => Ok(draft.cut(system, request, shortage)),
    })
}

/// Stops at `cut`, if there is one and the check gets so far.
pub fn check_until(
    cut: Option<Cut>,
    system: &System,
    request: &Request,
    oracle: &mut dyn Oracle,
) -> Result<Outcome, Failure> {
    let Some(Cut { after, out_of }) = cut else { return check(system, request, oracle) };
    let mut draft = Draft::new(request);
    if after > 0 {
        let mut read = |entry| {
            draft.add(entry);
            if draft.entries < after { Ok(()) } else { Err(stopped()) }
        };
        let access = &Access::new(&system.policy, system.workflow.tasks.len());
        let model = Interpreter { system, access };
        let result = check_with(model, request, oracle, &mut Journal::new(&mut read));
        if draft.entries < after {
            return result;
        }
    }
    Ok(draft.cut(system, request, out_of))
}

/// The outcome of a check that could not begin.
pub fn unchecked(system: &System, request: &Request, out_of: Shortage) -> Outcome {
    Draft::new(request).cut(system, request, out_of)
}

struct Remote<'a>(&'a dyn Fn(Message));

impl Oracle for Remote<'_> {
    fn solve(&mut self, batch: &[Obligation]) -> Answers {
        let (asker, answers) = mpsc::channel();
        self.0(Message::Ask(batch.to_vec(), asker));
        answers.recv().unwrap_or_else(|_| Err(stopped()))
    }
}

fn stopped() -> Failure {
    Failure { file: None, message: "the check was cut short".into() }
}
