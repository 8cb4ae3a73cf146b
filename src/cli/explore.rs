//! `dutyproof explore`.

use std::io::{self, BufRead, IsTerminal};
use std::num::NonZeroUsize;

use clap::ValueEnum;

use super::args::{Inputs, Solving};
use super::terminal::progress;
use super::{Error, Exit, print, warn};
use crate::analysis::Problem;
use crate::case::text::Screen;
use crate::case::{self, Entry, Explorer, Position, View};
use crate::model::{Access, Interpreter, TaskId};
use crate::reach::Options;
use crate::smt::Pool;
use crate::source::printable;

/// The text shows an obligation of at most this many lines.
const LONGEST_OBLIGATION: usize = 400;

const COMMANDS: &str = "\
  NUMBER       take the move with that number
  TASK:USER    take any steps, written as for --trace
  undo         take back the last move (u)
  restart      take back all moves
  show         show this node again
  obligation   print this node's obligation (o)
  help         list these commands (?)
  quit         leave (q)
";

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    inputs: Inputs,

    /// The tasks done so far, such as 'crtPO,apprPO:u4'; `-` reads them from standard input
    ///
    /// A step is TASK, TASK:USER or TASK:USER:ROLE, and may end in (NAME=VALUE, ...). A trace that
    /// `check` printed, as text or as a JSON array, is read too. Without a trace, a terminal is
    /// asked for one step at a time.
    #[arg(long, value_name = "STEPS")]
    trace: Option<String>,

    /// Of the tasks that can come next, look only at this one
    #[arg(long, value_name = "NAME")]
    task: Option<String>,

    /// What to print; `smt2` is the node's obligation alone
    #[arg(long, default_value = "text")]
    format: Format,

    /// Give up a search, as unknown, when its tree has this many nodes
    #[arg(long, value_name = "N", default_value = Options::DEFAULT_MAX_NODES.to_string())]
    max_nodes: NonZeroUsize,

    #[command(flatten)]
    solving: Solving,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Text,
    Json,
    Smt2,
}

pub fn run(args: &Args) -> Result<Exit, Error> {
    let (_, mut system) = args.inputs.load()?;
    system.policy.goals.clear();
    let choice = args.solving.choose(&system)?;
    let access = Access::new(&system.policy, system.workflow.tasks.len());
    let problem = Problem::new(Interpreter { system: &system, access: &access });
    let max_nodes = args.max_nodes.get();
    let options = Options { max_nodes, ..Options::new(choice.encoding) };
    let is_attended = io::stdin().is_terminal() && io::stdout().is_terminal();
    let trace = match args.trace.as_deref() {
        None if is_attended && args.format == Format::Text => {
            let mut pool = args.solving.pool(&choice);
            let explorer = Explorer::new(&problem, options, &mut pool);
            let only = args.only(&explorer)?;
            return converse(explorer, only);
        }
        Some("-") => io::read_to_string(io::stdin()).map_err(unreadable)?,
        given => given.unwrap_or_default().to_owned(),
    };
    let mut pool = Pool::new(choice.solver, args.solving.effort.limits(), progress());
    let answer = args.answer(Explorer::new(&problem, options, &mut pool), &trace);
    drop(pool);
    match answer? {
        Ok((output, exit)) => print(&output).map(|()| exit),
        Err(doubt) => {
            warn(&format!("inconclusive: {doubt}"));
            Ok(Exit::Inconclusive)
        }
    }
}

impl Args {
    fn only(&self, explorer: &Explorer) -> Result<Option<TaskId>, Error> {
        let task = self.task.as_deref().map(|name| explorer.vocabulary().task(name));
        task.transpose().map_err(|error| Error::Usage(error.to_string()))
    }

