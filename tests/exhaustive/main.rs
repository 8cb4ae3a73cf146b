//! Compares the binary with an explicit-state search on seeded random cases; see docs/testing.md.
//!
//! Nothing here uses the library. The meaning comes from the docs and the standards.

#![allow(clippy::unwrap_used, clippy::expect_used, reason = "these are tests")]

mod bpel;
mod bpmn;
mod case;
#[path = "../common/mod.rs"]
mod common;
mod conversation;
mod diagnosis;
mod dice;
mod explore;
mod family;
mod judge;
mod long_loops;
mod net;
mod policy;
mod reference;
mod regressions;
mod shared_sums;
mod tool;
mod wsp;
mod xml;

use bpel::generate::Mix;
use bpmn::generate::Theme;
use case::{Case, Workflow};
use dice::Dice;
use family::Family;
use net::Net;
use policy::generate::{self, Style};
use policy::{Constraint, Relation, Rule};

/// A test for each family: `name: percent inconclusive, generator, what it must show`.
macro_rules! families {
    ($($name:ident: $open:expr, $generate:expr, $shows:expr;)*) => {$(
        #[test]
        fn $name() {
            let (name, shows) = (stringify!($name), &$shows);
            Family { name, most_open: $open, generate: $generate, shows, is_costly: false }.run();
        }
    )*};
}

families! {
    acyclic_nets: 0, |dice| governed(any_net(dice, true), dice, Style::Light, 1),
        ["no-garbage holds", "no-garbage violated", "look-ahead", "steps in sequence"];
    cyclic_nets: 10, |dice| governed(any_net(dice, false), dice, Style::Light, 1),
        ["states seen before", "first unseen task", "twin places and steps", "traps"];
    tangled_loops: 0, |dice| governed(Net::tangled(dice).workflow(), dice, Style::Light, 0),
        ["livelock-free holds", "livelock-free violated"];
    folding: 10, foldable,
        ["rings", "twin places and steps", "tasks shown by folding", "livelock-free violated"];
    open_starts: 30, open_start, ["completable holds", "deadlock-free holds"];
    policies: 0, |dice| governed(sound_net(dice), dice, Style::Rich, 0),
        ["repair", "repair for deadlock-free", "route before performers", "enforcement needed", "enforcement not needed"];
    crowds: 0, |dice| governed(sound_net(dice), dice, Style::Crowd, 1),
        ["tasks with users to spare", "repair of several"];
    throngs: 0, throng, ["interchangeable users"];
    limits: 0, |dice| governed(sound_net(dice), dice, Style::Limits, 0),
        ["pattern before users", "conflict of several"];
    distinct_and_exclude: 0, |dice| deployed(sound_net(dice), dice),
        ["deadlock-free holds", "deadlock-free violated", "repair of several", "enforcement needed"];
    bpmn_distinct: 10, |dice| deployed(bpmn::generate::model(dice, Theme::Gateways).workflow(), dice),
        ["completable holds", "completable violated"];
    bpmn_rules_with_conditions: 10, |dice| bpmn::conditions::case(dice, true, Style::Deployed),
        ["deadlock-free holds", "deadlock-free violated", "enforcement not needed"];
    bpel_rules_with_conditions: 10, |dice| {
        let mix = Mix { data: 3, loops: 2, ..Mix::default() };
        deployed(bpel::generate::process(dice, mix).workflow(), dice)
    }, ["deadlock-free holds", "deadlock-free violated"];
    goals: 0, goals_case, ["goal holds", "goal violated", "one order of independent steps"];
    absences: 0, absence, ["resilient holds", "absent set"];
    satisfiability: 0, wsp::instance, ["completable holds", "completable violated"];
    bpel_blocks: 0, |dice| process(dice, Mix::default()), ["deadlock-free violated"];
    bpel_links: 0, |dice| process(dice, Mix { links: 8, ..Mix::default() }), ["abort"];
    bpel_loops: 10, |dice| process(dice, Mix { loops: 3, links: 1, ..Mix::default() }),
        ["states seen before"];
    bpel_faults: 0, |dice| process(dice, Mix { faults: 3, ..Mix::default() }), ["abort"];
    bpel_faults_and_links: 0, |dice| process(dice, Mix { faults: 3, links: 7, ..Mix::default() }),
        ["abort"];
    bpel_events: 25, |dice| process(dice, Mix { events: 3, faults: 1, ..Mix::default() }),
        ["deadlock-free holds"];
    bpel_1_1: 15, old_process, ["abort", "deadlock-free holds", "no-dead-tasks violated"];
    bpel_compensation: 0, |dice| process(dice, Mix { undoing: 3, faults: 1, ..Mix::default() }),
        ["no-dead-tasks holds", "conditions that start false"];
    bpel_data: 10, |dice| process(dice, Mix { data: 3, loops: 1, links: 1, ..Mix::default() }),
        ["unused variables"];
    bpel_mixed: 15, mixed_process, ["abort"];
    messages: 15, |dice| talk(dice, false), ["no-garbage violated", "deadlock-free holds"];
    instances: 15, |dice| talk(dice, true), ["no-garbage violated", "deadlock-free holds"];
    copies: 15, alike_servers, ["copies of a process", "deadlock-free holds", "deadlock-free violated"];
    cliques: 0, clique, ["users in order", "deadlock-free holds", "deadlock-free violated"];
    bpmn_gateways: 10, |dice| diagram(dice, Theme::Gateways), ["no-garbage violated"];
    bpmn_events: 10, |dice| diagram(dice, Theme::Events), ["abort"];
    bpmn_signals: 0, |dice| diagram(dice, Theme::Signals),
        ["deadlock-free holds", "deadlock-free violated"];
    bpmn_compensation: 0, |dice| diagram(dice, Theme::Compensation), ["no-dead-tasks holds"];
    bpmn_pools: 10, |dice| diagram(dice, Theme::Pools),
        ["no-garbage violated", "deadlock-free holds"];
}

