//! What the net takes for granted of the world around a process, as one note for each process.

use super::super::memory::Assumption;
use super::Builder;
use super::finish::lines;
use crate::model::{Note, VarId};

impl Assumption {
    fn clause(self) -> &'static str {
        match self {
            Self::RegularData => {
                "data from outside has exactly one node at each path that a condition reads, and \
                 a number where one is needed"
            }
            Self::ExactNumbers => "no number overflows, and rounding makes no unequal ones equal",
            Self::CorrelationByValue => "correlation compares values, and not how they are spelt",
        }
    }
}

impl Builder<'_> {
    pub(super) fn assumptions(&self) -> Vec<Note> {
        let of_processes = (0..self.tree.processes.len()).filter_map(|id| self.assumed_of(id));
        let namesakes = self.memory.namesakes().into_iter().map(|group| {
            let each = |(id, path): &(VarId, String)| {
                format!("${} is {path}", self.memory.variables[*id].name)
            };
            let all = Vec::from_iter(group.iter().map(each)).join(", ");
            Note::new(format!("These are different nodes, since their namespaces differ: {all}."))
        });
        of_processes.chain(namesakes).collect()
    }

    fn assumed_of(&self, id: usize) -> Option<Note> {
        let process = &self.tree.processes[id];
        let own = self.memory.assumptions.iter().filter(|(of, _)| *of == id);
        let mut clauses: Vec<String> = own.map(|(_, it)| it.clause().to_owned()).collect();
        if process.has_absolute_query {
            clauses.push("the first step of an absolute query names the part's own element".into());
        }
        let spared = self.found.spared.range(self.tree.span(process.root));
        let locs = Vec::from_iter(spared.map(|&activity| &self.tree.activities[activity].loc));
        if !locs.is_empty() {
            clauses.push(format!(
                "the engine raises no fault of its own, as for a variable that is not set or a \
                 path that selects nothing, at {}",
                lines(locs.into_iter())
            ));
        }
        (!clauses.is_empty()).then(|| {
            let text =
                format!("Of {} it is assumed that {}.", process.name, clauses.join("; that "));
            Note::at(&self.tree.activities[process.root].loc, text)
        })
    }
}
