//! A comparison as text, JSON and CSV.

use serde_json::{Value, json};

use super::{Attempt, Comparison, Entrant, Row, is_disputed, plot};
use crate::report::{self, count, table};
use crate::smt::Encoding;
use crate::source::printable;

/// The words that an attempt can end in.
const OUTCOMES: [&str; 5] = ["sat", "unsat", "unknown", "timeout", "error"];
const MAX_FAILURES_SHOWN: usize = 10;

/// What one solver did with the scripts of one encoding.
struct Total<'a> {
    entrant: &'a Entrant,
    encoding: Encoding,
    counts: [usize; OUTCOMES.len()],
    seconds: f64,
}

fn totals(comparison: &Comparison) -> Vec<Total<'_>> {
    let mut totals = Vec::new();
    for encoding in [Encoding::Quantified, Encoding::Ground] {
        for (index, entrant) in comparison.entrants.iter().enumerate() {
            let rows = comparison.rows.iter().filter(|row| row.encoding == encoding);
            let attempts: Vec<_> = rows.filter_map(|row| row.attempts[index].as_ref()).collect();
            let counts =
                OUTCOMES.map(|word| attempts.iter().filter(|it| it.word() == word).count());
            let seconds = attempts.iter().filter_map(|attempt| attempt.seconds()).sum();
            if !attempts.is_empty() {
                totals.push(Total { entrant, encoding, counts, seconds });
            }
        }
    }
    totals
}

pub fn text(comparison: &Comparison) -> String {
    let line = |text: &str| printable(text.chars()) + "\n";
    let mut text = format!("{}\n{}\n", answers(comparison), summary(comparison));
    text += &plot::characters(comparison);
    text.extend(comparison.notes.iter().map(|note| line(note)));
    let failures = comparison.failures().count();
    for failure in comparison.failures().take(MAX_FAILURES_SHOWN) {
        text.extend(format!("Error: {failure}").lines().map(line));
    }
    for rows in comparison.disagreements() {
        text += &line(&format!("DISAGREEMENT on {}", dispute(comparison, rows)));
    }
    let found = match comparison.disagreements().count() {
        0 => "No disagreement".into(),
        some => count(some, "disagreement"),
    };
    let errors =
        if failures > 0 { format!("; {}", count(failures, "error")) } else { String::new() };
    text + &format!("{found} on {}{errors}.\n", count(comparison.questions().count(), "obligation"))
}

fn answers(comparison: &Comparison) -> String {
    let names = comparison.entrants.iter().map(|entrant| &*entrant.name);
    let head = ["obligation", "encoding", "recorded"].into_iter().chain(names);
    let cell =
        |attempt: &Option<Attempt>| match attempt.as_ref().map(|it| (it.word(), it.seconds())) {
            Some((word, Some(seconds))) => format!("{word:<5} {seconds:.3} s"),
            Some((word, None)) => word.into(),
            None => "-".into(),
        };
    let mut lines = vec![head.map(String::from).collect()];
    lines.extend(comparison.rows.iter().map(|row| {
        let encoding = if row.is_twin { "ground twin".into() } else { row.encoding.to_string() };
        let start = [row.file.clone(), encoding, row.recorded.word().into()];
        start.into_iter().chain(row.attempts.iter().map(cell)).collect()
    }));
    table(&lines)
}

fn summary(comparison: &Comparison) -> String {
    let head = ["solver", "version", "encoding"].into_iter().chain(OUTCOMES).chain(["time"]);
    let mut lines = vec![head.map(String::from).collect()];
    lines.extend(totals(comparison).into_iter().map(
        |Total { entrant, encoding, counts, seconds }| {
            let version = entrant.version.clone().unwrap_or("-".into());
            let start = [entrant.name.clone(), version, encoding.to_string()];
            let counts = counts.map(|number| number.to_string());
            start.into_iter().chain(counts).chain([format!("{seconds:.3} s")]).collect()
        },
    ));
    table(&lines)
}

/// Who said what about one obligation and its twin.
fn dispute(comparison: &Comparison, rows: &[Row]) -> String {
    let sides = rows.iter().map(|row| {
        let said =
            comparison.entrants.iter().zip(&row.attempts).filter_map(|(entrant, attempt)| {
                Some(format!("{} says {}", entrant.name, attempt.as_ref()?.word()))
            });
        let said = said.chain([format!("the check recorded {}", row.recorded.word())]);
        format!("{}: {}", row.label(), said.collect::<Vec<_>>().join(", "))
    });
    sides.collect::<Vec<_>>().join("; ")
}

pub fn json(comparison: &Comparison) -> String {
    let solver = |(entrant, cactus): (&Entrant, Vec<f64>)| json!({"name": entrant.name, "version": entrant.version, "cactus": cactus});
    let result = |(entrant, attempt): (&Entrant, &Option<Attempt>)| {
        let attempt = attempt.as_ref()?;
        let mut result =
            json!({"solver": entrant.name, "answer": attempt.word(), "seconds": attempt.seconds()});
        if let Attempt::Failed(message) = attempt {
            result["error"] = json!(message);
        }
        Some(result)
    };
    let row = |row: &Row| {
        let results = comparison.entrants.iter().zip(&row.attempts).filter_map(result);
        json!({
            "file": row.file, "encoding": row.encoding, "twin": row.is_twin,
            "recorded": row.recorded, "results": results.collect::<Value>(),
        })
    };
    let total = |total: Total<'_>| {
        let mut entry = json!({"solver": total.entrant.name, "encoding": total.encoding});
        OUTCOMES
            .into_iter()
            .zip(total.counts)
            .for_each(|(word, number)| entry[word] = json!(number));
        entry["seconds"] = json!((total.seconds * 1e6).round() / 1e6);
        entry
    };
    report::json::text(&json!({
        "format": 1,
        "solvers": comparison.entrants.iter().zip(comparison.cactus()).map(solver).collect::<Value>(),
        "rows": comparison.rows.iter().map(row).collect::<Value>(),
        "totals": totals(comparison).into_iter().map(total).collect::<Value>(),
        "disagreements": comparison.disagreements().map(|rows| &*rows[0].file).collect::<Value>(),
        "notes": comparison.notes,
    }))
}

/// One line for each script and solver.
pub fn csv(comparison: &Comparison) -> csv::Result<String> {
    let mut bytes = Vec::new();
    let mut writer = csv::Writer::from_writer(&mut bytes);
    let head = "file,encoding,twin,recorded,solver,version,answer,seconds,disagreement";
    writer.write_record(head.split(','))?;
    for rows in comparison.questions() {
        for row in rows {
            for (entrant, attempt) in comparison.entrants.iter().zip(&row.attempts) {
                let Some(attempt) = attempt else { continue };
                let script = (inert(&row.file), row.encoding, row.is_twin, row.recorded);
                let result =
                    (inert(&entrant.name), &entrant.version, attempt.word(), attempt.seconds());
                writer.serialize((script, result, is_disputed(rows)))?;
            }
        }
    }
    writer.flush()?;
    drop(writer);
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// A cell that no spreadsheet takes for a formula.
fn inert(text: &str) -> String {
    let quote = if text.starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    format!("{quote}{}", printable(text.chars()))
}
