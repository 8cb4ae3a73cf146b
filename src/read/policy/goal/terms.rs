//! What the names in a formula mean, and which sorts fit together.
//!
//! A word stays open until its use is known: `007` is a user in `u = 007` and a number in `$n = 007`.

use num_bigint::BigInt;
use num_traits::{One, Zero};

use super::super::names::{listing, unknown};
use super::super::yaml::Name;
use super::Vocabulary;
use crate::model::{Comparison, Domain, Expr, Number, Sort, Value, VarId};
use crate::source::{Diagnostic, Diagnostics, Loc};

const MAX_DIGITS: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Truth,
    Number,
    Text,
    /// A text that is known to be a user's name.
    User,
    Role,
    /// Of something that was already reported. It fits everywhere.
    Faulty,
}

impl Kind {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Truth => "a condition",
            Self::Number => "a number",
            Self::Text => "a text",
            Self::User => "a user",
            Self::Role => "a role",
            Self::Faulty => "a value",
        }
    }

    fn fits(self, other: Self) -> bool {
        use Kind::{Faulty, Text, User};
        self == other
            || matches!((self, other), (Faulty, _) | (_, Faulty) | (Text, User) | (User, Text))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Spelling {
    /// A name or a number.
    Bare,
    Name,
    /// In quotes: a text, or the name of a user or role where one is wanted.
    Text,
}

pub enum Term {
    Typed(Expr, Kind, Loc),
    Open(Name, Spelling),
}

impl Term {
    pub fn loc(&self) -> &Loc {
        match self {
            Self::Typed(_, _, loc) | Self::Open(Name { loc, .. }, _) => loc,
        }
    }
}

type Typed = (Expr, Kind);

pub struct Scope<'a> {
    pub vocabulary: &'a Vocabulary<'a>,
    /// The quantified variables, outermost first.
    pub bound: Vec<(String, Domain)>,
    pub errors: &'a mut Diagnostics,
}

