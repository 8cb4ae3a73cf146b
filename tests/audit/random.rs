//! Seeded random workflows, policies and logs, on which the tool has to agree with the reference.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use serde_json::Value;

use crate::audit_in;
use crate::common::Scratch;
use crate::reference::{Block, Event, ROLES, Rule, USERS, World};

const TASKS: usize = 5;
const WORLDS: u64 = 30;
const CASES: usize = 14;
const LAST_DAY: usize = 9;
/// How many lines of the policy precede `constraints:`.
const LINES_BEFORE_RULES: usize = 5;

fn world(dice: &mut Rng) -> World {
    let (mut blocks, mut task) = (Vec::new(), 0);
    while task < TASKS {
        let kind = dice.usize(..if task + 1 < TASKS { 4 } else { 2 });
        blocks.push(
            [
                Block::One(task),
                Block::Repeat(task),
                Block::Either(task, task + 1),
                Block::Both(task, task + 1),
            ][kind],
        );
        task += 1 + kind / 2;
    }
    let mut assignments = Vec::new();
    for (user, role) in (0..USERS).flat_map(|user| (0..ROLES).map(move |role| (user, role))) {
        match dice.u8(..6) {
            0 | 1 => assignments.push([user, role, 1, 31]),
            2 => assignments.push([user, role, dice.usize(1..4), dice.usize(3..=LAST_DAY)]),
            _ => {}
        }
    }
    let rule = |_| {
        let mut tasks = Vec::from_iter(0..TASKS);
        dice.shuffle(&mut tasks);
        let (a, b) = (tasks[0], tasks[1]);
        match dice.u8(..9) {
            0 | 1 => Rule::Separate(a, b),
            2 => Rule::Bind(a, b),
            3 => Rule::SeparateRoles(a, b),
            4 => Rule::Senior(a, b),
            5 => Rule::AtMostTwo([a, b, tasks[2]]),
            6 => Rule::OneTeam(a, b),
            7 => Rule::Precedes(a, b),
            _ => Rule::NeverAsJunior(a),
        }
    };
    let mut rules: Vec<Rule> = (0..4).map(rule).collect();
    rules.sort_by_key(Rule::is_goal);
    let from = dice.usize(..USERS);
    let delegation = [from, (from + dice.usize(1..USERS)) % USERS, dice.usize(..TASKS)];
    let role_of = (0..TASKS).map(|_| [0, 0, 1, 2][dice.usize(..4)]).collect();
    World { blocks, assignments, role_of, delegation, rules }
}

fn case(world: &World, dice: &mut Rng) -> Vec<Event> {
    let mut tasks = dice.choice(world.traces(2)).unwrap();
    tasks.truncate(dice.usize(1..7));
    if dice.u8(..5) == 0 {
        let at = dice.usize(..tasks.len());
        tasks[at] = dice.usize(..TASKS);
    }
    let event = |(task, day)| {
        let tries = (0..3).map(|_| Event { task, user: dice.usize(..=USERS), day });
        tries.max_by_key(|&event| !world.authorised(event).is_empty()).unwrap()
    };
    tasks.into_iter().zip(1..).map(event).collect()
}

