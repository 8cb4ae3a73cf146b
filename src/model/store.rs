//! The interpreter for data that is not fixed: symbolic execution, as in King, "Symbolic execution
//! and program testing" (1976).
//!
//! A store stands for every solution of its conditions. Equal stores stand for the same values, and a
//! variable that a store does not list may hold anything.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    Comparison, Effect, Expr, Sort, TaskId, Transition, Value, VarId, Variable, coefficients,
    numbered, simplify,
};

/// In its expressions, `Expr::Var(n)` is the `n`th unknown.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Store {
    pub values: BTreeMap<VarId, Expr>,
    pub conditions: BTreeSet<Expr>,
    pub unknowns: Vec<Origin>,
}

/// Where an unknown comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    /// Any value that this variable can hold.
    Chosen(VarId),
    /// The name of someone who has performed this task.
    Performer(TaskId),
}

impl Origin {
    pub fn sort(self, variables: &[Variable]) -> Sort {
        match self {
            Self::Chosen(variable) => variables[variable].sort,
            Self::Performer(_) => Sort::Text,
        }
    }
}

impl Store {
    pub fn initial(variables: &[Variable], relevant: &BTreeSet<VarId>) -> Self {
        let mut store = Self::default();
        for &variable in relevant {
            let initial = variables[variable].initial.clone().map(Expr::Const);
            let value = initial.unwrap_or_else(|| store.unknown(Origin::Chosen(variable)));
            store.values.insert(variable, value);
        }
        store
    }

    fn unknown(&mut self, origin: Origin) -> Expr {
        self.unknowns.push(origin);
        Expr::Var(VarId(self.unknowns.len() - 1))
    }

    /// About how much memory it fills.
    pub fn bytes(&self) -> usize {
        let mut bytes = 0;
        for expr in self.values.values().chain(&self.conditions) {
            expr.visit(&mut |part| {
                bytes += 2 * size_of::<Expr>();
                if let Expr::Const(Value::Number(number)) | Expr::Scale(number, _) = part {
                    bytes += (number.numer().bits() + number.denom().bits()) as usize / 8;
                }
            });
        }
        bytes
    }

    pub fn is_concrete(&self) -> bool {
        self.unknowns.is_empty()
    }

    /// `expr` with the values put in. `None` if it reads a variable that the store does not list.
    pub fn evaluate(&self, expr: &Expr) -> Option<Expr> {
        let is_listed = expr.variables().iter().all(|variable| self.values.contains_key(variable));
        is_listed.then(|| substitute(expr, &self.values))
    }

    /// The store after `transition`, whose condition may have no solution.
    pub fn after(&self, transition: &Transition) -> Self {
        let mut next = self.clone();
        for variable in transition.expressions().flat_map(Expr::variables) {
            if !next.values.contains_key(&variable) {
                let value = next.unknown(Origin::Chosen(variable));
                next.values.insert(variable, value);
            }
        }
        let before = next.values.clone();
        next.conditions.extend(transition.guard.as_ref().map(|guard| substitute(guard, &before)));
        let mut performer = None;
        for (variable, effect) in &transition.effects {
            let value = match (effect, transition.task) {
                (Effect::Set(expr), _) => match substitute(expr, &before) {
                    // A name for a compound condition keeps values from doubling at each step.
                    compound @ (Expr::And(_) | Expr::Or(_) | Expr::Compare(..)) => {
                        let name = next.unknown(Origin::Chosen(*variable));
                        next.conditions.insert(Expr::compare(
                            Comparison::Equal,
                            name.clone(),
                            compound,
                        ));
                        name
                    }
                    simple => simple,
                },
                (Effect::Performer, Some(task)) => {
                    performer.get_or_insert_with(|| next.unknown(Origin::Performer(task))).clone()
                }
                _ => next.unknown(Origin::Chosen(*variable)),
            };
            next.values.insert(*variable, value);
        }
        next
    }