impl Scope<'_> {
    pub fn level(&self, name: &str) -> Option<usize> {
        self.bound.iter().position(|(bound, _)| bound == name)
    }

    pub fn knows(&self, name: &str) -> bool {
        !self.parties(name).is_empty()
            || !self.vocabulary.variable_names.get(name).is_empty()
            || self.vocabulary.places.get(name).is_some()
    }

    /// Whether `term` is a role and cannot be a number.
    pub fn is_role(&self, term: &Term) -> bool {
        let Term::Open(Name { text, .. }, _) = term else { return false };
        let Vocabulary { organisation, variable_names, .. } = self.vocabulary;
        let is_number = number(text).is_some() || !variable_names.get(text).is_empty();
        match self.level(text) {
            Some(level) => self.bound[level].1 == Domain::Role,
            None => organisation.roles.get(text).is_some() && !is_number,
        }
    }

    fn fail(&mut self, error: Diagnostic) -> Typed {
        self.errors.push(error);
        (Expr::truth(false), Kind::Faulty)
    }

    pub fn expect(&mut self, term: Term, wanted: Kind) -> Expr {
        self.fit(term, wanted).0
    }

    fn fit(&mut self, term: Term, wanted: Kind) -> Typed {
        let loc = term.loc().clone();
        let (expr, kind) = self.close(term, Some(wanted));
        if !kind.fits(wanted) {
            self.note_misfit(&expr, kind, wanted);
            let message = format!("expected {}, found {}", wanted.noun(), kind.noun());
            self.errors.push(Diagnostic::at(&loc, message));
        }
        (expr, kind)
    }

    fn note_misfit(&self, expr: &Expr, kind: Kind, wanted: Kind) {
        if let (Expr::Var(id), Kind::Text, Kind::Number | Kind::Truth) = (expr, kind, wanted) {
            let sort = if wanted == Kind::Number { Sort::Number } else { Sort::Bool };
            self.vocabulary.misfits.borrow_mut().insert(*id, sort);
        }
    }

    /// The side whose sort is plainer goes first, and tells how to read the other.
    pub fn equal(&mut self, left: Term, right: Term) -> Expr {
        let is_swapped = self.vagueness(&left) > self.vagueness(&right);
        let (plain, vague) = if is_swapped { (right, left) } else { (left, right) };
        let (plain, kind) = self.close(plain, None);
        let (vague, other_kind) = self.fit(vague, kind);
        self.note_misfit(&plain, kind, other_kind);
        let (left, right) = if is_swapped { (vague, plain) } else { (plain, vague) };
        Expr::compare(Comparison::Equal, left, right)
    }

    fn vagueness(&self, term: &Term) -> usize {
        match term {
            Term::Typed(..) => 0,
            Term::Open(_, Spelling::Text) => usize::MAX,
            Term::Open(name, _) if self.level(&name.text).is_some() => 0,
            Term::Open(name, _) if !self.knows(&name.text) || number(&name.text).is_some() => 4,
            Term::Open(name, _) => 1 + self.parties(&name.text).len(),
        }
    }

    pub fn reciprocal(&mut self, divisor: Term) -> Result<Term, Diagnostic> {
        let loc = divisor.loc().clone();
        match self.expect(divisor, Kind::Number) {
            Expr::Const(Value::Number(number)) if !number.is_zero() => {
                Ok(Term::Typed(Expr::Const(Value::Number(number.recip())), Kind::Number, loc))
            }
            _ => Err(Diagnostic::at(&loc, "the divisor must be a constant other than 0")),
        }
    }

    pub fn multiply(&mut self, left: Term, right: Term) -> Result<Term, Diagnostic> {
        let (start, loc) = (left.loc().clone(), right.loc().clone());
        let errors_before = self.errors.0.len();
        let product = match [left, right].map(|side| self.expect(side, Kind::Number)) {
            [Expr::Const(Value::Number(factor)), other]
            | [other, Expr::Const(Value::Number(factor))] => scaled(factor, other),
            [left, _] if self.errors.0.len() > errors_before => left,
            _ => {
                let error = Diagnostic::at(&loc, "arithmetic must be linear");
                return Err(error.help("one side of `*` must be a constant"));
            }
        };
        if let Expr::Const(Value::Number(factor)) | Expr::Scale(factor, _) = &product
            && factor.numer().bits().max(factor.denom().bits()) > 4 * MAX_DIGITS as u64
        {
            return Err(Diagnostic::at(
                &loc,
                format!("the product has more than {MAX_DIGITS} digits"),
            ));
        }
        Ok(Term::Typed(product, Kind::Number, start))
    }

    fn close(&mut self, term: Term, wanted: Option<Kind>) -> Typed {
        let (name, spelling) = match term {
            Term::Typed(expr, kind, _) => return (expr, kind),
            Term::Open(name, spelling) => (name, spelling),
        };
        let wants_party = matches!(wanted, Some(Kind::User | Kind::Role));
        if spelling == Spelling::Text && !wants_party {
            return (Expr::Const(Value::Text(name.text.to_string())), Kind::Text);
        }
        if let Some(level) = self.level(&name.text).filter(|_| spelling != Spelling::Text) {
            let is_user = self.bound[level].1 == Domain::User;
            return (Expr::Bound(level), if is_user { Kind::User } else { Kind::Role });
        }
        let may_be_user = wanted == Some(Kind::Text) && !self.parties(&name.text).is_empty();
        match number(&name.text)
            .filter(|_| spelling == Spelling::Bare && !wants_party && !may_be_user)
        {
            Some(number) => (Expr::Const(Value::Number(number)), Kind::Number),
            None => self.meaning(&name, spelling != Spelling::Text, wanted),
        }
    }

    fn parties(&self, name: &str) -> Vec<Typed> {
        let organisation = self.vocabulary.organisation;
        let user = organisation.users.get(name).map(|user| (Expr::User(user.into()), Kind::User));
        let role = organisation.roles.get(name).map(|role| (Expr::Role(role.into()), Kind::Role));
        user.into_iter().chain(role).collect()
    }

    /// The one user, role or variable of this name; of the `wanted` kind, if there are several.
    /// Failing those, the tokens on the place of this name.
    fn meaning(&mut self, name: &Name, may_be_variable: bool, wanted: Option<Kind>) -> Typed {
        let mut meanings = self.parties(&name.text);
        if may_be_variable && !self.vocabulary.variable_names.get(&name.text).is_empty() {
            meanings.push(self.variable(name));
        }
        let fits = |(_, kind): &Typed| wanted.is_none_or(|wanted| kind.fits(wanted));
        if meanings.iter().any(fits) {
            meanings.retain(fits);
        }
        match meanings.pop() {
            Some(meaning) if meanings.is_empty() => meaning,
            Some(_) => self.fail(
                Diagnostic::at(
                    &name.loc,
                    format!("`{}` has more than one meaning here", name.text),
                )
                .help("write a variable with `$`, and a user or role in quotes"),
            ),
            None => match self.vocabulary.places.get(&name.text) {
                Some(place) if matches!(wanted, None | Some(Kind::Number)) => {
                    (Expr::Tokens(place.into()), Kind::Number)
                }
                _ if self.vocabulary.organisation.is_partial() => (Expr::Final, Kind::Faulty),
                _ => self.fail(self.unknown(name, wanted)),
            },
        }
    }

    fn unknown(&self, name: &Name, wanted: Option<Kind>) -> Diagnostic {
        let organisation = self.vocabulary.organisation;
        match wanted {
            Some(Kind::User) => unknown("user", name, organisation.users.names(), self.errors),
            Some(Kind::Role) => unknown("role", name, organisation.roles.names(), self.errors),
            _ if name.text.bytes().all(|byte| byte.is_ascii_digit())
                && name.text.len() > MAX_DIGITS =>
            {
                Diagnostic::at(&name.loc, format!("the number has more than {MAX_DIGITS} digits"))
            }
            _ if organisation.tasks.knows(&name.text) => {
                Diagnostic::at(&name.loc, format!("task `{}` is not a value", name.text))
                    .help(format!("write done({})", name.text))
            }
            Some(Kind::Text) => {
                Diagnostic::at(&name.loc, format!("unknown user or variable `{}`", name.text))
                    .help(format!("a text needs quotes: '{}'", name.text))
            }
            _ => {
                let bound = self.bound.iter().map(|(name, _)| name.as_str());
                let directories =
                    [&organisation.users, &organisation.roles, self.vocabulary.places];
                let listed = directories.into_iter().flat_map(|d| d.names()).map(AsRef::as_ref);
                let variables = self.vocabulary.variable_names.names.iter().copied();
                let wanted = if self.errors.is_full() { 0 } else { usize::MAX };
                let known: Vec<&str> = bound.chain(variables).chain(listed).take(wanted).collect();
                unknown("name", name, &known, self.errors)
            }
        }
    }

    pub fn variable(&mut self, name: &Name) -> Typed {
        let Vocabulary { variables, variable_names, instance, .. } = self.vocabulary;
        let mut found = variable_names.get(&name.text).to_vec();
        let is_own =
            |&id: &VarId| instance.is_some() && variables[id].instance.as_ref() == *instance;
        if found.iter().any(is_own) {
            found.retain(is_own);
        }
        match found[..] {
            [] => self.fail(unknown("variable", name, &variable_names.names, self.errors)),
            [id] => match variables[id].sort {
                Sort::Bool => (Expr::Var(id), Kind::Truth),
                Sort::Integer | Sort::Number => (Expr::Var(id), Kind::Number),
                Sort::Text => (Expr::Var(id), Kind::Text),
            },
            ref several => {
                let names = listing(several.iter().map(|&id| format!("${}", variables[id].name)));
                let error =
                    Diagnostic::at(&name.loc, format!("variable `{}` is ambiguous", name.text));
                self.fail(error.help(format!("write one of {names}")))
            }
        }
    }
}

