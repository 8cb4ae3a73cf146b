//! The same-performer encoding against a search through all choices of performers.

#![allow(clippy::unwrap_used, reason = "these are tests")]

mod common;

use common::{SOLVERS, Scratch};
use fastrand::Rng;
use serde_json::{Map, Value, json};

/// Role `n + 1` is above role `n` for even `n`.
const ROLES: usize = 4;

#[derive(Clone, Copy)]
struct Actor {
    user: usize,
    role: usize,
    delegate: Option<usize>,
}

impl Actor {
    fn people(&self) -> Vec<usize> {
        [self.user].into_iter().chain(self.delegate).collect()
    }
}

/// Whether the performers of those of a rule's tasks that have run, in the rule's order, meet it.
type Test = Box<dyn Fn(&[Actor]) -> bool>;

/// Tasks in a row, under a policy that is kept both as text and as plain tests.
#[derive(Default)]
struct Case {
    users: usize,
    /// By task.
    actors: Vec<Vec<Actor>>,
    rules: Vec<(Vec<usize>, Test)>,
    constraints: Vec<Value>,
    policy: Map<String, Value>,
}

fn names(prefix: &str, ids: &[usize]) -> Vec<String> {
    ids.iter().map(|id| format!("{prefix}{id}")).collect()
}

fn some(rng: &mut Rng, count: usize, of: usize) -> Vec<usize> {
    let mut all: Vec<usize> = (0..of).collect();
    rng.shuffle(&mut all);
    all[..count].to_vec()
}

impl Case {
    /// `roles_of` is by user and `granted` by task. Roles have juniors only if `is_ladder`.
    fn new(roles_of: &[Vec<usize>], granted: &[Vec<usize>], is_ladder: bool) -> Self {
        let roles = roles_of.iter().chain(granted).flatten().max().unwrap().max(&ROLES) + 1;
        let junior = |role: usize| (is_ladder && role % 2 == 1).then(|| role - 1);
        let mut case = Self { users: roles_of.len(), ..Self::default() };
        for allowed in granted {
            let may = |&r: &usize| allowed.iter().any(|&a| a == r || Some(a) == junior(r));
            let actors = roles_of.iter().enumerate().flat_map(|(user, roles)| {
                let roles = roles.iter().copied().filter(may);
                roles.map(move |role| Actor { user, role, delegate: None })
            });
            case.actors.push(actors.collect());
        }
        let users = roles_of.iter().enumerate();
        let users = users.map(|(user, roles)| (format!("u{user}"), json!(names("r", roles))));
        let role = |role: usize| {
            let tasks: Vec<_> =
                (0..granted.len()).filter(|&t| granted[t].contains(&role)).collect();
            let inherits = names("r", junior(role).as_slice());
            (format!("r{role}"), json!({"tasks": names("t", &tasks), "inherits": inherits}))
        };
        case.policy.insert("users".into(), users.collect());
        case.policy.insert("roles".into(), (0..roles).map(role).collect());
        case
    }

    fn add(&mut self, tasks: Vec<usize>, text: Value, test: impl Fn(&[Actor]) -> bool + 'static) {
        self.constraints.push(text);
        self.rules.push((tasks, Box::new(test)));
    }

    fn separate(&mut self, tasks: Vec<usize>) {
        let text = json!({"separate": names("t", &tasks)});
        self.add(tasks, text, |actors| !matches!(actors, [a, b] if a.user == b.user));
    }

    fn at_most(&mut self, limit: usize, tasks: Vec<usize>) {
        let text = json!({"at-most": limit, "tasks": names("t", &tasks)});
        self.add(tasks, text, move |actors| {
            let people = actors.iter().flat_map(Actor::people);
            people.collect::<std::collections::BTreeSet<_>>().len() <= limit
        });
    }

    fn relate(&mut self, two: Vec<usize>, text: Value, test: impl Fn(&[Actor]) -> bool + 'static) {
        self.add(two, text, move |actors| actors.len() < 2 || test(actors));
    }

