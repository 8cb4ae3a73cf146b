//! Who performs a task.

use super::{read, sub};
use crate::model::Owner;

#[test]
fn owners_come_from_lanes_and_assignments_and_expressions_are_not_guessed() {
    let raw = "<laneSet><lane name='Office'><flowNodeRef>a</flowNodeRef><childLaneSet><lane name='Desk'>\
        <flowNodeRef>s</flowNodeRef></lane></childLaneSet></lane></laneSet>\
        <userTask id='a' x:candidateGroups='sales, ${pick(1, 2)}' x:assignee='u1'/>\
        <userTask id='b'><extensionElements><x:assignmentDefinition candidateUsers='=[a, b], c'/>\
        </extensionElements><potentialOwner><resourceAssignmentExpression><formalExpression>\
        user(u2), group(audit), legal, user=u3</formalExpression></resourceAssignmentExpression></potentialOwner></userTask>";
    let tasks = read("S>a>b>s>E", &(raw.to_owned() + &sub("s", "c", ""))).tasks;
    let [role, user, computed] =
        [Owner::Role, Owner::User, Owner::Computed].map(|f| move |s: &str| f(s.into()));
    let lane = |name: &str| Owner::Lane(name.into());
    assert_eq!(
        tasks[0].owners,
        [Owner::Person, lane("Office"), role("sales"), computed("${pick(1, 2)}"), user("u1")]
    );
    assert_eq!(
        tasks[1].owners[1..],
        [computed("=[a, b], c"), user("u2"), role("audit"), role("legal"), user("u3")]
    );
    assert_eq!(tasks[2].owners.last(), Some(&lane("Desk")));
}