/// The tool follows an endless loop for many rounds before it widens.
#[test]
fn bpel_counting() {
    Family {
        name: "bpel_counting",
        generate: |dice| process(dice, Mix { data: 3, is_endless: true, ..Mix::default() }),
        shows: &["widening", "settled conditions"],
        most_open: 30,
        is_costly: true,
    }
    .run();
}

/// Copies of copies of a handler make large trees.
#[test]
fn bpel_nested_events() {
    Family {
        name: "bpel_nested_events",
        generate: |dice| process(dice, Mix { faults: 1, nests: true, ..Mix::default() }),
        shows: &["deadlock-free holds"],
        most_open: 30,
        is_costly: true,
    }
    .run();
}

fn governed(workflow: Workflow, dice: &mut Dice, style: Style, most_goals: usize) -> Case {
    let mut policy = generate::policy(dice, &workflow.vocabulary, style);
    generate::add_goals(dice, &workflow.vocabulary, &mut policy, most_goals);
    Case::new(workflow, policy)
}

fn deployed(workflow: Workflow, dice: &mut Dice) -> Case {
    let style = dice.weighted(&[(3, Style::Deployed), (1, Style::DeployedThrong)]);
    let case = governed(workflow, dice, style, 2);
    Case { absent: dice.chance(25).then(|| dice.between(1, 2)), ..case }
}

fn net(dice: &mut Dice, acyclic: bool) -> Net {
    if dice.chance(50) { Net::refined(dice, acyclic) } else { Net::arbitrary(dice, acyclic) }
}

fn any_net(dice: &mut Dice, acyclic: bool) -> Workflow {
    net(dice, acyclic).workflow()
}

/// A step with a performer stays, so most of these have no policy.
fn foldable(dice: &mut Dice) -> Case {
    let workflow = Net::foldable(dice).workflow();
    match dice.weighted(&[(3, None), (1, Some(Style::Light)), (1, Some(Style::Crowd))]) {
        Some(style) => governed(workflow, dice, style, 1),
        None => Case::new(workflow, policy::Policy::default()),
    }
}

