//! The moments at which a rule that tracks firings, or an exclusion, could be broken.
//!
//! No goal can say that such a rule is broken. A goal can say that the step which would is next.

use super::breach::{admits_everyone, offenders};
use crate::model::{Actor, Comparison, Expr, Interpreter, Rule, TaskId, TransitionId, Value};

/// A task that may break a rule, after another task if that takes one.
pub struct Temptation {
    pub earlier: Option<TaskId>,
    pub task: TaskId,
    /// Performers who would break it. A task without one gets whoever does the most harm.
    pub choices: Vec<(TaskId, Actor)>,
}

/// Every run that breaks `rule` has one of these.
pub fn temptations(model: Interpreter, rule: &Rule) -> Vec<Temptation> {
    let actors = |task: TaskId| &model.access.actors(task)[..];
    let with_earlier = |task: TaskId| {
        let executed = model.system.policy.executed.iter().filter(|it| it.0 == task);
        Vec::from_iter(executed.filter_map(|it| it.1).chain(actors(task).iter().copied()))
    };
    let pair = |earlier, task, [a, b]: [Actor; 2]| Temptation {
        earlier: Some(earlier),
        task,
        choices: vec![(earlier, a), (task, b)],
    };
    match *rule.demand() {
        Rule::Pair { first, second, .. } => {
            let forth = offenders(model, rule, &with_earlier(first), actors(second));
            let back = offenders(model, rule, actors(first), &with_earlier(second));
            let back = back.map(|[a, b]| pair(second, first, [b, a]));
            forth.map(|both| pair(first, second, both)).into_iter().chain(back).collect()
        }
        Rule::Distinct { ref tasks } => {
            let shared = |earlier, task| {
                let known = with_earlier(earlier);
                let twin = |&b: &Actor| {
                    let shares = |a: &&Actor| a.people().any(|x| b.people().any(|y| x == y));
                    Some([*known.iter().find(shares)?, b])
                };
                Some(pair(earlier, task, actors(task).iter().find_map(twin)?))
            };
            tasks.iter().flat_map(|&a| tasks.iter().filter_map(move |&b| shared(a, b))).collect()
        }
        Rule::AtMost { .. } | Rule::OneTeam { .. } | Rule::Exclude { .. }
            if admits_everyone(model, rule) && model.system.policy.executed.is_empty() =>
        {
            Vec::new()
        }
        _ => {
            let tasks = rule.tasks();
            let earlier = tasks.iter().copied().map(Some).filter(|_| rule.minds_order());
            let each = |earlier| {
                tasks.iter().map(move |&task| Temptation { earlier, task, choices: Vec::new() })
            };
            earlier.chain([None]).flat_map(each).collect()
        }
    }
}

impl Temptation {
    /// The steps of the task to which `rule` applies.
    pub fn steps(&self, model: Interpreter, rule: &Rule) -> Vec<TransitionId> {
        let steps = model.system.workflow.net.steps();
        let tempts = |turn: crate::model::Turn| turn.task == self.task && rule.applies(turn);
        steps.filter(|it| it.1.turn().is_some_and(tempts)).map(|it| it.0).collect()
    }

    /// True in the states in which one of `steps` is ready, and the earlier task is done.
    pub fn goal(&self, model: Interpreter, steps: &[TransitionId]) -> Expr {
        let is_ready = |&id: &TransitionId| {
            let step = &model.system.workflow.net.transitions[id];
            let tokens = step.inputs.iter().map(|&(place, weight)| {
                let needed = Expr::Const(Value::integer(weight));
                Expr::compare(Comparison::LessOrEqual, needed, Expr::Tokens(place))
            });
            Expr::And(tokens.chain(step.guard.clone()).collect())
        };
        let ready = Expr::Or(steps.iter().map(is_ready).collect());
        Expr::And(self.earlier.map(Expr::Done).into_iter().chain([ready]).collect())
    }
}
