//! The variables that conditions read or the policy declares: their types, and who changes them.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::{Comparison, Expr, Sort, TaskId, Value, VarId};
use crate::read::Declared;
use crate::read::bpmn::expression::{Language, Operand, Term};
use crate::read::bpmn::model::{COUNTERS, Condition, Kind, Model, NodeId, Statement, Write};
use crate::read::symbolic::Symbolic;

pub type SymbolId = usize;

/// Where the type of a variable comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Policy,
    Model,
    Use,
}

pub struct Symbol {
    pub name: String,
    /// `None` for one that the policy declares, which all processes share.
    pub process: Option<NodeId>,
    pub source: Source,
    pub sort: Sort,
    /// Empty if it can have any of its sort.
    pub values: Vec<Value>,
    /// `None` if any task or message may change it.
    pub set_by: Option<BTreeSet<TaskId>>,
    pub may_be_missing: bool,
    /// It belongs to a part of its process, such as one instance of a sub-process.
    pub is_local: bool,
    /// No two decisions can be trusted to see the same value.
    pub is_fleeting: bool,
}

/// In a formula, a symbol is two variables: its value, and a flag that says that it has none.
#[derive(Default)]
pub struct Symbols {
    pub all: Vec<Symbol>,
    /// By condition, what each name in it means.
    pub read: Vec<BTreeMap<String, SymbolId>>,
}

/// What the conditions suggest about a symbol.
#[derive(Default)]
struct Hints {
    is_text: bool,
    is_number: bool,
    is_truth: bool,
    is_tested_for_null: bool,
    equals: Vec<SymbolId>,
}

impl Symbols {
    pub fn value(id: SymbolId) -> VarId {
        VarId(2 * id)
    }

    pub fn flag(id: SymbolId) -> VarId {
        VarId(2 * id + 1)
    }

    pub fn is_flag(variable: VarId) -> bool {
        variable.0 % 2 == 1
    }

    pub fn id(variable: VarId) -> SymbolId {
        variable.0 / 2
    }

    pub fn of(&self, variable: VarId) -> &Symbol {
        &self.all[Self::id(variable)]
    }

    pub fn sort(&self, variable: VarId) -> Sort {
        if Self::is_flag(variable) { Sort::Bool } else { self.of(variable).sort }
    }

    pub fn operand(&self, id: SymbolId) -> Operand {
        let Symbol { sort, may_be_missing, .. } = self.all[id];
        let missing = if may_be_missing { Expr::Var(Self::flag(id)) } else { Expr::truth(false) };
        Operand::new(Symbolic::variable(Self::value(id), sort), missing)
    }

    /// The first symbols are those of the policy, in its order.
    pub fn new(model: &Model, repeated_pools: &BTreeSet<usize>) -> Self {
        let mut symbols = Self::default();
        for (declared, set_by) in &model.declared {
            let symbol = Symbol { set_by: set_by.clone(), ..Symbol::declared(declared) };
            symbols.all.push(symbol);
        }
        let mut known = BTreeMap::new();
        for condition in &model.conditions {
            let is_single = runs_alone(model, condition.process, repeated_pools);
            let mut read = BTreeMap::new();
            for name in condition.term.variables() {
                let is_local = condition.locals.contains(name.split('.').next().unwrap_or(name));
                let declared = model.declared.iter().position(|it| it.0.name == name && !is_local);
                let id = declared.filter(|_| is_single).unwrap_or_else(|| {
                    *known.entry((condition.process, name, is_local)).or_insert_with(|| {
                        let mut symbol = match declared {
                            Some(id) => Symbol::declared(&model.declared[id].0),
                            None => Symbol::stated(model, condition, name, is_local),
                        };
                        symbol.is_fleeting |= !is_single;
                        symbols.all.push(Symbol { process: Some(condition.process), ..symbol });
                        symbols.all.len() - 1
                    })
                });
                read.insert(name.to_owned(), id);
            }
            symbols.read.push(read);
        }
        symbols.infer(model);
        symbols
    }

    fn infer(&mut self, model: &Model) {
        let mut hints = Vec::from_iter(self.all.iter().map(|_| Hints::default()));
        for (condition, read) in model.conditions.iter().zip(&self.read) {
            gather(condition, read, &mut hints);
        }
        let evident = |(symbol, hints): (&Symbol, &Hints)| match symbol.source {
            Source::Use if hints.is_text => Some(Sort::Text),
            Source::Use if hints.is_number => Some(Sort::Number),
            Source::Use => hints.is_truth.then_some(Sort::Bool),
            _ => Some(symbol.sort),
        };
        let sorts = Vec::from_iter(self.all.iter().zip(&hints).map(evident));
        for ((symbol, hints), sort) in self.all.iter_mut().zip(&hints).zip(&sorts) {
            let alike = hints.equals.iter().find_map(|&other| sorts[other]);
            let alike = alike.map(|sort| if sort == Sort::Integer { Sort::Number } else { sort });
            symbol.sort = sort.or(alike).unwrap_or(Sort::Text);
            symbol.may_be_missing |= hints.is_tested_for_null;
        }
    }
}

