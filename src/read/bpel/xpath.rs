//! Reads XPath as far as comparisons, linear arithmetic and plain paths go.
//!
//! Reading never fails: whatever lies outside that subset is [`Term::Unknown`].

use super::ids::{DeclarationId, LinkId};
use crate::model::{Comparison, Sort, Value};
use crate::read::symbolic::number;

const MAX_TOKENS: usize = 2_000;
const MAX_DEPTH: usize = 64;
/// A longer path is not followed to its end.
pub const MAX_STEPS: usize = 12;

/// A part, if there is one, and then elements and `@attributes`, each as [`step`] writes it.
pub type Path = Vec<String>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Location {
    pub variable: DeclarationId,
    pub path: Path,
}

impl Location {
    pub fn whole(variable: DeclarationId) -> Self {
        Self { variable, path: Path::new() }
    }

    /// Whether `inner` is at or below it.
    pub fn contains(&self, inner: &Self) -> bool {
        self.variable == inner.variable && inner.path.starts_with(&self.path)
    }

    pub fn join(&self, steps: &[String]) -> Self {
        Self { variable: self.variable, path: [&self.path, steps].concat() }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    Const(Value),
    Read(Location),
    /// The text node in an element, which an empty one lacks.
    TextOf(Location),
    /// Some node at or below this location.
    Within(Location),
    Link(LinkId),
    /// Who performs the activity that evaluates it.
    Performer,
    Not(Box<Term>),
    And(Box<[Term; 2]>),
    Or(Box<[Term; 2]>),
    Compare(Comparison, Box<[Term; 2]>),
    /// `!=`, which is not the negation of `=` if a side selects no node.
    Differ(Box<[Term; 2]>),
    /// A comparison by the rules of XPath 2.0.
    Typed(Box<Term>),
    Add(Box<[Term; 2]>),
    Multiply(Box<[Term; 2]>),
    Divide(Box<[Term; 2]>),
    /// To an integer, it stands for a function such as `count`, of which no more is known.
    Cast(Sort, Box<Term>),
    Unknown,
}

impl Term {
    fn negative(self) -> Self {
        match self {
            Self::Const(Value::Number(number)) => Self::Const(Value::Number(-number)),
            other => Self::Multiply([Self::Const(Value::integer(-1)), other].into()),
        }
    }

    pub fn text(&self) -> Option<&str> {
        if let Self::Const(Value::Text(text)) = self { Some(text) } else { None }
    }

    /// The node that one more step leads to.
    pub fn step(self, name: &str) -> Self {
        match self {
            Self::Read(at) if at.path.len() < MAX_STEPS => Self::Read(at.join(&[name.to_owned()])),
            other => other.blurred(),
        }
    }

    fn blurred(self) -> Self {
        match self {
            Self::Read(at) | Self::TextOf(at) | Self::Within(at) => Self::Within(at),
            _ => Self::Unknown,
        }
    }
}

/// What the names in an expression mean.
pub trait Environment {
    /// `$name`.
    fn variable(&mut self, name: &str) -> Term;
    /// A name on its own, where there is no context node.
    fn word(&mut self, name: &str) -> Term;
    /// A function that is not XPath's own, by its local name.
    fn call(&mut self, name: &str, arguments: &[Term]) -> Term;
    /// Whether `name`, the first step of an absolute path, is the node at `location` itself.
    fn is_root(&mut self, location: &Location, name: &str) -> bool;
    fn namespace(&self, _prefix: &str) -> Option<&str> {
        None
    }
    /// Whether the language is XPath 2.0 or later.
    fn is_typed(&self) -> bool {
        false
    }
    /// Hears that evaluating the expression may raise a fault.
    fn may_fail(&mut self) {}
}

/// Paths that start from no variable start from `context`.
pub fn read(text: &str, context: Option<&Location>, environment: &mut impl Environment) -> Term {
    let term = tokens(text).and_then(|mut tokens| {
        tokens.reverse();
        let mut reader = Reader { tokens, context, environment, depth: 0 };
        reader.binary(0).filter(|_| reader.tokens.is_empty())
    });
    if term.is_none() && !text.trim().is_empty() {
        environment.may_fail();
    }
    term.unwrap_or(Term::Unknown)
}

/// Whether XPath's `string()` writes a number in this way.
pub fn is_canonical(text: &str) -> bool {
    let digits = text.strip_prefix('-').unwrap_or(text);
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, "1"));
    text == text.trim()
        && text != "-0"
        && (whole == "0" || whole.starts_with(|first| first != '0'))
        && fraction.ends_with(|last| last != '0')
}

/// The step to a node of this name, such as `amount{urn:orders}`.
pub fn step(namespace: &str, name: &str) -> String {
    if namespace.is_empty() { name.to_owned() } else { format!("{name}{{{namespace}}}") }
}

