//! The targets, as formulas about a symbolic state.

use super::data::Data;
use super::formula::Header;
use super::marking::Marking;
use super::performers::History;
use super::rules::Rules;
use super::subject::{Subject, TooLarge};
use crate::model::{Target, TransitionId};
use crate::smt::{Script, Term};

/// A symbolic state, about which a [`Target`] can be asked.
pub struct Scene<'a> {
    pub subject: Subject<'a>,
    pub marking: Marking<'a>,
    pub history: &'a History,
    pub rules: Rules<'a>,
    pub data: &'a mut Data,
}

impl Scene<'_> {
    pub fn assert(
        &mut self,
        target: &Target,
        script: &mut Script,
        header: &mut Header,
    ) -> Result<(), TooLarge> {
        script.section("The question");
        header.target = target.name();
        match target {
            Target::Final => script.assert("question: final", self.marking.is_final()),
            Target::Garbage => script.assert("question: garbage", self.marking.has_garbage()),
            Target::Aborted => script.assert("question: aborted", self.marking.is_aborted()),
            Target::Stuck => {
                let ended = self.marking.is_final().or(self.marking.is_aborted());
                script.assert("question: neither final nor aborted", ended.negated());
                for transition in self.subject.net.transition_ids() {
                    self.assert_disabled(transition, script);
                }
            }
            Target::Blocked => {
                let mut blocked = Vec::new();
                for transition in &self.subject.net.transitions {
                    if let Some(task) = transition.task {
                        let nobody = self.rules.someone_may(task, script).negated();
                        blocked.push(nobody.and(self.marking.enables(transition)));
                    }
                }
                script.assert("question: a task waits for nobody", Term::any(blocked));
            }
            Target::Fires(tasks) => {
                let names =
                    tasks.iter().map(|&t| self.subject.system.workflow.tasks[t].name.as_str());
                header.subject = names.collect::<Vec<_>>().join(", ");
                let done = tasks.iter().map(|&task| self.history.done(task));
                script.assert("question: one has run", Term::any(done));
            }
            Target::Goal { formula, text } => {
                header.subject.clone_from(text);
                let state = (&self.marking, self.history);
                let claim = self.data.goal(formula, self.subject, state, script)?;
                script.assert("question: the goal", claim);
            }
        }
        Ok(())
    }

    fn assert_disabled(&mut self, id: TransitionId, script: &mut Script) {
        let transition = &self.subject.net.transitions[id];
        let mut ready = self.marking.enables(transition);
        if ready == Term::FALSE {
            return;
        }
        if let Some(guard) = &transition.guard {
            ready = ready.and(self.data.condition(guard, self.subject, script));
        }
        let staffed =
            transition.task.map_or(Term::TRUE, |task| self.rules.someone_may(task, script));
        let name = format!("question: {} cannot fire", transition.name);
        script.assert(&name, ready.and(staffed).negated());
    }
}
