//! Rings: places between which a token can move freely count as one.
//!
//! In the runs that the small net stands for, a token waits in the first place of its ring. It goes
//! to another place just before a step takes it, and comes back just after a step has given it.

use std::collections::{BTreeMap, VecDeque};

use petgraph::graphmap::DiGraphMap;

use super::words::Word;
use super::work::{GIVES, TAKES, Work};
use crate::model::{PlaceId, TransitionId};
use crate::proof::Fold;

/// No step comes to stand for more than this many times the transitions of the whole net.
const LONGEST: usize = 4;

/// Whether there was a ring to fold.
pub fn fold(work: &mut Work) -> bool {
    let is_free = |place: PlaceId| {
        work.hidden(place) == Some(0) && work.users[place][TAKES].iter().all(|&t| work.is_plain(t))
    };
    let is_free = Vec::from_iter(work.net.place_ids().map(is_free));
    let moves = work.net.transition_ids().filter_map(|id| ends(work, id));
    let graph = DiGraphMap::<_, ()>::from_edges(
        moves.filter(|&[from, to]| is_free[from] && is_free[to]).map(|[from, to]| (from, to)),
    );
    let before = work.rules.len();
    for mut places in petgraph::algo::kosaraju_scc(&graph).into_iter().filter(|it| it.len() > 1) {
        places.sort_unstable();
        merge(work, &places);
    }
    work.rules.len() > before
}

/// The places between which a step moves one token, if it does no more than that.
fn ends(work: &Work, id: TransitionId) -> Option<[PlaceId; 2]> {
    let step = Some(&work.steps[id]).filter(|_| work.is_plain(id))?;
    Some([step.sole(TAKES)?, step.sole(GIVES)?])
}

fn merge(work: &mut Work, places: &[PlaceId]) {
    let (home, mut steps) = (places[0], Vec::new());
    let ways = [TAKES, GIVES].map(|side| ways(work, places, side, &mut steps));
    let mut words = BTreeMap::new();
    for (side, ways) in ways.iter().enumerate() {
        for (&place, &way) in ways.iter().filter(|it| *it.0 != home) {
            for &id in &work.users[place][side] {
                let word = words.entry(id).or_insert(work.steps[id].word);
                let [first, second] = if side == TAKES { [way, *word] } else { [*word, way] };
                *word = work.words.join(first, second);
                if work.steps[id].weight(side, place) > 1
                    || word.length > LONGEST * work.steps.len()
                {
                    return;
                }
            }
        }
    }
    words.into_iter().for_each(|(id, word)| work.steps[id].word = word);
    for (&place, side) in places[1..].iter().flat_map(|place| [(place, TAKES), (place, GIVES)]) {
        for (id, weight) in work.detach(place, side) {
            work.attach(id, side, home, weight);
        }
    }
    steps.sort_unstable();
    steps.dedup();
    work.rules.push(Fold::Ring { place: home, steps });
}

/// By place, a shortest way there from the first if `side` takes, or else from there to the first.
/// The steps of these ways are added to `steps`.
fn ways(
    work: &mut Work,
    places: &[PlaceId],
    side: usize,
    steps: &mut Vec<TransitionId>,
) -> BTreeMap<PlaceId, Word> {
    let mut ways = BTreeMap::from([(places[0], Word::default())]);
    let mut pending = VecDeque::from([places[0]]);
    while let Some(near) = pending.pop_front() {
        for &id in &work.users[near][side] {
            let Some(far) = ends(work, id).map(|ends| ends[1 - side]) else { continue };
            if places.binary_search(&far).is_ok() && !ways.contains_key(&far) {
                let (way, step) = (ways[&near], work.steps[id].word);
                let [first, second] = if side == TAKES { [way, step] } else { [step, way] };
                ways.insert(far, work.words.join(first, second));
                pending.push_back(far);
                steps.push(id);
            }
        }
    }
    ways
}
