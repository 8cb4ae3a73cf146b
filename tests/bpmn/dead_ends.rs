//! The check for places that nothing takes from raises no false alarm.

use crate::common::{Ran, corpus, dutyproof};

#[test]
fn a_branch_beside_one_that_aborts_is_no_dead_end() {
    for file in ["bpel/exit.bpel", "bpmn/uncaught-error.bpmn"] {
        let ran = Ran::of(dutyproof().arg("check").arg(corpus(file)).args(["--format", "json"]));
        assert_eq!(ran.warnings(), [""; 0]);
    }
}
