//! Parallel branches that write the same variables, in ways that often commute and sometimes do not.
//! The reference takes every interleaving.

use std::collections::BTreeSet;

use crate::common::{Ran, Scratch};
use crate::dice::Dice;
use crate::family::setting;
use crate::tool;

const CASES: u64 = 24;
const VARIABLES: [&str; 2] = ["x", "y"];

type Values = [i64; VARIABLES.len()];

/// A variable, and for its new value a factor for each variable and a constant.
type Copy = (usize, Values, i64);

#[derive(Clone)]
enum Statement {
    Assign(Vec<Copy>),
    /// Skips the next statement unless this variable is below this number.
    If(usize, i64),
}

fn copy(dice: &mut Dice, variable: usize) -> Copy {
    let (mut factors, constant) = ([0; 2], dice.between(1, 3) as i64);
    let (own, other, constant) = dice.weighted(&[
        (8, (1, 0, constant)),
        (2, (1, 1, 0)),
        (2, (constant, 0, 0)),
        (2, (0, 0, constant % 2)),
        (1, (0, 1, 0)),
    ]);
    (factors[variable], factors[1 - variable]) = (own, other);
    (variable, factors, constant)
}

fn branch(dice: &mut Dice) -> Vec<Statement> {
    let part = |dice: &mut Dice| {
        let test = dice.chance(15).then(|| Statement::If(dice.below(2), dice.between(2, 6) as i64));
        let variables = dice.weighted(&[(4, vec![0]), (2, vec![1]), (1, vec![0, 1])]);
        let copies = variables.into_iter().map(|variable| copy(dice, variable)).collect();
        Vec::from_iter(test.into_iter().chain([Statement::Assign(copies)]))
    };
    dice.repeat(1, 2, part).concat()
}

/// The values that the branches can end with.
fn ends(branches: &[Vec<Statement>]) -> BTreeSet<Values> {
    let (mut seen, mut ends) = (BTreeSet::new(), BTreeSet::new());
    let mut pending = vec![(vec![0; branches.len()], [1, 1])];
    while let Some((positions, values)) = pending.pop() {
        let next =
            branches.iter().enumerate().filter_map(|(n, it)| Some((n, it.get(positions[n])?)));
        ends.extend((next.clone().count() == 0).then_some(values));
        for (index, statement) in next {
            let (mut positions, mut values) = (positions.clone(), values);
            positions[index] += 1;
            match statement {
                Statement::If(variable, limit) => {
                    positions[index] += usize::from(values[*variable] >= *limit);
                }
                Statement::Assign(copies) => copies.iter().for_each(|&(variable, [x, y], rest)| {
                    values[variable] = x * values[0] + y * values[1] + rest;
                }),
            }
            pending.extend(seen.insert((positions.clone(), values)).then_some((positions, values)));
        }
    }
    ends
}

fn xml(statements: &[Statement]) -> String {
    let copy = |&(variable, [x, y], rest): &Copy| {
        let to = VARIABLES[variable];
        format!("<copy><from>{x} * $x + {y} * $y + {rest}</from><to>${to}</to></copy>")
    };
    match statements {
        [] => String::new(),
        [Statement::Assign(copies), rest @ ..] => {
            format!(
                "<assign>{}</assign>\n{}",
                String::from_iter(copies.iter().map(copy)),
                xml(rest)
            )
        }
        [Statement::If(variable, limit), rest @ ..] => format!(
            "<if><condition>${} &lt; {limit}</condition>{}</if>\n{}",
            VARIABLES[*variable],
            xml(&rest[..1]),
            xml(&rest[1..])
        ),
    }
}

/// Fails on any verdict but the right one, and returns whether the order of the branches matters.
fn try_seed(seed: u64) -> bool {
    let branches = Dice::seeded(seed).repeat(2, 3, branch);
    let flow = branches.iter().map(|it| format!("<sequence>{}</sequence>\n", xml(it)));
    let process = format!(
        "<process name='p' xmlns='http://docs.oasis-open.org/wsbpel/2.0/process/executable' \
         xmlns:xsd='http://www.w3.org/2001/XMLSchema'><variables>\
         <variable name='x' type='xsd:integer'/><variable name='y' type='xsd:integer'/></variables>\
         <sequence>{}<flow>{}</flow></sequence></process>",
        xml(&[Statement::Assign(vec![(0, [0, 0], 1), (1, [0, 0], 1)])])
            .replace("0 * $x + 0 * $y + ", ""),
        String::from_iter(flow)
    );
    let ends =
        Vec::from_iter(ends(&branches).iter().map(|[x, y]| format!("($x = {x} and $y = {y})")));
    let mut policy = format!("goals:\n  all: {{never: 'final and not ({})'}}\n", ends.join(" or "));
    for (index, end) in ends.iter().enumerate().step_by(ends.len().div_ceil(5)) {
        policy += &format!("  end{index}: {{reachable: 'final and {end}'}}\n");
    }
    let scratch = Scratch::new();
    scratch.write("p.bpel", &process);
    scratch.write("p.yaml", &policy);
    let flags = "check p.bpel --policy=p.yaml --format=json --no-look-ahead --certify";
    let ran = Ran::of(tool::command(&scratch.path(".")).args(flags.split(' ')));
    for property in ran.json()["properties"].as_array().unwrap() {
        let is_right = property["verdict"] == "holds" && property["certified"] == true;
        assert!(is_right, "seed {seed}: {property}\n{process}\n{policy}");
    }
    ends.len() > 1
}

#[test]
fn shared_sums() {
    let first = setting("DUTYPROOF_SEED").unwrap_or(0);
    let cases = setting("DUTYPROOF_CASES").unwrap_or(CASES);
    let racing = (first..first + cases).filter(|&seed| try_seed(seed)).count() as u64;
    println!("shared_sums: the order matters in {racing} of {cases} cases");
    assert!(cases < CASES || (1..cases).contains(&racing), "{racing} of {cases} cases race");
}
