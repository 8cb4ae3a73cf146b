//! Logs as tools write them, and logs that are damaged.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::json;

use crate::common::{Scratch, reference};
use crate::{FOUR_EYES, audit, findings, table};

const BROKEN: [&str; 1] = ["7 separate check+approve ann"];

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = GzEncoder::new(Vec::new(), Compression::default());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

fn trace(name: &str) -> String {
    let event = |task| {
        format!(
            "<event>\n<string key='concept:name' value='{task}'/><string key='org:resource' value='ann'/></event>\n"
        )
    };
    format!(
        "<trace><string key='concept:name' value='{name}'/>\n{}{}</trace>\n",
        event("check"),
        event("approve")
    )
}

#[test]
fn reads_back_what_other_libraries_wrote() {
    let (scratch, mut dice) = (Scratch::new(), fastrand::Rng::with_seed(1));
    let names = ["a", "Doe, J.", "x;y", "\"q\"", "<&>", "prüfen", "審査", "a'b|c", "😀"];
    // Enough to fill several of the pieces in which a log is read.
    let events: Vec<[String; 4]> = (0..3000)
        .map(|n| {
            let time = format!(
                "2026-{:02}-{:02}T{:02}:{:02}:07",
                1 + n / 280,
                1 + n / 10 % 28,
                2 * (n % 10),
                dice.u8(..60)
            );
            [
                format!("{}{}", names[n % 9], n % 50),
                names[dice.usize(..9)].into(),
                names[dice.usize(..9)].into(),
                time,
            ]
        })
        .collect();
    let files = json!([
        [scratch.path("a.xes"), "utf-8"],
        [scratch.path("b.xes.gz"), "utf-16"],
        [scratch.path("c.xes"), "iso-8859-1"],
        [scratch.path("d.csv"), "utf-8-sig", ";", "%d.%m.%Y %H:%M:%S"],
        [scratch.path("e.csv.gz"), "utf-32", "\t", "%m/%d/%y %I:%M:%S %p"],
        [scratch.path("f.csv"), "utf-16", ",", "%a, %d %b %Y %H:%M:%S"],
    ]);
    reference("write_log.py", &json!({"events": events, "files": files}));
    // Nobody may do anything, so every event is part of a finding.
    let policy = scratch.write("p.json", json!({"permissions": {"all": names}}).to_string());
    let mut wanted = events;
    wanted.sort();
    for file in files.as_array().unwrap() {
        let arguments = [
            "audit",
            file[0].as_str().unwrap(),
            "--policy",
            policy.to_str().unwrap(),
            "--format",
            "json",
        ];
        let mut read = Vec::new();
        for finding in scratch.run(&arguments).json()["findings"].as_array().unwrap() {
            for event in finding["events"].as_array().unwrap() {
                let cells = [&finding["case"], &event["task"], &event["user"], &event["time"]];
                read.push(cells.map(|cell| cell.as_str().unwrap().to_owned()));
            }
        }
        read.sort();
        assert!(read == wanted, "{file}");
    }
}

#[test]
fn finds_the_columns_of_known_tools() {
    for log in [
        "Case ID,Activity,Resource,Start Timestamp,Complete Timestamp,Variant\n\
         7,check,ann,2026/01/02 09:00:00.000,2026/01/02 10:00:00.000,V1\n7,approve,ann,2026/01/03 09:00:00.000,,V1",
        "ID_,TASK_DEF_KEY_,PROC_INST_ID_,CASE_INST_ID_,NAME_,OWNER_,ASSIGNEE_,START_TIME_,END_TIME_,DELETE_REASON_\n\
         1,check,7,,Check it,,ann,2026-01-02 09:00,2026-01-02 10:00,completed\n\
         2,approve,7,,Approve it,,ann,2026-01-02 10:00,2026-01-02 11:00,completed\n\
         3,check,8,,Check it,,bob,2026-01-02 09:00,2026-01-02 10:00,completed\n\
         4,approve,8,,Approve it,,bob,2026-01-02 10:00,2026-01-02 11:00,deleted\n\
         5,approve,8,,Approve it,,bob,2026-01-02 11:00,NULL,NULL",
        "id,processInstanceId,name,taskDefinitionKey,assignee,completedBy,startTime,endTime\n\
         1,7,check,Activity_1,ann,,2026-01-02T09:00:00.000+0100,2026-01-02T10:00:00.000+0100\n\
         2,7,approve,Activity_2,bob,ann,2026-01-02T10:00:00.000+0100,2026-01-02T11:00:00.000+0100",
        "sep=;\r\nMonthly export\r\n\r\ncase;task;user;date;time\r\n7; check ;ann;02.01.2026;9:00\r\n;;;;\r\n7;approve;ann;02.01.2026;9:30\r\n",
    ] {
        assert_eq!(findings(&audit(log, FOUR_EYES, &[])), BROKEN, "{log}");
    }
}

