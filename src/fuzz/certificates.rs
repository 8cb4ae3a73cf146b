//! The kernel on true certificates of other systems, and on mutants of those certificates. Where the
//! verdict has become false, it must certify none, and it must never panic.

use std::path::Path;
use std::time::Duration;

use fastrand::Rng;
use indicatif::ProgressBar;
use serde_json::Value as Json;

use crate::diagnose::Effort;
use crate::model::{Access, Effect, Expr, Initial, Interpreter, Property, System};
use crate::proof::Certificate;
use crate::proof::kernel::{Flaw, certify};
use crate::property::{Report, Request, Verdict, check};
use crate::reach::{Options, Reduce};
use crate::read::load;
use crate::smt::{Encoding, Kind, Limits, Pool, Solver};
use crate::source::Sources;

/// Between them they have every kind of certificate.
const SYSTEMS: [(&str, Option<&str>); 7] = [
    ("purchase-order/order.bpel", Some("purchase-order/fixed.yaml")),
    ("purchase-order/order.bpel", Some("purchase-order/printed.yaml")),
    ("goals/refund.bpel", Some("goals/data.yaml")),
    ("goals/payment.bpel", Some("goals/roles.yaml")),
    ("bpmn/reminder.bpmn", Some("bpmn/reminder.yaml")),
    ("bpmn/loop.bpmn", None),
    ("nets/weights.pnml", None),
];
const SYSTEM_MUTANTS: usize = 12;
const CERTIFICATE_MUTANTS: usize = 12;

pub fn solver() -> Pool {
    let limits = Limits { timeout: Duration::MAX, jobs: None };
    Pool::new(Solver::on_path(Kind::Yices).unwrap(), limits, ProgressBar::hidden())
}

pub fn judge(
    system: &System,
    claim: (Property, bool),
    certificate: &Certificate,
    pool: &mut Pool,
) -> Result<usize, Flaw> {
    let access = &Access::new(&system.policy, system.workflow.tasks.len());
    certify(Interpreter { system, access }, claim, certificate, "test", pool).unwrap()
}

fn reports(system: &System, look_ahead: bool, pool: &mut Pool) -> Vec<Report> {
    let options = Options {
        reduce: Reduce::Always,
        look_ahead,
        max_nodes: 300,
        ..Options::new(Encoding::Ground)
    };
    let properties = Property::all(&system.policy, Some(1));
    let request =
        Request { properties, options, diagnosis: Effort::None, twins: false, certify: false };
    check(system, &request, pool).unwrap().reports
}

/// One change that keeps every id, so that the old certificates still make sense.
fn mutate_system(system: &mut System, rng: &mut Rng) {
    let (net, policy) = (&mut system.workflow.net, &mut system.policy);
    let (places, steps) = (net.places.len(), net.transitions.len());
    let (place, step) = (rng.usize(..places), rng.usize(..steps));
    let is_unused = |arcs: &[(_, u64)]| arcs.iter().all(|arc| arc.0 != place.into());
    let aborts = net.aborts(&net.transitions[step])
        || net.places[place].kind == crate::model::PlaceKind::Abort;
    let transition = &mut net.transitions[step];
    match rng.usize(..8) {
        0 | 1 if !policy.users.is_empty() => {
            let user = rng.usize(..policy.users.len());
            policy.users[user].roles = vec![rng.usize(..policy.roles.len()).into()];
        }
        2 if !policy.constraints.is_empty() => {
            _ = policy.constraints.remove(rng.usize(..policy.constraints.len()))
        }
        3 if !aborts && is_unused(&transition.outputs) => {
            transition.outputs.push((place.into(), 1))
        }
        4 if !aborts && is_unused(&transition.inputs) => transition.inputs.push((place.into(), 1)),
        5 if !aborts => net.places[place].initial = Initial::Exactly(1),
        6 if !transition.effects.is_empty() => transition.effects[0].1 = Effect::Any,
        _ => {
            transition.guard =
                Some(transition.guard.take().map_or(Expr::truth(false), Expr::negated))
        }
    }
}

/// Changes a number, or drops or repeats an entry of a list, somewhere in `json`.
fn mutate_json(json: &mut Json, rng: &mut Rng) {
    match json {
        Json::Array(items) if !items.is_empty() => match (rng.usize(..items.len()), rng.usize(..8))
        {
            (at, 0) => _ = items.remove(at),
            (at, 1) => items.push(items[at].clone()),
            (at, _) => mutate_json(&mut items[at], rng),
        },
        Json::Object(entries) if !entries.is_empty() => {
            let at = rng.usize(..entries.len());
            entries.values_mut().skip(at).take(1).for_each(|value| mutate_json(value, rng));
        }
        Json::Number(_) => *json = [0, 1, rng.u64(..12), 1 << 40, u64::MAX][rng.usize(..5)].into(),
        other => *other = Json::Null,
    }
}

#[test]
fn no_false_verdict_is_certified() {
    let (corpus, pool) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus"), &mut solver());
    let seed = std::env::var("FUZZ_SEED").map_or(1, |seed| seed.parse().unwrap());
    let (rng, mut false_claims) = (&mut Rng::with_seed(seed), 0);
    for ((workflow, policy), look_ahead) in
        SYSTEMS.into_iter().flat_map(|it| [(it, true), (it, false)])
    {
        let policy = policy.map(|policy| corpus.join(policy));
        let system =
            load(&mut Sources::default(), &[corpus.join(workflow)], policy.as_deref()).unwrap();
        let claims = reports(&system, look_ahead, pool);
        for _ in 0..SYSTEM_MUTANTS {
            let mut mutant = system.clone();
            mutate_system(&mut mutant, rng);
            for (old, new) in claims.iter().zip(reports(&mutant, true, pool)) {
                let Some(certificate) = &old.certificate else { continue };
                if new.verdict == old.verdict || new.verdict == Verdict::Inconclusive {
                    continue;
                }
                let (claim, mut json) =
                    ((old.property, old.verdict == Verdict::Holds), serde_json::json!(certificate));
                assert!(judge(&system, claim, certificate, pool).is_ok(), "{workflow}: {claim:?}");
                for round in 0..CERTIFICATE_MUTANTS {
                    if let Ok(forged) = serde_json::from_value(json.clone()) {
                        assert!(
                            judge(&mutant, claim, &forged, pool).is_err(),
                            "{workflow}: {claim:?}\n{json}"
                        );
                        false_claims += 1;
                    }
                    if round % 3 == 0 {
                        json = serde_json::json!(certificate);
                    }
                    mutate_json(&mut json, rng);
                }
            }
        }
    }
    println!("{false_claims} false claims were rejected");
    assert!(false_claims > 500, "only {false_claims} false claims were tried");
}
