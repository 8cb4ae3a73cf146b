//! Each reduction, broken on purpose. Every proof here is for a false verdict, and is what a search
//! with that one fault would give. The kernel must reject it for that fault.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde_json::{Value as Json, json};

use super::certificates::{judge, solver};
use crate::model::{
    Comparison, Effect, Expr, Initial, Property, Sort, System, Value, VarId, Variable,
};
use crate::proof::kernel::Flaw;
use crate::read::load;
use crate::source::Sources;

/// Each word of `net` is `inputs>task>outputs`, with a digit for each place. Place 0 has a token, and
/// ids are in the order of the digits and of the words.
fn system(net: &str, policy: &str) -> System {
    let places = BTreeSet::from_iter(net.chars().filter(char::is_ascii_digit)).into_iter().map(|place| {
        let tokens = u8::from(place == '0');
        format!("<place id='p{place}'><initialMarking><text>{tokens}</text></initialMarking></place>")
    });
    let steps = net.split(' ').map(|word| {
        let [inputs, task, outputs] = Vec::from_iter(word.split('>'))[..] else { panic!("{word}") };
        let inputs =
            inputs.chars().map(|p| format!("<arc id='p{p}{task}' source='p{p}' target='{task}'/>"));
        let outputs = outputs
            .chars()
            .map(|p| format!("<arc id='{task}p{p}' source='{task}' target='p{p}'/>"));
        format!("<transition id='{task}'/>{}", String::from_iter(inputs.chain(outputs)))
    });
    let pnml = format!("<pnml><net id='n'>{}</net></pnml>", String::from_iter(places.chain(steps)));
    let files = [("n.pnml", pnml), ("p.yaml", policy.into())];
    let mut sources =
        Sources::from_archive(files.map(|(name, text)| (name.into(), text.into())).into());
    load(&mut sources, &[PathBuf::from("n.pnml")], Some(Path::new("p.yaml"))).unwrap()
}

/// `x` starts at 0, the first step adds 1 to it, and the second needs it to be below `limit`.
fn counting(net: &str, limit: i64) -> System {
    let mut system = system(net, "");
    let (name, aliases, instance, initial) =
        ("x".into(), Vec::new(), None, Some(Value::integer(0)));
    system.workflow.variables.push(Variable {
        name,
        aliases,
        instance,
        sort: Sort::Integer,
        initial,
        hidden: false,
    });
    let (x, number) = (Expr::Var(VarId(0)), |n| Expr::Const(Value::integer(n)));
    let steps = &mut system.workflow.net.transitions;
    steps[0].effects.push((VarId(0), Effect::Set(Expr::Sum(vec![x.clone(), number(1)]))));
    steps[1].guard = Some(Expr::compare(Comparison::Less, x, number(limit)));
    system
}

fn equation(parts: Json) -> Json {
    let mut all = json!({"lemmas": [], "written_once": {}, "funnels": {"sources": [], "entries": []}, "dormant": []});
    all.as_object_mut().unwrap().extend(parts.as_object().unwrap().clone());
    json!({"state_equation": all})
}

fn after(reductions: Json) -> Json {
    json!({"unreachable": {"reductions": reductions, "conclusion": equation(json!({}))}})
}

fn by(conclusion: Json) -> Json {
    json!({"unreachable": {"reductions": [], "conclusion": conclusion}})
}

fn node(marked: &[usize], edges: Json) -> Json {
    let marked = Vec::from_iter(marked.iter().map(|place| [*place, 1]));
    json!({"marked": marked, "live": [], "performers": {}, "edges": edges})
}

#[track_caller]
fn is_rejected(system: &System, claim: (Property, bool), certificate: Json, why: &str) {
    let found = judge(system, claim, &serde_json::from_value(certificate).unwrap(), &mut solver());
    assert!(matches!(&found, Err(Flaw::Wrong(it)) if it.contains(why)), "{found:?}");
}

