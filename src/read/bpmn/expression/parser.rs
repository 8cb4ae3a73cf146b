//! The grammars of JUEL (Jakarta Expression Language, chapter 1) and FEEL (DMN, section 10.3).

use super::tokens::Token;
use super::{Language, Term};
use crate::model::{Comparison, Value};
use crate::read::symbolic::number;

const MAX_DEPTH: usize = 32;
/// The subject of `in` is repeated for each item, so it has at most this many parts.
const MAX_SUBJECT: usize = 16;

/// From the loosest to the tightest.
const JUEL: [&[&str]; 6] = [
    &["||", "or"],
    &["&&", "and"],
    &["==", "!=", "eq", "ne"],
    &["<", "<=", ">", ">=", "lt", "le", "gt", "ge"],
    &["+", "-"],
    &["*", "/", "div", "%", "mod"],
];
const FEEL: [&[&str]; 6] = [
    &["or"],
    &["and"],
    &[],
    &["=", "!=", "<", "<=", ">", ">=", "in", "between"],
    &["+", "-"],
    &["*", "/"],
];
/// The levels of comparisons and of sums in both tables.
const COMPARISON: usize = 3;
const SUM: usize = 4;

pub fn parse(mut tokens: Vec<Token>, language: Language) -> Option<Term> {
    tokens.reverse();
    let mut parser =
        Parser { tokens, is_feel: language == Language::Feel, depth: 0, was_enclosed: false };
    parser.binary(0).filter(|_| parser.tokens.is_empty())
}

fn negative(term: Term) -> Term {
    match term {
        Term::Const(Value::Number(number)) => Term::Const(Value::Number(-number)),
        other => Term::Multiply([Term::Const(Value::integer(-1)), other].into()),
    }
}

fn apply(operator: &str, left: Term, right: Term) -> Term {
    let compare = |comparison, a, b| Term::Compare(comparison, [a, b].into());
    match operator {
        "or" | "||" => Term::Or([left, right].into()),
        "and" | "&&" => Term::And([left, right].into()),
        "=" | "==" | "eq" => compare(Comparison::Equal, left, right),
        "!=" | "ne" => Term::Not(compare(Comparison::Equal, left, right).into()),
        "<" | "lt" => compare(Comparison::Less, left, right),
        "<=" | "le" => compare(Comparison::LessOrEqual, left, right),
        ">" | "gt" => compare(Comparison::Less, right, left),
        ">=" | "ge" => compare(Comparison::LessOrEqual, right, left),
        "+" => Term::Add([left, right].into()),
        "-" => Term::Add([left, negative(right)].into()),
        "*" => Term::Multiply([left, right].into()),
        "/" | "div" => Term::Divide([left, right].into()),
        _ => Term::Unknown,
    }
}

/// Whether `subject` equals one of `items`. Any but a literal may be a list or a range itself.
fn one_of(subject: &Term, items: Vec<Term>) -> Term {
    let test = |item| match item {
        Term::Const(_) => apply("=", subject.clone(), item),
        _ => Term::Unknown,
    };
    items.into_iter().map(test).reduce(|a, b| apply("or", a, b)).unwrap_or(Term::Unknown)
}

fn among(subject: Term, test: Term) -> Term {
    Term::Among([subject, test].into())
}

fn is_small(term: &Term) -> bool {
    let mut size = 0;
    term.visit(&mut |_| size += 1);
    size <= MAX_SUBJECT
}

struct Parser<'a> {
    /// The next one is last.
    tokens: Vec<Token<'a>>,
    is_feel: bool,
    depth: usize,
    /// Whether the last test after `in` was a list in parentheses.
    was_enclosed: bool,
}

