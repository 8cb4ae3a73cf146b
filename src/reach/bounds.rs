//! Whether a proof about the net is one about the workflow, where a reader had to assume a bound.

use super::{Search, widening};
use crate::model::{Bound, Focus, Target};
use crate::proof::Proof;
use crate::smt::Failure;

/// A proof that also holds with any number of copies, or else the bound that may matter.
///
/// `target` is what `proof` shows to be out of reach in the problem of `search`, and `None` if it is
/// about another problem. `focus` is what the verdict looks at.
pub fn beyond_bounds<'a>(
    search: &mut Search<'a, '_>,
    proof: Proof,
    focus: &Focus,
    target: Option<&Target>,
) -> Result<Result<Proof, &'a Bound>, Failure> {
    let model = search.problem.interpreter();
    if let Some(bound) = model.bound_in_sight(focus) {
        return Ok(Err(bound));
    }
    Ok(match (model.system.workflow.bounds.iter().find(|bound| bound.shares_data), target) {
        (None, _) => Ok(proof),
        (Some(bound), None) => Err(bound),
        (Some(bound), Some(target)) => widening::without_data(search, target)?.ok_or(bound),
    })
}