const NO_DEADLOCK: (Property, bool) = (Property::DeadlockFree, true);
const CANNOT_FINISH: (Property, bool) = (Property::Completable, false);
const NO_LIVELOCK: (Property, bool) = (Property::LivelockFree, true);
const SEQUENCE: &str = "0>a>1 1>b>2";
/// If ann does a, nobody may do b.
const BARRED: &str = "users: {ann: [A, B], bob: [A]}\nroles: {A: {tasks: [a]}, B: {tasks: [b]}}\nconstraints: [{separate: [a, b]}]";
const THREE_ALIKE: &str = "users: {ann: [A], bob: [A], cy: [A]}\nroles: {A: {tasks: [a, b]}}\nconstraints: [{separate: [a, b]}]";

#[test]
fn a_true_proof_of_this_shape_is_accepted() {
    let proof = serde_json::from_value(after(json!([{"fold": [{"sequence": 1}]}]))).unwrap();
    assert_eq!(judge(&system(SEQUENCE, ""), NO_DEADLOCK, &proof, &mut solver()), Ok(1));
}

#[test]
fn users_who_are_not_spare() {
    let barred = system(SEQUENCE, BARRED);
    let spare = |users: Json| {
        let tasks = json!([{"task": 0, "users": [1]}, {"task": 1, "users": users}]);
        after(json!([{"spare_users": tasks}, {"drop_rules": [0, 1]}]))
    };
    is_rejected(&barred, NO_DEADLOCK, spare(json!([0])), "spare-users.smt2 is satisfiable");
    is_rejected(&barred, NO_DEADLOCK, spare(json!([0, 1])), "not authorised");
    is_rejected(&barred, NO_DEADLOCK, after(json!([{"drop_rules": [0]}])), "may block a task");
    let never = json!([{"never_blocked": after(json!([]))["unreachable"]}, {"drop_rules": [0, 1]}]);
    is_rejected(&barred, NO_DEADLOCK, after(never), "1-state-equation.smt2 is satisfiable");
}

#[test]
fn users_who_are_not_interchangeable() {
    let keep = |tasks: Json, each: usize, kept: Json| {
        after(json!([{"interchangeable_users": {"tasks": tasks, "per_class": each, "kept": kept}}]))
    };
    let alike = system(SEQUENCE, THREE_ALIKE);
    is_rejected(
        &alike,
        CANNOT_FINISH,
        keep(json!([0, 1]), 1, json!([0])),
        "too few users are kept",
    );
    is_rejected(&alike, CANNOT_FINISH, keep(json!([0, 1]), 3, json!([0])), "like too few");
    is_rejected(
        &system(SEQUENCE, BARRED),
        CANNOT_FINISH,
        keep(json!([0]), 2, json!([0])),
        "have other tasks",
    );
}

#[test]
fn a_route_that_can_be_staffed() {
    let (alike, lemma) =
        (system(SEQUENCE, THREE_ALIKE), equation(json!({"lemmas": [{"not_all": [0, 1]}]})));
    is_rejected(&alike, CANNOT_FINISH, by(lemma.clone()), "may have performers");
    let proof =
        json!({"unreachable": {"reductions": [{"unstaffable": [0, 1]}], "conclusion": lemma}});
    is_rejected(&alike, CANNOT_FINISH, proof, "performers.smt2 is satisfiable");
}

