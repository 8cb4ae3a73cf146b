//! A view for a terminal. Every line passes through [`Screen::line`], so no name can forge one.

use console::Style;

use super::prospect::Finish;
use super::view::{Move, Offer, Stage, Standing, Who};
use super::{Entry, View};
use crate::reach::Status;
use crate::source::printable;
use crate::words::{count, list};

/// Longer lists are cut, with a count of the rest.
const MAX_NAMES: usize = 10;
const MAX_STATES: usize = 5;

pub struct Screen {
    pub text: String,
    /// The moves that are shown with numbers, from 1. `None` if none is to be.
    pub moves: Option<Vec<Entry>>,
}

impl Screen {
    pub fn of(view: &View, is_numbered: bool) -> Self {
        let mut screen = Self { text: String::new(), moves: is_numbered.then(Vec::new) };
        screen.node(view);
        view.next.iter().for_each(|offer| screen.offer(offer));
        if view.next.is_empty() && view.status == Stage::Running {
            screen.text += "\nThat task cannot come next.\n";
        }
        let remarks = [
            ("Undecided", Vec::from_iter(&view.undecided)),
            ("Notes", view.notes.iter().collect()),
        ];
        for (title, items) in remarks.into_iter().filter(|(_, items)| !items.is_empty()) {
            screen.heading(title);
            items.iter().for_each(|item| screen.line(&format!("  - {item}"), &Style::new()));
        }
        screen
    }

    fn line(&mut self, text: &str, style: &Style) {
        self.text += &format!("{}\n", style.apply_to(printable(text.chars())));
    }

    fn heading(&mut self, text: &str) {
        self.text.push('\n');
        self.line(text, &Style::new().bold());
    }

    fn row(&mut self, title: &str, text: &str, style: &Style) {
        self.line(&format!("  {title:<10}  {text}"), style);
    }

    fn node(&mut self, view: &View) {
        let plain = Style::new();
        let news = match (view.status, view.finish) {
            _ if view.livelock.is_some() => "the case can never end",
            (Stage::Finished, _) => "the case has finished",
            (Stage::Ending, _) => "no task can be done, but the engine has a way to finish",
            (Stage::Aborted, _) => "the case is aborted",
            (Stage::Stuck, _) => "the case is stuck",
            (_, Finish::Possible) if view.open.is_empty() => "the case can finish",
            (_, Finish::Possible) => "the case can finish, for some choice of what is open",
            (_, Finish::Impossible) => "the case can no longer finish",
            (_, Finish::Unknown) => "it is unknown whether the case can finish",
        };
        let steps = count(view.history.len(), "step");
        self.line(&format!("{} after {steps}: {news}", view.workflow), &colour(view.finish).bold());
        for (index, step) in view.history.iter().enumerate() {
            let text = format!("{}. {}", index + 1, step.to_string().trim());
            self.row(if index == 0 { "history" } else { "" }, &text, &plain);
        }
        for (index, line) in view.livelock.iter().flat_map(|it| &it.explanation).enumerate() {
            self.row(if index == 0 { "livelock" } else { "" }, line, &colour(Finish::Impossible));
        }
        self.row("marking", &standing(&view.state), &plain);
        let others = view.other_states.iter().take(MAX_STATES);
        others.for_each(|other| self.row("or", &standing(other), &plain));
        if let Some(rest @ 1..) = view.other_states.len().checked_sub(MAX_STATES) {
            self.row("or", &count(rest, "other state"), &plain);
        }
        if !view.open.is_empty() {
            self.row("open", &list(&view.open), &colour(Finish::Unknown));
        }
        let answer = if view.obligation.answer == Status::Sat { "sat" } else { "unknown" };
        let how = if self.moves.is_some() { "`obligation`" } else { "--format smt2" };
        let size = count(view.obligation.text.lines().count(), "line");
        self.row("obligation", &format!("{answer}; {how} prints its {size}"), &plain);
    }

    fn offer(&mut self, offer: &Offer) {
        self.heading(&match offer.decisions[..] {
            [] => format!("Next: {}", offer.task),
            _ => format!("Next: {}, if the engine takes {}", offer.task, list(&offer.decisions)),
        });
        for (finish, title, warning) in [
            (Finish::Possible, "may", ""),
            (Finish::Unknown, "unknown", ": allowed, but the case may then be unable to finish"),
            (Finish::Impossible, "dead end", ": allowed, but the case then cannot finish"),
        ] {
            let moves: Vec<&Move> = offer.allowed.iter().filter(|it| it.finish == finish).collect();
            let shown: Vec<String> =
                moves.iter().take(MAX_NAMES).map(|it| self.choice(it)).collect();
            if !moves.is_empty() {
                self.row(title, &(several(shown, moves.len()) + warning), &colour(finish));
            }
        }
        for refusal in &offer.refused {
            let names = several(refusal.actors.iter().map(name), refusal.actors.len());
            self.row("may not", &format!("{names}: {}", refusal.why), &Style::new());
        }
        if let Some(others) = offer.unauthorised.as_ref().filter(|others| others.count > 0) {
            let names = several(others.users.iter().map(|&user| user.to_owned()), others.count);
            self.row("may not", &format!("{names}: {}", others.why), &Style::new());
        }
    }

    fn choice(&mut self, choice: &Move) -> String {
        let who = choice.who.as_ref().map_or("anyone (the task is unguarded)".into(), name);
        let Some(moves) = &mut self.moves else { return who };
        moves.push(Entry::of(choice.step.0, choice.step.1));
        format!("[{}] {who}", moves.len())
    }
}

fn name(Who { user, role, on_behalf_of }: &Who) -> String {
    match on_behalf_of {
        Some(owner) => format!("{user} for {owner} as {role}"),
        None => format!("{user} as {role}"),
    }
}

/// The first of `names`, of which there are `total`.
fn several(names: impl IntoIterator<Item = String>, total: usize) -> String {
    let shown = names.into_iter().take(MAX_NAMES).collect::<Vec<_>>().join(", ");
    if total > MAX_NAMES { format!("{shown} and {} more", total - MAX_NAMES) } else { shown }
}

fn standing(Standing { marking, values }: &Standing) -> String {
    let tokens = marking.iter().map(|(place, tokens)| format!("{place} = {tokens}"));
    let tokens = if marking.is_empty() { "empty".into() } else { several(tokens, marking.len()) };
    if values.is_empty() { tokens } else { format!("{tokens}; with {values}") }
}

fn colour(finish: Finish) -> Style {
    match finish {
        Finish::Possible => Style::new().green(),
        Finish::Unknown => Style::new().yellow(),
        Finish::Impossible => Style::new().red(),
    }
}
