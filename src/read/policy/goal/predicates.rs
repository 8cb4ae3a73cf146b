//! The predicates and functions of the goal language, in terms of the model's expressions.

use super::super::names::unknown;
use super::super::yaml::Name;
use super::parser::{Parsed, Parser};
use super::terms::{Kind, Spelling, Term, seniority};
use crate::model::{Domain, Expr, TaskId};
use crate::source::Diagnostic;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Function {
    Done,
    Did,
    Member,
    Assigned,
    Senior,
    Dominates,
    Tokens,
}

/// Each with its spellings, the usual one first, and its arguments.
const FUNCTIONS: [(Function, &[&str], &str); 7] = [
    (Function::Done, &["done", "executed"], "task"),
    (Function::Did, &["did", "performed", "xcd"], "user, task"),
    (Function::Member, &["member", "memberof", "hasrole", "inrole", "role"], "user, role"),
    (Function::Assigned, &["assigned", "ua"], "user, role"),
    (Function::Senior, &["senior", "seniorto", "above"], "upper role, lower role"),
    (Function::Dominates, &["dominates"], "upper role, lower role"),
    (Function::Tokens, &["tokens"], "place"),
];

impl Parser<'_> {
    /// What follows the opening parenthesis.
    pub fn call(&mut self, name: &Name) -> Parsed {
        let spelling = name.text.to_lowercase().replace('_', "");
        let known = FUNCTIONS.iter().find(|(_, spellings, _)| spellings.contains(&&*spelling));
        let Some(&(function, _, arguments)) = known else {
            let usual = FUNCTIONS.map(|(_, spellings, _)| spellings[0]);
            return Err(unknown("predicate", name, &usual, self.scope.errors));
        };
        let explain = |error: Diagnostic| {
            error.help(format!(
                "write {}({arguments}), with backticks around a name that has a comma",
                name.text
            ))
        };
        let expr = self.arguments(function).map_err(explain)?;
        self.cursor.expect(")").map_err(explain)?;
        let kind = if function == Function::Tokens { Kind::Number } else { Kind::Truth };
        Ok(Term::Typed(expr, kind, name.loc.clone()))
    }

    fn arguments(&mut self, function: Function) -> Parsed<Expr> {
        Ok(match function {
            Function::Done => {
                let task = self.cursor.argument("a task")?;
                let tasks = &self.scope.vocabulary.organisation.tasks;
                some_copy(tasks.find(&task, self.scope.errors), Expr::Done)
            }
            Function::Did => self.did()?,
            Function::Tokens => {
                let place = self.cursor.argument("a place")?;
                Expr::Tokens(
                    self.scope
                        .vocabulary
                        .places
                        .find(&place, self.scope.errors)
                        .unwrap_or(0)
                        .into(),
                )
            }
            Function::Assigned => {
                let (user, role) = self.and_role(Kind::User)?;
                Expr::Assigned(user.into(), role.into())
            }
            Function::Member => {
                let (user, role) = self.and_role(Kind::User)?;
                self.member(user, role)
            }
            Function::Senior | Function::Dominates => {
                let (upper, lower) = self.and_role(Kind::Role)?;
                seniority(upper, lower, function == Function::Senior)
            }
        })
    }

    fn did(&mut self) -> Parsed<Expr> {
        let user = Box::new(self.party(Kind::User)?);
        self.cursor.expect(",")?;
        let task = self.cursor.argument("a task")?;
        let role =
            self.cursor.accept(",").then(|| self.party(Kind::Role)).transpose()?.map(Box::new);
        let copies = self.scope.vocabulary.organisation.guarded_tasks(&task, self.scope.errors);
        Ok(some_copy(copies, |task| Expr::Did { user: user.clone(), task, role: role.clone() }))
    }

    /// Some role of the user's own is `role` or is above it.
    pub fn member(&self, user: Expr, role: Expr) -> Expr {
        let own = || Box::new(Expr::Bound(self.scope.bound.len()));
        let body = Expr::And(vec![
            Expr::Assigned(user.into(), own()),
            Expr::Dominates(own(), role.into()),
        ]);
        let mut name = "own_role".to_owned();
        while self.scope.level(&name).is_some() {
            name.push('_');
        }
        Expr::Quantified { universal: false, name, domain: Domain::Role, body: body.into() }
    }

    fn and_role(&mut self, first: Kind) -> Parsed<(Expr, Expr)> {
        let first = self.party(first)?;
        self.cursor.expect(",")?;
        Ok((first, self.party(Kind::Role)?))
    }

    /// A user or a role.
    fn party(&mut self, kind: Kind) -> Parsed<Expr> {
        let term = match self.cursor.rest().chars().next() {
            Some('$') => self.variable()?,
            Some('\'' | '"') => Term::Open(self.cursor.argument(kind.noun())?, Spelling::Text),
            _ => Term::Open(self.cursor.argument(kind.noun())?, Spelling::Name),
        };
        Ok(self.scope.expect(term, kind))
    }
}

fn some_copy(copies: Option<&[TaskId]>, atom: impl Fn(TaskId) -> Expr) -> Expr {
    match copies.unwrap_or_default() {
        &[task] => atom(task),
        copies => Expr::Or(copies.iter().copied().map(atom).collect()),
    }
}