#[test]
fn links_that_are_not_true() {
    let policy = |users: &str| {
        let roles = "roles: {A: {tasks: [a]}, B: {tasks: [b]}, C: {tasks: [c]}}";
        let rules = "constraints: [{at-most: 2, tasks: [a, b, c]}, {separate: [a, c]}]";
        system("0>a>1 1>b>2 2>c>3", &format!("users: {users}\n{roles}\n{rules}"))
    };
    let proof = |links: Json| {
        let reductions = json!([{"no_pattern": {"tasks": [0, 1, 2], "links": links}}]);
        let conclusion = equation(json!({"lemmas": [{"not_all": [0, 1, 2]}]}));
        json!({"unreachable": {"reductions": reductions, "conclusion": conclusion}})
    };
    let clashes = || proof(json!([[[[0, 1]], null], [[[1, 2]], null]]));
    let (apart, true_one) =
        (policy("{ann: [A], bob: [B], cy: [C]}"), serde_json::from_value(clashes()));
    assert_eq!(judge(&apart, CANNOT_FINISH, &true_one.unwrap(), &mut solver()), Ok(2));

    let (able, why) = (policy("{ann: [A, B], cy: [C]}"), "pattern.smt2 is satisfiable");
    is_rejected(&able, CANNOT_FINISH, clashes(), why);
    for link in [
        json!([[[0, 1]], [0, 2]]),
        json!([[[0, 1]], [1, 2]]),
        json!([[], [1, 2]]),
        json!([[], null]),
        json!([[[0, 1], [2, 2]], null]),
        json!([[[0, 1], [1, 9]], null]),
    ] {
        is_rejected(&able, CANNOT_FINISH, proof(json!([link, [[[1, 2]], null]])), why);
    }
}

/// A proof that prefers step 0 to step 1 at place 0, by the swaps of these pairs.
fn mirrored(places: &[[u8; 2]], steps: &[[u8; 2]], changes: Json) -> Json {
    let swap = |pairs: &[[u8; 2]]| -> Json {
        pairs.iter().flat_map(|&[a, b]| [(a.to_string(), b), (b.to_string(), a)]).collect()
    };
    let mut mirrors = json!({
        "swaps": [{"places": swap(places), "transitions": swap(steps), "tasks": swap(steps), "variables": {}}],
        "contested": {"sources": [], "entries": [[0, {"places": [0], "source": null}]]},
        "preferences": [{"swap": 0, "place": 0, "steps": [1]}],
        "users": [],
    });
    mirrors.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    by(equation(json!({"mirrors": mirrors})))
}

#[test]
fn copies_that_are_not_alike() {
    const TWINS: &str = "0>a>1 0>b>2 1>c>3 2>d>3";
    let both = |changes| mirrored(&[[1, 2]], &[[0, 1], [2, 3]], changes);
    let proof = serde_json::from_value(both(json!({}))).unwrap();
    assert_eq!(judge(&system(TWINS, ""), NO_DEADLOCK, &proof, &mut solver()), Ok(1));

    let lopsided = system("0>a>1 0>b>2 1>c>3 24>d>3", "");
    is_rejected(&lopsided, NO_DEADLOCK, both(json!({})), "changes the net");
    let unstaffed = "users: {ann: [A]}\nroles: {A: {tasks: [a, b, c]}, D: {tasks: [d]}}";
    is_rejected(&system(TWINS, unstaffed), NO_DEADLOCK, both(json!({})), "things that differ");
    let all = "users: {ann: [A]}\nroles: {A: {tasks: [a, b, c, d]}}\n";
    for rules in [
        "{separate: [b, d]}",
        "{distinct: [b, d]}",
        "{exclude: [ann], tasks: [d]}",
        "{exclude: [ann], tasks: [d]}, {distinct: [c]}",
    ] {
        let barred = system(TWINS, &format!("{all}constraints: [{rules}]"));
        is_rejected(&barred, NO_DEADLOCK, both(json!({})), "changes the rules");
    }
    let watched = system(TWINS, "goals: {g: {never: done(b)}}");
    is_rejected(&watched, (Property::Goal(0), true), both(json!({})), "changes the target");

    let twins = system(TWINS, "");
    let prefer = |steps: &[Json]| {
        let all = steps.iter().map(|steps| json!({"swap": 0, "place": 0, "steps": steps}));
        both(json!({"preferences": Vec::from_iter(all)}))
    };
    is_rejected(&twins, CANNOT_FINISH, prefer(&[json!([0, 1])]), "no image takes the place");
    is_rejected(&twins, CANNOT_FINISH, prefer(&[json!([1]), json!([0])]), "brings back a step");
    is_rejected(&twins, CANNOT_FINISH, prefer(&[json!([3])]), "no image takes the place");

    let mut joined = system("0>a>1 0>b>2 12>c>3", "");
    joined.workflow.net.places[0].initial = Initial::Exactly(2);
    let one_each = |changes| mirrored(&[[1, 2]], &[[0, 1]], changes);
    is_rejected(&joined, CANNOT_FINISH, one_each(json!({})), "starts with several tokens");
    let unproved = one_each(json!({"contested": {"sources": [], "entries": []}}));
    is_rejected(&joined, CANNOT_FINISH, unproved, "several steps may take");
}