impl<'a> Parser<'a> {
    fn take(&mut self, wanted: &[&str]) -> Option<&'a str> {
        let &(Token::Word(text) | Token::Symbol(text)) = self.tokens.last()? else { return None };
        self.tokens.pop_if(|_| wanted.contains(&text)).map(|_| text)
    }

    fn eat(&mut self, wanted: &str) -> bool {
        self.take(&[wanted]).is_some()
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.depth += 1;
        let found = if self.depth > MAX_DEPTH { None } else { read(self) };
        self.depth -= 1;
        found
    }

    fn binary(&mut self, level: usize) -> Option<Term> {
        let Some(operators) = if self.is_feel { FEEL } else { JUEL }.get(level).copied() else {
            return self.nested(Self::unary);
        };
        let mut term = self.binary(level + 1)?;
        while let Some(operator) = self.take(operators) {
            term = match operator {
                "in" | "between" if !is_small(&term) => return None,
                "in" => {
                    let test = self.test(&term)?;
                    // Camunda and feelin take an `and` or `or` that follows for a part of the test.
                    if !self.was_enclosed && self.take(&["and", "or"]).is_some() {
                        return None;
                    }
                    among(term, test)
                }
                "between" => {
                    let low = apply(">=", term.clone(), self.binary(SUM)?);
                    self.take(&["and"])?;
                    let high = apply("<=", term.clone(), self.binary(SUM)?);
                    among(term, apply("and", low, high))
                }
                _ => apply(operator, term, self.binary(level + 1)?),
            };
            // Implementations of FEEL group a chain of comparisons differently.
            if self.is_feel && level == COMPARISON {
                break;
            }
        }
        Some(term)
    }

    /// What follows `in`: a comparison, a range, a list, a literal, or several in parentheses.
    fn test(&mut self, subject: &Term) -> Option<Term> {
        self.was_enclosed = false;
        if let Some(operator) = self.take(&["<", "<=", ">", ">="]) {
            return Some(apply(operator, subject.clone(), self.binary(SUM)?));
        }
        let Some(opening) = self.take(&["(", "[", "]"]) else {
            return Some(one_of(subject, vec![self.binary(SUM)?]));
        };
        let inside = self.tokens.clone();
        if let Some(low) = self.binary(SUM).filter(|_| self.eat("..")) {
            let (high, closing) = (self.binary(SUM)?, self.take(&[")", "[", "]"])?);
            let low = apply(if opening == "[" { ">=" } else { ">" }, subject.clone(), low);
            let high = apply(if closing == "]" { "<=" } else { "<" }, subject.clone(), high);
            return Some(apply("and", low, high));
        }
        self.tokens = inside;
        match opening {
            "[" => Some(one_of(subject, self.list("]", |this| this.binary(0))?)),
            "(" => {
                let tests = self.list(")", |this| this.nested(|this| this.test(subject)))?;
                self.was_enclosed = true;
                tests.into_iter().reduce(|a, b| apply("or", a, b))
            }
            _ => None,
        }
    }

    fn list(
        &mut self,
        closing: &str,
        item: impl Fn(&mut Self) -> Option<Term>,
    ) -> Option<Vec<Term>> {
        let mut items = Vec::new();
        while !self.eat(closing) {
            if !items.is_empty() && !self.eat(",") {
                return None;
            }
            items.push(item(self)?);
        }
        Some(items)
    }

    fn unary(&mut self) -> Option<Term> {
        let operators: &[&str] = if self.is_feel { &["-"] } else { &["-", "!", "not", "empty"] };
        let Some(operator) = self.take(operators) else { return self.path() };
        let inner = self.nested(Self::unary)?;
        Some(match operator {
            "-" => negative(inner),
            "empty" => Term::Empty(inner.into()),
            _ => Term::Not(inner.into()),
        })
    }

    fn path(&mut self) -> Option<Term> {
        let mut term = self.primary()?;
        loop {
            if self.eat(".") {
                let (Token::Word(step) | Token::Quoted(step)) = self.tokens.pop()? else {
                    return None;
                };
                term = match term {
                    owner if self.eat("(") => self.method(owner, step)?,
                    Term::Variable(path) => Term::Variable(format!("{path}.{step}")),
                    _ => Term::Unknown,
                };
            } else if self.has_index() {
                self.list("]", |this| this.binary(0))?;
                term = Term::Unknown;
            } else {
                return Some(term);
            }
        }
    }

    /// Takes a `[` that opens an index, and leaves one that closes a range.
    fn has_index(&mut self) -> bool {
        let after = self.tokens.iter().rev().nth(1);
        let closes =
            matches!(after, None | Some(Token::Symbol(")" | ",") | Token::Word("and" | "or")));
        !closes && self.eat("[")
    }

    fn method(&mut self, owner: Term, name: &str) -> Option<Term> {
        let arguments = self.list(")", |this| this.binary(0))?;
        let [Term::Const(Value::Text(text))] = &arguments[..] else { return Some(Term::Unknown) };
        // Unlike `==`, `equals` converts no text to a number or a truth value.
        let is_word = number(text).is_none() && text.to_lowercase().parse::<bool>().is_err();
        Some(match (owner, name) {
            _ if self.is_feel => Term::Unknown,
            (Term::Variable(owner), "getVariable") if owner == "execution" => {
                Term::Variable(text.clone())
            }
            (owner @ Term::Variable(_), "equals") if is_word => {
                apply("==", owner, arguments[0].clone())
            }
            _ => Term::Unknown,
        })
    }

    fn primary(&mut self) -> Option<Term> {
        Some(match self.tokens.pop()? {
            Token::Number(digits) => {
                number(digits).map(Value::Number).map_or(Term::Unknown, Term::Const)
            }
            Token::Text(text) => Term::Const(Value::Text(text.to_owned())),
            Token::Quoted(name) => Term::Variable(name.to_owned()),
            Token::Word("null") => Term::Null,
            Token::Word(word @ ("true" | "false")) => Term::Const(Value::Bool(word == "true")),
            Token::Word("if" | "for" | "some" | "every" | "function") if self.is_feel => {
                return None;
            }
            Token::Word(word) => return self.name_or_call(word),
            Token::Symbol("(") => self.binary(0).filter(|_| self.eat(")"))?,
            Token::Symbol("[") => self.list("]", |this| this.binary(0)).map(|_| Term::Unknown)?,
            Token::Symbol(_) => return None,
        })
    }

    /// The name of a function has several words in FEEL, and a prefix in JUEL.
    fn name_or_call(&mut self, word: &str) -> Option<Term> {
        let rest = match self.tokens[..] {
            [.., Token::Symbol("(")] => 0,
            [.., Token::Symbol("("), Token::Word(_), Token::Symbol(":")] if !self.is_feel => 2,
            [.., Token::Symbol("("), Token::Word(second)]
                if self.is_feel && !FEEL.iter().any(|level| level.contains(&second)) =>
            {
                1
            }
            _ => return Some(Term::Variable(word.to_owned())),
        };
        let is_lookup = word == "list" && self.tokens.last() == Some(&Token::Word("contains"));
        self.tokens.truncate(self.tokens.len() - rest - 1);
        if is_lookup && self.eat("[") {
            let items = self.list("]", |this| this.binary(0)).filter(|_| self.eat(","))?;
            let subject = self.binary(0).filter(|subject| is_small(subject) && self.eat(")"))?;
            let test = one_of(&subject, items);
            return Some(among(subject, test));
        }
        Some(match (word, rest, &self.list(")", |this| this.binary(0))?[..]) {
            ("not", 0, [inner]) => Term::Not(inner.clone().into()),
            _ => Term::Unknown,
        })
    }
}