fn bpmn(blocks: &[Block]) -> String {
    let mut nodes = String::from(r#"<startEvent id="s"/><endEvent id="e"/>"#);
    let (mut flows, mut last) = (Vec::new(), "s".to_owned());
    for (at, &block) in blocks.iter().enumerate() {
        let (kind, tasks) = match block {
            Block::One(a) | Block::Repeat(a) => ("exclusive", vec![a]),
            Block::Either(a, b) => ("exclusive", vec![a, b]),
            Block::Both(a, b) => ("parallel", vec![a, b]),
        };
        let (split, join) = (format!("split{at}"), format!("join{at}"));
        nodes += &format!(r#"<{kind}Gateway id="{split}"/><{kind}Gateway id="{join}"/>"#);
        for task in tasks.iter().map(|task| format!("t{task}")) {
            nodes += &format!(r#"<userTask id="{task}"/>"#);
            flows.extend([(split.clone(), task.clone()), (task, join.clone())]);
        }
        flows.extend(matches!(block, Block::Repeat(_)).then(|| (join.clone(), split.clone())));
        flows.push((std::mem::replace(&mut last, join), split));
    }
    for (from, to) in flows.into_iter().chain([(last, "e".into())]) {
        nodes +=
            &format!(r#"<sequenceFlow id="{from}-{to}" sourceRef="{from}" targetRef="{to}"/>"#);
    }
    format!(
        r#"<definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL"><process id="p">{nodes}</process></definitions>"#
    )
}

fn policy(world: &World) -> String {
    let [r0, r1, r2] = [0, 1, 2].map(|role| {
        Vec::from_iter(
            (0..TASKS).filter(|&task| world.role_of[task] == role).map(|task| format!("t{task}")),
        )
        .join(", ")
    });
    let [from, to, task] = world.delegation;
    let mut text = format!(
        "as-of: 2026-01-0{LAST_DAY}\nimport: {{users: people.csv}}\nusers: {{u0: [], u1: [], u2: [], u3: []}}
roles: {{R0: {{tasks: [{r0}]}}, R1: {{inherits: R0, tasks: [{r1}]}}, R2: {{tasks: [{r2}]}}}}
delegations: [{{from: u{from}, to: u{to}, tasks: t{task}}}]\nconstraints:\n"
    );
    for (at, rule) in world.rules.iter().enumerate() {
        if rule.is_goal() && !text.contains("goals:") {
            text += "goals:\n";
        }
        text += &match rule {
            Rule::Separate(a, b) => format!("- separate: [t{a}, t{b}]\n"),
            Rule::Bind(a, b) => format!("- bind: [t{a}, t{b}]\n"),
            Rule::SeparateRoles(a, b) => format!("- {{separate: [t{a}, t{b}], level: role}}\n"),
            Rule::Senior(a, b) => format!("- senior: [t{a}, t{b}]\n"),
            Rule::AtMostTwo([a, b, c]) => format!("- {{at-most: 2, tasks: [t{a}, t{b}, t{c}]}}\n"),
            Rule::OneTeam(a, b) => {
                format!("- {{one-team: [[u0, u2], [u1, u3]], tasks: [t{a}, t{b}]}}\n")
            }
            Rule::Precedes(a, b) => format!("  g{at}: {{always: done(t{b}) implies done(t{a})}}\n"),
            Rule::NeverAsJunior(a) => {
                format!("  g{at}: {{never: 'exists u: User. did(u, t{a}, R0)'}}\n")
            }
        };
    }
    text
}

fn rule_at(rule: &Value) -> usize {
    let is_goal = rule["text"].as_str().unwrap().starts_with("goal");
    rule["line"].as_u64().unwrap() as usize - LINES_BEFORE_RULES - 2 - usize::from(is_goal)
}

/// What is wrong with the findings for one case.
fn fault(world: &World, events: &[Event], found: &[&Value]) -> Option<&'static str> {
    let of_kind = |kind: &'static str| found.iter().filter(move |it| it["kind"] == kind);
    let unauthorised = events.iter().filter(|&&event| world.authorised(event).is_empty());
    let unauthorised: BTreeSet<String> = unauthorised.map(|it| format!("t{}", it.task)).collect();
    if !of_kind("unauthorised")
        .map(|it| it["tasks"][0].as_str().unwrap())
        .eq(BTreeSet::from_iter(unauthorised.iter().map(String::as_str)))
    {
        return Some("unauthorised");
    }
    let on_rules = found.iter().filter(|it| {
        !["unauthorised", "stuck", "out-of-order"].contains(&it["kind"].as_str().unwrap())
    });
    let broken: BTreeSet<usize> = on_rules.map(|it| rule_at(&it["rule"])).collect();
    let readings = world.readings(events);
    let all = 0..world.rules.len();
    let hopeless: BTreeSet<usize> =
        all.clone().filter(|&at| !readings.iter().any(|it| world.rules[at].is_met(it))).collect();
    let kept = all.filter(|at| !broken.contains(at)).map(|at| &world.rules[at]);
    let kept: Vec<&Rule> = kept.filter(|rule| !rule.lacks_role(&readings[0])).collect();
    let can_meet =
        |rules: &[&Rule]| readings.iter().any(|acts| rules.iter().all(|rule| rule.is_met(acts)));
    if !hopeless.is_subset(&broken) || !can_meet(&kept) {
        return Some("a broken rule is missed");
    } else if broken.iter().any(|&at| can_meet(&[&kept[..], &[&world.rules[at]]].concat())) {
        return Some("a rule that can be met is reported");
    }
    let (tasks, traces) =
        (Vec::from_iter(events.iter().map(|event| event.task)), world.traces(events.len()));
    let misstep = (1..=tasks.len())
        .find(|&count| !traces.iter().any(|trace| trace.starts_with(&tasks[..count])));
    if of_kind("out-of-order").next().map(|it| it["events"][0]["time"].as_str().unwrap().to_owned())
        != misstep.map(|day| format!("2026-01-0{day}T00:00:00"))
    {
        return Some("out-of-order");
    }
    let constraints: Vec<&Rule> = kept.into_iter().filter(|rule| !rule.is_goal()).collect();
    // A further round of a loop never helps.
    let rests = traces.iter().filter_map(|trace| trace.strip_prefix(&tasks[..]));
    let rests: Vec<&[usize]> =
        rests.filter(|rest| rest.windows(2).all(|pair| pair[0] != pair[1])).collect();
    let can_finish = |rules: &[&Rule]| {
        let mut pasts =
            readings.iter().filter(|acts| constraints.iter().all(|rule| rule.is_met(acts)));
        pasts.any(|acts| rests.iter().any(|rest| world.can_staff(acts, rest, LAST_DAY, rules)))
    };
    let Some(stuck) = of_kind("stuck").next() else {
        return (misstep.is_none() && !can_finish(&constraints))
            .then_some("a stuck case is missed");
    };
    let blamed = stuck["reasons"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|it| !it["text"].as_str().unwrap().starts_with("nobody"));
    let blamed: Vec<&Rule> = blamed.map(|it| &world.rules[rule_at(it)]).collect();
    (misstep.is_some() || can_finish(&blamed))
        .then_some("the rules that are blamed let the case finish")
}

#[test]
fn findings_agree_with_the_reference() {
    let mut kinds: BTreeMap<String, usize> = BTreeMap::new();
    let setting = |name| std::env::var(name).ok().map(|number| number.parse::<u64>().unwrap());
    let (first, count) = (setting("DUTYPROOF_SEED").unwrap_or(0), setting("DUTYPROOF_CASES"));
    for seed in first..first + count.unwrap_or(WORLDS) {
        let (scratch, dice) = (Scratch::new(), &mut Rng::with_seed(seed));
        let world = world(dice);
        let cases: Vec<Vec<Event>> = (0..CASES).map(|_| case(&world, dice)).collect();
        let row = |case, Event { task, user, day }: &Event| {
            format!("{case},t{task},u{user},2026-01-0{day}\n")
        };
        let mut rows: Vec<String> = cases
            .iter()
            .enumerate()
            .flat_map(|(at, events)| events.iter().map(move |it| row(at, it)))
            .collect();
        dice.shuffle(&mut rows);
        let people = world.assignments.iter().map(|[user, role, first, last]| {
            format!("u{user},R{role},2026-01-{first:02},2026-01-{last:02}\n")
        });
        scratch.write("people.csv", format!("user,role,from,to\n{}", people.collect::<String>()));
        scratch.write("w.bpmn", bpmn(&world.blocks));
        let log = format!("case,activity,user,date\n{}", rows.concat());
        let report =
            audit_in(&scratch, log, &policy(&world), &["--workflow", "w.bpmn", "--format", "json"])
                .json();
        assert_eq!(report["undecided"], serde_json::json!([]), "seed {seed}");
        for (at, events) in cases.iter().enumerate() {
            let name = at.to_string();
            let found: Vec<&Value> = report["findings"]
                .as_array()
                .unwrap()
                .iter()
                .filter(|it| it["case"] == name)
                .collect();
            assert_eq!(
                fault(&world, events, &found),
                None,
                "seed {seed}\n{world:?}\n{events:?}\n{}",
                serde_json::json!(found)
            );
            found.iter().for_each(|it| *kinds.entry(it["kind"].to_string()).or_default() += 1);
        }
    }
    let is_varied = kinds.len() == 9 && kinds.values().all(|&count| count >= 3);
    assert!(is_varied || count.is_some(), "{kinds:?}");
}