/// A step without its namespace.
pub fn plain(step: &str) -> &str {
    step.split_once('{').map_or(step, |(name, _)| name)
}

pub fn local(name: &str) -> &str {
    name.rsplit_once(':').map_or(name, |(_, local)| local)
}

#[derive(Clone, Copy, PartialEq)]
enum Token<'a> {
    Number(&'a str),
    Text(&'a str),
    Variable(&'a str),
    Name(&'a str),
    Symbol(&'a str),
}

fn tokens(text: &str) -> Option<Vec<Token<'_>>> {
    let in_name =
        |c: char| c.is_alphanumeric() || "_-.:".contains(c) || !c.is_ascii() && !c.is_whitespace();
    let run =
        |text: &str, fits: &dyn Fn(char) -> bool| text.find(|c| !fits(c)).unwrap_or(text.len());
    let (mut tokens, mut rest) = (Vec::new(), text.trim());
    while let Some(first) = rest.chars().next() {
        let tail = &rest[first.len_utf8()..];
        let is_number = first.is_ascii_digit()
            || first == '.' && tail.starts_with(|c: char| c.is_ascii_digit());
        let (token, length) = if first == '\'' || first == '"' {
            let length = tail.find(first)?;
            (Token::Text(&tail[..length]), length + 2)
        } else if is_number {
            let length = run(rest, &|c| c.is_ascii_digit() || c == '.');
            (Token::Number(&rest[..length]), length)
        } else if first == '$' {
            let length = run(tail, &in_name);
            (Token::Variable(&tail[..length]), length + 1)
        } else if in_name(first) && !"-.:".contains(first) {
            let length = run(rest, &in_name);
            (Token::Name(&rest[..length]), length)
        } else {
            let is_double = ["!=", "<=", ">=", "//", ".."].iter().any(|s| rest.starts_with(s));
            let length = first.len_utf8() + usize::from(is_double);
            (Token::Symbol(&rest[..length]), length)
        };
        tokens.push(token);
        if tokens.len() > MAX_TOKENS {
            return None;
        }
        rest = rest[length..].trim_start();
    }
    Some(tokens)
}

/// The other functions of XPath 1.0 that need no context node. None of them can fail.
const TOTAL_FUNCTIONS: [&str; 11] = [
    "concat",
    "contains",
    "local-name",
    "name",
    "normalize-space",
    "starts-with",
    "substring",
    "substring-after",
    "substring-before",
    "sum",
    "translate",
];

/// From the loosest to the tightest.
const OPERATORS: [&[&str]; 7] = [
    &["or"],
    &["and"],
    &["=", "!=", "eq", "ne"],
    &["<", "<=", ">", ">=", "lt", "le", "gt", "ge"],
    &["+", "-"],
    &["*", "div", "mod", "idiv"],
    &["|"],
];

fn apply(operator: &str, left: Term, right: Term) -> Term {
    let compare = |comparison, a, b| Term::Compare(comparison, [a, b].into());
    match operator {
        "or" => Term::Or([left, right].into()),
        "and" => Term::And([left, right].into()),
        "=" | "eq" => compare(Comparison::Equal, left, right),
        "!=" | "ne" => Term::Differ([left, right].into()),
        "<" | "lt" => compare(Comparison::Less, left, right),
        "<=" | "le" => compare(Comparison::LessOrEqual, left, right),
        ">" | "gt" => compare(Comparison::Less, right, left),
        ">=" | "ge" => compare(Comparison::LessOrEqual, right, left),
        "+" => Term::Add([left, right].into()),
        "-" => Term::Add([left, right.negative()].into()),
        "*" => Term::Multiply([left, right].into()),
        "div" => Term::Divide([left, right].into()),
        _ => Term::Unknown,
    }
}

struct Reader<'a, E> {
    /// The next one is last.
    tokens: Vec<Token<'a>>,
    context: Option<&'a Location>,
    environment: &'a mut E,
    depth: usize,
}

impl<E: Environment> Reader<'_, E> {
    fn eat(&mut self, symbol: &str) -> bool {
        self.tokens.pop_if(|token| *token == Token::Symbol(symbol)).is_some()
    }

    fn binary(&mut self, level: usize) -> Option<Term> {
        let Some(operators) = OPERATORS.get(level) else { return self.unary() };
        let mut term = self.binary(level + 1)?;
        while let Some(&(Token::Name(operator) | Token::Symbol(operator))) = self.tokens.last()
            && operators.contains(&operator)
        {
            self.tokens.pop();
            term = apply(operator, term, self.binary(level + 1)?);
            let is_word = operator.starts_with(char::is_alphabetic);
            if matches!(term, Term::Compare(..) | Term::Differ(_))
                && (is_word || self.environment.is_typed())
            {
                // It is an error to compare values of different types.
                self.environment.may_fail();
                term = Term::Typed(term.into());
            }
        }
        Some(term)
    }

    fn unary(&mut self) -> Option<Term> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return None;
        }
        let term = if self.eat("-") { self.unary()?.negative() } else { self.path()? };
        self.depth -= 1;
        Some(term)
    }

    fn path(&mut self) -> Option<Term> {
        let mut term = self.primary()?;
        loop {
            if self.eat("/") {
                term = self.step(term)?;
            } else if self.eat("//") {
                term = self.step(term.blurred())?;
            } else if self.eat("[") {
                self.skip_group("[", "]")?;
                term = term.blurred();
            } else {
                return Some(term);
            }
        }
    }

    fn skip_group(&mut self, open: &str, close: &str) -> Option<()> {
        let mut depth = 1;
        while depth > 0 {
            let token = self.tokens.pop()?;
            depth +=
                i32::from(token == Token::Symbol(open)) - i32::from(token == Token::Symbol(close));
        }
        Some(())
    }

    fn step(&mut self, from: Term) -> Option<Term> {
        let sign = if self.eat("@") { "@" } else { "" };
        let anywhere = |from: Term| match from {
            Term::Read(at) | Term::TextOf(at) | Term::Within(at) => {
                Term::Within(Location::whole(at.variable))
            }
            _ => Term::Unknown,
        };
        Some(match self.tokens.pop()? {
            Token::Name(name) if self.eat("(") => {
                self.skip_group("(", ")")?;
                match (name, from) {
                    ("text", Term::Read(at)) => Term::TextOf(at),
                    ("text", other) => other.blurred(),
                    (_, other) => anywhere(other),
                }
            }
            Token::Name(name) if name.ends_with(':') && self.eat("*") => anywhere(from),
            Token::Name(name) if name.contains("::") && !name.starts_with("child::") => {
                anywhere(from)
            }
            Token::Name(name) => {
                // A name without a prefix is in no namespace, whatever the default is.
                let name = name.strip_prefix("child::").unwrap_or(name);
                let namespace = name
                    .split_once(':')
                    .map_or("", |(prefix, _)| self.environment.namespace(prefix).unwrap_or(prefix));
                from.step(&step(namespace, &format!("{sign}{}", local(name))))
            }
            Token::Symbol(".") => from,
            Token::Symbol("*") => from.blurred(),
            Token::Symbol("..") => anywhere(from),
            _ => return None,
        })
    }

    fn primary(&mut self) -> Option<Term> {
        let context = self.context.map_or(Term::Unknown, |at| Term::Read(at.clone()));
        Some(match self.tokens.pop()? {
            Token::Number(digits) => {
                number(digits).map(Value::Number).map_or(Term::Unknown, Term::Const)
            }
            Token::Text(text) => Term::Const(Value::Text(text.to_owned())),
            Token::Variable(name) => self.environment.variable(name),
            Token::Name(name) if name != "text" && self.eat("(") => self.call(name)?,
            Token::Name(name) if self.context.is_none() => self.environment.word(name),
            Token::Symbol("(") => self.binary(0).filter(|_| self.eat(")"))?,
            Token::Symbol("//") => self.step(context.blurred())?,
            Token::Symbol("/") => match (self.context, self.tokens.last()) {
                (_, None) => context,
                (Some(at), Some(&Token::Name(name)))
                    if self.environment.is_root(at, local(name)) =>
                {
                    self.tokens.pop();
                    context
                }
                _ => self.step(context)?,
            },
            other => {
                self.tokens.push(other);
                self.step(context)?
            }
        })
    }

    fn call(&mut self, name: &str) -> Option<Term> {
        let mut arguments = Vec::new();
        while !self.eat(")") {
            if !arguments.is_empty() && !self.eat(",") {
                return None;
            }
            arguments.push(self.binary(0)?);
        }
        // With another prefix it is another function: `xsd:boolean('false')` is false.
        let name = name.strip_prefix("fn:").unwrap_or(name);
        Some(match (name, &arguments[..]) {
            ("true" | "false", []) => Term::Const(Value::Bool(name == "true")),
            ("not", [inner]) => Term::Not(inner.clone().into()),
            ("boolean", [inner]) => Term::Cast(Sort::Bool, inner.clone().into()),
            ("number", [inner]) => Term::Cast(Sort::Number, inner.clone().into()),
            ("string", [inner]) => Term::Cast(Sort::Text, inner.clone().into()),
            ("count" | "string-length" | "floor" | "ceiling" | "round", [_]) => {
                Term::Cast(Sort::Integer, Term::Unknown.into())
            }
            _ if TOTAL_FUNCTIONS.contains(&name) => Term::Unknown,
            _ => self.environment.call(local(name), &arguments),
        })
    }
}
