//! The events that show how a case breaks a constraint or a goal.

use std::collections::BTreeMap;

use super::history::{Demand, History};
use super::subject::Deed;
use super::{Charge, Finding};
use crate::model::{Actor, State};

/// The events in which one person did one task.
type Share<'h, 'a> = Vec<&'h Deed<'a>>;

fn shares<'h, 'a>(deeds: &[&'h Deed<'a>]) -> Vec<Share<'h, 'a>> {
    let mut shares: BTreeMap<_, Share> = BTreeMap::new();
    for &deed in deeds {
        shares.entry((deed.task, &deed.actors)).or_default().push(deed);
    }
    shares.into_values().collect()
}

impl<'h, 'a> History<'h, 'a> {
    pub fn finding(&self, demand: Demand) -> Finding<'a> {
        let deeds: Vec<&Deed> =
            self.deeds.iter().filter(|deed| self.concerns(demand, deed)).collect();
        let (charge, mut culprits) = match demand {
            Demand::Constraint(index) => (Charge::Constraint(index), self.at_odds(index, &deeds)),
            Demand::Goal(index) => (Charge::Goal(index), self.against_goal(index, &deeds)),
        };
        culprits.sort_by_key(|deed| (deed.moment, deed.event.line()));
        Finding::of(self.case, charge, self.tasks(demand), &culprits)
    }

    /// Those that break the constraint alone or in a pair, or else all.
    fn at_odds(&self, index: usize, deeds: &[&'h Deed<'a>]) -> Share<'h, 'a> {
        let (interpreter, start) = (self.subject.interpreter(), self.start());
        let is_refused = |state: &State, deed: &Deed| {
            let refuses = |&actor: &Actor| {
                interpreter.sure_objections(state, deed.task, actor).any(|it| it == index)
            };
            deed.actors.iter().all(refuses)
        };
        let (mut culprits, others): (Vec<_>, Vec<_>) =
            shares(deeds).into_iter().partition(|it| is_refused(&start, it[0]));
        let mut is_culprit = vec![false; others.len()];
        for (one, share) in others.iter().enumerate() {
            let after = share[0].actors.iter().map(|&actor| {
                let mut state = start.clone();
                state.record(share[0].task, Some(actor));
                state
            });
            let after: Vec<State> = after.collect();
            let is_repeated = share.iter().filter(|deed| !deed.continues).count() > 1;
            for other in one + usize::from(!is_repeated)..others.len() {
                if after.iter().all(|state| is_refused(state, others[other][0])) {
                    (is_culprit[one], is_culprit[other]) = (true, true);
                }
            }
        }
        culprits.extend(others.into_iter().zip(is_culprit).filter(|it| it.1).map(|it| it.0));
        if culprits.is_empty() { deeds.to_vec() } else { culprits.concat() }
    }

    /// Of those up to where the goal is first broken, as few as still break it.
    fn against_goal(&self, index: usize, deeds: &[&'h Deed<'a>]) -> Share<'h, 'a> {
        let record =
            |state: &mut State, deed: &Deed| state.record(deed.task, deed.actors.first().copied());
        let mut state = self.start();
        let broken_at = (0..=deeds.len()).find(|&done| {
            deeds[..done].last().inspect(|deed| record(&mut state, deed));
            self.breaks_goal(index, deeds, done, &mut state)
        });
        let Some(past) = broken_at.map(|done| &deeds[..done]) else { return deeds.to_vec() };
        let last = past.last().copied();
        let mut kept = shares(past);
        for at in (0..kept.len()).rev() {
            let (left_out, mut state) = (kept.remove(at), self.start());
            kept.iter().for_each(|share| record(&mut state, share[0]));
            if !self.breaks_goal_after(index, last, &mut state) {
                kept.push(left_out);
            }
        }
        if kept.is_empty() { Vec::from_iter(last) } else { kept.concat() }
    }
}
