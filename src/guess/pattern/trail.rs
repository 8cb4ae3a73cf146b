//! What has been chosen or forced so far about which pairs of tasks share their performer.

/// That the tasks of a pair have the same performer, or that they have not.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal(u32);

impl Literal {
    #[inline]
    pub fn same(pair: usize) -> Self {
        Self(2 * pair as u32)
    }

    #[inline]
    pub fn is_same(self) -> bool {
        self.0 & 1 == 0
    }

    #[inline]
    pub fn pair(self) -> usize {
        self.index() / 2
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl std::ops::Not for Literal {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Clone, Copy)]
pub enum Cause {
    Choice,
    Clause(usize),
    /// The blocks that the first so many literals of the trail make.
    Blocks(usize),
}

pub struct Trail {
    pub literals: Vec<Literal>,
    /// By literal, its place among those, or `usize::MAX`.
    positions: Vec<usize>,
    /// Where each choice stands.
    choices: Vec<usize>,
    /// By pair, how many choices had been made when it got its value.
    pub levels: Vec<usize>,
    pub causes: Vec<Cause>,
}

impl Trail {
    pub fn new(pairs: usize) -> Self {
        Self {
            literals: Vec::new(),
            positions: vec![usize::MAX; 2 * pairs],
            choices: Vec::new(),
            levels: vec![0; pairs],
            causes: vec![Cause::Choice; pairs],
        }
    }

    #[inline]
    pub fn position(&self, literal: Literal) -> usize {
        self.positions[literal.index()]
    }

    #[inline]
    pub fn holds(&self, literal: Literal) -> bool {
        self.position(literal) != usize::MAX
    }

    #[inline]
    pub fn level(&self) -> usize {
        self.choices.len()
    }

    pub fn choose(&mut self, literal: Literal) {
        self.choices.push(self.literals.len());
        self.push(literal, Cause::Choice);
    }

    pub fn push(&mut self, literal: Literal, cause: Cause) {
        self.positions[literal.index()] = self.literals.len();
        (self.levels[literal.pair()], self.causes[literal.pair()]) = (self.level(), cause);
        self.literals.push(literal);
    }

    /// Keeps the first `level` choices and what they force.
    pub fn back_to(&mut self, level: usize) {
        let Some(&kept) = self.choices.get(level) else { return };
        self.choices.truncate(level);
        self.literals.drain(kept..).for_each(|it| self.positions[it.index()] = usize::MAX);
    }
}
