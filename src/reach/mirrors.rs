//! The symmetries that a look-ahead may use: of the copies of a process, and of users.

use std::collections::BTreeSet;

use super::{Reduce, Search};
use crate::analysis::mirrors::{of_copies, prefer};
use crate::model::{Lemma, Mirrors, Target, UserId};
use crate::proof::kernel::mirrors::{alike_users, holds};
use crate::reduce::View;

/// A solver soon tries every order of fewer users.
const FEWEST_USERS: usize = 5;

/// The kernel's own conditions decide which swaps are kept.
pub fn find(search: &Search, view: &View, target: &Target, lemmas: &[Lemma]) -> Mirrors {
    if !search.reduces_cast() {
        return Mirrors::default();
    }
    let (net, cast) = (&view.net, &view.casting.cast);
    let subject = search.subject_with(net, cast);
    let mut staying = BTreeSet::new();
    for lemma in lemmas {
        if let Lemma::NotAll(tasks) = lemma {
            staying.extend(tasks);
        }
    }
    let mut swaps = of_copies(&subject.system.workflow, net);
    swaps.retain(|swap| holds(subject, target, &staying, swap).is_ok());

    // An order among users pays only where the rules on their tasks could use them all up.
    let is_scarce = |class: &Vec<UserId>| {
        let theirs =
            cast.shown().filter(|it| it.1.binary_search_by_key(&class[0], |a| a.user).is_ok());
        let ruled = theirs.filter(|it| !subject.access.constraints(it.0).is_empty());
        class.len() >= FEWEST_USERS && ruled.count() >= class.len()
    };
    let has_users = cast.shown().next().is_some();
    let mut users = if has_users { alike_users(subject, target) } else { Vec::new() };
    users.retain(|class| match search.options.reduce {
        Reduce::Always => class.len() > 1,
        Reduce::Auto | Reduce::Never => is_scarce(class),
    });
    Mirrors { users, ..prefer(net, &view.structure, swaps) }
}
