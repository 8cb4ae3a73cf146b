//! Backtracking over the pairs, which learns a clause from each dead end.
//!
//! See Marques-Silva and Sakallah, "GRASP" (1999), and Eén and Sörensson, "An extensible SAT-solver"
//! (2003). What the blocks imply becomes a lemma only when a dead end needs it.

use std::collections::BTreeSet;

use fixedbitset::FixedBitSet;
use foldhash::HashMap;

use super::blocks::Blocks;
use super::trail::{Cause, Literal, Trail};

/// Recent dead ends count this much more than the one before.
const GROWTH: f64 = 1.01;
const RESTART_EVERY: usize = 1_000;
const FORGET_EVERY: usize = 2_000;
/// A learnt clause that spans no more levels is never forgotten.
const FEW_LEVELS: usize = 3;

pub enum End {
    /// The blocks meet all demands, and each has a user.
    Pattern,
    Refuted,
    OutOfEffort,
}

pub struct Backtracker<'a> {
    pub blocks: Blocks<'a>,
    trail: Trail,
    /// Demands, lemmas and what was learnt. The first two literals are watched, except in lemmas.
    clauses: Vec<Vec<Literal>>,
    demands: Vec<Vec<Literal>>,
    lemmas: HashMap<Vec<Literal>, usize>,
    /// By literal, the clauses to look at when it turns false, each with another of its literals.
    watches: Vec<Vec<(usize, Literal)>>,
    /// The learnt clauses that may be forgotten, after the number of levels that each spans.
    learnt: Vec<(usize, usize)>,
    /// The clauses that a dead end has rested on, or something that holds without any choice.
    used: FixedBitSet,
    /// How much of the trail has been propagated.
    head: usize,
    /// By pair.
    activity: Vec<f64>,
    bump: f64,
    dead_ends: usize,
    is_refuted: bool,
    /// How many more clauses and pairs may be looked at.
    effort: usize,
}

impl<'a> Backtracker<'a> {
    pub fn new(blocks: Blocks<'a>, effort: usize) -> Self {
        let pairs = blocks.pairs.len();
        Self {
            blocks,
            trail: Trail::new(pairs),
            clauses: Vec::new(),
            demands: Vec::new(),
            lemmas: HashMap::default(),
            watches: vec![Vec::new(); 2 * pairs],
            learnt: Vec::new(),
            used: FixedBitSet::new(),
            head: 0,
            activity: vec![0.0; pairs],
            bump: 1.0,
            dead_ends: 0,
            is_refuted: false,
            effort,
        }
    }

    /// Takes back all choices, and demands one of `literals`. A demand that some of several pairs
    /// be different is met as soon as they are not all the same.
    pub fn demand(&mut self, mut literals: Vec<Literal>) {
        self.back_to(0);
        literals.retain(|&it| !self.trail.holds(!it));
        literals.iter().for_each(|it| self.activity[it.pair()] += 1.0 / literals.len() as f64);
        self.demands.extend(literals.iter().all(|it| it.is_same()).then(|| literals.clone()));
        self.is_refuted |= literals.is_empty();
        let (unit, id) = (literals.first().copied(), self.add(literals));
        if let Some(unit) = unit.filter(|_| self.clauses[id].len() == 1) {
            self.imply(unit, Cause::Clause(id));
        }
    }

    /// Rules out the pairs that have no user in common.
    pub fn begin(&mut self) {
        for literal in self.blocks.hopeless() {
            if let Some(conflict) = self.imply(literal, Cause::Blocks(0)) {
                self.learn(conflict);
            }
        }
    }

    /// The links that have made the block of `leader`.
    pub fn links_of(&self, leader: usize) -> impl Iterator<Item = Literal> {
        let is_within =
            move |it: &Literal| self.blocks.leader[self.blocks.pairs[it.pair()].0] == leader;
        self.trail.literals.iter().copied().filter(move |it| it.is_same() && is_within(it))
    }

