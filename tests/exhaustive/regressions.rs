//! Small cases, each checked in every way: those on which the tool was once wrong, and those on
//! which a slip in a reduction would show, as it seldom does on random ones.

use crate::bpel;
use crate::case::{Case, Workflow};
use crate::family::{Family, check_in_every_way};
use crate::net::Net;
use crate::policy::goal::{Formula, Goal, Kind};
use crate::policy::{Constraint, Policy, Relation, Role, Rule};

#[test]
fn a_task_that_loops_beside_a_silent_loop_is_not_dead() {
    let net = Net::drawn("(0>0) 0>0 0>1");
    check_in_every_way(Case::new(net.workflow(), Policy::default()), "no-dead-tasks holds");
}

#[test]
fn a_token_that_circles_while_it_waits_in_vain_is_in_a_livelock() {
    for drawing in ["0>1 0>3 1>2 2>1 23>4", "0>12 0>3 2>2 123>4"] {
        let case = Case::new(Net::drawn(drawing).workflow(), Policy::default());
        check_in_every_way(case, "livelock-free violated");
    }
}

#[test]
fn two_tokens_in_a_ring_can_part_and_meet() {
    let net = Net::drawn("0>11 1>2 2>3 3>1 23>4 12>5");
    check_in_every_way(Case::new(net.workflow(), Policy::default()), "rings");
}

#[test]
fn an_absent_user_is_not_one_to_spare() {
    check_in_every_way(Case { absent: Some(1), ..all_separated("0>1 1>2", 2) }, "absent set");
}

#[test]
fn two_users_cannot_do_three_separated_tasks() {
    check_in_every_way(all_separated("0>1 1>2 2>3", 2), "completable violated");
}

#[test]
fn a_step_that_borrows_a_token_must_come_before_the_one_that_keeps_it() {
    let net = Net::drawn("(0>123) 13>4 23>5 5>36 46>7");
    check_in_every_way(Case::new(net.workflow(), Policy::default()), "completable holds");
}

#[test]
fn a_goal_sees_between_two_steps_in_sequence() {
    let workflow = Net::drawn("0>1 1>2 2>3 0>3").workflow();
    check_in_every_way(never_before(workflow, 0, 1), "goal violated");
}

#[test]
fn the_later_scope_is_compensated_first() {
    check_in_every_way(never_before(bpel::undone_in_a_row(), 1, 3), "goal holds");
}

#[test]
fn a_goal_sees_a_token_that_rests_at_an_inclusive_join() {
    let generate = |dice: &mut _| crate::diagram(dice, crate::Theme::Pools);
    Family { name: "bpmn_pools", generate, shows: &[], most_open: 0, is_costly: false }
        .run_seed(52018);
}

#[test]
fn an_inclusive_join_does_not_see_a_split_half_done() {
    let generate = |dice: &mut _| crate::diagram(dice, crate::Theme::Gateways);
    Family { name: "bpmn_gateways", generate, shows: &[], most_open: 0, is_costly: true }
        .run_seed(20363);
}

/// With the goal that task `one` is never done while `other` is not.
fn never_before(workflow: Workflow, one: usize, other: usize) -> Case {
    let done = |task: usize| Formula::Done(workflow.vocabulary.names[task].clone());
    let formula = Formula::And(Box::new([done(one), Formula::Not(Box::new(done(other)))]));
    let policy = Policy { goals: vec![Goal { kind: Kind::Never, formula }], ..Policy::default() };
    Case::new(workflow, policy)
}

/// Each of the `users` may do any task of the net, but only one.
fn all_separated(net: &str, users: usize) -> Case {
    let workflow = Net::drawn(net).workflow();
    let tasks = workflow.vocabulary.names.clone();
    let separate = |(a, b): (usize, usize)| Constraint {
        when: None,
        rule: Rule::Pair { relation: Relation::Separate, on_roles: false, domain: None },
        tasks: vec![tasks[a].clone(), tasks[b].clone()],
    };
    let pairs = (0..tasks.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
    let constraints = pairs.map(separate).collect();
    let roles = vec![Role { tasks, ..Role::default() }];
    Case::new(
        workflow,
        Policy { users: vec![vec![0]; users], roles, constraints, ..Policy::default() },
    )
}