impl Symbol {
    fn declared(declared: &Declared) -> Self {
        Self {
            name: declared.name.clone(),
            process: None,
            source: Source::Policy,
            sort: declared.sort,
            values: declared.values.clone(),
            set_by: None,
            may_be_missing: false,
            is_local: false,
            is_fleeting: false,
        }
    }

    /// With what the files state about `name`, which `condition` reads.
    fn stated(model: &Model, condition: &Condition, name: &str, is_local: bool) -> Self {
        let is_own =
            |it: &&Statement| !is_local && model.nodes[it.node].process == condition.process;
        let statements = Vec::from_iter(model.statements_on(name).filter(is_own));
        let typed =
            Vec::from_iter(statements.iter().filter(|it| it.sort.is_some() && it.name == name));
        let sort = typed
            .first()
            .and_then(|it| it.sort)
            .filter(|&sort| typed.iter().all(|it| it.sort == Some(sort)));
        let mut values = Vec::from_iter(typed.iter().flat_map(|it| &it.values).cloned());
        // A mapping or a result may bring a value that no form offers.
        let is_listed = |it: &&Statement| !it.values.is_empty() || it.write == Write::Nothing;
        if sort.is_none() || !statements.iter().all(is_listed) {
            values.clear();
        }
        let mut seen = BTreeSet::new();
        values.retain(|value| seen.insert(value.clone()));
        let is_counter = is_local && COUNTERS.contains(&name);
        let sort = sort.or(is_counter.then_some(Sort::Integer));
        // A path may lead into a bean, and a called process gets new values with each call.
        let is_fleeting = is_local
            || name.contains('.')
            || model.has_listeners
            || model.pools.iter().all(|pool| pool.root != condition.process)
            || statements.iter().any(|it| model.writes_between_tasks(it));
        Self {
            name: name.to_owned(),
            process: Some(condition.process),
            source: if sort.is_some() { Source::Model } else { Source::Use },
            sort: sort.unwrap_or(Sort::Text),
            values,
            set_by: None,
            may_be_missing: !is_counter,
            is_local,
            is_fleeting,
        }
    }
}

/// Whether at most one instance of `process` runs at a time, so that it has one of each variable.
fn runs_alone(model: &Model, process: NodeId, repeated_pools: &BTreeSet<usize>) -> bool {
    if let Some(pool) = model.pools.iter().position(|pool| pool.root == process) {
        return !repeated_pools.contains(&pool);
    }
    let is_call =
        |id: &NodeId| matches!(model.nodes[*id].kind, Kind::Call(root) if root == process);
    let [call] = Vec::from_iter((0..model.nodes.len()).filter(is_call))[..] else { return false };
    let around = Vec::from_iter(std::iter::successors(Some(call), |&id| model.nodes[id].parent));
    // An event sub-process has no parent, and may run several times at once.
    around.last() == Some(&model.nodes[call].process)
        && around.iter().all(|&id| model.nodes[id].repeat.is_none_or(|it| !it.is_parallel))
        && runs_alone(model, model.nodes[call].process, repeated_pools)
}

fn gather(condition: &Condition, read: &BTreeMap<String, SymbolId>, hints: &mut [Hints]) {
    let mut hint = |term: &Term, give: &dyn Fn(&mut Hints)| {
        if let Term::Variable(name) = term {
            give(&mut hints[read[name]]);
        }
    };
    let truth = |hints: &mut Hints| hints.is_truth = true;
    let number = |hints: &mut Hints| hints.is_number = true;
    let like = |other: &Term, hints: &mut Hints| match other {
        // JUEL compares a truth value with such a text as with the value that it spells.
        Term::Const(Value::Text(text))
            if condition.language == Language::Juel && text.parse::<bool>().is_ok() =>
        {
            truth(hints)
        }
        Term::Const(Value::Text(_)) => hints.is_text = true,
        Term::Const(Value::Number(_)) | Term::Add(_) | Term::Multiply(_) | Term::Divide(_) => {
            number(hints)
        }
        Term::Variable(name) => hints.equals.push(read[name]),
        Term::Null => hints.is_tested_for_null = true,
        Term::Unknown => {}
        _ => truth(hints),
    };
    hint(&condition.term, &truth);
    condition.term.visit(&mut |term| match term {
        Term::Not(inner) => hint(inner, &truth),
        Term::Empty(inner) => hint(inner, &|hints| hints.is_tested_for_null = true),
        Term::And(parts) | Term::Or(parts) => parts.iter().for_each(|it| hint(it, &truth)),
        Term::Compare(comparison, parts) => {
            for (one, other) in [(&parts[0], &parts[1]), (&parts[1], &parts[0])] {
                match (comparison, other) {
                    (Comparison::Equal, _) | (_, Term::Const(_)) => {
                        hint(one, &|hints| like(other, hints))
                    }
                    _ => hint(one, &number),
                }
            }
        }
        Term::Add(parts) | Term::Multiply(parts) | Term::Divide(parts) => {
            parts.iter().for_each(|it| hint(it, &number));
        }
        _ => {}
    });
}