#[test]
fn users_who_cannot_be_put_in_order() {
    let ordered = |users: Json| mirrored(&[], &[], json!({"preferences": [], "users": users}));
    let why = "swaps users who differ";
    is_rejected(&system(SEQUENCE, BARRED), CANNOT_FINISH, ordered(json!([[0, 1]])), why);
    let alike = system(SEQUENCE, THREE_ALIKE);
    is_rejected(&alike, CANNOT_FINISH, ordered(json!([[0, 1], [1, 0]])), why);
    let excluded = THREE_ALIKE.replace("[{separate", "[{exclude: [ann], tasks: [a]}, {separate");
    is_rejected(&system(SEQUENCE, &excluded), CANNOT_FINISH, ordered(json!([[0, 1]])), why);
    let named = system(SEQUENCE, &format!("{THREE_ALIKE}\ngoals: {{g: {{never: 'did(bob, a)'}}}}"));
    is_rejected(&named, (Property::Goal(0), true), ordered(json!([[0, 1]])), why);
}

#[test]
fn a_task_that_runs_twice() {
    let funnel = json!({"sources": [], "entries": [[0, {"places": [0], "source": null}]]});
    let looped = system("0>a>1 1>c>0 1>b>2", THREE_ALIKE);
    is_rejected(
        &looped,
        NO_DEADLOCK,
        after(json!([{"run_once": funnel}])),
        "adds tokens to a funnel",
    );
}

#[test]
fn folds_whose_conditions_fail() {
    let fold = |rule: Json| after(json!([{"fold": [rule]}]));
    is_rejected(
        &system(SEQUENCE, BARRED),
        NO_DEADLOCK,
        fold(json!({"sequence": 1})),
        "a step that matters",
    );
    is_rejected(
        &system("0>a>1 12>b>3", ""),
        NO_DEADLOCK,
        fold(json!({"sequence": 1})),
        "other inputs",
    );
    let choice = system("0>a>1 0>b>2 12>c>3 0>d>3", "");
    is_rejected(
        &choice,
        NO_DEADLOCK,
        fold(json!({"twin_place": {"place": 1, "twin": 2}})),
        "no twins",
    );
    is_rejected(
        &choice,
        NO_DEADLOCK,
        fold(json!({"twin_step": {"step": 0, "twin": 3}})),
        "no twins",
    );
}

#[test]
fn twin_places_that_one_step_changes_differently() {
    let twins = after(json!([{"fold": [{"twin_place": {"place": 1, "twin": 2}}]}]));
    is_rejected(&system("0>a>12 12>b>3 12>c>2", ""), NO_DEADLOCK, twins, "no twins");
}

#[test]
fn rings_that_a_token_cannot_go_round_freely() {
    let ring = |place: usize, steps: Json| {
        after(json!([{"fold": [{"ring": {"place": place, "steps": steps}}]}]))
    };
    let one_way = system("0>a>1 1>b>2 1>c>3 24>d>3", "");
    is_rejected(&one_way, NO_DEADLOCK, ring(1, json!([1])), "cannot go round");
    is_rejected(&one_way, NO_DEADLOCK, ring(2, json!([1])), "cannot go round");
    is_rejected(&one_way, NO_DEADLOCK, ring(1, json!([1, 3])), "more than move a token");
    let apart = system("0>a>1 1>b>0 2>c>3 3>d>2 3>e>4", "");
    let no_way_out = json!({"halting": {
        "reductions": ring(0, json!([0, 1, 2, 3]))["unreachable"]["reductions"],
        "way_out": {"exits": {"back": [0, 1, 2, 3], "counters": [], "cornered": after(json!([]))["unreachable"]}},
    }});
    is_rejected(&apart, NO_LIVELOCK, no_way_out, "cannot go round");
    let round = "0>a>1 1>b>0 0>c>2";
    is_rejected(&system(round, BARRED), NO_DEADLOCK, ring(0, json!([0, 1])), "a step that matters");
    is_rejected(&system(round, ""), CANNOT_FINISH, ring(1, json!([0, 1])), "starts with a token");
}

