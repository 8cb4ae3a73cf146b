//! Guesses at performers under limits on the number of people, by first choosing which tasks share one.
//!
//! See Karapetyan, Parkes, Gutin and Gagarin, "Pattern-based approach to the workflow satisfiability
//! problem with user-independent constraints" (2019). Where it finds no pattern, it has met the few
//! facts about users that a solver needs to show that there is none.

mod backtrack;
mod blocks;
mod trail;

use std::collections::{BTreeMap, BTreeSet};

use self::backtrack::{Backtracker, End};
use self::blocks::Blocks;
use self::trail::Literal;
use crate::model::{Actor, Cast, Interpreter, Link, Pair, Sharing, State, TaskId};

/// How many clauses and pairs may be looked at, which takes about 20 seconds.
const EFFORT: usize = 2_000_000_000;
/// After so many patterns without performers, the users are the hard part.
const MAX_PATTERNS: usize = 20;

pub enum Staffed {
    /// They meet all rules.
    Found(BTreeMap<TaskId, Actor>),
    /// With these, the demands seem to contradict each other.
    Refuted(Vec<Link>),
    Unknown,
}

/// Looks for a performer of each of `tasks`, in a pattern that meets `sharing`. `cast` shows them, and
/// none has run before.
pub fn staff(
    model: Interpreter,
    cast: &Cast,
    tasks: &BTreeSet<TaskId>,
    sharing: &Sharing,
) -> Staffed {
    let tasks = Vec::from_iter(tasks.iter().copied());
    let rights = Vec::from_iter(tasks.iter().map(|&task| cast.users(task, &model.system.policy)));
    let named = BTreeSet::from_iter(sharing.some_of.iter().flatten().chain(&sharing.none_of));
    let named: Vec<Pair> = named.into_iter().copied().collect();
    let index = |task| tasks.partition_point(|&it| it < task);
    let pairs = Vec::from_iter(named.iter().map(|&(a, b)| (index(a), index(b))));
    let same = |pair: &Pair| Literal::same(named.partition_point(|it| it < pair));

    let mut search = Backtracker::new(Blocks::new(&rights, &pairs), EFFORT);
    sharing.none_of.iter().for_each(|pair| search.demand(vec![!same(pair)]));
    sharing.some_of.iter().for_each(|pairs| search.demand(pairs.iter().map(same).collect()));
    search.begin();
    for tried in 0..MAX_PATTERNS {
        match search.run() {
            End::Pattern => match performers(model, cast, &tasks, &search.blocks) {
                Ok(performers) => return Staffed::Found(performers),
                Err(leader) => search.demand(search.links_of(leader).map(|it| !it).collect()),
            },
            End::Refuted if tried == 0 => {
                let link = |lemma: &[Literal]| {
                    let of = |is_same| {
                        let some = lemma.iter().filter(move |it| it.is_same() == is_same);
                        some.map(|it| named[it.pair()])
                    };
                    Link(of(false).collect(), of(true).next())
                };
                return Staffed::Refuted(search.lemmas().map(link).collect());
            }
            End::Refuted | End::OutOfEffort => break,
        }
    }
    Staffed::Unknown
}

/// Gives each block the first user whom the rules still allow, or names a block that has none.
fn performers(
    model: Interpreter,
    cast: &Cast,
    tasks: &[TaskId],
    blocks: &Blocks,
) -> Result<BTreeMap<TaskId, Actor>, usize> {
    let mut leaders = Vec::from_iter((0..tasks.len()).filter(|&it| blocks.leader[it] == it));
    leaders.sort_by_cached_key(|&leader| blocks.users[leader].count_ones(..));
    let mut state = model.start(Vec::new(), &[]);
    for leader in leaders {
        let block = Vec::from_iter(blocks.members[leader].iter().map(|&member| tasks[member]));
        if !blocks.users[leader].ones().any(|user| assign(model, cast, &block, user, &mut state)) {
            return Err(leader);
        }
    }
    Ok(tasks.iter().filter_map(|&task| Some((task, *state.history[task].first()?))).collect())
}

/// Has `user` perform all of `block` in `state`, or none of it if a rule objects.
fn assign(
    model: Interpreter,
    cast: &Cast,
    block: &[TaskId],
    user: usize,
    state: &mut State,
) -> bool {
    for &task in block {
        let actors = cast.actors(task).map_or(&[][..], |all| all);
        let own = actors[actors.partition_point(|it| it.user.0 < user)..].iter().copied();
        let mut own = own.take_while(|it| it.user.0 == user);
        let Some(actor) = own.find(|&it| model.objections(state, task, it).next().is_none()) else {
            for &task in block {
                (state.done[task], state.history[task]) = (false, BTreeSet::new());
            }
            return false;
        };
        state.record(task, Some(actor));
    }
    true
}
