//! Activities: which of them are tasks, and how often each runs.

use super::{Parser, any_attribute, flag, id_of, is_container, name_of};
use crate::model::Task;
use crate::read::bpmn::model::{Kind, NodeId, Repeat};
use crate::read::naming::Names;
use crate::read::xml::Element;

impl Parser<'_> {
    pub(super) fn read_activity(&mut self, id: NodeId) {
        let (_, element) = self.written[id];
        let is_task = matches!(
            element.name.strip_suffix("Task"),
            Some("service" | "script" | "send" | "businessRule" | "user" | "manual" | "receive")
        );
        if !(is_task || is_container(element) || matches!(&*element.name, "task" | "callActivity"))
        {
            return self.refuse(element, "elements of this kind", "remove it, or use a task");
        }
        for name in ["startQuantity", "completionQuantity"] {
            if let Some(count) = element.attribute(name).filter(|count| count.trim() != "1") {
                let text = format!(
                    "the {name} of '{}' is read as 1, not {count}: Camunda and Flowable ignore \
                     it, whereas the standard counts tokens by it",
                    self.model.nodes[id].label
                );
                self.note(id, text);
            }
        }
        let node = &mut self.model.nodes[id];
        node.repeat = repeat(element);
        node.is_skippable = any_attribute(element, "skipExpression").is_some();
        if !is_container(element) || node.children().is_empty() {
            node.kind = Kind::Task(Default::default());
        }
    }

    /// Numbers and names the tasks, once it is known which calls are tasks.
    pub(super) fn read_tasks(&mut self) {
        let mut found = self.elements();
        found.retain(|&(id, _)| matches!(self.model.nodes[id].kind, Kind::Task(..)));
        let labels: Vec<String> = found.iter().map(|(_, element)| name_of(element)).collect();
        let ids = found.iter().map(|&(node, element)| match id_of(element) {
            "" => &*self.model.nodes[node].label,
            id => id,
        });
        let things: Vec<(&str, &str)> = labels.iter().map(String::as_str).zip(ids).collect();
        let names = Names::default().by_label_or_id(&things);
        let lanes = self.lanes();
        for (((id, element), name), label) in found.into_iter().zip(names).zip(labels) {
            let raw = element.attribute("name").unwrap_or_default().to_owned();
            let aliases = [vec![id_of(element).to_owned()], vec![label, raw]].map(|mut rank| {
                rank.dedup();
                rank.retain(|alias| !alias.is_empty());
                rank
            });
            let owners = self.owners(id, &lanes);
            let node = &mut self.model.nodes[id];
            if let Kind::Task(task) = &mut node.kind {
                *task = self.model.tasks.len().into();
            }
            node.label.clone_from(&name);
            let (loc, aliases) = (node.loc.clone(), aliases.into());
            self.model.tasks.push(Task { name, aliases, loc, instance: None, owners });
        }
    }
}

fn repeat(activity: &Element) -> Option<Repeat> {
    if let Some(standard) = activity.child("standardLoopCharacteristics") {
        let most = standard.attribute("loopMaximum").and_then(number);
        let least = u64::from(flag(standard, "testBefore") != Some(true) && most != Some(0));
        return Some(Repeat { least, most, is_parallel: false, may_stop: false });
    }
    let multi = activity.child("multiInstanceLoopCharacteristics")?;
    let most = multi.child("loopCardinality").and_then(|count| number(&count.text));
    Some(Repeat {
        least: most.unwrap_or(0),
        most,
        is_parallel: flag(multi, "isSequential") != Some(true),
        may_stop: multi.child("completionCondition").is_some_and(|c| !c.text.trim().is_empty()),
    })
}

/// A number, also where it is written as an expression.
fn number(text: &str) -> Option<u64> {
    text.trim_matches(|c: char| c.is_whitespace() || "$#{}=".contains(c)).parse().ok()
}