#[test]
fn flags_name_other_columns_the_order_of_dates_and_the_encoding() {
    let log =
        b"Akte;Schritt;Wer;Wann;Grund\n7;check;ann;01/02/2026;pr\xfcfen\n7;approve;ann;02/01/2026;";
    let mut flags = Vec::new();
    for (wanted, flag, value) in [
        ("log:2:1", "--log-encoding", "windows-1252"),
        ("the headings are `Akte`, `Schritt`", "--case-column", "Akte"),
        ("--activity-column", "--activity-column", "schritt"),
        ("no column for the performer", "--user-column", "Wer"),
    ] {
        audit(log, FOUR_EYES, &flags).ended(2, wanted);
        flags.extend([flag, value]);
    }
    audit(log, FOUR_EYES, &flags).ended(1, "events that have no time");
    flags.extend(["--time-column", "Wann"]);
    audit(log, FOUR_EYES, &flags).ended(2, "`01/02/2026` could be two days");
    for (order, first) in [("day-first", "approve"), ("month-first", "check")] {
        let report = audit(log, FOUR_EYES, &[&flags[..], &["--dates", order]].concat()).json();
        assert_eq!(report["findings"][0]["events"][0]["task"], first);
    }
    let xes = format!("<log>{}</log>", trace("7"));
    audit(&xes, FOUR_EYES, &["--user-column", "who"]).ended(2, "no event has the attribute `who`");
    assert_eq!(
        findings(&audit(xes.replace("org:resource", "who"), FOUR_EYES, &["--user-column", "who"])),
        BROKEN
    );
}

#[test]
fn events_are_ordered_by_instant_and_keep_their_lines() {
    let log = "case,activity,user,time,remark\r\n\r\n7,approve,ann,2026-01-02 09:30Z,\"two\r\nlines\"\r\n\r\n7,check,ann,2026-01-02 10:00+01:00,";
    let lines = |log: &str| {
        let events = &audit(log, FOUR_EYES, &[]).json()["findings"][0]["events"];
        json!([events[0]["line"], events[1]["line"]])
    };
    assert_eq!(lines(log), json!([6, 3]));
    assert_eq!(lines(&format!("<log>\n{}</log>", trace("7")).replace('\n', "\r")), json!([3, 5]));
}

#[test]
fn rows_that_are_left_out_are_counted() {
    let log = table("7 check ann, 7 approve ann") + ",check,bob,,\n8,,bob,,\n(4 rows)\n";
    let ran = audit(log, FOUR_EYES, &[]);
    ran.ended(1, "belong to no case, and are left out: 1")
        .ended(1, "no activity, and are left out: 1")
        .ended(1, "only one cell");
    let twice = audit(format!("<log>{}{}</log>", trace("7"), trace("7")), FOUR_EYES, &[]);
    assert_eq!(findings(twice.ended(1, "the name of an earlier one")).len(), 2);
}

#[test]
fn a_truncated_or_malformed_log_is_refused() {
    let xes = format!("<log>{}</log>", trace("7"));
    for end in (1..xes.len()).step_by(13) {
        audit(&xes[..end], FOUR_EYES, &[]).ended(2, "truncated");
    }
    let packed = gzip(xes.as_bytes());
    audit(&packed[..packed.len() - 3], FOUR_EYES, &[]).ended(2, "truncated");
    let rows = table("7 check ann");
    for (log, wanted) in [
        (format!("{rows}7,appr"), "truncated"),
        (
            format!("{rows}7,approve,bob,2026-01-02,\"complete\n7,approve,ann,2026-01-02,\n"),
            "never closed",
        ),
        (format!("{rows}7,approve,\"bob,,\n7,approve,\"ann,,\n"), "runs on into later lines"),
        (format!("{rows}7,approve,Doe, Ann,2026-01-02,complete\n"), "more cells"),
        (format!("{rows}7,approve,ann,soon,\n"), "log:3:1"),
        (String::new(), "the log is empty"),
        (rows.replace("7,", ","), "no event names both"),
        ("<definitions/>".into(), "not an XES log"),
        (xes.replace("</trace>", ""), "not well-formed"),
        (xes.replace("ann", "&secret;"), "not well-formed"),
    ] {
        audit(log, FOUR_EYES, &[]).ended(2, wanted);
    }
}

#[test]
fn a_decompression_bomb_is_refused() {
    let bomb = [gzip(b"<log><!--"), gzip(&[b' '; 1 << 20]).repeat(4096)].concat();
    audit(bomb, FOUR_EYES, &[]).ended(2, "decompression bomb");
}
