//! Text, CSV, and the folder of `--out`.

use sha2::{Digest, Sha256};

use crate::common::Scratch;
use crate::{FOUR_EYES, audit_in, table};

const HOSTILE: &str = "case,activity,user,time\n=1+1,check,<script>;@x\u{1b},2026-01-31\n=1+1,approve,<script>;@x\u{1b},2026-02-01\n";

fn sha256(text: &str) -> String {
    Sha256::digest(text).iter().map(|byte| format!("{byte:02x}")).collect()
}

#[test]
fn the_text_names_the_rule_the_case_and_its_events() {
    let scratch = Scratch::new();
    let wanted = "separate [check, approve] (p.yaml:1): broken in 1 case
  case 7
    check by ann (2026-01-01T09:00:00, line 2)
    approve by ann (2026-01-02T09:00:00, line 3)
";
    let ran = audit_in(&scratch, table("7 check ann, 7 approve ann, 8 check bob"), FOUR_EYES, &[]);
    ran.ended(1, wanted).ended(1, "1 finding in 1 of 2 cases with 3 events.\n");
    audit_in(&scratch, table("7 check ann, 7 approve bob"), FOUR_EYES, &["--strict"])
        .ended(0, "No findings");
    assert!(
        !audit_in(&scratch, HOSTILE, FOUR_EYES, &[]).ended(1, "\\u{1b}").stdout.contains('\u{1b}')
    );
}

#[test]
fn no_cell_of_the_csv_starts_a_formula() {
    let ran = audit_in(&Scratch::new(), HOSTILE, FOUR_EYES, &["--format", "csv"]);
    let rows: Vec<_> = csv::Reader::from_reader(ran.stdout.as_bytes())
        .into_records()
        .map(Result::unwrap)
        .collect();
    assert_eq!(rows.len(), 1);
    assert_eq!(
        [&rows[0][0], &rows[0][1], &rows[0][3], &rows[0][7]],
        ["'=1+1", "separate", "<script>;'@x\\u{1b}", "2; 3"]
    );
}

#[test]
fn the_folder_has_the_hashes_and_overwrites_nothing() {
    let scratch = Scratch::new();
    let ran = audit_in(&scratch, HOSTILE, FOUR_EYES, &["--out", "out", "--format", "json"]);
    let [page, sums, report] =
        ["report.html", "SHA256SUMS", "report.json"].map(|it| scratch.read(&format!("out/{it}")));
    ran.ended(1, &format!("digest: {}", sha256(&sums)));
    assert_eq!(report, ran.stdout);
    for (hash, file) in sums.lines().map(|line| line.split_once("  ").unwrap()) {
        assert_eq!(hash, sha256(&scratch.read(&format!("out/{file}"))));
    }
    assert!([HOSTILE, FOUR_EYES, &report].iter().all(|text| page.contains(&sha256(text))));
    assert!(page.contains("&lt;script&gt;") && !page.contains("<script"));
    assert!(page.contains(r#"2026-02</th><td class="count">1</td><td class="count">1</td>"#));
    audit_in(&scratch, table("7 check ann"), FOUR_EYES, &["--out", "out"])
        .ended(2, "name a new or empty folder");
    assert_eq!(scratch.read("out/report.html"), page);
}