    fn any_rule(&mut self, rng: &mut Rng) {
        let tasks = some(rng, 2, self.actors.len());
        let (two, half) = (names("t", &tasks), some(rng, self.users / 2 + 1, self.users));
        let each = |a: &[Actor], test: &dyn Fn(usize, usize) -> bool| {
            a[0].people().iter().all(|&x| a[1].people().iter().all(|&y| test(x, y)))
        };
        match rng.usize(..14) {
            0 => self.relate(tasks, json!({"bind": two}), |a| a[0].user == a[1].user),
            1 => self
                .relate(tasks, json!({"bind": two, "level": "role"}), |a| a[0].role == a[1].role),
            2 => self.relate(tasks, json!({"separate": two, "level": "role"}), |a| {
                a[0].role != a[1].role
            }),
            3 => self.relate(tasks, json!({"senior": two}), |a| {
                a[0].role % 2 == 0 && a[1].role == a[0].role + 1
            }),
            4 => self.relate(
                tasks,
                json!({"separate": two, "domain": names("u", &half)}),
                move |a| each(a, &|x, y| x != y || !half.contains(&x)),
            ),
            5 => self.relate(tasks, json!({"bind": two, "domain": names("u", &half)}), move |a| {
                a[0].user == a[1].user || a.iter().any(|actor| !half.contains(&actor.user))
            }),
            6 => {
                let draw = |_| [rng.usize(..self.users), rng.usize(..self.users)];
                let pairs: std::collections::BTreeSet<_> = (0..12).map(draw).collect();
                let listed: Vec<_> = pairs.iter().map(|pair| names("u", pair)).collect();
                self.relate(tasks, json!({"relate": two, "pairs": listed}), move |a| {
                    each(a, &|x, y| pairs.contains(&[x, y]))
                });
            }
            7 => {
                let teams = [half, some(rng, 2, self.users)];
                let listed = teams.each_ref().map(|team| names("u", team));
                self.add(tasks, json!({"one-team": listed, "tasks": two}), move |a| {
                    let fits = |team: &Vec<usize>| {
                        a.iter().flat_map(Actor::people).all(|user| team.contains(&user))
                    };
                    teams.iter().any(fits)
                });
            }
            _ => self.relate(tasks, json!({"separate": two}), move |a| each(a, &|x, y| x != y)),
        }
    }

    fn delegate(&mut self, rng: &mut Rng) {
        let task = rng.usize(..self.actors.len());
        let Some(from) = rng.choice(&self.actors[task]).map(|actor| actor.user) else { return };
        let to = (from + 1) % self.users;
        let own = self.actors[task].clone().into_iter().filter(|actor| actor.user == from);
        self.actors[task].extend(own.map(|actor| Actor { delegate: Some(to), ..actor }));
        let (from, to, tasks) = (format!("u{from}"), format!("u{to}"), names("t", &[task]));
        self.policy.insert("delegations".into(), json!([{"from": from, "to": to, "tasks": tasks}]));
    }

    /// How far a run can get whose first performers are `chosen`.
    fn longest_run(&self, chosen: &mut Vec<Actor>) -> usize {
        let mut longest = chosen.len();
        for &actor in self.actors.get(chosen.len()).into_iter().flatten() {
            chosen.push(actor);
            let is_met = |(tasks, test): &(Vec<usize>, Test)| {
                test(&tasks.iter().filter_map(|&t| chosen.get(t).copied()).collect::<Vec<_>>())
            };
            if longest < self.actors.len() && self.rules.iter().all(is_met) {
                longest = longest.max(self.longest_run(chosen));
            }
            chosen.pop();
        }
        longest
    }

    fn net(&self) -> String {
        let step = |t: usize| {
            format!(
                "<transition id='t{t}'><name><text>t{t}</text></name></transition>\
                 <place id='p{0}'/><arc id='a{t}' source='p{t}' target='t{t}'/>\
                 <arc id='b{t}' source='t{t}' target='p{0}'/>",
                t + 1
            )
        };
        let steps: String = (0..self.actors.len()).map(step).collect();
        let start = "<place id='p0'><initialMarking><text>1</text></initialMarking></place>";
        format!("<pnml><net id='row'>{start}{steps}</net></pnml>")
    }

