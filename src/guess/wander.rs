//! Random walks over the tokens alone, for when the firings of the state equation have no order.

use super::Firings;
use crate::model::{Target, TransitionId};

const WALKS: usize = 200;
/// How many transitions may be looked at in all.
const EFFORT: usize = 5_000_000;

/// Steps from the start of `firings` that finish, or that show a task, if that is the `target`.
///
/// It is the same on every run. Conditions and performers play no part.
pub fn wander(firings: &Firings, target: &Target) -> Option<Vec<TransitionId>> {
    let net = firings.net;
    let has_arrived = |last: TransitionId, marking: &[u64]| match target {
        Target::Fires(tasks) => net.transitions[last].task.is_some_and(|it| tasks.contains(&it)),
        _ => net.is_final(marking),
    };
    matches!(target, Target::Final | Target::Fires(_)).then_some(())?;
    let (mut random, mut effort) = (Xorshift(0x9e37_79b9_7f4a_7c15), EFFORT);
    for _ in 0..WALKS {
        let (mut marking, mut steps) = (firings.start.clone(), Vec::new());
        while steps.len() < 3 * net.transitions.len() && !net.is_aborted(&marking) {
            effort = effort.checked_sub(net.transitions.len())?;
            // A step that the solution has is twice as likely as another.
            let ready = net.steps().filter(|(_, step)| step.has_tokens(&marking));
            let lots = |id: TransitionId| vec![id; 1 + usize::from(firings.counts[id] > 0)];
            let lots = Vec::from_iter(ready.flat_map(|(id, _)| lots(id)));
            let Some(&id) = random.pick(&lots) else { break };
            net.transitions[id].move_tokens(&mut marking);
            steps.push(id);
            if has_arrived(id, &marking) {
                return Some(steps);
            }
        }
    }
    None
}

/// Marsaglia's generator (2003). Evidence is replayed, so the numbers must not change with a crate.
struct Xorshift(u64);

impl Xorshift {
    fn pick<'a, T>(&mut self, items: &'a [T]) -> Option<&'a T> {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        items.get(self.0.checked_rem(items.len() as u64)? as usize)
    }
}