    pub fn run(&mut self) -> End {
        while !self.is_refuted {
            if self.effort == 0 {
                return End::OutOfEffort;
            } else if let Some(conflict) = self.propagate() {
                self.learn(conflict);
                continue;
            }
            let Some(literal) = self.choice() else { return End::Pattern };
            self.trail.choose(literal);
        }
        End::Refuted
    }

    /// The lemmas that it has used, in the order in which they were written.
    pub fn lemmas(&self) -> impl Iterator<Item = &[Literal]> {
        let is_lemma = |&id: &usize| self.lemmas.get(&self.clauses[id]) == Some(&id);
        self.used.ones().filter(is_lemma).map(|id| &self.clauses[id][..])
    }

    /// Of the literals that could meet a demand which is still open, one that has been in many dead
    /// ends and has few alternatives.
    fn choice(&mut self) -> Option<Literal> {
        let mut need = vec![0.0; self.activity.len()];
        for demand in &self.demands {
            self.effort = self.effort.saturating_sub(demand.len() / 2);
            if !demand.iter().any(|&it| self.trail.holds(it)) {
                let open = || demand.iter().filter(|&&it| !self.trail.holds(!it));
                let share = 1.0 / f64::from(1 << open().count().min(30));
                open().for_each(|it| need[it.pair()] += share);
            }
        }
        let needed = need.iter().enumerate().filter(|it| *it.1 > 0.0);
        let scores = needed.map(|(pair, need)| (pair, need * self.activity[pair]));
        scores.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(pair, _)| Literal::same(pair))
    }

    fn add(&mut self, literals: Vec<Literal>) -> usize {
        let id = self.clauses.len();
        if let [first, second, ..] = literals[..] {
            self.watches[first.index()].push((id, second));
            self.watches[second.index()].push((id, first));
        }
        self.clauses.push(literals);
        id
    }

    /// The clause that forces `literal`. A lemma is written only once it is asked for.
    fn reason(&mut self, literal: Literal, cause: Cause) -> Option<usize> {
        let merged = match cause {
            Cause::Choice => return None,
            Cause::Clause(id) => return Some(id),
            Cause::Blocks(merged) => merged,
        };
        let mut literals = self.blocks.explain(literal, merged, &self.trail);
        literals.sort_unstable();
        let id = *self.lemmas.entry(literals).or_insert_with_key(|literals| {
            self.clauses.push(literals.clone());
            self.clauses.len() - 1
        });
        if self.trail.holds(literal) {
            self.trail.causes[literal.pair()] = Cause::Clause(id);
        }
        Some(id)
    }

    /// Makes `literal` true, or gives the clause that has become false.
    fn imply(&mut self, literal: Literal, cause: Cause) -> Option<usize> {
        if self.trail.holds(!literal) {
            return self.reason(literal, cause);
        } else if !self.trail.holds(literal) {
            self.trail.push(literal, cause);
            if let Some(id) =
                (self.trail.level() == 0).then(|| self.reason(literal, cause)).flatten()
            {
                self.used.grow_and_insert(id);
            }
        }
        None
    }

    fn propagate(&mut self) -> Option<usize> {
        let mut implied = Vec::new();
        while let Some(&literal) = self.trail.literals.get(self.head) {
            self.head += 1;
            let work = self.blocks.take(literal, &self.trail, &mut implied);
            self.effort = self.effort.saturating_sub(work + self.watches[(!literal).index()].len());
            let cause = Cause::Blocks(self.head);
            let conflict = implied.drain(..).find_map(|it| self.imply(it, cause));
            if let Some(conflict) = conflict.or_else(|| self.visit(!literal)) {
                return Some(conflict);
            }
        }
        None
    }

    /// Finds another watch for each clause that `failed` has let down, or else forces its last.
    fn visit(&mut self, failed: Literal) -> Option<usize> {
        let (mut watches, mut conflict) = (std::mem::take(&mut self.watches[failed.index()]), None);
        watches.retain_mut(|(id, other)| {
            if conflict.is_some() || self.trail.holds(*other) {
                return true;
            }
            let literals = &mut self.clauses[*id];
            if literals[0] == failed {
                literals.swap(0, 1);
            }
            *other = literals[0];
            if self.trail.holds(*other) {
                return true;
            }
            let next = (2..literals.len()).find(|&at| !self.trail.holds(!literals[at]));
            match next {
                Some(at) => {
                    literals.swap(1, at);
                    self.watches[literals[1].index()].push((*id, *other));
                }
                None => conflict = self.imply(*other, Cause::Clause(*id)),
            }
            next.is_none()
        });
        self.watches[failed.index()] = watches;
        conflict
    }

    fn learn(&mut self, conflict: usize) {
        crate::watch::poll();
        if self.trail.level() == 0 {
            self.used.grow_and_insert(conflict);
            self.is_refuted = true;
            return;
        }
        let mut literals = self.analyse(conflict);
        let level = |literal: &Literal| self.trail.levels[literal.pair()];
        literals.sort_by_key(|it| std::cmp::Reverse(level(it)));
        let span = BTreeSet::from_iter(literals.iter().map(level)).len();
        let (first, back) = (literals[0], literals.get(1).map_or(0, level));
        self.back_to(back);
        let id = self.add(literals);
        self.imply(first, Cause::Clause(id));
        self.learnt.extend((span > FEW_LEVELS).then_some((span, id)));

        self.dead_ends += 1;
        self.bump *= GROWTH;
        if self.bump > 1e100 {
            self.activity.iter_mut().for_each(|it| *it /= self.bump);
            self.bump = 1.0;
        }
        if self.dead_ends.is_multiple_of(RESTART_EVERY) {
            self.back_to(0);
        }
        if self.dead_ends.is_multiple_of(FORGET_EVERY) {
            self.forget();
        }
    }

    /// A clause with one literal of the present level that follows from `conflict`.
    fn analyse(&mut self, conflict: usize) -> Vec<Literal> {
        let mut is_seen = vec![false; self.activity.len()];
        let mut literals = Vec::new();
        let (mut next, mut pending, mut at) = (Some(conflict), 0, self.trail.literals.len());
        while let Some(id) = next.take() {
            self.used.grow_and_insert(id);
            for &literal in &self.clauses[id] {
                let (pair, level) = (literal.pair(), self.trail.levels[literal.pair()]);
                if level > 0 && !std::mem::replace(&mut is_seen[pair], true) {
                    self.activity[pair] += self.bump;
                    match level == self.trail.level() {
                        true => pending += 1,
                        false => literals.push(literal),
                    }
                }
            }
            at = self.trail.literals[..at].iter().rposition(|it| is_seen[it.pair()]).unwrap_or(0);
            let latest = self.trail.literals[at];
            pending -= 1;
            if pending > 0 {
                next = self.reason(latest, self.trail.causes[latest.pair()]);
            }
        }
        literals.retain(|&literal| {
            let Some(id) = self.reason(!literal, self.trail.causes[literal.pair()]) else {
                return true;
            };
            let is_had = |it: &Literal| is_seen[it.pair()] || self.trail.levels[it.pair()] == 0;
            let follows = self.clauses[id].iter().all(is_had);
            if follows {
                self.used.grow_and_insert(id);
            }
            !follows
        });
        literals.push(!self.trail.literals[at]);
        literals
    }

    /// Stops watching the worse half of the learnt clauses.
    fn forget(&mut self) {
        self.learnt.sort_unstable_by_key(|&(span, id)| (span, std::cmp::Reverse(id)));
        for (_, id) in self.learnt.split_off(self.learnt.len() / 2) {
            self.clauses[id] = Vec::new();
        }
        for watches in &mut self.watches {
            watches.retain(|&(id, _)| !self.clauses[id].is_empty());
        }
    }

    fn back_to(&mut self, level: usize) {
        self.trail.back_to(level);
        self.head = self.head.min(self.trail.literals.len());
        self.blocks.back_to(self.head);
    }
}
