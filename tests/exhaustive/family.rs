//! Runs a family of random cases, and fails on a disagreement or on cases that show too little.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::case::Case;
use crate::dice::{Dice, shrink};
use crate::judge::Judge;
use crate::tool::{self, Search, Verdict, Way};

const CASES: u64 = 18;
const COSTLY_CASES: u64 = 5;
/// How many paths, and how many states, make a workflow too large for the slower searches.
const MOST_PATHS: usize = 80;
const MOST_STATES: usize = 120;
const SHRINKING_RUNS: u64 = 150;
/// One case in so many is also run with several jobs.
const JOBS_EVERY: u64 = 5;
/// cvc5 can take minutes to count more users than this under quantifiers.
const MOST_QUANTIFIED_USERS: usize = 5;

pub struct Family {
    pub name: &'static str,
    pub generate: fn(&mut Dice) -> Case,
    /// What some case must show: verdicts such as `goal holds`, diagnoses and reductions.
    pub shows: &'static [&'static str],
    /// The largest share of inconclusive verdicts, in percent.
    pub most_open: usize,
    /// Whether to try only a few cases, each in the cheapest way.
    pub is_costly: bool,
}

/// How many cases showed each thing, and how many runs and verdicts there were.
type Tally = BTreeMap<String, usize>;

struct Failure {
    seed: u64,
    way: Way,
    message: String,
}

impl Family {
    pub fn run(&self) {
        let first = setting("DUTYPROOF_SEED").unwrap_or(0);
        let usual = if self.is_costly { COSTLY_CASES } else { CASES };
        let cases = setting("DUTYPROOF_CASES").unwrap_or(usual);
        let mut tally = Tally::new();
        let failures: Vec<Failure> = (first..first + cases)
            .filter_map(|seed| self.try_seed(seed, &mut tally).err())
            .collect();
        println!("{}: {cases} cases from seed {first}: {tally:?}", self.name);
        for Failure { seed, way, message } in &failures {
            println!("seed {seed}, {:?}: {}", way.search, message.lines().next().unwrap());
        }
        if let Some(failure) = failures.first() {
            panic!("{} of {cases} cases fail.\n{}", failures.len(), self.describe(failure));
        }
        if cases >= usual {
            self.assert_telling(&tally, cases as usize);
        }
    }

    /// Checks the one case of `seed`.
    pub fn run_seed(&self, seed: u64) {
        let mut tally = Tally::new();
        let outcome = self.try_seed(seed, &mut tally).map_err(|failure| self.describe(&failure));
        assert_eq!(outcome, Ok(()));
        assert!(tally.contains_key("verdicts"), "the case was left out");
    }

    fn assert_telling(&self, tally: &Tally, cases: usize) {
        let count = |key: &str| tally.get(key).copied().unwrap_or(0);
        let missing: Vec<_> = self.shows.iter().filter(|&key| count(key) == 0).collect();
        assert!(missing.is_empty(), "no case shows {missing:?}");
        let (open, all) = (count("inconclusive verdicts"), count("verdicts"));
        assert!(open * 100 <= all * self.most_open, "{open} of {all} verdicts are inconclusive");
        let rarer = count("holds verdicts").min(count("violated verdicts"));
        assert!(rarer * 10 >= all, "the verdicts are too one-sided");
        assert!(count("exact") * 3 >= cases || self.most_open > 25, "too few cases are exact");
        let left_out = count("too large") + count("refused");
        assert!(left_out * 4 <= cases, "too many cases are too large, or refused");
    }

    fn try_seed(&self, seed: u64, tally: &mut Tally) -> Result<(), Failure> {
        let mut add = |key: &str, count| *tally.entry(key.into()).or_default() += count;
        let mut judge = Judge::new((self.generate)(&mut self.dice(seed)));
        if judge.is_too_large() {
            add("too large", 1);
            return Ok(());
        }
        let folder = tempfile::tempdir().unwrap();
        tool::write(folder.path(), &judge.case.files());
        let mut decided = BTreeMap::new();
        for (index, way) in ways(seed, &judge.case, self.is_costly).into_iter().enumerate() {
            if !suits(&mut judge.case, way) {
                continue;
            }
            let failed = |way| move |message| Failure { seed, way, message };
            let report = match attempt(&mut judge, folder.path(), way) {
                Err(message) if is_excused(&judge.case, &message) => {
                    add("refused", 1);
                    return Ok(());
                }
                result => result.map_err(failed(way))?,
            };
            if seed.is_multiple_of(JOBS_EVERY) && (seed / JOBS_EVERY) as usize % 2 == index {
                let way = Way { jobs: 3, ..way };
                attempt(&mut judge, folder.path(), way).map_err(failed(way))?;
                add("several jobs", 1);
            }
            for property in &report.properties {
                let is_open = property.verdict == Verdict::Inconclusive;
                add("verdicts", 1);
                add(&format!("{:?} verdicts", property.verdict).to_lowercase(), 1);
                let name = property.name.clone();
                if !is_open && *decided.entry(name).or_insert(property.verdict) != property.verdict
                {
                    return Err(failed(way)(format!("searches disagree: {}", property.name)));
                }
            }
            add(&format!("{:?} runs", way.search), 1);
            add(&format!("{} runs", way.solver.0), 1);
        }
        add("exact", usize::from(judge.is_exact()));
        judge.seen.iter().for_each(|key| add(key, 1));
        Ok(())
    }

