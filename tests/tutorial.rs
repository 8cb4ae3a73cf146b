//! Runs the commands of docs/tutorial.md, and holds their output against the page.

#![allow(clippy::unwrap_used, reason = "these are tests")]

mod common;

use std::fs;
use std::path::Path;

use assert_cmd::Command;
use common::{BINARY, Ran, Scratch, corpus};

/// Whether `output` is what is `shown`, where `...` stands for any lines.
fn fits(shown: &[&str], output: &[&str]) -> bool {
    match shown {
        [] => output.is_empty(),
        ["...", rest @ ..] => (0..=output.len()).any(|skipped| fits(rest, &output[skipped..])),
        [line, rest @ ..] => output.first() == Some(line) && fits(rest, &output[1..]),
    }
}

#[test]
fn each_command_prints_what_the_page_shows() {
    let scratch = Scratch::new();
    for entry in fs::read_dir(corpus("tutorial")).unwrap().map(Result::unwrap) {
        scratch.write(entry.file_name().to_str().unwrap(), fs::read(entry.path()).unwrap());
    }
    let folder = Path::new(BINARY).parent().unwrap().display();
    let path = format!("{folder}:{}", std::env::var("PATH").unwrap());
    let blocks = include_str!("../docs/tutorial.md").split("```console\n").skip(1);
    let lines = Vec::from_iter(blocks.flat_map(|it| it.split("```").next().unwrap().lines()));
    let mut last_code = 0;
    for step in lines.chunk_by(|_, next| !next.starts_with("$ ")) {
        let typed = step[0].strip_prefix("$ ").unwrap();
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("exec 2>&1; (exit {last_code}); {typed}")]);
        let ran = Ran::of(shell.current_dir(scratch.path("")).env("PATH", &path));
        let output = Vec::from_iter(ran.stdout.lines());
        assert!(fits(&step[1..], &output) && ran.code < 2, "$ {typed}\n{}", ran.stdout);
        last_code = ran.code;
    }
    assert!(scratch.read("evidence/report.html").contains("Every check passed."));
}
