//! An element variable that stands for a message of one part (WS-BPEL 2.0, section 10.3).
//!
//! It is given the name that the other end has for that part, so that both mean the same values.

use std::collections::BTreeSet;

use super::super::tree::{Id, Kind, Message, Shape, Tree};
use super::Wiring;

/// An activity, and whether the message that it sends is meant or the one that it receives.
type Side = (Id, bool);

pub fn name_sole_parts(tree: &mut Tree, wiring: &Wiring) {
    let mut pairs: Vec<[Side; 2]> = Vec::new();
    for (&id, sender) in &wiring.senders {
        for receive in &sender.receives {
            pairs.push([(id, true), (*receive, false)]);
            let results = wiring.replies[receive].iter().filter(|&&reply| {
                tree.exchange(reply).is_some_and(|exchange| exchange.fault.is_none())
            });
            pairs.extend(results.map(|&reply| [(reply, true), (id, false)]));
        }
    }
    // An end that has got its name passes it on to the elements that it talks to.
    let mut is_settled = false;
    while !std::mem::replace(&mut is_settled, true) {
        for (own, other) in pairs.iter().flat_map(|&[a, b]| [(a, b), (b, a)]) {
            if message(tree, own).is_some_and(|message| is_bare_element(tree, message))
                && let Some(part) = message(tree, other).and_then(|other| sole_part(tree, other))
            {
                name_part(tree, own, &part);
                is_settled = false;
            }
        }
    }
}

fn message(tree: &Tree, (id, is_sent): Side) -> Option<&Message> {
    tree.exchange(id).map(|exchange| if is_sent { &exchange.sent } else { &exchange.received })
}

fn is_bare_element(tree: &Tree, message: &Message) -> bool {
    matches!(&message.parts[..], [(path, at)]
        if path.is_empty() && matches!(tree.declarations[at.variable].shape, Shape::Element(_)))
}

/// By the message's definition, or else the only part that its process mentions. If neither tells,
/// it is a name that no part has, so that the values are unknown at the other end.
fn sole_part(tree: &Tree, message: &Message) -> Option<String> {
    let [(path, at)] = &message.parts[..] else { return None };
    let declaration = &tree.declarations[at.variable];
    if !path.is_empty() || !matches!(declaration.shape, Shape::Message(..)) {
        return path.first().cloned();
    }
    let mut parts: BTreeSet<&String> =
        declaration.types.iter().filter_map(|(path, _)| path.first()).collect();
    if parts.is_empty() {
        let activities = tree.activities.iter().enumerate();
        let used = activities
            .flat_map(|(id, activity)| tree.writes(id).into_iter().chain(&activity.reads));
        let alike = used.filter(|used| tree.declarations[used.variable].shape == declaration.shape);
        parts.extend(alike.filter_map(|used| used.path.first()));
    }
    Some(parts.first().filter(|_| parts.len() == 1).map_or("?", |part| part.as_str()).to_owned())
}

fn name_part(tree: &mut Tree, (id, is_sent): Side, part: &str) {
    let (Kind::Receive(exchange) | Kind::Reply(exchange) | Kind::Invoke(exchange)) =
        &mut tree.activities[id].kind
    else {
        return;
    };
    let Message { parts, correlations } =
        if is_sent { &mut exchange.sent } else { &mut exchange.received };
    let aliases = correlations.iter_mut().flat_map(|correlation| &mut correlation.properties);
    for path in aliases.filter_map(|(_, path)| path.as_mut()).chain([&mut parts[0].0]) {
        path.insert(0, part.to_owned());
    }
}
