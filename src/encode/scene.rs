//! The targets, as formulas about a symbolic state.

use super::data::Data;
use super::formula::Header;
use super::marking::Marking;
use super::performers::History;
use super::rules::Rules;
use super::subject::{Subject, TooLarge};
use crate::model::{Target, TransitionId};
use crate::smt::{Script, Term};
use crate::words::list;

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
                self.assert_disabled(target, script);
            }
            Target::Halted => {
                let steps = self.subject.net.transition_ids().map(|id| self.can_fire(id, script));
                let is_still = Term::any(steps).negated();
                script.assert("question: nothing can fire", self.marking.is_aborted().or(is_still));
            }
            Target::Cornered(back) => {
                let names = back.iter().map(|&id| &self.subject.net.transitions[id].name);
                header.subject = list(names);
                let goes_back = Term::any(back.iter().map(|&id| self.can_fire(id, script)));
                script.assert("question: not aborted", self.marking.is_aborted().negated());
                script.assert("question: a step that goes back can fire", goes_back);
                self.assert_disabled(target, script);
            }
            Target::Blocked => {
                let mut blocked = Vec::new();
                for transition in &self.subject.net.transitions {
                    if let Some(turn) = transition.turn() {
                        let nobody = self.rules.someone_may(turn, script).negated();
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

    fn assert_disabled(&mut self, target: &Target, script: &mut Script) {
        for (id, transition) in self.subject.net.steps().filter(|it| !target.tolerates(it.0)) {
            if self.marking.enables(transition) != Term::FALSE {
                let can_fire = self.can_fire(id, script);
                script.assert(
                    &format!("question: {} cannot fire", transition.name),
                    can_fire.negated(),
                );
            }
        }
    }

    fn can_fire(&mut self, id: TransitionId, script: &mut Script) -> Term {
        let transition = &self.subject.net.transitions[id];
        let mut ready = self.marking.enables(transition);
        if ready == Term::FALSE {
            return ready;
        }
        if let Some(guard) = &transition.guard {
            ready = ready.and(self.data.condition(guard, self.subject, script));
        }
        ready.and(transition.turn().map_or(Term::TRUE, |it| self.rules.someone_may(it, script)))
    }
}
