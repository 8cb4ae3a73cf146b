//! Whoever starts a case: the start event as their task, and the tasks that go back to them.

use super::owners::listed;
use super::{Parser, any_attribute, flag, id_of, name_of};
use crate::model::{Owner, Task};
use crate::read::bpmn::model::{Kind, NodeId};
use crate::read::name_key;
use crate::read::naming::Names;

impl Parser<'_> {
    /// Makes a task of each start event that has one of the `wanted` names. No other task changes.
    pub(super) fn read_initiators(&mut self, wanted: &[String]) {
        if wanted.is_empty() {
            return;
        }
        let (mut names, lanes) = (Names::default(), self.lanes());
        self.model.tasks.iter().for_each(|task| _ = names.fresh(&task.name));
        let starts = Vec::from_iter(self.starts());
        for &node in &starts {
            let element = self.written[node].1;
            let (id, label) = (id_of(element).to_owned(), name_of(element));
            let is_wanted = |name: &String| wanted.iter().any(|it| name_key(it) == name_key(name));
            if !is_wanted(&id) && !is_wanted(&label) {
                continue;
            }
            let mut taken = self.model.tasks.iter().flat_map(|task| task.aliases.iter().flatten());
            let is_free = is_wanted(&label) || !label.is_empty() && !taken.any(|it| *it == label);
            let namesakes = starts.iter().filter(|&&it| name_of(self.written[it].1) == label);
            let name = names.fresh(if is_free && namesakes.count() == 1 { &label } else { &id });
            let aliases = vec![vec![id], Vec::from_iter(is_free.then_some(label))];
            let process = self.written[self.model.nodes[node].process].1;
            let stated = |name| any_attribute(process, name).unwrap_or_default();
            let owners = (lanes.get(&node).cloned().map(Owner::Lane).into_iter())
                .chain(listed(stated("candidateStarterGroups"), Owner::Role))
                .chain(listed(stated("candidateStarterUsers"), Owner::User));
            let (loc, owners) = (element.loc.clone(), owners.collect());
            self.model.nodes[node].initiates = Some(self.model.tasks.len().into());
            self.model.tasks.push(Task { name, aliases, loc, instance: None, owners });
        }
    }

    /// The start events, but for those of event sub-processes.
    fn starts(&self) -> impl Iterator<Item = NodeId> {
        let is_handler =
            |scope: NodeId| flag(self.written[scope].1, "triggeredByEvent") == Some(true);
        (0..self.written.len()).filter(move |&id| {
            let node = &self.model.nodes[id];
            matches!(node.kind, Kind::Start(_)) && !node.parent.is_some_and(is_handler)
        })
    }

    /// If `assignee` is the variable in which the process of `task` keeps its initiator, the start
    /// events that set it. Where none names a variable, that is the customary `initiator`.
    pub(super) fn initiators(&self, task: NodeId, assignee: &str) -> Vec<Owner> {
        let Some(rest) = assignee.strip_prefix(['$', '#', '=']) else { return Vec::new() };
        let variable = rest.trim_start_matches('{').trim_end_matches('}').trim();
        let process = self.model.nodes[task].process;
        let own = self.model.nodes[process].children().iter().copied();
        let starts = own.filter(|&it| matches!(self.model.nodes[it].kind, Kind::Start(_)));
        let starts = Vec::from_iter(starts.map(|it| self.written[it].1));
        let is_customary = variable.eq_ignore_ascii_case("initiator")
            && starts.iter().all(|start| any_attribute(start, "initiator").is_none());
        let sets = |start: &&_| is_customary || any_attribute(start, "initiator") == Some(variable);
        let ids = starts.into_iter().filter(sets).map(id_of).filter(|id| !id.is_empty());
        ids.map(|id| Owner::Initiator(id.into())).collect()
    }
}
