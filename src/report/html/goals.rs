//! Common goals as English. A formula that would not read plainly gets no sentence.

use crate::model::{Comparison, Domain, Expr, System, TaskId, Value};
use crate::words::list;

/// A sentence has at most this many facts.
const MOST_FACTS: usize = 6;

/// What `formula` says, as a clause that can follow "that".
pub fn clause(system: &System, formula: &Expr) -> Option<String> {
    let words = Words(system);
    match formula {
        Expr::Implies(premise, claim) => {
            Some(format!("if {}, then {}", words.facts(premise)?, words.facts(claim)?))
        }
        _ => words.facts(formula),
    }
}

struct Words<'a>(&'a System);

/// The operands of `formula` if it joins some, and whether it does so by "and".
fn operands(formula: &Expr) -> (Vec<&Expr>, bool) {
    fn flat<'a>(formula: &'a Expr, is_and: bool, found: &mut Vec<&'a Expr>) {
        match (formula, is_and) {
            (Expr::And(parts), true) | (Expr::Or(parts), false) if !parts.is_empty() => {
                parts.iter().for_each(|part| flat(part, is_and, found));
            }
            _ => found.push(formula),
        }
    }
    let (mut found, is_and) = (Vec::new(), !matches!(formula, Expr::Or(_)));
    flat(formula, is_and, &mut found);
    (found, is_and)
}

/// English has no brackets, so `word` must fail on an operand that joins others in turn.
fn joined(formula: &Expr, word: impl Fn(&Expr) -> Option<String>) -> Option<String> {
    let (parts, is_and) = operands(formula);
    let parts: Vec<String> = parts.into_iter().map(word).collect::<Option<_>>()?;
    (parts.len() <= MOST_FACTS).then(|| parts.join(if is_and { " and " } else { " or " }))
}

/// Without its `not`, and whether it had none.
fn sign(formula: &Expr) -> (&Expr, bool) {
    match formula {
        Expr::Not(inner) => (inner, false),
        other => (other, true),
    }
}

impl Words<'_> {
    fn task(&self, task: TaskId) -> String {
        format!("“{}”", self.0.workflow.tasks[task].name)
    }

    /// What is said of everyone or of someone stands alone, since its end could not be told.
    fn facts(&self, formula: &Expr) -> Option<String> {
        self.about_people(formula).or_else(|| joined(formula, |part| self.fact(part)))
    }

    fn fact(&self, formula: &Expr) -> Option<String> {
        let (atom, is_so) = sign(formula);
        let not = if is_so { "" } else { "not " };
        Some(match atom {
            Expr::Final => format!("the case has {not}finished"),
            Expr::Done(task) => format!("{} has {not}been done", self.task(*task)),
            Expr::Compare(comparison, left, right) => {
                let (is_flipped, left, right) = match &**left {
                    Expr::Const(_) => (true, right, left),
                    _ => (false, left, right),
                };
                let relation = match (comparison, is_flipped) {
                    (Comparison::Equal, _) => "",
                    (Comparison::Less, false) => "below ",
                    (Comparison::Less, true) => "above ",
                    (Comparison::LessOrEqual, false) => "at most ",
                    (Comparison::LessOrEqual, true) => "at least ",
                };
                format!("{} is {not}{relation}{}", self.value(left)?, self.value(right)?)
            }
            Expr::Var(_) => format!("{} is {is_so}", self.value(atom)?),
            _ => match self.predicate(formula, 0)? {
                (Expr::User(user), what) => format!("{} {what}", self.0.policy.users[*user].name),
                _ => return None,
            },
        })
    }

    fn value(&self, value: &Expr) -> Option<String> {
        match value {
            Expr::Var(id) => Some(self.0.workflow.variables[*id].name.clone()),
            Expr::Const(Value::Text(text)) => Some(format!("“{text}”")),
            Expr::Const(value) => Some(value.to_string()),
            _ => None,
        }
    }

    /// Whom an atom inside `depth` quantifiers is about, and what it says of them.
    fn predicate<'e>(&self, formula: &'e Expr, depth: usize) -> Option<(&'e Expr, String)> {
        let (atom, is_so) = sign(formula);
        let role = |role: &Expr| match role {
            Expr::Role(id) => Some(&self.0.policy.roles[*id].name),
            _ => None,
        };
        let [has_done, has] = if is_so { ["has done", "has"] } else { ["has not done", "lacks"] };
        match atom {
            Expr::Did { user, task, role: None } => {
                Some((user, format!("{has_done} {}", self.task(*task))))
            }
            Expr::Did { user, task, role: Some(acting) } => {
                Some((user, format!("{has_done} {} as {}", self.task(*task), role(acting)?)))
            }
            Expr::Assigned(user, held) => {
                Some((user, format!("{has} the role {} itself", role(held)?)))
            }
            // This is what `member` stands for.
            Expr::Quantified { universal: false, domain: Domain::Role, body, .. } => {
                let Expr::And(parts) = &**body else { return None };
                let [Expr::Assigned(user, own), Expr::Dominates(upper, lower)] = &parts[..] else {
                    return None;
                };
                let above = if is_so { "or one above it" } else { "and all above it" };
                let text = format!("{has} the role {} ({above})", role(lower)?);
                (**own == Expr::Bound(depth) && own == upper).then_some((user, text))
            }
            _ => None,
        }
    }

    /// For one quantifier over users, whose body speaks of that user alone.
    fn about_people(&self, formula: &Expr) -> Option<String> {
        let (Expr::Quantified { universal, domain: Domain::User, body, .. }, is_so) = sign(formula)
        else {
            return None;
        };
        let of_them = |formula: &Expr| {
            joined(formula, |part| {
                self.predicate(part, 1).filter(|it| *it.0 == Expr::Bound(0)).map(|it| it.1)
            })
        };
        let someone = |body: &Expr, exists: bool| {
            let who = if exists { "one and the same person" } else { "no one person" };
            let task = |part: &Expr| match part {
                Expr::Did { user, task, role: None } if **user == Expr::Bound(0) => {
                    Some(self.task(*task))
                }
                _ => None,
            };
            let (parts, is_and) = operands(body);
            let tasks: Option<Vec<String>> = parts.iter().map(|part| task(part)).collect();
            match tasks.filter(|it| is_and && (2..=MOST_FACTS).contains(&it.len())) {
                Some(tasks) => Some(format!("{who} has done {}", list(tasks))),
                None if exists => Some(format!("there is someone who {}", of_them(body)?)),
                None => Some(format!("there is nobody who {}", of_them(body)?)),
            }
        };
        match (universal, &**body) {
            (false, body) => someone(body, is_so),
            (true, Expr::Not(body)) => someone(body, !is_so),
            (true, Expr::Implies(premise, claim)) if is_so => {
                Some(format!("everyone who {} also {}", of_them(premise)?, of_them(claim)?))
            }
            _ => None,
        }
    }
}
