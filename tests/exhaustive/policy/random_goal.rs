//! Random goals, many of which depend on the order of tasks or on who performed them.

use super::goal::{Comparison, Formula, Goal, Kind, Sort, Term, count};
use super::{Name, Policy, Vocabulary};
use crate::dice::Dice;

pub struct Generator<'a> {
    pub dice: &'a mut Dice,
    pub vocabulary: &'a Vocabulary,
    pub policy: &'a Policy,
}

impl Generator<'_> {
    pub fn goal(&mut self) -> Goal {
        let kind = self.dice.pick(&[Kind::Never, Kind::Reachable, Kind::Always]);
        let mut formula = match self.dice.weighted(&[
            (4, "order"),
            (5, "any"),
            (2, "four eyes"),
            (2, "head count"),
        ]) {
            "order" => self.order(),
            "four eyes" if !self.guarded().is_empty() => self.four_eyes(),
            "head count" if !self.guarded().is_empty() => self.head_count(),
            _ => self.formula(3, &[]),
        };
        for task in &self.vocabulary.initialisers {
            formula = Formula::And(Box::new([Formula::Done(task.clone()), formula]));
        }
        if kind == Kind::Always {
            formula = match formula {
                Formula::And(parts) => {
                    let [premise, forbidden] = *parts;
                    Formula::Implies(Box::new([premise, Formula::Not(Box::new(forbidden))]))
                }
                other => Formula::Not(Box::new(other)),
            };
        }
        Goal { kind, formula }
    }

    /// Some things have happened and others have not.
    fn order(&mut self) -> Formula {
        let mut formula = self.atom(&[]);
        for _ in 0..self.dice.between(1, 2) {
            let mut other = self.atom(&[]);
            if !self.dice.chance(30) {
                other = Formula::Not(Box::new(other));
            }
            formula = Formula::And(Box::new([formula, other]));
        }
        formula
    }

    fn four_eyes(&mut self) -> Formula {
        let guarded = self.guarded();
        let did = [(); 2].map(|()| Formula::Did(Term::Bound(0), self.dice.pick(&guarded), None));
        Formula::Exists(Sort::User, Box::new(Formula::And(Box::new(did))))
    }

    /// Everyone has taken part, or at least so many different people have, or have not.
    fn head_count(&mut self) -> Formula {
        let tasks = self.guarded();
        let tasks = self.dice.some(&tasks, 1, 2);
        let took_part = |depth| {
            let did = tasks.iter().map(|task| Formula::Did(Term::Bound(depth), task.clone(), None));
            did.reduce(|a, b| Formula::Or(Box::new([a, b]))).unwrap()
        };
        let (count, are_idle) = (self.dice.below(4), self.dice.chance(25));
        if count == 0 {
            return Formula::Forall(Sort::User, Box::new(took_part(0)));
        }
        let and = |a, b| Formula::And(Box::new([a, b]));
        let innermost = Formula::Done(tasks[0].clone());
        (0..count).rev().fold(innermost, |inner, depth| {
            let same =
                (0..depth).map(|other| Formula::Same(Term::Bound(depth), Term::Bound(other)));
            let own =
                if are_idle { Formula::Not(Box::new(took_part(depth))) } else { took_part(depth) };
            let own = same.map(|same| Formula::Not(Box::new(same))).fold(own, and);
            Formula::Exists(Sort::User, Box::new(and(own, inner)))
        })
    }

    fn formula(&mut self, depth: usize, bound: &[Sort]) -> Formula {
        let quantifiers = if self.policy.users.is_empty() { 0 } else { 2 };
        let shapes = [(2, "atom"), (4, "and"), (1, "or"), (1, "implies"), (2, "not")];
        let shapes = [&shapes[..], &[(quantifiers, "exists"), (quantifiers, "forall")]].concat();
        let shape = if depth == 0 { "atom" } else { self.dice.weighted(&shapes) };
        let mut parts = || Box::new([(); 2].map(|()| self.formula(depth - 1, bound)));
        match shape {
            "atom" => self.atom(bound),
            "and" => Formula::And(parts()),
            "or" => Formula::Or(parts()),
            "implies" => Formula::Implies(parts()),
            "not" => Formula::Not(Box::new(self.formula(depth - 1, bound))),
            _ => {
                let sort = self.dice.weighted(&[(3, Sort::User), (1, Sort::Role)]);
                let depth = depth - usize::from(!bound.is_empty());
                let body = Box::new(self.formula(depth, &[bound, &[sort]].concat()));
                if shape == "exists" {
                    Formula::Exists(sort, body)
                } else {
                    Formula::Forall(sort, body)
                }
            }
        }
    }

    fn atom(&mut self, bound: &[Sort]) -> Formula {
        let (guarded, vocabulary) = (self.guarded(), self.vocabulary);
        let about_people = usize::from(!bound.is_empty());
        let shape = self.dice.weighted(&[
            (if vocabulary.names.is_empty() { 0 } else { 8 - 7 * about_people }, "done"),
            (1, "final"),
            (if guarded.is_empty() { 0 } else { 3 + 6 * about_people }, "did"),
            (if vocabulary.numbers.is_empty() { 0 } else { 8 - 7 * about_people }, "linear"),
            (about_people, "assigned"),
            (about_people, "member"),
            (about_people, "senior"),
            (2 * about_people, "same"),
        ]);
        match shape {
            "done" => Formula::Done(self.dice.pick(&vocabulary.names)),
            "final" => Formula::Final,
            "did" => {
                let role = self.dice.chance(30).then(|| self.term(Sort::Role, bound));
                Formula::Did(self.term(Sort::User, bound), self.dice.pick(&guarded), role)
            }
            "linear" => self.linear(),
            "assigned" => {
                Formula::Assigned(self.term(Sort::User, bound), self.term(Sort::Role, bound))
            }
            "member" => Formula::Member(self.term(Sort::User, bound), self.term(Sort::Role, bound)),
            "senior" => Formula::Senior(self.term(Sort::Role, bound), self.term(Sort::Role, bound)),
            _ => {
                let depth = self.dice.below(bound.len());
                Formula::Same(Term::Bound(depth), self.term(bound[depth], bound))
            }
        }
    }

    /// For the `when` of a rule.
    pub fn condition(&mut self) -> Formula {
        let mut parts = || Box::new([(); 2].map(|()| self.linear()));
        let (both, either) = (Formula::And(parts()), Formula::Implies(parts()));
        let plain = Formula::Linear(
            vec![(1, self.dice.below(self.vocabulary.numbers.len()))],
            self.dice.pick(&Comparison::ALL),
            1,
        );
        self.dice.weighted(&[(6, plain), (1, both), (1, either)])
    }

    fn linear(&mut self) -> Formula {
        let indices = self.dice.some_below(self.vocabulary.numbers.len(), 1, 2);
        let factors = [self.dice.pick(&[1, 1, 2]), self.dice.pick(&[1, -1, 2, -2])];
        let sum = factors.into_iter().zip(indices).collect();
        Formula::Linear(sum, self.dice.pick(&Comparison::ALL), self.dice.below(3) as i64)
    }

    fn term(&mut self, sort: Sort, bound: &[Sort]) -> Term {
        let variables: Vec<usize> = (0..bound.len()).filter(|&i| bound[i] == sort).collect();
        if variables.is_empty() || self.dice.chance(20) {
            Term::Named(sort, self.dice.below(count(self.policy, sort)))
        } else {
            Term::Bound(self.dice.pick(&variables))
        }
    }

    fn guarded(&self) -> Vec<Name> {
        super::generate::guarded(self.vocabulary, self.policy)
    }
}