    /// Checks how far runs get. Returns whether they finish, and the report with reductions.
    fn compare(mut self, seed: u64) -> (bool, String) {
        let dead: Vec<usize> = (self.longest_run(&mut Vec::new())..self.actors.len()).collect();
        let folder = Scratch::new();
        folder.write("row.pnml", self.net());
        self.policy.insert("constraints".into(), self.constraints.into());
        let policy = format!("{:#}", Value::from(self.policy));
        folder.write("policy.json", &policy);
        // Without reductions, the patterns are part of the look-ahead.
        let [_, report] = ["never", "always"].map(|reduce| {
            let command = format!(
                "check row.pnml --policy policy.json --property completable --property no-dead-tasks \
                 --reduce {reduce} --encoding ground --diagnose never --certify --format json --solver {}",
                SOLVERS[seed as usize % SOLVERS.len()]
            );
            let ran = folder.run(&command.split(' ').collect::<Vec<_>>());
            let context = format!("seed {seed}: {command}\n{}{policy}", ran.stderr);
            let verdict = if dead.is_empty() { "holds" } else { "violated" };
            assert_eq!(ran.verdicts()["completable"], verdict, "{context}");
            let expected = json!((!dead.is_empty()).then(|| names("t", &dead)));
            assert_eq!(ran.json()["properties"][1]["dead_tasks"], expected, "{context}");
            assert_eq!(ran.json()["properties"][0]["certified"], true, "{context}");
            ran.stdout
        });
        (dead.is_empty(), report)
    }
}

const GUESSED: &str = "pattern before users";
const WITH_USERS: &str = "same-performer patterns";

/// Each of `methods` must give both answers so often, or the comparison says little.
fn compare_all(seeds: u64, methods: &[(&str, usize)], draw: impl Fn(&mut Rng) -> Case) {
    let compare = |seed| draw(&mut Rng::with_seed(seed)).compare(seed);
    let answers = Vec::from_iter((0..seeds).map(compare));
    for &(method, least) in methods {
        for answer in [true, false] {
            let count = answers.iter().filter(|it| it.0 == answer && it.1.contains(method)).count();
            assert!(count >= least, "{method} said {answer} only {count} times");
        }
    }
}

#[test]
fn any_mix_of_rules_gets_the_answer_of_exhaustive_search() {
    compare_all(120, &[(GUESSED, 12), (WITH_USERS, 4)], |rng| {
        let (tasks, users) = (rng.usize(4..=7), rng.usize(4..=6));
        let mut draw = |count| -> Vec<Vec<usize>> {
            let sizes: Vec<usize> = (0..count).map(|_| rng.usize(1..=2)).collect();
            sizes.into_iter().map(|size| some(rng, size, ROLES)).collect()
        };
        let mut case = Case::new(&draw(users), &draw(tasks), true);
        if rng.usize(..4) == 0 {
            case.delegate(rng);
        }
        for _ in 0..rng.usize(1..=3) {
            let size = rng.usize(2..=tasks.min(5));
            case.at_most(rng.usize(size / 2..size), some(rng, size, tasks));
        }
        (0..rng.usize(1..=4)).for_each(|_| case.any_rule(rng));
        case
    });
}

#[test]
fn a_limit_on_many_tasks_is_counted_right() {
    const TASKS: usize = 14;
    const USERS: usize = 13;
    compare_all(18, &[(WITH_USERS, 4)], |rng| {
        let own_role: Vec<_> = (0..USERS).map(|user| vec![user]).collect();
        let granted: Vec<_> = (0..TASKS).map(|_| some(rng, 2, USERS)).collect();
        let mut case = Case::new(&own_role, &granted, false);
        case.at_most(5, (0..TASKS).collect());
        case
    });
}

/// Few users may do three tasks, so that a search for a pattern runs into dead ends.
#[test]
fn overlapping_limits_get_the_answer_of_exhaustive_search() {
    const TASKS: usize = 10;
    const USERS: usize = 12;
    compare_all(36, &[(GUESSED, 6)], |rng| {
        let own_role: Vec<_> = (0..USERS).map(|user| vec![user]).collect();
        let granted: Vec<_> = (0..TASKS).map(|_| some(rng, 3, USERS)).collect();
        let mut case = Case::new(&own_role, &granted, false);
        (0..rng.usize(3..=6)).for_each(|_| case.at_most(3, some(rng, 5, TASKS)));
        (0..rng.usize(3..=6)).for_each(|_| case.separate(some(rng, 2, TASKS)));
        case
    });
}
