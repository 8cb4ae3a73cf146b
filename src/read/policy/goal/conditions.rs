//! The `when` of a constraint: a formula on variables alone.

use super::{Vocabulary, formula};
use crate::model::{Expr, Instance, Policy, Value, simplify};
use crate::read::naming::one_line;
use crate::read::policy::yaml::Node;
use crate::source::{Diagnostic, Diagnostics, SourceFile};

pub struct Condition<'a> {
    pub node: &'a Node,
    /// Set if all the tasks of the rule belong to it.
    pub instance: Option<&'a Instance>,
}

impl<'a> Condition<'a> {
    pub(super) fn read(
        &self,
        file: &SourceFile,
        vocabulary: &mut Vocabulary<'a>,
        errors: &mut Diagnostics,
    ) -> Option<(Expr, String)> {
        vocabulary.instance = self.instance;
        let (formula, text) = formula(self.node, file, vocabulary, errors)?;
        let Some(formula) = on_data(&formula, &vocabulary.organisation.policy) else {
            let error = Diagnostic::at(&self.node.loc, "`when` can only look at variables");
            errors.push(error.help(r#"write, for example, "$amount > 5000"; a goal can say more"#));
            return None;
        };
        Some((formula, one_line(&text)))
    }
}

/// `formula` as the condition of a step, if it can be one.
fn on_data(formula: &Expr, policy: &Policy) -> Option<Expr> {
    let mut is_plain = true;
    let plain = simplify(formula, &mut |part| {
        let plain = match part {
            Expr::Var(_) => Some(part.clone()),
            Expr::User(user) => Some(Expr::Const(Value::Text(policy.users[*user].name.clone()))),
            Expr::Implies(premise, claim) => {
                on_data(&Expr::Or(vec![Expr::Not(premise.clone()), (**claim).clone()]), policy)
            }
            _ => None,
        };
        is_plain &= plain.is_some();
        plain.unwrap_or_else(|| part.clone())
    });
    is_plain.then_some(plain)
}