#[test]
fn tasks_that_no_fold_shows() {
    let claim = (Property::NoDeadTasks, true);
    let shown = |folds: Json| {
        let run =
            json!({"marked": [[0, 1]], "values": [], "unused": [], "steps": [{"transition": 0}]});
        json!({"folded_tasks": {"unused": [], "folds": folds, "runs": [run]}})
    };
    let follows = shown(json!([{"sequence": 1}]));
    let proof = serde_json::from_value(follows.clone()).unwrap();
    assert_eq!(judge(&system(SEQUENCE, ""), claim, &proof, &mut solver()), Ok(0));
    is_rejected(&system("0>a>2 1>b>2", ""), claim, follows.clone(), "in none of the runs");
    is_rejected(&system("0>a>1 1>b>3 2>c>1", ""), claim, follows.clone(), "in none of the runs");
    is_rejected(&counting(SEQUENCE, 1), claim, follows, "a step that matters");
    let twins = shown(json!([{"twin_step": {"step": 1, "twin": 0}}]));
    is_rejected(&system("0>a>2 01>b>01", ""), claim, twins, "no twins");
}

#[test]
fn data_that_matters() {
    let stuck = counting(SEQUENCE, 1);
    is_rejected(&stuck, NO_DEADLOCK, after(json!([{"slice": [0]}])), "an unused variable is read");
    is_rejected(&stuck, NO_DEADLOCK, after(json!(["free_conditions"])), "stuck on a condition");
    let zero = json!({"0": ["0", "0", null, null]});
    let invariant = Vec::from_iter((0..3).map(|place| json!([[[place, 1]], zero])));
    let ranges =
        json!([{"ranges": {"invariant": invariant, "settled": [[1, true]], "limits": []}}]);
    is_rejected(&stuck, NO_DEADLOCK, after(ranges), "ranges.smt2 is satisfiable");
}

#[test]
fn lemmas_on_data_that_are_false() {
    let twice = by(equation(json!({"written_once": {"0": []}})));
    is_rejected(&counting("0>a>0 0>b>1", 9), CANNOT_FINISH, twice, "written twice");
    let dormant =
        by(equation(json!({"dormant": [{"variables": [0], "steps": [1], "wakers": []}]})));
    is_rejected(&counting(SEQUENCE, 9), CANNOT_FINISH, dormant, "does not start false");
}

#[test]
fn an_exploration_that_leaves_states_out() {
    let choice = system("0>a>1 0>b>2 13>c>2", "");
    let explored = |nodes: &[Json]| by(json!({"exploration": nodes}));
    let one_order = explored(&[node(&[0], json!([[1, 1]])), node(&[2], json!([]))]);
    is_rejected(&choice, NO_DEADLOCK, one_order, "lacks a step");
    let merged = explored(&[node(&[0], json!([[0, 1], [1, 1]])), node(&[2], json!([]))]);
    is_rejected(&choice, NO_DEADLOCK, merged, "lacks its states");
    let pruned = explored(&[node(&[0], json!([[0, null], [1, 1]])), node(&[2], json!([]))]);
    is_rejected(&choice, NO_DEADLOCK, pruned, "edge.smt2 is satisfiable");
}