/// Digits, with or without a decimal point.
fn number(text: &str) -> Option<Number> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let digits = format!("{whole}{fraction}");
    if digits.len() > MAX_DIGITS || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    Some(Number::new(digits.parse().ok()?, num_traits::pow(BigInt::from(10), fraction.len())))
}

pub fn scaled(factor: Number, expr: Expr) -> Expr {
    match expr {
        Expr::Const(Value::Number(number)) => Expr::Const(Value::Number(factor * number)),
        Expr::Scale(inner, expr) => scaled(factor * inner, *expr),
        other if factor.is_one() => other,
        other => Expr::Scale(factor, other.into()),
    }
}

pub fn sum(parts: Vec<Expr>) -> Expr {
    let constant = parts.iter().try_fold(Number::zero(), |total, part| match part {
        Expr::Const(Value::Number(number)) => Some(total + number),
        _ => None,
    });
    constant.map_or(Expr::Sum(parts), |total| Expr::Const(Value::Number(total)))
}

pub fn seniority(upper: Expr, lower: Expr, is_strict: bool) -> Expr {
    let same = Expr::compare(Comparison::Equal, upper.clone(), lower.clone());
    let dominates = Expr::Dominates(upper.into(), lower.into());
    if is_strict { Expr::And(vec![dominates, same.negated()]) } else { dominates }
}
