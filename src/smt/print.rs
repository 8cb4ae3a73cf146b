//! The one printer from terms to SMT-LIB2 text.

use std::fmt::Write;

use num_traits::Signed;

use super::script::{Line, escape};
use super::term::{Number, Op, Sort, Term, Universe};
use crate::source::is_unprintable;

const WIDTH: usize = 100;

pub struct Printer<'a> {
    pub universe: &'a dyn Universe,
}

impl Printer<'_> {
    pub fn lines(&self, lines: &[Line]) -> String {
        let mut out = String::new();
        for line in lines {
            if !out.is_empty() {
                out.push('\n');
            }
            match line {
                Line::Comment(text) => out.push_str(comment(text).trim_end()),
                Line::Declare(symbol) => {
                    let _ = write!(out, "(declare-const |{}| {:?})", symbol.name, symbol.sort);
                }
                Line::Define(symbol, term) => {
                    let start = out.len();
                    let _ = write!(out, "(define-fun |{}| () {:?}", symbol.name, symbol.sort);
                    self.after(start, term, 1, &mut out);
                    out.push(')');
                }
                Line::Assert { name, claim } => {
                    let start = out.len();
                    out.push_str("(assert (!");
                    let broke = self.after(start, claim, name.len() + 12, &mut out);
                    let gap = if broke { "\n  " } else { " " };
                    let _ = write!(out, "{gap}:named |{name}|))");
                }
            }
        }
        out
    }

    /// Continues the line that began at `start`, or takes a new one and returns true.
    fn after(&self, start: usize, term: &Term, reserve: usize, out: &mut String) -> bool {
        let end = out.len();
        out.push(' ');
        if self.flat(term, (start + WIDTH).saturating_sub(reserve), out) {
            return false;
        }
        out.truncate(end);
        out.push_str("\n  ");
        self.term(term, 2, out);
        true
    }

    /// Writes `term` on one line, and gives up once `out` is longer than `limit`.
    fn flat(&self, term: &Term, limit: usize, out: &mut String) -> bool {
        let Term::Apply(op, arguments) = term else {
            self.atom(term, out);
            return out.len() <= limit;
        };
        for argument in open(*op, arguments, out) {
            out.push(' ');
            if out.len() > limit || !self.flat(argument, limit, out) {
                return false;
            }
        }
        close(*op, out);
        out.len() <= limit
    }

    fn term(&self, term: &Term, indent: usize, out: &mut String) {
        let start = out.len();
        let fits = self.flat(term, start + WIDTH - indent, out);
        let (Term::Apply(op, arguments), false) = (term, fits) else { return };
        out.truncate(start);
        let indent = (indent + 2).min(WIDTH / 2);
        for argument in open(*op, arguments, out) {
            out.push('\n');
            out.extend(std::iter::repeat_n(' ', indent));
            self.term(argument, indent, out);
        }
        close(*op, out);
    }

    fn atom(&self, term: &Term, out: &mut String) {
        let _ = match term {
            Term::Bool(value) => write!(out, "{value}"),
            Term::Number(value, sort) => number(value, *sort, out),
            Term::Member(sort, id) => write!(out, "{}", self.quoted_member(*sort, *id)),
            Term::Symbol(symbol) => write!(out, "|{}|", symbol.name),
            Term::Apply(..) => Ok(()),
        };
    }

    /// The constructor of a user, role or permission.
    pub fn member(&self, sort: Sort, id: usize) -> String {
        let kind = match sort {
            Sort::User => "user",
            Sort::Role => "role",
            _ => "permission",
        };
        format!("{kind}:{}", escape(self.universe.name(sort, id)))
    }

    pub fn quoted_member(&self, sort: Sort, id: usize) -> String {
        format!("|{}|", self.member(sort, id))
    }
}

/// Writes the head of an application and returns the arguments that are still to be written.
fn open<'t>(op: Op, arguments: &'t [Term], out: &mut String) -> &'t [Term] {
    out.push_str(match op {
        Op::Not => "(not",
        Op::And => "(and",
        Op::Or => "(or",
        Op::Implies => "(=>",
        Op::Equal => "(=",
        Op::Distinct => "(distinct",
        Op::Less => "(<",
        Op::AtMost => "(<=",
        Op::AtLeast => "(>=",
        Op::Add => "(+",
        Op::Subtract => "(-",
        Op::Multiply => "(*",
        Op::Indicator => "(ite",
        Op::ToReal => "(to_real",
        Op::Assigned => "(ua",
        Op::Above => "(above",
        Op::CanGet => "(can-get",
        Op::Forall => "(forall",
        Op::Exists => "(exists",
    });
    if !matches!(op, Op::Forall | Op::Exists) {
        return arguments;
    }
    let (variables, body) = arguments.split_at(arguments.len() - 1);
    let bindings = variables.iter().filter_map(|variable| match variable {
        Term::Symbol(symbol) => Some(format!("(|{}| {:?})", symbol.name, symbol.sort)),
        _ => None,
    });
    let _ = write!(out, " ({})", bindings.collect::<Vec<_>>().join(" "));
    body
}

fn close(op: Op, out: &mut String) {
    out.push_str(if op == Op::Indicator { " 1 0)" } else { ")" });
}

fn number(value: &Number, sort: Sort, out: &mut String) -> std::fmt::Result {
    if value.is_negative() {
        out.push_str("(- ");
        number(&value.abs(), sort, out)?;
        return write!(out, ")");
    }
    match (sort, value.is_integer()) {
        (Sort::Int, _) => write!(out, "{}", value.numer()),
        (_, true) => write!(out, "{}.0", value.numer()),
        (_, false) => write!(out, "(/ {}.0 {}.0)", value.numer(), value.denom()),
    }
}

/// `text` as wrapped comment lines, each ending in a line break.
pub fn comment(text: &str) -> String {
    let mut out = String::new();
    for paragraph in text.lines() {
        let mut start = out.len();
        out.push(';');
        for word in paragraph.split(' ').filter(|word| !word.is_empty()) {
            if out.len() - start + word.len() >= WIDTH && out.len() - start > 4 {
                out.push('\n');
                start = out.len();
                out.push_str(";  ");
            }
            out.push(' ');
            out.extend(word.chars().map(|c| if is_unprintable(c) { '\u{fffd}' } else { c }));
        }
        out.push('\n');
    }
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_text_leaves_a_comment() {
        let text = comment("a\r(assert false)\n(exit)\u{2028}b");
        assert!(text.split(['\n', '\r', '\u{2028}']).all(|l| l.is_empty() || l.starts_with(';')));
    }

    #[test]
    fn numbers_follow_the_standard() {
        let mut out = String::new();
        number(&Number::new((-3).into(), 2.into()), Sort::Real, &mut out).unwrap();
        assert_eq!(out, "(- (/ 3.0 2.0))");
    }
}