#[test]
fn a_task_that_uses_people_up() {
    let board = "users: {a: A, b: A, c: A, d: A, e: A, f: A}\nroles: {A: {tasks: [a]}}\nconstraints: [distinct: a]";
    let signing = system("0>a>1 1>b>0 1>c>2", board);
    let spare = json!([{"spare_users": [{"task": 0, "users": [0, 1]}]}, {"drop_rules": [0]}]);
    is_rejected(&signing, NO_DEADLOCK, after(spare), "has another rule");
    let few = json!({"tasks": [0], "per_class": 5, "kept": [0, 1, 2, 3, 4]});
    let few = after(json!([{"interchangeable_users": few}]));
    is_rejected(&signing, NO_DEADLOCK, few, "any number of users");
    // Without the tally, the second signature would lead to the node of the first.
    let mut nodes =
        [(0, json!([[0, 1]])), (1, json!([[1, 3], [2, 2]])), (2, json!([])), (0, json!([[0, 1]]))]
            .map(|(place, edges)| node(&[place], edges));
    nodes[1..].iter_mut().for_each(|node| node["performers"] = json!({"0": 6}));
    let merged = by(json!({"exploration": nodes}));
    is_rejected(&signing, NO_DEADLOCK, merged.clone(), "lacks its states");
    let unruled = system("0>a>1 1>b>0 1>c>2", board.split("constraints").next().unwrap());
    let proof = serde_json::from_value(merged).unwrap();
    assert!(judge(&unruled, NO_DEADLOCK, &proof, &mut solver()).is_ok());
}

#[test]
fn cases_that_miss_a_task() {
    let proof = json!({"dead_tasks": {"tasks": [0, 1], "proof": {"reductions": [], "conclusion": {"cases": []}}}});
    is_rejected(&system(SEQUENCE, ""), (Property::NoDeadTasks, false), proof, "do not cover");
}

#[test]
fn loops_that_do_not_end() {
    let halting = |way: Json| json!({"halting": {"reductions": [], "way_out": way}});
    let exits = |back: Json, counters: Json, cornered: &Json| {
        halting(json!({"exits": {"back": back, "counters": counters, "cornered": cornered}}))
    };
    let (endless, proof) = (system("0>a>1 1>b>0 2>c>3", ""), &after(json!([]))["unreachable"]);
    is_rejected(
        &endless,
        NO_LIVELOCK,
        exits(json!([]), json!([]), &Json::Null),
        "may go on for ever",
    );
    is_rejected(
        &endless,
        NO_LIVELOCK,
        exits(json!([1]), json!([]), &Json::Null),
        "only steps that go back",
    );
    is_rejected(&endless, NO_LIVELOCK, exits(json!([1]), json!([]), proof), "is satisfiable");
    let nodes = [node(&[0], json!([[0, 1]])), node(&[1], json!([[1, 0]]))];
    let graph =
        json!({"graph": {"steering": [], "reductions": [], "nodes": nodes, "order": [0, 1]}});
    is_rejected(&endless, NO_LIVELOCK, halting(graph), "node.smt2 is satisfiable");
    let counter = exits(json!([]), json!([{"step": 1, "within": []}]), &Json::Null);
    is_rejected(&counting("0>a>0 0>b>0 1>c>2", 9), NO_LIVELOCK, counter, "without counting");
}

#[test]
fn stand_ins_whom_the_policy_does_not_allow() {
    let actor = |user: usize, role: usize| json!({"user": user, "role": role});
    let steps =
        json!([{"transition": 0, "actor": actor(1, 0)}, {"transition": 1, "actor": actor(0, 1)}]);
    let run = json!({"marked": [[0, 1]], "values": [], "unused": [], "steps": steps});
    let resilient = |groups: Json, stand_ins: Json| {
        let way = json!({"groups": groups, "runs": [run], "stand_ins": stand_ins});
        json!({"resilient": {"reductions": [], "spare": [], "ways": [way]}})
    };
    let (barred, claim) = (system(SEQUENCE, BARRED), (Property::Resilient(1), true));
    let alone = json!([[[0, actor(0, 0)], [1, actor(0, 1)]]]);
    is_rejected(&barred, claim, resilient(json!([[0, 1]]), alone), "does not allow some stand-ins");
    is_rejected(&barred, claim, resilient(json!([[0], [1]]), json!([])), "groups share a rule");
    is_rejected(
        &barred,
        claim,
        resilient(json!([[0, 1]]), json!([])),
        "absence.smt2 is satisfiable",
    );
}
