//! Guesses at swaps of two copies of a process. Each must still be checked against the system.
//!
//! Tasks and variables say which copy they belong to. Places and transitions follow by colour
//! refinement: see McKay and Piperno, "Practical graph isomorphism, II" (2014).

use std::cell::LazyCell;
use std::collections::{BTreeMap, BTreeSet};

use super::Structure;
use crate::model::{
    Instance, Mirror, Mirrors, Net, Preference, Swap, TaskId, Transition, TransitionId, VarId,
    Workflow, numbered,
};

const MAX_ROUNDS: usize = 64;
/// How many places and transitions may be coloured for one net.
const EFFORT: usize = 2_000_000;

/// For each copy of a process, its swap with the next.
pub fn of_copies(workflow: &Workflow, net: &Net) -> Vec<Mirror> {
    let tasks = by_copy::<TaskId>(workflow.tasks.iter().map(|it| &it.instance));
    if tasks.is_empty() {
        return Vec::new();
    }
    let variables = by_copy::<VarId>(workflow.variables.iter().map(|it| &it.instance));
    let mut plain = Colours::new(net, &Swap(BTreeMap::new()), &Swap(BTreeMap::new()));
    let rounds = (1..=MAX_ROUNDS).find(|_| !plain.splits(net)).unwrap_or(MAX_ROUNDS);
    let mirror = |&(process, number): &(&str, usize)| {
        let copies = [(process, number), (process, number + 1)];
        let (tasks, variables) = (swap(&tasks, copies)?, swap(&variables, copies)?);
        let mut swapped = Colours::new(net, &tasks, &variables);
        (0..rounds).for_each(|_| swapped.refine(net));
        let places = matching(&swapped.places, &plain.places)?;
        let transitions = matching(&swapped.transitions, &plain.transitions)?;
        Some(Mirror { places, transitions, tasks, variables })
    };
    let most = EFFORT / (rounds * (net.places.len() + net.transitions.len()) + 1);
    tasks.keys().take(most).filter_map(mirror).collect()
}

/// Wherever copies compete for one token, and nothing has told them apart yet, the earlier gets it.
pub fn prefer(net: &Net, structure: &Structure, swaps: Vec<Mirror>) -> Mirrors {
    if swaps.is_empty() {
        return Mirrors::default();
    }
    let consumers = &structure.uses.consumers;
    let mut places = Vec::from_iter(net.place_ids().filter(|&it| consumers[it].len() > 1));
    places.sort_by_key(|&place| structure.rank[place]);
    let (mut preferences, mut needless) = (Vec::new(), BTreeSet::new());
    let mut usable = Vec::from_iter(swaps.iter().enumerate().rev());
    for place in places {
        let is_once = LazyCell::new(|| structure.funnel(net, &consumers[place]).is_some());
        for &(swap, mirror) in usable.iter().filter(|it| it.1.places.of(place) == place) {
            let is_later = |id: &TransitionId| mirror.transitions.of(*id) < *id;
            let steps = Vec::from_iter(consumers[place].iter().copied().filter(is_later));
            if !steps.is_empty() && mirror.transitions.keeps(&needless) && *is_once {
                needless.extend(steps.iter().copied());
                preferences.push(Preference { swap, place, steps });
            }
        }
        if preferences.last().is_some_and(|it| it.place == place) {
            usable.retain(|it| it.1.transitions.keeps(&needless));
        }
    }
    let places = BTreeSet::from_iter(preferences.iter().map(|it| it.place));
    let contested = structure.funnels(net, places.into_iter().map(|it| (it, &consumers[it])));
    let swaps = if preferences.is_empty() { Vec::new() } else { swaps };
    Mirrors { swaps, contested, preferences, users: Vec::new() }
}

type ByCopy<'a, Id> = BTreeMap<(&'a str, usize), Vec<Id>>;

fn by_copy<'a, Id: From<usize>>(all: impl Iterator<Item = &'a Option<Instance>>) -> ByCopy<'a, Id> {
    let mut copies = ByCopy::new();
    for (id, instance) in all.enumerate() {
        if let Some(Instance { process, number }) = instance {
            copies.entry((process, *number)).or_default().push(id.into());
        }
    }
    copies
}

fn swap<'a, Id: Copy + Ord>(
    ids: &ByCopy<'a, Id>,
    copies: [(&'a str, usize); 2],
) -> Option<Swap<Id>> {
    let [one, other] = copies.map(|copy| ids.get(&copy).map_or(&[][..], Vec::as_slice));
    let pairs = one.iter().zip(other).flat_map(|(&a, &b)| [(a, b), (b, a)]);
    (one.len() == other.len()).then(|| Swap(pairs.collect()))
}

/// Pairs the ids of each colour in their order.
fn matching<Id: Copy + Ord + From<usize>>(from: &[u64], to: &[u64]) -> Option<Swap<Id>> {
    let [from, to] = [from, to].map(|colours| {
        let mut sorted: Vec<(u64, Id)> = numbered(colours).map(|(id, &it)| (it, id)).collect();
        sorted.sort_unstable();
        sorted
    });
    let pairs = || from.iter().zip(&to);
    let moved = pairs().map(|(a, b)| (a.1, b.1)).filter(|(a, b)| a != b);
    pairs().all(|(a, b)| a.0 == b.0).then(|| Swap(moved.collect()))
}

struct Colours {
    places: Vec<u64>,
    transitions: Vec<u64>,
}

impl Colours {
    /// As if these tasks and variables had changed places.
    fn new(net: &Net, tasks: &Swap<TaskId>, variables: &Swap<VarId>) -> Self {
        let own = |step: &Transition| {
            let read = step.expressions().flat_map(|expr| expr.variables());
            let used = read.chain(step.effects.iter().map(|effect| effect.0));
            let task = step.task.map_or(0, |task| 1 + tasks.of(task).0 as u64);
            used.fold(mix(task, 0), |sum, it| sum.wrapping_add(mix(variables.of(it).0 as u64, 1)))
        };
        let places = net.places.iter().map(|it| mix(it.initial.least(), it.kind as u64));
        Self { places: places.collect(), transitions: net.transitions.iter().map(own).collect() }
    }

    /// Adds the colours of its neighbours to each.
    fn refine(&mut self, net: &Net) {
        let before = self.places.clone();
        for (step, colour) in net.transitions.iter().zip(&mut self.transitions) {
            let own = *colour;
            for (side, arcs) in [(2, &step.inputs), (3, &step.outputs)] {
                for &(place, weight) in arcs {
                    let arc = mix(weight, side);
                    self.places[place] = self.places[place].wrapping_add(mix(own, arc));
                    *colour = colour.wrapping_add(mix(before[place], arc));
                }
            }
        }
    }

    /// Refines, and says whether that told any more apart.
    fn splits(&mut self, net: &Net) -> bool {
        let count = |it: &Self| BTreeSet::from_iter(it.places.iter().chain(&it.transitions)).len();
        let before = count(self);
        self.refine(net);
        count(self) > before
    }
}

/// A hash that is the same on every machine: the finaliser of SplitMix64.
fn mix(value: u64, salt: u64) -> u64 {
    let mut x = value ^ salt.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}
