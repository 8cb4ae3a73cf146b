//! Conditions on two small numbers, which the policy declares or which nothing does.

use std::collections::BTreeMap;

use super::generate::{Theme, model};
use super::tokens::Token;
use super::{Guard, Id, Kind, Model};
use crate::case::Case;
use crate::dice::Dice;
use crate::family::Family;
use crate::policy::generate::Style;

const NAMES: [&str; 2] = ["x", "y"];
/// Stands for `null`.
const MISSING: i64 = -1;
const RELATIONS: [[&str; 3]; 6] = [
    ["==", "eq", "="],
    ["!=", "ne", "!="],
    ["&lt;", "lt", "&lt;"],
    ["&lt;=", "le", "&lt;="],
    [">", "gt", ">"],
    [">=", "ge", ">="],
];

#[derive(Clone, Default)]
pub struct Data {
    /// By flow.
    pub tests: BTreeMap<usize, Test>,
    /// By variable, the tasks that change it; `None` if all do.
    setters: Vec<Option<Vec<usize>>>,
    is_declared: bool,
}

/// Compares a variable with 1, the other one, or both.
#[derive(Clone)]
pub struct Test {
    /// Each a variable, a relation and perhaps another variable. All must hold.
    parts: Vec<(usize, usize, Option<usize>)>,
    spelling: usize,
}

impl Test {
    pub fn text(&self) -> String {
        let part = |&(variable, relation, other): &(usize, usize, Option<usize>)| {
            let other = other.map_or("1", |other| NAMES[other]);
            format!("{} {} {other}", NAMES[variable], RELATIONS[relation][self.spelling])
        };
        let body = Vec::from_iter(self.parts.iter().map(part)).join(" and ");
        if self.spelling == 2 { format!("= {body}") } else { format!("${{{body}}}") }
    }

    fn holds(&self, values: &[i64]) -> bool {
        self.parts.iter().all(|&(variable, relation, other)| {
            let (a, b) = (values[variable], other.map_or(1, |other| values[other]));
            if a == MISSING {
                relation == 1
            } else {
                [a == b, a != b, a < b, a <= b, a > b, a >= b][relation]
            }
        })
    }
}

impl Data {
    fn vary(&self, values: &[i64], may_change: impl Fn(usize) -> bool) -> Vec<Vec<i64>> {
        (0..values.len()).filter(|&it| may_change(it)).fold(
            vec![values.to_vec()],
            |all, variable| {
                let range = if self.is_declared { 0..3 - variable as i64 } else { MISSING..3 };
                let with = |old: &Vec<i64>, value| {
                    [&old[..variable], &[value], &old[variable + 1..]].concat()
                };
                all.iter()
                    .flat_map(|old| range.clone().map(move |value| with(old, value)))
                    .collect()
            },
        )
    }

    pub fn starts(&self) -> Vec<Vec<i64>> {
        self.vary(&vec![0; self.setters.len()], |_| true)
    }

    pub fn after(&self, task: Option<usize>, is_wait: bool, values: &[i64]) -> Vec<Vec<i64>> {
        self.vary(values, |variable| match task {
            Some(task) => self.setters[variable].as_ref().is_none_or(|it| it.contains(&task)),
            None => is_wait && !self.is_declared,
        })
    }

    fn section(&self) -> String {
        let entry = |(variable, setters): (usize, &Option<Vec<usize>>)| {
            let tasks =
                setters.as_ref().map(|it| Vec::from_iter(it.iter().map(|task| format!("t{task}"))));
            let tasks =
                tasks.map(|it| format!(", set-by: [{}]", it.join(", "))).unwrap_or_default();
            let values = Vec::from_iter(0..3 - variable);
            format!("  {}: {{type: integer, values: {values:?}{tasks}}}\n", NAMES[variable])
        };
        format!("variables:\n{}", String::from_iter(self.setters.iter().enumerate().map(entry)))
    }
}

impl Model {
    pub(super) fn is_tested(&self, node: Id) -> bool {
        self.data.tests.keys().any(|&flow| self.flows[flow].from == node)
    }

    /// The flows that an engine takes, if it finds any.
    pub(super) fn decided(&self, node: Id, values: &[i64]) -> Vec<Vec<Token>> {
        let mut taken = self.flows_where(|flow| flow.from == node && flow.guard != Guard::Default);
        taken.retain(|flow| self.data.tests.get(flow).is_none_or(|test| test.holds(values)));
        if self.kind(node) == Kind::Exclusive {
            taken.truncate(1);
        }
        if taken.is_empty() {
            taken = self.flows_where(|flow| flow.from == node && flow.guard == Guard::Default);
        }
        Vec::from_iter((!taken.is_empty()).then(|| taken.into_iter().map(Token::On).collect()))
    }

    /// Gives every flow out of a split with conditions a test, or makes it the default.
    fn add_tests(&mut self, dice: &mut Dice) {
        let (variables, is_declared) = (self.data.setters.len(), self.data.is_declared);
        for node in 0..self.nodes.len() {
            let flows = self.flows_where(|flow| flow.from == node);
            let has = |guard| flows.iter().any(|&flow| self.flows[flow].guard == guard);
            if !has(Guard::Condition) {
                continue;
            }
            // A gap in undeclared values is only a warning, so there is none.
            if !has(Guard::Default) && (!is_declared || dice.chance(50)) {
                self.flows[flows[flows.len() - 1]].guard = Guard::Default;
            }
            for flow in flows {
                if self.flows[flow].guard == Guard::Default {
                    continue;
                }
                let length = dice.weighted(&[(4, 1), (1, 2)]);
                let part = |_| {
                    let variable = dice.below(variables);
                    (
                        variable,
                        dice.below(6),
                        (is_declared && dice.chance(15)).then(|| 1 - variable),
                    )
                };
                let parts = (0..length).map(part).collect();
                self.flows[flow].guard = Guard::Condition;
                self.data.tests.insert(flow, Test { parts, spelling: dice.below(3) });
            }
        }
    }
}

pub fn case(dice: &mut Dice, is_declared: bool, style: Style) -> Case {
    let mut model = model(dice, Theme::Gateways);
    let mut setters =
        || (is_declared && dice.chance(85)).then(|| dice.some_below(model.tasks, 0, 2));
    let setters = (0..if is_declared { 2 } else { 1 }).map(|_| setters()).collect();
    model.data = Data { tests: BTreeMap::new(), setters, is_declared };
    model.add_tests(dice);
    let section = model.data.section();
    let mut workflow = model.workflow();
    if is_declared {
        workflow.sections = section;
        workflow.vocabulary.numbers = NAMES.map(|name| format!("${name}")).into();
        // A case of two files is not exported to PNML, where `variables` has no meaning.
        let empty = "<definitions xmlns='http://www.omg.org/spec/BPMN/20100524/MODEL'/>";
        workflow.files.push(("empty.bpmn".into(), empty.into()));
    }
    crate::governed(workflow, dice, style, 3)
}

#[test]
fn bpmn_declared_variables() {
    let shows = &["deadlock-free holds", "deadlock-free violated", "no-dead-tasks violated"];
    let generate = |dice: &mut Dice| case(dice, true, Style::Light);
    Family { name: "bpmn_declared_variables", generate, shows, most_open: 10, is_costly: false }
        .run();
}

#[test]
fn bpmn_undeclared_variables() {
    let shows = &["no-dead-tasks holds", "no-dead-tasks violated"];
    let generate = |dice: &mut Dice| case(dice, false, Style::Light);
    Family { name: "bpmn_undeclared_variables", generate, shows, most_open: 10, is_costly: false }
        .run();
}
