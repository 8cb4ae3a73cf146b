//! The grammar of formulas, from the loosest operator to the tightest.
//!
//! A syntax error ends the parse. An unknown name or an unfit sort is reported and parsing goes on.

use super::Vocabulary;
use super::cursor::Cursor;
use super::terms::{Kind, Scope, Spelling, Term, scaled, seniority, sum};
use crate::model::{Comparison, Domain, Expr, Number};
use crate::source::{Diagnostic, Diagnostics, Loc};

const MAX_BYTES: usize = 1 << 20;
const MAX_DEPTH: usize = 64;
/// The cost of a formula is exponential in this.
const MAX_BOUND: usize = 8;
const KEYWORDS: [&str; 9] =
    ["and", "or", "not", "implies", "forall", "exists", "true", "false", "final"];

pub type Parsed<T = Term> = Result<T, Diagnostic>;

pub struct Parser<'a> {
    pub cursor: Cursor<'a>,
    pub scope: Scope<'a>,
    depth: usize,
}

/// The errors have the byte offset in `text` for their column.
pub fn parse(
    text: &str,
    origin: &Loc,
    vocabulary: &Vocabulary,
    errors: &mut Diagnostics,
) -> Option<Expr> {
    let scope = Scope { vocabulary, bound: Vec::new(), errors };
    let mut parser = Parser { cursor: Cursor::new(text, origin), scope, depth: 0 };
    parser.whole().map_err(|error| errors.push(error)).ok()
}

