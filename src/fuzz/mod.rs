//! Seeded mutation of every kind of input. A reader may accept or refuse a mutant, but it must not
//! panic, a refusal must be shown, and what it accepts must be a well-formed system.
//!
//! The seeds are the corpus. For a longer run set `FUZZ_ROUNDS` (mutants of each seed), `FUZZ_SEED`
//! and `FUZZ_FOLDER`, whose files are then the seeds. A failing mutant is kept in a temporary folder.

mod broken;
mod certificates;
mod mutate;

use std::collections::{BTreeMap, BTreeSet};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use fastrand::Rng;

use crate::model::{Access, Interpreter, System};
use crate::source::{Diagnostics, Sources};
use crate::{init, read};

const LARGEST_SEED: u64 = 100_000;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Seed {
    workflows: Vec<PathBuf>,
    policy: Option<PathBuf>,
}

type Files = BTreeMap<PathBuf, Vec<u8>>;

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

fn corpus_seeds() -> BTreeSet<Seed> {
    let mut seeds = BTreeSet::new();
    for path in files_under(&Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus")) {
        if path.extension().is_some_and(|end| end == "ht" || end == "task") {
            seeds.insert(Seed { workflows: vec![path], policy: None });
        } else if path.ends_with("expected.json") {
            let cases: Vec<serde_json::Value> =
                serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
            let beside = |name: &serde_json::Value| Some(path.with_file_name(name.as_str()?));
            seeds.extend(cases.iter().map(|case| Seed {
                workflows:
                    case["workflows"].as_array().unwrap().iter().filter_map(beside).collect(),
                policy: beside(&case["policy"]),
            }));
        }
    }
    seeds
}

fn folder_seeds(folder: &Path) -> BTreeSet<Seed> {
    let small =
        files_under(folder).into_iter().filter(|p| p.metadata().unwrap().len() < LARGEST_SEED);
    small.map(|path| Seed { workflows: vec![path], policy: None }).collect()
}

impl Seed {
    /// Whether the files were accepted.
    fn try_on(&self, files: &Files) -> bool {
        let load = |files: Files, policy: Option<&Path>| {
            let mut sources = Sources::from_archive(files);
            let system = read::load(&mut sources, &self.workflows, policy);
            system.map(|system| assert_well_formed(&system)).map_err(|e| shown(&e, &sources))
        };
        let is_accepted = load(files.clone(), self.policy.as_deref()).is_ok();
        if self.policy.is_none() {
            let starter =
                init::starting_policy(&mut Sources::from_archive(files.clone()), &self.workflows);
            if let Some(starter) = starter.ok().filter(|_| is_accepted) {
                let mut files = files.clone();
                files.insert("init.yaml".into(), starter.text.into());
                assert_eq!(load(files, Some(Path::new("init.yaml"))), Ok(()));
            }
        }
        is_accepted
    }
}

fn shown(errors: &Diagnostics, sources: &Sources) -> String {
    let text = errors.render(sources);
    assert!(text.starts_with("error: ") && !text.contains(|c: char| c.is_control() && c != '\n'));
    text
}

/// Ids out of range make the interpreter panic.
fn assert_well_formed(system: &System) {
    fn is_unique<T: Ord>(mut items: impl Iterator<Item = T>) -> bool {
        let mut seen = BTreeSet::new();
        items.all(|item| seen.insert(item))
    }
    let System { workflow, policy } = system;
    assert!(is_unique(workflow.tasks.iter().map(|task| &task.name)));
    assert!(is_unique(workflow.variables.iter().map(|variable| &variable.name)));
    assert!(is_unique(workflow.net.places.iter().map(|place| &place.name)));
    assert!(is_unique(workflow.net.transitions.iter().map(|transition| &transition.name)));
    assert!(is_unique(policy.users.iter().map(|user| &user.name)));
    assert!(is_unique(policy.permissions.iter().map(|permission| &permission.name)));
    let access = Access::new(policy, workflow.tasks.len());
    let interpreter = Interpreter { system, access: &access };
    let state = interpreter.start(workflow.net.least_marking(), &[]);
    for (id, transition) in workflow.net.transitions.iter().enumerate() {
        for arcs in [&transition.inputs, &transition.outputs] {
            assert!(is_unique(arcs.iter().map(|arc| arc.0)), "{}", transition.name);
            assert!(
                arcs.iter().all(|&(place, weight)| place.0 < state.marking.len() && weight > 0)
            );
        }
        assert!(is_unique(transition.effects.iter().map(|effect| effect.0)), "{}", transition.name);
        interpreter.can_fire(&state, id.into());
    }
    for goal in &policy.goals {
        interpreter.holds(&state, &goal.formula);
    }
    assert!(policy.constraints.iter().flat_map(|c| c.rule.tasks()).all(|t| access.is_guarded(t)));
}

fn keep(files: &Files) -> PathBuf {
    let folder = tempfile::Builder::new().prefix("dutyproof-mutant-").tempdir().unwrap().keep();
    for (path, bytes) in files {
        std::fs::write(folder.join(path.file_name().unwrap()), bytes).unwrap();
    }
    folder
}

fn fuzz() {
    let setting = |name, usual| std::env::var(name).map_or(usual, |text| text.parse().unwrap());
    let seeds =
        std::env::var_os("FUZZ_FOLDER").map_or_else(corpus_seeds, |f| folder_seeds(f.as_ref()));
    let mut rng = Rng::with_seed(setting("FUZZ_SEED", 1));
    let (mut accepted, mut refused, mut failures) = (0, 0, Vec::new());
    for seed in seeds {
        let mut sources = Sources::default();
        read::load(&mut sources, &seed.workflows, seed.policy.as_deref()).ok();
        let originals = sources.files();
        for _ in 0..setting("FUZZ_ROUNDS", 20) {
            let Some(victim) = rng.choice(originals) else { break };
            let mut files: Files =
                originals.iter().map(|f| (f.name.path.clone(), f.bytes.clone())).collect();
            files.insert(victim.name.path.clone(), mutate::mutate(&victim.text, &mut rng));
            match catch_unwind(AssertUnwindSafe(|| seed.try_on(&files))) {
                Ok(true) => accepted += 1,
                Ok(false) => refused += 1,
                Err(_) => {
                    failures.push(keep(&files));
                    break;
                }
            }
        }
    }
    println!("{accepted} mutants accepted, {refused} refused");
    assert!(failures.is_empty(), "these mutants fail: {failures:#?}");
    assert!(accepted > 0 && refused > 0);
}

#[test]
fn readers_survive_mutants() {
    let thread = std::thread::Builder::new().stack_size(crate::stack::LARGE_BYTES);
    thread.spawn(fuzz).unwrap().join().unwrap();
}
