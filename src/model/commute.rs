//! Whether two steps do the same to the data in either order, as two that add to one sum do.

use super::{Effect, Expr, Transition, VarId, simplify};

/// True only if neither step changes what the other's condition says, and the two orders can leave
/// the same values. Tokens play no part.
pub fn commute(a: &Transition, b: &Transition) -> bool {
    let mut written = a.effects.iter().chain(&b.effects).map(|effect| effect.0);
    leaves_alone(a, b)
        && leaves_alone(b, a)
        && written.all(|variable| value_after(variable, a, b) == value_after(variable, b, a))
}

/// Whether `other` has the same condition after `step`, and reads nothing that `step` chooses.
fn leaves_alone(step: &Transition, other: &Transition) -> bool {
    let mut read = other.expressions().flat_map(Expr::variables);
    let is_known =
        |variable| effect_on(step, variable).is_none_or(|it| matches!(it, Effect::Set(_)));
    let mut performers = step.effects.iter().filter(|effect| effect.1 == Effect::Performer);
    read.all(is_known)
        && performers.all(|effect| effect_on(other, effect.0).is_none())
        && other.guard.iter().all(|guard| after(step, guard) == simplify(guard, &mut Expr::clone))
}

/// What `first` and then `second` put in `variable`, in terms of the values before them.
fn value_after(variable: VarId, first: &Transition, second: &Transition) -> Option<Effect> {
    Some(match (effect_on(second, variable), effect_on(first, variable)) {
        (Some(Effect::Set(expr)), _) => Effect::Set(after(first, expr)),
        (None, Some(Effect::Set(expr))) => Effect::Set(simplify(expr, &mut Expr::clone)),
        (later, earlier) => later.or(earlier)?.clone(),
    })
}

/// The value of `expr` after `step`, which chooses none of its variables.
fn after(step: &Transition, expr: &Expr) -> Expr {
    simplify(expr, &mut |leaf| match leaf {
        Expr::Var(variable) => match effect_on(step, *variable) {
            Some(Effect::Set(value)) => simplify(value, &mut Expr::clone),
            _ => leaf.clone(),
        },
        other => other.clone(),
    })
}

fn effect_on(step: &Transition, variable: VarId) -> Option<&Effect> {
    step.effects.iter().find(|effect| effect.0 == variable).map(|effect| &effect.1)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Comparison, Number, Value};

    /// Sets variable 0 to `factor` times itself, plus `term`.
    fn update(factor: i64, term: Expr) -> Transition {
        let own = Expr::Scale(Number::from_integer(factor.into()), Expr::Var(VarId(0)).into());
        setting(0, Effect::Set(Expr::Sum(vec![own, term])))
    }

    fn setting(variable: usize, effect: Effect) -> Transition {
        Transition { effects: vec![(VarId(variable), effect)], ..Transition::default() }
    }

    fn number(value: i64) -> Expr {
        Expr::Const(Value::integer(value))
    }

    #[test]
    fn steps_commute_only_if_their_order_cannot_be_told() {
        let (add, add_other) = (update(1, number(3)), update(1, Expr::Var(VarId(1))));
        let (double, reset) = (update(2, number(0)), update(0, number(0)));
        let guard = Some(Expr::compare(Comparison::Less, Expr::Var(VarId(0)), number(9)));
        let (choose, sign) = (setting(0, Effect::Any), setting(0, Effect::Performer));
        for (a, b, expected) in [
            (&add, &add_other, true),
            (&double, &update(3, number(0)), true),
            (&reset, &reset, true),
            (&choose, &choose, true),
            (&add, &double, false),
            (&add, &reset, false),
            (&reset, &update(0, number(1)), false),
            (&add, &Transition { guard, ..add.clone() }, false),
            (&add_other, &setting(1, Effect::Set(number(1))), false),
            (&add_other, &setting(1, Effect::Any), false),
            (&choose, &reset, false),
            (&choose, &add, false),
            (&sign, &sign, false),
        ] {
            assert_eq!([commute(a, b), commute(b, a)], [expected; 2], "{a:?}\n{b:?}");
        }
    }
}
