//! Random conditions on random documents, against libxml2.

use serde_json::json;

use crate::common::reference;
use crate::{check, dead_tasks};

#[test]
fn the_outcome_of_libxml2_is_allowed_and_is_the_only_one_in_the_subset() {
    let rounds = reference("xpath.py", &json!({"seed": 1, "rounds": 40, "conditions": 8}));
    let (mut faults, mut exact) = (Vec::new(), 0);
    for round in rounds.as_array().unwrap() {
        let (setup, cases) = (round["setup"].as_str().unwrap(), round["cases"].as_array().unwrap());
        let tests = cases.iter().enumerate().map(|(number, case)| {
            format!(
                "<if><condition><![CDATA[{}]]></condition><empty name='true{number}'/>\
                <else><empty name='false{number}'/></else></if>",
                case["condition"].as_str().unwrap()
            )
        });
        let variables = round["variables"].as_str().unwrap();
        let content =
            format!("{variables}<sequence>{setup}{}</sequence>", String::from_iter(tests));
        let ran = check(&content, "");
        assert_ne!(ran.verdicts()["no-dead-tasks"], "inconclusive", "{content}");
        let dead = dead_tasks(&ran);
        for (number, case) in cases.iter().enumerate() {
            let is_allowed = |truth: bool| !dead.contains(&format!("{truth}{number}"));
            let (truth, is_exact) = (case["truth"] == true, round["is_in_subset"] == true);
            exact += usize::from(is_exact);
            if !is_allowed(truth) || is_exact && is_allowed(!truth) {
                faults.push(format!("{case} (in the subset: {is_exact}) after {setup}"));
            }
        }
    }
    assert!(exact >= 100);
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
}
