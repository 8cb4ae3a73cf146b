//! `dutyproof audit`.

#![allow(clippy::unwrap_used, reason = "these are tests")]

#[path = "../common/mod.rs"]
mod common;
mod logs;
mod outputs;
mod random;
mod reference;
mod rules;
mod workflow;

use common::{Ran, Scratch};
use serde_json::Value;

const FOUR_EYES: &str = "constraints: [{separate: [check, approve]}]";

/// A CSV log of rows `case activity user`, one a day from 1 January 2026. A fourth word is the
/// lifecycle, and `-` is nobody.
fn table(rows: &str) -> String {
    let row = |(row, day): (&str, usize)| {
        let words: Vec<&str> = row.split_whitespace().collect();
        let (user, stage) = (words[2].trim_matches('-'), words.get(3).unwrap_or(&""));
        format!("{},{},{user},2026-01-{day:02} 09:00,{stage}\n", words[0], words[1])
    };
    "case,activity,user,time,lifecycle\n".to_owned()
        + &rows.split(',').zip(1..).map(row).collect::<String>()
}

fn audit_in(scratch: &Scratch, log: impl AsRef<[u8]>, policy: &str, flags: &[&str]) -> Ran {
    scratch.write("log", log);
    scratch.write("p.yaml", policy);
    scratch.run(&[&["audit", "log", "--policy", "p.yaml"], flags].concat())
}

fn audit(log: impl AsRef<[u8]>, policy: &str, flags: &[&str]) -> Ran {
    audit_in(&Scratch::new(), log, policy, &[&["--format", "json"], flags].concat())
}

fn texts(list: &Value) -> Vec<&str> {
    list.as_array().unwrap().iter().map(|text| text.as_str().unwrap()).collect()
}

/// Each as `case kind task+task user+user`. The exit code has to agree.
#[track_caller]
fn findings(ran: &Ran) -> Vec<String> {
    let show = |it: &Value| {
        let [case, kind] = ["case", "kind"].map(|key| it[key].as_str().unwrap());
        format!("{case} {kind} {} {}", texts(&it["tasks"]).join("+"), texts(&it["users"]).join("+"))
    };
    let found: Vec<String> = ran.json()["findings"].as_array().unwrap().iter().map(show).collect();
    assert_eq!(ran.code, i32::from(!found.is_empty()));
    found
}