    /// Families that share a generator still get different cases.
    fn dice(&self, seed: u64) -> Dice {
        let salt = self.name.bytes().fold(0_u64, |sum, byte| sum.rotate_left(7) ^ u64::from(byte));
        Dice::seeded(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ salt)
    }

    fn describe(&self, failure: &Failure) -> String {
        let Failure { seed, way, .. } = failure;
        let (case, message) = self.smallest(failure);
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{}-{seed}", self.name));
        tool::write(&folder, &case.files());
        if way.exports(&case) {
            tool::export(&folder, &case);
        }
        let files: String =
            case.files().iter().map(|(n, text)| format!("--- {n}\n{text}")).collect();
        let command = way.command(&case).join(" ");
        format!(
            "{message}\n{files}---\ncd {} && dutyproof {command}\n\
             DUTYPROOF_SEED={seed} DUTYPROOF_CASES=1 cargo test --test exhaustive -- --exact {}",
            folder.display(),
            self.name
        )
    }

    /// The smallest case found that fails in the same way, with its message.
    fn smallest(&self, failure: &Failure) -> (Case, String) {
        let kind = |message: &str| message.split(':').next().map(String::from);
        let size = |case: &Case| case.files().iter().map(|(_, text)| text.len()).sum::<usize>();
        let mut dice = self.dice(failure.seed);
        let mut best = ((self.generate)(&mut dice), failure.message.clone());
        let budget = setting("DUTYPROOF_SHRINK").unwrap_or(SHRINKING_RUNS);
        let mut tried = BTreeSet::new();
        let folder = tempfile::tempdir().unwrap();
        shrink(dice.thrown, |script| {
            if tried.len() as u64 >= budget {
                return None;
            }
            let mut dice = Dice::scripted(script);
            let case = (self.generate)(&mut dice);
            if size(&case) >= size(&best.0) || !tried.insert(case.files()) {
                return None;
            }
            let mut judge = Judge::new(case);
            if judge.is_too_large() || !suits(&mut judge.case, failure.way) {
                return None;
            }
            tool::write(folder.path(), &judge.case.files());
            let message = attempt(&mut judge, folder.path(), failure.way).err()?;
            (kind(&message) == kind(&failure.message)).then(|| {
                best = (judge.case, message);
                dice.thrown
            })
        });
        best
    }
}

/// Checks one case with each search, with and without reductions.
pub fn check_in_every_way(case: Case, shows: &str) {
    let mut judge = Judge::new(case);
    let folder = tempfile::tempdir().unwrap();
    tool::write(folder.path(), &judge.case.files());
    for way in [0, 1].into_iter().flat_map(Way::rota) {
        if let Err(message) = attempt(&mut judge, folder.path(), way) {
            panic!("{message}\n{}", way.command(&judge.case).join(" "));
        }
    }
    assert!(judge.seen.contains(shows), "the case shows only {:?}", judge.seen);
}

pub fn setting(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|text| text.parse().expect(name))
}

/// The default search with every reduction, and one other way in turn. A fault in a reader shows
/// in any way of running, so a quick hunt needs only the cheapest.
fn ways(seed: u64, case: &Case, is_costly: bool) -> Vec<Way> {
    let rota = Way::rota(seed);
    let mut ways = match is_costly || setting("DUTYPROOF_QUICK") == Some(1) {
        true => vec![Way { solver: ("yices", "ground"), ..rota[0] }],
        false => vec![rota[0], rota[1 + (seed % 3) as usize]],
    };
    if case.policy.users.len() > MOST_QUANTIFIED_USERS {
        ways.iter_mut().for_each(|way| way.solver.1 = "ground");
    }
    ways
}

fn is_excused(case: &Case, message: &str) -> bool {
    message.starts_with(tool::REFUSED) && case.workflow.refusals.iter().any(|w| message.contains(w))
}

fn suits(case: &mut Case, way: Way) -> bool {
    match way.search {
        Search::LookAhead => true,
        Search::Exploration => case.workflow.graph.has_at_most_states(MOST_STATES),
        Search::Full => case.workflow.graph.has_at_most_paths(MOST_PATHS),
    }
}

fn attempt(judge: &mut Judge, folder: &Path, way: Way) -> Result<tool::Report, String> {
    let run = |way: Way| tool::check(folder, &judge.case, way);
    let report = run(way)?;
    if way.jobs > 1 && run(Way { jobs: 1, ..way })?.text != report.text {
        return Err("the output depends on the number of jobs".into());
    }
    judge.check(&report)?;
    Ok(report)
}
