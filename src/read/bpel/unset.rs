//! Which reads are certain to find a variable without a value (WS-BPEL 2.0, section 8.1).
//!
//! Each answer errs towards "it is not certain": `failures` has the reads that may fail.

use super::tree::{Expression, Id, Kind, Shape, Source, Tree};
use super::xpath::{Location, Term};

/// What evaluating `term` surely reads. `and` and `or` may stop after their left side.
fn surely_read<'a>(term: &'a Term, found: &mut Vec<&'a Location>) {
    match term {
        Term::Read(at) | Term::TextOf(at) | Term::Within(at) => found.push(at),
        Term::And(parts) | Term::Or(parts) => surely_read(&parts[0], found),
        Term::Not(inner) | Term::Typed(inner) | Term::Cast(_, inner) => surely_read(inner, found),
        Term::Compare(_, parts)
        | Term::Differ(parts)
        | Term::Add(parts)
        | Term::Multiply(parts)
        | Term::Divide(parts) => parts.iter().for_each(|part| surely_read(part, found)),
        _ => {}
    }
}

/// Whether nothing can have set `at` when `id` starts or, if `is_late`, when it ends.
fn is_unset(tree: &Tree, id: Id, at: &Location, is_late: bool) -> bool {
    let declaration = &tree.declarations[at.variable];
    let process = &tree.processes[tree.activities[id].process];
    let is_message = matches!(declaration.shape, Shape::Message(..));
    // A message without parts needs no value, and its definition may not have been found.
    let may_be_empty = is_message && at.path.is_empty() && declaration.types.is_empty();
    let is_plain = declaration.shape != Shape::Unknown && !declaration.is_external;
    if !process.is_complete || !tree.blind_spots.is_empty() || !is_plain || may_be_empty {
        return false;
    }
    let overlaps = |to: &&Location| {
        let parts = to.path.first().zip(at.path.first()).filter(|_| is_message);
        to.variable == at.variable && parts.is_none_or(|(one, other)| one == other)
    };
    let writes = |other: Id| {
        let mut catches = tree.scope(other).into_iter().flat_map(|scope| &scope.catches);
        tree.writes(other).iter().any(overlaps) || catches.any(|c| c.variable == Some(at.variable))
    };
    let home = declaration.scope.unwrap_or(process.root);
    let repeats = |inner: Id| tree.below(home, inner).any(|outer| outer.position.repeats());
    let comes_later = |writer: Id| match tree.around(id, writer) {
        // What it would write itself is never written, in whichever round.
        Some(outer) if outer == id => !is_late && (writer == id || !repeats(id)),
        Some(outer) if !repeats(outer) => match tree.activities[outer].kind {
            Kind::Sequence(_) => writer > id,
            Kind::If(..) | Kind::Pick(_) => true,
            _ => false,
        },
        _ => false,
    };
    tree.span(process.root).filter(|&other| writes(other)).all(comes_later)
}

/// What `id` surely reads without a value as it starts. Conditions are left to [`in_condition`].
pub fn at_start(tree: &Tree, id: Id) -> Option<&Location> {
    let mut reads = Vec::new();
    match &tree.activities[id].kind {
        Kind::Work(work) => {
            for (index, copy) in work.copies.iter().enumerate() {
                let (mut own, earlier) = (Vec::new(), &work.copies[..index]);
                if let Source::Term(term) = &copy.from {
                    surely_read(term, &mut own);
                }
                own.retain(|at| earlier.iter().all(|copy| copy.to.variable != at.variable));
                reads.extend(own);
            }
        }
        Kind::Invoke(exchange) | Kind::Reply(exchange) => {
            reads.extend(exchange.sent.parts.iter().map(|(_, at)| at));
        }
        Kind::ForEach(for_each) => {
            surely_read(&for_each.first.term, &mut reads);
            surely_read(&for_each.last.term, &mut reads);
        }
        _ => {}
    }
    reads.into_iter().find(|at| is_unset(tree, id, at, false))
}

/// What a condition of `id` surely reads without a value.
pub fn in_condition<'a>(tree: &Tree, id: Id, condition: &'a Expression) -> Option<&'a Location> {
    let is_early = match &tree.activities[id].kind {
        Kind::While(own, _) => std::ptr::eq(own, condition),
        Kind::If(branches, _) => branches.iter().any(|(own, _)| std::ptr::eq(own, condition)),
        _ => false,
    };
    let mut reads = Vec::new();
    surely_read(&condition.term, &mut reads);
    reads.into_iter().find(|at| is_unset(tree, id, at, !is_early))
}