impl Parser<'_> {
    fn whole(&mut self) -> Parsed<Expr> {
        if self.cursor.rest().len() > MAX_BYTES {
            return Err(self.past_limit("is longer than 1 MiB"));
        }
        let term = self.formula()?;
        if !self.cursor.rest().is_empty() {
            return Err(self.cursor.unexpected("`and`, `or`, `implies` or the end of the formula"));
        }
        Ok(self.scope.expect(term, Kind::Truth))
    }

    fn past_limit(&self, problem: &str) -> Diagnostic {
        Diagnostic::at(&self.cursor.loc(), format!("the formula {problem}"))
            .help("split it into several goals")
    }

    fn nested(&mut self, part: fn(&mut Self) -> Parsed) -> Parsed {
        if self.depth == MAX_DEPTH {
            return Err(self.past_limit(&format!("is nested more than {MAX_DEPTH} levels deep")));
        }
        self.depth += 1;
        let term = part(self);
        self.depth -= 1;
        term
    }

    fn operand(&mut self, part: fn(&mut Self) -> Parsed, kind: Kind) -> Parsed<Expr> {
        let term = self.nested(part)?;
        Ok(self.scope.expect(term, kind))
    }

    fn formula(&mut self) -> Parsed {
        let first = self.implication()?;
        if !self.cursor.accept("iff") {
            return Ok(first);
        }
        let loc = first.loc().clone();
        let left = self.scope.expect(first, Kind::Truth);
        let right = self.operand(Self::formula, Kind::Truth)?;
        Ok(Term::Typed(Expr::compare(Comparison::Equal, left, right), Kind::Truth, loc))
    }

    fn implication(&mut self) -> Parsed {
        let first =
            self.chain("or", Expr::Or, |parser| parser.chain("and", Expr::And, Self::negation))?;
        if !self.cursor.accept("implies") {
            return Ok(first);
        }
        let loc = first.loc().clone();
        let premise = self.scope.expect(first, Kind::Truth);
        let claim = self.operand(Self::implication, Kind::Truth)?;
        Ok(Term::Typed(Expr::Implies(premise.into(), claim.into()), Kind::Truth, loc))
    }

    fn chain(
        &mut self,
        keyword: &str,
        join: fn(Vec<Expr>) -> Expr,
        part: fn(&mut Self) -> Parsed,
    ) -> Parsed {
        let first = part(self)?;
        if !self.cursor.sees(keyword) {
            return Ok(first);
        }
        let loc = first.loc().clone();
        let mut parts = vec![self.scope.expect(first, Kind::Truth)];
        while self.cursor.accept(keyword) {
            let next = part(self)?;
            parts.push(self.scope.expect(next, Kind::Truth));
        }
        Ok(Term::Typed(join(parts), Kind::Truth, loc))
    }

    fn negation(&mut self) -> Parsed {
        let loc = self.cursor.loc();
        let expr = if self.cursor.accept("not") {
            self.operand(Self::negation, Kind::Truth)?.negated()
        } else if self.cursor.accept("forall") {
            self.quantified(true)?
        } else if self.cursor.accept("exists") {
            self.quantified(false)?
        } else {
            return self.comparison();
        };
        Ok(Term::Typed(expr, Kind::Truth, loc))
    }

    fn quantified(&mut self, universal: bool) -> Parsed<Expr> {
        let outer = self.scope.bound.len();
        self.binders()?;
        while self.cursor.accept(",") {
            self.binders()?;
        }
        if !self.cursor.accept(":") && !self.cursor.sees("(") {
            self.cursor.expect(".")?;
        }
        let body = self.operand(Self::formula, Kind::Truth)?;
        let wrap = |body: Expr, (name, domain)| Expr::Quantified {
            universal,
            name,
            domain,
            body: body.into(),
        };
        Ok(self.scope.bound.drain(outer..).rev().fold(body, wrap))
    }

    /// `u, v: User`
    fn binders(&mut self) -> Parsed<()> {
        let outer = self.scope.bound.len();
        self.binder()?;
        while self.cursor.accept(",") {
            self.binder()?;
        }
        let example =
            |error: Diagnostic| error.help("write, for example, `exists u, v: User. u != v`");
        if !self.cursor.accept("in") {
            self.cursor.expect(":").map_err(example)?;
        }
        let domain = match self.cursor.identifier().to_lowercase().as_str() {
            "user" | "users" => Domain::User,
            "role" | "roles" => Domain::Role,
            _ => return Err(example(self.cursor.unexpected("`User` or `Role`"))),
        };
        self.cursor.take(self.cursor.identifier());
        self.scope.bound[outer..].iter_mut().for_each(|(_, slot)| *slot = domain);
        Ok(())
    }

    fn binder(&mut self) -> Parsed<()> {
        let name = self.cursor.identifier();
        if name.chars().next().is_none_or(|c| c.is_ascii_digit()) || KEYWORDS.contains(&name) {
            return Err(self.cursor.unexpected("a name for the quantified variable"));
        }
        if self.scope.level(name).is_some() {
            let error =
                Diagnostic::at(&self.cursor.loc(), format!("`{name}` is already quantified"));
            return Err(error.help("give this variable another name"));
        }
        if self.scope.bound.len() == MAX_BOUND {
            return Err(
                self.past_limit(&format!("nests more than {MAX_BOUND} quantified variables"))
            );
        }
        self.cursor.take(name);
        self.scope.bound.push((name.to_owned(), Domain::User));
        Ok(())
    }

    fn comparison(&mut self) -> Parsed {
        let left = self.sum()?;
        let operators = ["!=", "<=", ">=", "=", "<", ">", "in"];
        let Some(operator) = operators.into_iter().find(|symbol| self.cursor.accept(symbol)) else {
            return Ok(left);
        };
        let (loc, right) = (left.loc().clone(), self.sum()?);
        let expr = match operator {
            "=" => self.scope.equal(left, right),
            "!=" => self.scope.equal(left, right).negated(),
            "in" => {
                let user = self.scope.expect(left, Kind::User);
                let role = self.scope.expect(right, Kind::Role);
                self.member(user, role)
            }
            "<" | "<=" => self.order(left, right, operator == "<"),
            _ => self.order(right, left, operator == ">"),
        };
        Ok(Term::Typed(expr, Kind::Truth, loc))
    }

    /// Numbers are ordered by size, and roles by seniority.
    fn order(&mut self, low: Term, high: Term, is_strict: bool) -> Expr {
        if self.scope.is_role(&low) || self.scope.is_role(&high) {
            let [low, high] = [low, high].map(|side| self.scope.expect(side, Kind::Role));
            return seniority(high, low, is_strict);
        }
        let [low, high] = [low, high].map(|side| self.scope.expect(side, Kind::Number));
        Expr::compare(if is_strict { Comparison::Less } else { Comparison::LessOrEqual }, low, high)
    }

    fn sign(&mut self) -> Option<Number> {
        let (_, sign) =
            [("+", 1), ("-", -1)].into_iter().find(|(symbol, _)| self.cursor.accept(symbol))?;
        Some(Number::from_integer(sign.into()))
    }

    fn sum(&mut self) -> Parsed {
        let first = self.product()?;
        let mut sign = self.sign();
        if sign.is_none() {
            return Ok(first);
        }
        let loc = first.loc().clone();
        let mut parts = vec![self.scope.expect(first, Kind::Number)];
        while let Some(factor) = sign {
            let next = self.product()?;
            parts.push(scaled(factor, self.scope.expect(next, Kind::Number)));
            sign = self.sign();
        }
        Ok(Term::Typed(sum(parts), Kind::Number, loc))
    }

    fn product(&mut self) -> Parsed {
        let mut product = self.atom()?;
        while let Some(operator) = ["*", "/"].into_iter().find(|sign| self.cursor.accept(sign)) {
            let factor = self.atom()?;
            let factor = if operator == "/" { self.scope.reciprocal(factor)? } else { factor };
            product = self.scope.multiply(product, factor)?;
        }
        Ok(product)
    }

    fn atom(&mut self) -> Parsed {
        let loc = self.cursor.loc();
        if let Some(sign) = self.sign() {
            let number = scaled(sign, self.operand(Self::atom, Kind::Number)?);
            return Ok(Term::Typed(number, Kind::Number, loc));
        }
        if self.cursor.accept("(") {
            let inner = self.nested(Self::formula)?;
            return self.cursor.expect(")").map(|()| inner);
        }
        if self.cursor.rest().starts_with('$') {
            return self.variable();
        }
        let spelling =
            if self.cursor.rest().starts_with('`') { Spelling::Name } else { Spelling::Text };
        match self.cursor.quoted()? {
            Some(name) => Ok(Term::Open(name, spelling)),
            None => self.word(loc),
        }
    }

    fn word(&mut self, loc: Loc) -> Parsed {
        let word = self.cursor.longest_word(|name| self.scope.knows(name));
        let keyword = if self.scope.knows(word) { word.to_owned() } else { word.to_lowercase() };
        let constant = match keyword.as_str() {
            "true" | "false" => Some(Expr::truth(keyword == "true")),
            "final" => Some(Expr::Final),
            _ if word.is_empty() || KEYWORDS.contains(&word) => {
                return Err(self.cursor.unexpected("a condition or a value"));
            }
            _ => None,
        };
        let name = self.cursor.take(word);
        match constant {
            Some(expr) => {
                self.cursor.accept("()");
                Ok(Term::Typed(expr, Kind::Truth, loc))
            }
            None if self.cursor.accept("(") => self.call(&name),
            None => Ok(Term::Open(name, Spelling::Bare)),
        }
    }

    /// `$name`
    pub fn variable(&mut self) -> Parsed {
        let loc = self.cursor.take("$").loc;
        let names = &self.scope.vocabulary.variable_names;
        let mut name = match self.cursor.quoted()? {
            Some(name) => name,
            None => match self.cursor.longest_word(|name| !names.get(name).is_empty()) {
                "" => return Err(self.cursor.unexpected("the name of a variable")),
                word => self.cursor.take(word),
            },
        };
        name.loc = loc.clone();
        let (expr, kind) = self.scope.variable(&name);
        Ok(Term::Typed(expr, kind, loc))
    }
}