    /// Adds a condition on the unknowns, and fills in those that the conditions leave one value.
    /// False if that shows that they have no solution.
    pub fn assume(&mut self, condition: Expr, variables: &[Variable]) -> bool {
        let mut pending = Vec::from_iter(std::mem::take(&mut self.conditions));
        pending.push(condition);
        while let Some(condition) = pending.pop() {
            match (solution(&condition), condition) {
                (Some((unknown, value)), _)
                    if value.has_sort(self.unknowns[unknown].sort(variables)) =>
                {
                    let known = BTreeMap::from([(unknown, Expr::Const(value))]);
                    pending.extend(std::mem::take(&mut self.conditions));
                    let all = pending.iter_mut().chain(self.values.values_mut());
                    all.for_each(|expr| *expr = substitute(expr, &known));
                }
                (Some(_), _) | (_, Expr::Const(Value::Bool(false))) => return false,
                (_, Expr::Const(_)) => {}
                (_, Expr::And(parts)) => pending.extend(parts),
                (_, other) => _ = self.conditions.insert(other),
            }
        }
        true
    }

    /// Keeps the variables that are live, and the conditions that bind one of them or a performer.
    /// The unknowns are numbered anew, so that stores with the same meaning tend to be equal.
    pub fn keeping(mut self, is_live: impl Fn(VarId) -> bool) -> Self {
        self.values.retain(|&variable, _| is_live(variable));
        let mut numbers: BTreeMap<VarId, VarId> = BTreeMap::new();
        let number = |expr: &Expr, numbers: &mut BTreeMap<VarId, VarId>| {
            for unknown in expr.variables() {
                let next = VarId::from(numbers.len());
                numbers.entry(unknown).or_insert(next);
            }
        };
        self.values.values().for_each(|value| number(value, &mut numbers));
        let (mut kept, mut others) = (Vec::new(), Vec::from_iter(&self.conditions));
        loop {
            let binds = |unknown: &VarId| {
                numbers.contains_key(unknown)
                    || matches!(self.unknowns[*unknown], Origin::Performer(_))
            };
            let found: Vec<&Expr> = others
                .extract_if(.., |condition| condition.variables().iter().any(binds))
                .collect();
            if found.is_empty() {
                break;
            }
            found.iter().for_each(|condition| number(condition, &mut numbers));
            kept.extend(found);
        }
        let rename = |expr: &Expr| {
            simplify(expr, &mut |leaf| match leaf {
                Expr::Var(unknown) => Expr::Var(numbers[unknown]),
                other => other.clone(),
            })
        };
        let origins = numbered(&self.unknowns);
        let origins = origins.filter_map(|(old, &origin)| Some((*numbers.get(&old)?, origin)));
        let unknowns = BTreeMap::from_iter(origins).into_values().collect();
        Self {
            values: self
                .values
                .iter()
                .map(|(&variable, value)| (variable, rename(value)))
                .collect(),
            conditions: kept.into_iter().map(rename).collect(),
            unknowns,
        }
    }
}

fn substitute(expr: &Expr, values: &BTreeMap<VarId, Expr>) -> Expr {
    simplify(expr, &mut |leaf| match leaf {
        Expr::Var(variable) => values.get(variable).unwrap_or(leaf).clone(),
        other => other.clone(),
    })
}

/// The unknown to which `condition` leaves one value.
fn solution(condition: &Expr) -> Option<(VarId, Value)> {
    match condition {
        Expr::Var(unknown) => Some((*unknown, Value::Bool(true))),
        Expr::Not(inner) => match **inner {
            Expr::Var(unknown) => Some((unknown, Value::Bool(false))),
            _ => None,
        },
        Expr::Compare(Comparison::Equal, left, right) => match (&**left, &**right) {
            (Expr::Var(unknown), Expr::Const(value)) | (Expr::Const(value), Expr::Var(unknown)) => {
                Some((*unknown, value.clone()))
            }
            (Expr::Const(Value::Number(total)), sum) | (sum, Expr::Const(Value::Number(total))) => {
                let mut terms = coefficients(sum);
                let rest = total - terms.remove(&None).unwrap_or_default();
                let (Some(Expr::Var(unknown)), factor) = terms.pop_first()? else { return None };
                terms.is_empty().then(|| (*unknown, Value::Number(rest / factor)))
            }
            _ => None,
        },
        _ => None,
    }
}
