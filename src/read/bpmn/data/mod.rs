//! What conditions and variables add to the net: guards, effects, and warnings of gaps.
//!
//! `symbols` says what each name is, and `keeping` which of them the net needs. A decision on the
//! others stays a free choice, among the ways that `samples` finds values for.

mod keeping;
mod remarks;
mod samples;
mod splits;
mod symbols;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use self::keeping::Readers;
use self::samples::{Found, find};
pub use self::splits::Split;
use self::symbols::{Source, Symbol, SymbolId, Symbols};
use super::expression::{Evaluator, Operand};
use super::model::{ConditionId, Kind, Model, NodeId, Write};
use crate::model::{Effect, Expr, Note, Sort, Value, VarId, Variable, simplify};
use crate::read::naming::Names;
use crate::read::symbolic::Outcomes;

/// A step has a copy for each choice among the listed values that it sets, up to this many.
const MAX_COPIES: usize = 64;

/// When a step can be taken.
pub struct Test {
    pub guard: Expr,
    /// Set if it rests on more than declared data, with what to add to the note that says so.
    pub doubt: Option<String>,
}

pub struct Data<'a> {
    model: &'a Model,
    symbols: Symbols,
    readers: Readers,
    kept: BTreeSet<SymbolId>,
    /// Those whose lists of values were given up.
    unlisted: BTreeSet<SymbolId>,
    /// For the value and the flag of each kept symbol, its variable in the net.
    ids: BTreeMap<VarId, VarId>,
    names: Names,
    pub variables: Vec<Variable>,
    /// The variables of the net that have only these values.
    pub listed: BTreeMap<VarId, Vec<Value>>,
    pub splits: BTreeMap<NodeId, Rc<Split>>,
    pub notes: Vec<Note>,
    pub warnings: Vec<Note>,
}

impl<'a> Data<'a> {
    pub fn new(model: &'a Model, repeated_pools: &BTreeSet<usize>) -> Self {
        let symbols = Symbols::new(model, repeated_pools);
        let readers = keeping::readers(model, &symbols);
        let related = keeping::related(model, &symbols);
        let is_wanted = |&id: &SymbolId| {
            let Symbol { name, source, .. } = &symbols.all[id];
            *source == Source::Policy
                || *source == Source::Model && related.contains(&id)
                || model.formulas.iter().any(|text| text.contains(&format!("${name}")))
        };
        let kept =
            keeping::kept(model, &symbols, &readers, (0..symbols.all.len()).filter(is_wanted));
        let (unlisted, ids, names, variables, listed, splits, notes, warnings) = Default::default();
        let mut data = Self {
            model,
            symbols,
            readers,
            kept,
            unlisted,
            ids,
            names,
            variables,
            listed,
            splits,
            notes,
            warnings,
        };
        data.limit_copies();
        data.kept.clone().into_iter().for_each(|id| data.keep(id));
        for node in 0..model.nodes.len() {
            if let Some(split) = data.split_at(node) {
                data.splits.insert(node, split.into());
            }
        }
        data.remark();
        data
    }

    fn limit_copies(&mut self) {
        for node in 0..self.model.nodes.len() {
            let mut copies = 1;
            for id in Vec::from_iter(self.changed_by(node)) {
                let values = &mut self.symbols.all[id].values;
                if copies * values.len() > MAX_COPIES {
                    values.clear();
                    self.unlisted.insert(id);
                }
                copies *= values.len().max(1);
            }
        }
    }

    fn register(&mut self, name: &str, sort: Sort, hidden: bool) -> VarId {
        let (name, aliases) = (self.names.fresh(name), Vec::new());
        self.variables.push(Variable {
            name,
            aliases,
            instance: None,
            sort,
            initial: None,
            hidden,
        });
        VarId(self.variables.len() - 1)
    }

    fn keep(&mut self, id: SymbolId) {
        let Symbol { name, process, sort, values, may_be_missing, .. } = &self.symbols.all[id];
        let (plain, sort, values, may_be_missing) =
            (name.clone(), *sort, values.clone(), *may_be_missing);
        let has_namesake =
            self.kept.iter().any(|&other| other != id && self.symbols.all[other].name == plain);
        let name = match process.filter(|_| has_namesake) {
            Some(process) => format!("{}.{plain}", self.model.nodes[process].label),
            None => plain.clone(),
        };
        let variable = self.register(&name, sort, false);
        self.variables[variable].aliases.extend(has_namesake.then_some(plain));
        self.ids.insert(Symbols::value(id), variable);
        if !values.is_empty() {
            self.listed.insert(variable, values);
        }
        if may_be_missing {
            let flag = self.register(&format!("{name}.missing"), Sort::Bool, false);
            self.ids.insert(Symbols::flag(id), flag);
        }
    }

