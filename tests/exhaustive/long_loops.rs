//! Processes that count far beyond any tree. Each has one run, which the reference simply executes.

use std::collections::BTreeSet;

use crate::common::{Ran, SOLVERS, Scratch};
use crate::dice::Dice;
use crate::family::setting;
use crate::tool;

const CASES: u64 = 8;
/// The first two count the rounds of loops.
const VARIABLES: [&str; 5] = ["i", "j", "x", "y", "z"];

#[derive(Clone, Copy)]
enum Operand {
    Constant(i64),
    Variable(usize),
}

type Test = (usize, &'static str, Operand);

enum Statement {
    Task(usize),
    /// The variable, and the two terms of its new value.
    Set(usize, Operand, Operand),
    If(Test, Vec<Statement>, Vec<Statement>),
    While(Test, Vec<Statement>),
}

#[derive(Default)]
struct Machine {
    values: [i64; VARIABLES.len()],
    done: BTreeSet<usize>,
}

impl Machine {
    fn value(&self, operand: Operand) -> i64 {
        match operand {
            Operand::Constant(number) => number,
            Operand::Variable(variable) => self.values[variable],
        }
    }

    fn holds(&self, &(variable, relation, operand): &Test) -> bool {
        let (left, right) = (self.values[variable], self.value(operand));
        match relation {
            "=" => left == right,
            "!=" => left != right,
            "&lt;" => left < right,
            _ => left > right,
        }
    }

    fn run(&mut self, statements: &[Statement]) {
        for statement in statements {
            match statement {
                Statement::Task(task) => _ = self.done.insert(*task),
                Statement::Set(variable, a, b) => {
                    self.values[*variable] = self.value(*a) + self.value(*b);
                }
                Statement::If(test, yes, no) => self.run(if self.holds(test) { yes } else { no }),
                Statement::While(test, body) => {
                    while self.holds(test) {
                        self.run(body);
                    }
                }
            }
        }
    }
}

struct Generator {
    dice: Dice,
    tasks: usize,
    /// The least and the most rounds of an outer loop, and of an inner one.
    rounds: [(usize, usize); 2],
}

impl Generator {
    fn task(&mut self) -> Statement {
        self.tasks += 1;
        Statement::Task(self.tasks - 1)
    }

    /// Adds to `x` a constant or a counter, to `y` also `x`, or sets `z` afresh.
    fn change(&mut self) -> Statement {
        let variable = self.dice.between(2, 4);
        let constant = Operand::Constant(self.dice.pick(&[1, 3, -2]));
        let lower = Operand::Variable(self.dice.below(variable));
        let term = self.dice.weighted(&[(2, constant), (1, lower)]);
        let first = if variable == 4 { lower } else { Operand::Variable(variable) };
        Statement::Set(variable, first, term)
    }

    fn test(&mut self) -> Test {
        let constant = Operand::Constant(self.dice.between(0, 9_000) as i64 - 1_000);
        let other = Operand::Variable(self.dice.below(VARIABLES.len()));
        let relation = self.dice.pick(&["=", "&lt;", ">"]);
        (
            self.dice.below(VARIABLES.len()),
            relation,
            self.dice.weighted(&[(3, constant), (1, other)]),
        )
    }

    fn counting(&mut self, counter: usize) -> Vec<Statement> {
        let mut body = vec![self.change()];
        for _ in 0..self.dice.between(0, 2) {
            match self.dice.below(3) {
                0 if counter == 0 => body.extend(self.counting(1)),
                1 => body.push(self.change()),
                _ => body.push(Statement::If(
                    self.test(),
                    vec![self.task(), self.change()],
                    vec![self.change()],
                )),
            }
        }
        let step = self.dice.between(1, 3) as i64;
        let rounds = self.dice.between(self.rounds[counter].0, self.rounds[counter].1);
        let limit = Operand::Constant(rounds as i64 * step);
        body.push(Statement::Set(counter, Operand::Variable(counter), Operand::Constant(step)));
        vec![
            zero(counter),
            Statement::While((counter, self.dice.pick(&["&lt;", "!="]), limit), body),
        ]
    }
}

fn zero(variable: usize) -> Statement {
    Statement::Set(variable, Operand::Constant(0), Operand::Constant(0))
}

fn xml(statements: &[Statement]) -> String {
    let operand = |operand: &Operand| match operand {
        Operand::Constant(number) => format!("({number})"),
        Operand::Variable(variable) => format!("${}", VARIABLES[*variable]),
    };
    let condition = |(variable, relation, right): &Test| {
        format!("<condition>${} {relation} {}</condition>", VARIABLES[*variable], operand(right))
    };
    let one = |statement: &Statement| match statement {
        Statement::Task(task) => format!("<empty name='t{task}'/>\n"),
        Statement::Set(variable, a, b) => format!(
            "<assign><copy><from>{} + {}</from><to>${}</to></copy></assign>\n",
            operand(a),
            operand(b),
            VARIABLES[*variable]
        ),
        Statement::If(test, yes, no) => {
            format!("<if>{}{}<else>{}</else></if>\n", condition(test), xml(yes), xml(no))
        }
        Statement::While(test, body) => {
            format!("<while>{}{}</while>\n", condition(test), xml(body))
        }
    };
    format!("<sequence>\n{}</sequence>", statements.iter().map(one).collect::<String>())
}

/// Fails on a wrong verdict.
fn try_seed(seed: u64, rounds: [(usize, usize); 2], flag: &str) -> Ran {
    let mut generator = Generator { dice: Dice::seeded(seed), tasks: 0, rounds };
    let mut program: Vec<_> = (0..VARIABLES.len()).map(zero).collect();
    program.extend(generator.counting(0));
    let mut machine = Machine::default();
    machine.run(&program);

    let declared = VARIABLES.map(|name| format!("<variable name='{name}' type='xsd:integer'/>"));
    let process = format!(
        "<process name='p' xmlns='http://docs.oasis-open.org/wsbpel/2.0/process/executable' \
         xmlns:xsd='http://www.w3.org/2001/XMLSchema'><variables>{}</variables>{}</process>",
        declared.concat(),
        xml(&program)
    );
    let ends =
        [2, 3, 4].map(|v| format!("${} = {}", VARIABLES[v], machine.values[v])).join(" and ");
    let policy = format!(
        "goals:\n  right: {{reachable: 'final and {ends}'}}\n  \
         wrong: {{reachable: 'final and not ({ends})'}}"
    );
    let scratch = Scratch::new();
    scratch.write("p.bpel", &process);
    scratch.write("p.yaml", &policy);
    let solver = SOLVERS[[2, 0, 2, 2, 1][seed as usize % 5]];
    let flags = format!("check p.bpel --policy=p.yaml --format=json {flag} --solver={solver}");
    let ran = Ran::of(tool::command(&scratch.path(".")).args(flags.split(' ')));
    let verdicts = ran.verdicts();
    let all_done = machine.done.len() == generator.tasks;
    let truths = [
        ("completable", true),
        ("deadlock-free", true),
        ("no-dead-tasks", all_done),
        ("right", true),
        ("wrong", false),
    ];
    for (name, is_true) in truths {
        let lie = if is_true { "violated" } else { "holds" };
        assert_ne!(verdicts[name], lie, "seed {seed}, {name}:\n{process}\n{policy}");
    }
    ran
}

/// These loops are short enough to be computed, so every verdict is due.
#[test]
fn computed_loops() {
    let first = setting("DUTYPROOF_SEED").unwrap_or(0);
    for seed in first..first + setting("DUTYPROOF_CASES").unwrap_or(CASES / 2) {
        let ran = try_seed(seed, [(130, 160), (2, 4)], "--certify");
        let report = ran.json();
        let mut properties = report["properties"].as_array().unwrap().iter();
        assert!(properties.all(|it| it["certified"] == true), "seed {seed}: {:?}", ran.verdicts());
    }
}

#[test]
fn long_loops() {
    let first = setting("DUTYPROOF_SEED").unwrap_or(0);
    let cases = setting("DUTYPROOF_CASES").unwrap_or(CASES);
    let is_found = |&seed: &u64| {
        let ran = try_seed(seed, [(4_000, 9_000), (2, 60)], "--max-nodes=60");
        let holds = |name| ran.verdicts()[name] == "holds";
        ran.stdout.contains("rounds passed over") && holds("completable") && holds("right")
    };
    let found = (first..first + cases).filter(is_found).count() as u64;
    println!("long_loops: the run was found in {found} of {cases} cases");
    assert!(found * 2 >= cases, "the run was found in only {found} of {cases} cases");
}
