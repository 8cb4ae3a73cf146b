//! A bound that the reader assumes makes no verdict of its own.

use crate::sketch::{check, model};

#[test]
fn tokens_that_pile_up_before_an_inclusive_join_are_no_deadlock() {
    let flows = ["start a", "a P", "P a", "P b", "P c", "b O", "c O", "O end"];
    let policy = "users: {u: R}\nroles: {R: {tasks: [a, b, c]}}\nconstraints: [separate: [a, b]]";
    let ran = check(&model("", "", &flows), policy);
    assert_eq!(ran.verdicts()["deadlock-free"], "inconclusive");
    assert!(ran.stdout.contains("at most 4 tokens"), "{}", ran.stdout);
}