    fn is_in_net(&self, node: NodeId) -> bool {
        self.readers.get(&node).is_some_and(|read| !read.is_disjoint(&self.kept))
    }

    /// Of a condition at `node`, on the variables of [`Symbols`]. `counts` are known counters.
    fn outcomes(&self, node: NodeId, id: ConditionId, counts: &[(&str, u64)]) -> Outcomes {
        let (condition, is_in_net) = (&self.model.conditions[id], self.is_in_net(node));
        let variable =
            |name: &str| match (counts.iter().find(|it| it.0 == name), self.symbols.read[id][name])
            {
                (Some(&(_, count)), _) => Operand::known(&Value::integer(count)),
                (_, symbol) if is_in_net && !self.kept.contains(&symbol) => Operand::unknown(),
                (_, symbol) => self.symbols.operand(symbol),
            };
        Evaluator { language: condition.language, variable: &variable }.condition(&condition.term)
    }

    fn may_hold(&self, formula: &Expr) -> bool {
        !matches!(find(formula, &self.symbols), Found::Nothing)
    }

    /// What the net tests for `formula` at `node`.
    fn guard(&self, node: NodeId, formula: &Expr) -> Expr {
        let may_hold = self.may_hold(formula);
        if !may_hold || !self.is_in_net(node) {
            return Expr::truth(may_hold);
        }
        simplify(formula, &mut |part| match part {
            Expr::Var(variable) => Expr::Var(self.ids[variable]),
            other => other.clone(),
        })
    }

    fn test(&self, node: NodeId, formula: &Expr, is_exact: bool) -> Test {
        let read = BTreeSet::from_iter(formula.variables().into_iter().map(Symbols::id));
        let is_settled = read.iter().all(|&id| self.symbols.all[id].set_by.is_some());
        let doubt = (!is_exact || !is_settled).then(|| self.remedy(&read));
        Test { guard: self.guard(node, formula), doubt }
    }

    /// When a loop, completion or skip condition of `node` is true, and when it is not.
    pub fn tests(&self, node: NodeId, id: ConditionId, counts: &[(&str, u64)]) -> [Test; 2] {
        let Outcomes { yes, no, is_exact } = self.outcomes(node, id, counts);
        [yes, no].map(|formula| self.test(node, &formula, is_exact))
    }

    /// The kept symbols that `node` may change, by being performed or by what it receives. One that
    /// the policy does not declare may also be set from outside while a timer runs.
    fn changed_by(&self, node: NodeId) -> impl Iterator<Item = SymbolId> {
        let (model, node) = (self.model, &self.model.nodes[node]);
        let is_called = model.pools.iter().all(|pool| pool.root != node.process);
        self.kept.iter().copied().filter(move |&id| {
            let Symbol { set_by, process, .. } = &self.symbols.all[id];
            match (set_by, &node.kind) {
                (Some(tasks), _) => node.task().is_some_and(|task| tasks.contains(&task)),
                _ if !is_called && process.is_some_and(|own| own != node.process) => false,
                (_, Kind::Task(_)) => true,
                (_, Kind::Wait | Kind::Boundary(_)) => !node.is_timer || process.is_some(),
                _ => !node.receives.is_empty() || node.hears.is_some(),
            }
        })
    }

    /// What `node` does to the variables. Its output mappings apply only if it `completes`.
    pub fn effects(&self, node: NodeId, completes: bool) -> BTreeMap<VarId, Effect> {
        let mut effects = BTreeMap::new();
        for id in self.changed_by(node) {
            let Symbol { name, sort, process, .. } = &self.symbols.all[id];
            let is_own =
                completes && process.is_none_or(|own| own == self.model.nodes[node].process);
            let last = self.model.statements_on(name).filter(|it| it.node == node && is_own).last();
            let (value, flag) = match last.filter(|it| it.name == *name).map(|it| &it.write) {
                Some(Write::Constant(value)) if value.has_sort(*sort) => {
                    (Effect::Set(Expr::Const(value.clone())), Effect::Set(Expr::truth(false)))
                }
                _ => (Effect::Any, Effect::Any),
            };
            effects.insert(self.ids[&Symbols::value(id)], value);
            effects.extend(self.ids.get(&Symbols::flag(id)).map(|&variable| (variable, flag)));
        }
        effects
    }
}
