//! Blocks: the tasks that `same` links to one performer, with the users who may do them all.

use fixedbitset::FixedBitSet;

use super::trail::{Cause, Literal, Trail};

pub struct Blocks<'a> {
    /// By task, who may perform it.
    rights: &'a [FixedBitSet],
    pub pairs: &'a [(usize, usize)],
    /// By task, each other task with which it is a pair, and that they are the same.
    links: Vec<Vec<(usize, Literal)>>,
    /// By task, the task that stands for its block.
    pub leader: Vec<usize>,
    /// By leader.
    pub members: Vec<Vec<usize>>,
    pub users: Vec<FixedBitSet>,
    merges: Vec<Merge>,
    /// By leader, whether it can join the block at hand, if that is known.
    fits: Vec<Option<bool>>,
}

struct Merge {
    /// Of the literal in the trail.
    position: usize,
    kept: usize,
    gone: usize,
    users_before: FixedBitSet,
}

/// A task that is linked to one of those before it.
#[derive(Clone, Copy)]
struct Branch {
    task: usize,
    /// The index of that one, and the link.
    stem: Option<(usize, Literal)>,
    /// The index of the task that it all starts from.
    root: usize,
}

impl<'a> Blocks<'a> {
    pub fn new(rights: &'a [FixedBitSet], pairs: &'a [(usize, usize)]) -> Self {
        let mut links = vec![Vec::new(); rights.len()];
        for (pair, &(a, b)) in pairs.iter().enumerate() {
            links[a].push((b, Literal::same(pair)));
            links[b].push((a, Literal::same(pair)));
        }
        let leader = Vec::from_iter(0..rights.len());
        let members = leader.iter().map(|&task| vec![task]).collect();
        let (users, fits) = (rights.to_vec(), vec![None; rights.len()]);
        Self { rights, pairs, links, leader, members, users, merges: Vec::new(), fits }
    }

    /// That each pair without a user in common is not the same.
    pub fn hopeless(&self) -> Vec<Literal> {
        let pairs = self.pairs.iter().enumerate();
        let pairs = pairs.filter(|&(_, &(a, b))| self.rights[a].is_disjoint(&self.rights[b]));
        pairs.map(|(pair, _)| !Literal::same(pair)).collect()
    }

    /// Takes note of the next `literal` of the trail, adds what it implies, and says how much work
    /// that was.
    pub fn take(&mut self, literal: Literal, trail: &Trail, implied: &mut Vec<Literal>) -> usize {
        let (a, b) = self.pairs[literal.pair()];
        let (kept, gone) = (self.leader[a], self.leader[b]);
        if kept == gone {
            return 1;
        }
        if literal.is_same() {
            let mut users = self.users[kept].clone();
            users.intersect_with(&self.users[gone]);
            let users_before = std::mem::replace(&mut self.users[kept], users);
            for at in 0..self.members[gone].len() {
                let task = self.members[gone][at];
                self.leader[task] = kept;
                self.members[kept].push(task);
            }
            self.merges.push(Merge { position: trail.position(literal), kept, gone, users_before });
        } else if matches!(trail.causes[literal.pair()], Cause::Blocks(_)) {
            // Whatever else links the two blocks was ruled out along with it.
            return 1;
        }
        let links = || self.members[kept].iter().flat_map(|&task| &self.links[task]);
        if !literal.is_same() {
            implied.extend(links().filter(|it| self.leader[it.0] == gone).map(|it| !it.1));
            return links().count();
        }
        self.fits.fill(None);
        for &(other, _) in links().filter(|it| trail.holds(!it.1)) {
            self.fits[self.leader[other]] = Some(false);
        }
        for &(other, same) in links() {
            let block = self.leader[other];
            let shares = || !self.users[kept].is_disjoint(&self.users[block]);
            if block == kept {
                implied.push(same);
            } else if !trail.holds(!same) && !*self.fits[block].get_or_insert_with(shares) {
                implied.push(!same);
            }
        }
        links().count() * (2 + self.users[kept].as_slice().len() / 8)
    }

    /// Takes back all but the first `kept` literals of the trail.
    pub fn back_to(&mut self, kept: usize) {
        while let Some(merge) = self.merges.pop_if(|it| it.position >= kept) {
            let count = self.members[merge.kept].len() - self.members[merge.gone].len();
            self.members[merge.kept].drain(count..).for_each(|it| self.leader[it] = merge.gone);
            self.users[merge.kept] = merge.users_before;
        }
    }

    /// A clause with `literal`, which the blocks implied after `merged` literals of the trail. Its
    /// other literals were false by then.
    pub fn explain(&self, literal: Literal, merged: usize, trail: &Trail) -> Vec<Literal> {
        let (a, b) = self.pairs[literal.pair()];
        let roots = if literal.is_same() { &[a][..] } else { &[a, b] };
        let start = |(root, &task)| Branch { task, stem: None, root };
        let mut tree = Vec::from_iter(roots.iter().enumerate().map(start));
        let (mut users, mut clause) = (self.rights[a].clone(), vec![literal]);
        let mut at = 0;
        while let Some(&Branch { task, root, .. }) = tree.get(at) {
            if literal.is_same() && task == b {
                clause.extend(path(&tree, at));
                break;
            } else if !literal.is_same() {
                let before = trail.position(literal);
                for &(other, same) in
                    self.links[task].iter().filter(|it| trail.position(!it.1) < before)
                {
                    if let Some(far) =
                        tree[..at].iter().position(|it| it.task == other && it.root != root)
                    {
                        clause.extend(path(&tree, at).chain(path(&tree, far)).chain([same]));
                        return clause;
                    }
                }
                users.intersect_with(&self.rights[task]);
                if users.is_clear() {
                    clause.extend(self.pruned(&tree[..=at]));
                    break;
                }
            }
            for &(other, same) in &self.links[task] {
                if trail.position(same) < merged && tree.iter().all(|it| it.task != other) {
                    tree.push(Branch { task: other, stem: Some((at, same)), root });
                }
            }
            at += 1;
        }
        clause
    }

    /// That a link of `tree`, whose tasks have no user in common, is false. It leaves out the leaves
    /// without which they still have none.
    fn pruned(&self, tree: &[Branch]) -> Vec<Literal> {
        let (mut is_kept, mut is_stem) = (vec![true; tree.len()], vec![false; tree.len()]);
        let mut literals = Vec::new();
        for (at, branch) in tree.iter().enumerate().rev() {
            let Some((stem, same)) = branch.stem else { continue };
            if !is_stem[at] && at + 1 < tree.len() {
                let mut users = self.rights[tree[0].task].clone();
                let others = (1..tree.len()).filter(|&it| it != at && is_kept[it]);
                others.for_each(|it| users.intersect_with(&self.rights[tree[it].task]));
                is_kept[at] = !users.is_clear();
            }
            if is_kept[at] {
                is_stem[stem] = true;
                literals.push(!same);
            }
        }
        literals
    }
}

/// That a link between the task at `at` and its root is false.
fn path(tree: &[Branch], at: usize) -> impl Iterator<Item = Literal> {
    std::iter::successors(tree[at].stem, |stem| tree[stem.0].stem).map(|stem| !stem.1)
}