fn sound_net(dice: &mut Dice) -> Workflow {
    let acyclic = !dice.chance(35);
    Net::sound(dice, acyclic, 8).workflow()
}

fn process(dice: &mut Dice, mix: Mix) -> Case {
    let workflow = bpel::generate::process(dice, mix).workflow();
    let style = dice.weighted(&[(3, Style::Light), (1, Style::Rich)]);
    governed(workflow, dice, style, 3)
}

fn talk(dice: &mut Dice, sessions: bool) -> Case {
    let workflow = conversation::generate::conversation(dice, sessions).workflow();
    governed(workflow, dice, Style::Light, 3)
}

/// Servers that the policy, and most often the goals, treat alike.
fn alike_servers(dice: &mut Dice) -> Case {
    let workflow = conversation::generate::conversation(dice, true).workflow();
    let mut vocabulary = workflow.vocabulary.clone();
    vocabulary.names.retain(|name| !name.text.contains('['));
    let style = dice.weighted(&[(2, Style::Light), (1, Style::Deployed)]);
    let mut policy = generate::policy(dice, &vocabulary, style);
    let named = if dice.chance(25) { &workflow.vocabulary } else { &vocabulary };
    generate::add_goals(dice, named, &mut policy, 3);
    Case::new(workflow, policy)
}

/// Five tasks that are nearly all separated from each other, with about as many users.
fn clique(dice: &mut Dice) -> Case {
    let style = dice.weighted(&[(2, Style::Crowd), (1, Style::DeployedThrong)]);
    let mut case = governed(Net::unordered(5).workflow(), dice, style, 2);
    let guarded = generate::guarded(&case.workflow.vocabulary, &case.policy);
    case.policy.constraints.truncate(1);
    case.policy.executed.truncate(1);
    for (position, first) in guarded.iter().enumerate() {
        for second in guarded[position + 1..].iter().filter(|_| !dice.chance(8)) {
            let rule = Rule::Pair { relation: Relation::Separate, on_roles: false, domain: None };
            case.policy.constraints.push(Constraint {
                rule,
                tasks: vec![first.clone(), second.clone()],
                when: None,
            });
        }
    }
    case
}

fn diagram(dice: &mut Dice, theme: Theme) -> Case {
    governed(bpmn::generate::model(dice, theme).workflow(), dice, Style::Light, 3)
}

fn mixed_process(dice: &mut Dice) -> Case {
    let [links, loops, faults, events, undoing, data] =
        [6, 2, 3, 1, 2, 2].map(|weight| if dice.chance(45) { weight } else { 0 });
    process(dice, Mix { links, loops, faults, events, undoing, data, ..Mix::default() })
}

fn old_process(dice: &mut Dice) -> Case {
    let [links, loops, faults, events, data] =
        [6, 2, 3, 1, 2].map(|weight| if dice.chance(55) { weight } else { 0 });
    process(dice, Mix { links, loops, faults, events, data, is_old: true, ..Mix::default() })
}

fn open_start(dice: &mut Dice) -> Case {
    let acyclic = !dice.chance(30);
    governed(net(dice, acyclic).with_conditions(dice).workflow(), dice, Style::Light, 1)
}

fn throng(dice: &mut Dice) -> Case {
    let acyclic = dice.chance(35);
    let case = governed(Net::sound(dice, acyclic, 3).workflow(), dice, Style::Throng, 2);
    Case { absent: dice.chance(30).then(|| dice.between(1, 6)), ..case }
}

fn goals_case(dice: &mut Dice) -> Case {
    let style = dice.pick(&[Style::Light, Style::Rich, Style::Crowd]);
    governed(sound_net(dice), dice, style, 4)
}

fn absence(dice: &mut Dice) -> Case {
    let style = dice.pick(&[Style::Crowd, Style::Crowd, Style::Rich, Style::Limits]);
    let mut case = governed(sound_net(dice), dice, style, 0);
    case.policy.constraints.truncate(3);
    Case { absent: Some(dice.weighted(&[(5, 1), (3, 2), (1, 3)])), ..case }
}