    /// What to print and how to exit, or else why the trace could not be followed.
    fn answer(
        &self,
        mut explorer: Explorer,
        trace: &str,
    ) -> Result<Result<(String, Exit), String>, Error> {
        let (only, start) = (self.only(&explorer)?, explorer.start());
        let entries = explorer.vocabulary().read(trace);
        let position = match entries.and_then(|entries| follow(&mut explorer, start, &entries)) {
            Ok(position) => position,
            Err(case::Error::Undecided(why)) => return Ok(Err(why)),
            Err(case::Error::Refused(why)) => return Err(Error::Usage(why)),
            Err(case::Error::Solver(failure)) => return Err(failure.into()),
        };
        if self.format == Format::Smt2 {
            return Ok(Ok((explorer.obligation(&position)?.text, Exit::Success)));
        }
        let view = explorer.view(&position, only)?;
        let output = if self.format == Format::Json { json(&view)? } else { text(&view) };
        Ok(Ok((output, if view.undecided.is_empty() { Exit::Success } else { Exit::Inconclusive })))
    }
}

fn follow(
    explorer: &mut Explorer,
    from: Position,
    entries: &[Entry],
) -> Result<Position, case::Error> {
    entries.iter().try_fold(from, |position, entry| explorer.advance(&position, entry))
}

fn json(view: &View) -> Result<String, Error> {
    let document = serde_json::to_string_pretty(view);
    document.map(|text| text + "\n").map_err(|error| Error::Usage(error.to_string()))
}

/// The obligation comes first, so that what stays on the screen is the answer.
fn text(view: &View) -> String {
    let (obligation, screen) = (&view.obligation.text, Screen::of(view, false).text);
    let is_short = obligation.lines().count() <= LONGEST_OBLIGATION;
    if is_short { format!("{}\n{screen}", harmless(obligation)) } else { screen }
}

fn harmless(text: &str) -> String {
    text.lines().map(|line| printable(line.chars()) + "\n").collect()
}

fn unreadable(error: io::Error) -> Error {
    Error::Usage(format!("cannot read standard input: {error}"))
}

/// Shows a node and takes a command, until the user leaves.
fn converse(mut explorer: Explorer, only: Option<TaskId>) -> Result<Exit, Error> {
    let (mut position, mut earlier) = (explorer.start(), Vec::new());
    let mut lines = io::stdin().lock().split(b'\n');
    'node: loop {
        let view = explorer.view(&position, only)?;
        let Screen { text, moves } = Screen::of(&view, true);
        print(&format!("\n{text}\nType a number, TASK:USER, undo, help or quit.\n"))?;
        loop {
            print("> ")?;
            let Some(line) = lines.next().transpose().map_err(unreadable)? else {
                return print("\n").map(|()| Exit::Success);
            };
            let line = String::from_utf8_lossy(&line);
            match line.trim() {
                "" => {}
                "quit" | "q" => return Ok(Exit::Success),
                "help" | "?" => print(&format!("  {COMMANDS}"))?,
                "show" => print(&text)?,
                "obligation" | "o" => print(&harmless(&view.obligation.text))?,
                "undo" | "u" | "restart" if earlier.is_empty() => warn("There is nothing to undo."),
                command @ ("undo" | "u" | "restart") => {
                    earlier.truncate(if command == "restart" { 1 } else { earlier.len() });
                    position = earlier.pop().unwrap_or(position);
                    continue 'node;
                }
                steps => match entries_of(steps, moves.as_deref().unwrap_or_default(), &explorer)
                    .and_then(|entries| follow(&mut explorer, position.clone(), &entries))
                {
                    Ok(next) => {
                        earlier.push(std::mem::replace(&mut position, next));
                        continue 'node;
                    }
                    Err(case::Error::Solver(failure)) => return Err(failure.into()),
                    Err(error) => warn(&format!("error: {error}")),
                },
            }
        }
    }
}

fn entries_of(
    steps: &str,
    moves: &[Entry],
    explorer: &Explorer,
) -> Result<Vec<Entry>, case::Error> {
    let Ok(number) = steps.parse::<usize>() else { return explorer.vocabulary().read(steps) };
    let chosen = number.checked_sub(1).and_then(|index| moves.get(index));
    let missing = || case::Error::Refused(format!("no move has the number {number}"));
    chosen.map(|entry| vec![entry.clone()]).ok_or_else(missing)
}
