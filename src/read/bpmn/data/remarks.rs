//! What the user is told about variables: what was assumed, and what to declare.

use std::collections::BTreeSet;

use super::Data;
use super::symbols::{Source, Symbol, SymbolId};
use crate::model::Note;
use crate::read::bpmn::model::{Kind, Write};
use crate::read::{Declared, Suggested};
use crate::words::list;

impl Data<'_> {
    /// What `symbol` would be declared as, with the tasks that the files show to set it.
    fn declaration(&self, symbol: &Symbol) -> Declared {
        let writes = self.model.statements_on(&symbol.name).filter(|it| it.write != Write::Nothing);
        let (mut tasks, mut has_writer) = (BTreeSet::new(), false);
        for node in writes.map(|it| &self.model.nodes[it.node]) {
            has_writer = true;
            if let Kind::Task(_) = node.kind {
                tasks.insert((node.label.clone(), node.loc.clone()));
            }
        }
        Declared {
            name: symbol.name.clone(),
            sort: symbol.sort,
            values: symbol.values.clone(),
            set_by: has_writer.then(|| tasks.into_iter().collect()),
            loc: Default::default(),
        }
    }

    /// The variables that conditions read, each once.
    pub fn suggestions(&self) -> Vec<Suggested> {
        let mut seen = BTreeSet::new();
        let own = self.symbols.all.iter().filter(|it| !it.is_local && seen.insert(&it.name));
        let suggest = |symbol: &Symbol| {
            let is_unique =
                self.symbols.all.iter().filter(|it| it.name == symbol.name).count() == 1;
            Suggested {
                declared: self.declaration(symbol),
                is_stated: symbol.source == Source::Model && is_unique,
            }
        };
        own.map(suggest).collect()
    }

    /// What to add to the note on a decision that reads these, if a line of the policy would tie
    /// it to another decision or to a goal.
    pub(super) fn remedy(&self, read: &BTreeSet<SymbolId>) -> String {
        let is_open = |id: &&SymbolId| {
            let symbol = &self.symbols.all[**id];
            let is_shared = self.readers.values().filter(|read| read.contains(id)).count() > 1;
            let can_be_declared =
                !symbol.is_local && (symbol.source != Source::Policy || !symbol.is_fleeting);
            can_be_declared && symbol.set_by.is_none() && (is_shared || self.kept.contains(id))
        };
        let line = |&id: &SymbolId| {
            let mut declared = self.declaration(&self.symbols.all[id]);
            declared.set_by.get_or_insert_with(|| vec![("TASK".into(), Default::default())]);
            format!("`{}`", declared.entry())
        };
        match &Vec::from_iter(read.iter().filter(is_open).map(line))[..] {
            [] => String::new(),
            lines => format!(
                "; any task may have changed what it reads, unless `variables` in the policy says {}",
                list(lines)
            ),
        }
    }

    pub(super) fn remark(&mut self) {
        let names = |fits: &dyn Fn(SymbolId, &Symbol) -> bool| {
            let found =
                self.symbols.all.iter().enumerate().filter(|(id, symbol)| fits(*id, symbol));
            BTreeSet::from_iter(found.map(|(_, symbol)| symbol.name.clone()))
        };
        let is_shared = |id: SymbolId, symbol: &Symbol| {
            let readers =
                self.readers.iter().filter(|(_, read)| read.contains(&id)).map(|it| *it.0);
            let writers = (0..self.model.nodes.len()).filter(|&node| {
                let setters = self.model.nodes[node].task().zip(symbol.set_by.as_ref());
                setters.is_some_and(|(task, tasks)| tasks.contains(&task))
            });
            BTreeSet::from_iter(readers.chain(writers).map(|node| self.model.nodes[node].process))
                .len()
                > 1
        };
        let remarks = [
            (
                names(&|_, symbol| symbol.source == Source::Use),
                "nothing declares these variables, so each is assumed to have the type that its use suggests",
            ),
            (names(&is_shared), "each of these is taken to be one variable in all processes"),
            (
                names(&|_, symbol| symbol.source == Source::Policy && symbol.is_fleeting),
                "a process that may run several times at once reads any value of these, whatever `set-by` says",
            ),
            (
                names(&|id, _| self.unlisted.contains(&id)),
                "one step would choose among too many listed values, so these may have any value of their type",
            ),
        ];
        let remarks = remarks.into_iter().filter(|(names, _)| !names.is_empty());
        self.notes
            .extend(remarks.map(|(names, text)| Note::new(format!("{text}: {}", list(&names)))));
        for (declared, set_by) in &self.model.declared {
            for statement in self.model.statements_on(&declared.name) {
                let node = &self.model.nodes[statement.node];
                let is_omitted = match (&node.kind, set_by) {
                    (Kind::Task(task), Some(tasks)) => {
                        statement.write != Write::Nothing && !tasks.contains(task)
                    }
                    _ => self.model.writes_between_tasks(statement),
                };
                if is_omitted {
                    let text = format!(
                        "'{}' sets `{}`, which by {} it does not change: the verdicts follow the policy, so check its `set-by`",
                        node.label, statement.name, declared.loc
                    );
                    self.warnings.push(Note::at(&statement.loc, text));
                }
            }
        }
    }
}
