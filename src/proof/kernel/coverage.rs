//! That every task takes part in some run.

use super::claim::Claim;
use super::{Checked, fold, require, runs, widening};
use crate::model::{Interpreter, Target, VarId};
use crate::proof::{Fold, LongRun};

/// A fold keeps the runs of the steps that it leaves, in both directions. So what it shows of two
/// steps of the net as it then is, is true of the transitions with their ids in the whole net.
pub fn check(model: Interpreter, unused: &[VarId], folds: &[Fold], all: &[LongRun]) -> Checked {
    let net = &model.system.workflow.net;
    let (mut done, mut pending) = (model.start(Vec::new(), &[]).done, Vec::new());
    for run in all {
        let end = runs::replay(model, run, &Target::Final)?;
        done.iter_mut().zip(end.done).for_each(|(known, now)| *known |= now);
        pending.extend(runs::transitions(&run.steps));
    }
    let mut claim = Claim::new(model, Target::Final);
    widening::slice(&mut claim.net, &claim.target, unused)?;
    let (_, mut consequences) = fold::apply(&claim, folds)?;
    while let Some(id) = pending.pop() {
        net.transitions[id].task.into_iter().for_each(|task| done[task] = true);
        pending.append(&mut consequences[id]);
    }
    require(!done.contains(&false), "a task is in none of the runs")
}
