//! Place/transition nets: the token game, PNML, and random nets.

use crate::case::{Restart, Start, Workflow};
use crate::dice::Dice;
use crate::policy::Vocabulary;
use crate::policy::goal::Comparison;
use crate::reference::{End, Facts, Graph, Move, Semantics};

/// A search goes no further than this many tokens in a place.
const MOST_TOKENS: i64 = 9;
/// How far above its constant an open initial condition is sampled.
const SAMPLES: i64 = 6;

#[derive(Clone, Default)]
pub struct Net {
    initial: Vec<i64>,
    /// Conditions in the policy, which replace the initial tokens of their places.
    conditions: Vec<(usize, Comparison, i64)>,
    transitions: Vec<Transition>,
    declared_finals: Vec<usize>,
}

/// A place is listed once for each token.
#[derive(Clone)]
struct Transition {
    visible: bool,
    inputs: Vec<usize>,
    outputs: Vec<usize>,
}

impl Semantics for Net {
    type State = Vec<i64>;

    fn starts(&self) -> Vec<Vec<i64>> {
        let mut starts = vec![self.initial.clone()];
        for &(place, sign, constant) in &self.conditions {
            let allowed = (0..=constant + SAMPLES).filter(|&tokens| sign.holds(tokens, constant));
            let with = |tokens| {
                starts.iter().cloned().map(move |mut marking| {
                    marking[place] = tokens;
                    marking
                })
            };
            starts = allowed.flat_map(with).collect();
        }
        starts
    }

    fn moves(&self, marking: &Vec<i64>) -> Vec<Move<Vec<i64>>> {
        let (mut moves, mut tasks) = (vec![], 0..);
        for transition in &self.transitions {
            let task = if transition.visible { tasks.next() } else { None };
            let mut to = marking.clone();
            transition.inputs.iter().for_each(|&place| to[place] -= 1);
            if to.iter().all(|&tokens| tokens >= 0) {
                transition.outputs.iter().for_each(|&place| to[place] += 1);
                moves.push(Move { task, prompt: false, to });
            }
        }
        moves
    }

    fn facts(&self, marking: &Vec<i64>) -> Facts {
        let finals = self.finals();
        let ended = finals.iter().any(|&place| marking[place] > 0);
        let rest = (0..marking.len()).any(|place| marking[place] > 0 && !finals.contains(&place));
        let doubled = finals.iter().any(|&place| marking[place] > 1);
        Facts {
            end: if ended && !rest { End::Final } else { End::Running },
            garbage: doubled || (finals.len() == 1 && ended && rest),
            doubtful_garbage: false,
            numbers: marking.clone(),
            beyond: marking.iter().any(|&tokens| tokens > MOST_TOKENS),
        }
    }
}

impl Net {
    fn finals(&self) -> Vec<usize> {
        if !self.declared_finals.is_empty() {
            return self.declared_finals.clone();
        }
        let is_sink = |place: &usize| self.transitions.iter().all(|t| !t.inputs.contains(place));
        (0..self.initial.len()).filter(is_sink).collect()
    }

    /// One or two tokens that go along random arrows, so that loops overlap and have several entries
    /// and exits. Two tokens may have to meet.
    pub fn tangled(dice: &mut Dice) -> Self {
        let (threads, size) = (dice.between(1, 2), dice.between(2, 4));
        let end = 1 + threads * (size + 1);
        let place = |thread: usize, stop: usize| 1 + thread * (size + 1) + stop;
        let all = |stop: usize| Vec::from_iter((0..threads).map(|thread| place(thread, stop)));
        let mut arcs = vec![(vec![0], all(0)), (all(size), vec![end])];
        for (thread, stop) in (0..threads).flat_map(|thread| (0..size).map(move |it| (thread, it)))
        {
            let onward = dice.chance(90).then_some(stop + 1);
            let other = (onward.is_none() || dice.chance(60)).then(|| dice.between(0, size));
            let arrow = |to| (vec![place(thread, stop)], vec![place(thread, to)]);
            arcs.extend(onward.into_iter().chain(other).map(arrow));
        }
        if threads > 1 && dice.chance(50) {
            arcs.push((all(dice.between(0, size)), all(dice.between(0, size))));
        }
        let step = |(inputs, outputs)| Transition { visible: dice.chance(70), inputs, outputs };
        let transitions = arcs.into_iter().map(step).collect();
        let initial = (0..=end).map(|place| i64::from(place == 0)).collect();
        Self { initial, transitions, declared_finals: vec![end], ..Self::default() }
    }

    pub fn workflow(mut self) -> Workflow {
        if self.finals().is_empty() {
            self.declared_finals.push(self.initial.len() - 1);
        }
        let visible = self.transitions.iter().enumerate().filter(|(_, t)| t.visible);
        let mut vocabulary = Vocabulary::of(visible.map(|(id, _)| format!("t{id}")).collect());
        vocabulary.numbers = (0..self.initial.len()).map(|id| format!("tokens(s{id})")).collect();
        let conditions = self.conditions.iter();
        let tokens =
            conditions.map(|(place, sign, count)| format!("s{place}: \"{} {count}\"", sign.sign()));
        let is_open = self.conditions.iter().any(|(_, sign, _)| *sign != Comparison::Equal);
        let net = self.clone();
        let restart: Restart = Box::new(move |start| net.started_at(start).map(Graph::new));
        Workflow {
            tokens: tokens.collect(),
            is_sample: is_open,
            restart: is_open.then_some(restart),
            ..Workflow::new(vec![("net.pnml".into(), self.pnml())], vocabulary, Graph::new(self))
        }
    }

    fn started_at(&self, start: &Start) -> Option<Self> {
        let mut net = Self { conditions: vec![], ..self.clone() };
        for &(place, sign, constant) in &self.conditions {
            let tokens = start.get(&format!("s{place}")).copied().unwrap_or(constant);
            net.initial[place] = sign.holds(tokens, constant).then_some(tokens)?;
        }
        Some(net)
    }

    fn pnml(&self) -> String {
        let mut lines = vec![];
        let text =
            |element: &str, text: String| format!("<{element}><text>{text}</text></{element}>");
        for (id, &tokens) in self.initial.iter().enumerate() {
            let marking = (tokens > 0).then(|| text("initialMarking", tokens.to_string()));
            lines.push(format!("<place id='s{id}'>{}</place>", marking.unwrap_or_default()));
        }
        for (id, transition) in self.transitions.iter().enumerate() {
            let silent = "<toolspecific tool='ProM' version='6.4' activity='$invisible$'/>";
            let name =
                text("name", format!("t{id}")) + if transition.visible { "" } else { silent };
            lines.push(format!("<transition id='t{id}'>{name}</transition>"));
            for place in 0..self.initial.len() {
                let (s, t) = (format!("s{place}"), format!("t{id}"));
                for (places, from, to) in
                    [(&transition.inputs, &s, &t), (&transition.outputs, &t, &s)]
                {
                    let ends = format!("arc id='{from}{to}' source='{from}' target='{to}'");
                    match places.iter().filter(|&&other| other == place).count() {
                        0 => {}
                        1 => lines.push(format!("  <{ends}/>")),
                        n => lines.push(format!(
                            "  <{ends}>{}</arc>",
                            text("inscription", n.to_string())
                        )),
                    }
                }
            }
        }
        lines.push("</page>".into());
        if !self.declared_finals.is_empty() {
            let place = |id: &usize| format!("<place idref='s{id}'><text>1</text></place>");
            let places: String = self.declared_finals.iter().map(place).collect();
            lines.push(format!("<finalmarkings><marking>{places}</marking></finalmarkings>"));
        }
        let kind = "http://www.pnml.org/version-2009/grammar/ptnet";
        format!(
            "<pnml><net id='n' type='{kind}'><page id='page'>\n{}\n</net></pnml>\n",
            lines.join("\n")
        )
    }

    /// Any arcs at all. In an `acyclic` net they lead to later places only.
    pub fn arbitrary(dice: &mut Dice, acyclic: bool) -> Self {
        let places = dice.between(3, 6);
        let mut net = Self { initial: vec![0; places], ..Self::default() };
        net.initial[0] = dice.weighted(&[(6, 1), (2, 2), (1, 3)]);
        let mut fed = vec![0];
        for _ in 0..dice.between(2, 7) {
            let arcs = |dice: &mut Dice| dice.weighted(&[(13, 1), (6, 2), (1, 3)]);
            let inputs: Vec<usize> = (0..arcs(dice)).map(|_| dice.pick(&fed)).collect();
            let first = if acyclic { inputs.iter().max().map_or(0, |last| last + 1) } else { 0 };
            let count = match dice.chance(8) {
                true => 0,
                false if acyclic || dice.chance(25) => arcs(dice),
                false => dice.between(1, inputs.len()),
            };
            let outputs: Vec<_> = (0..count).map(|_| dice.between(first, places - 1)).collect();
            fed.extend(outputs.iter().filter(|&&place| place + 1 < places));
            net.transitions.push(Transition { visible: !dice.chance(25), inputs, outputs });
        }
        net.vary(dice, acyclic);
        net
    }

    /// A sound net grown by refinement, which is what reductions feed on.
    pub fn sound(dice: &mut Dice, acyclic: bool, most_steps: usize) -> Self {
        let mut net = Self { initial: vec![1, 0], ..Self::default() };
        let size = dice.between(2, most_steps);
        net.grow(dice, 0, 1, size, acyclic);
        net
    }

    /// A sound net with a few arcs astray.
    pub fn refined(dice: &mut Dice, acyclic: bool) -> Self {
        let mut net = Self::sound(dice, acyclic, 9);
        for _ in 0..dice.weighted(&[(3, 0), (4, 1), (2, 2)]) {
            let (place, index) = (dice.below(net.initial.len()), dice.below(net.transitions.len()));
            let Transition { inputs, outputs, .. } = &mut net.transitions[index];
            match dice.below(5) {
                0 => inputs.push(place),
                1 => outputs.push(place),
                2 => inputs[0] = place,
                3 => outputs.iter_mut().take(1).for_each(|output| *output = place),
                _ => drop(outputs.pop()),
            }
        }
        net.vary(dice, acyclic);
        net
    }

    /// A net in which folding has work to do: places have become rings, or have got twins that
    /// steps test. Now and then a ring is open, or a twin is false.
    pub fn foldable(dice: &mut Dice) -> Self {
        let acyclic = dice.chance(70);
        let mut net = if dice.chance(50) {
            Self::sound(dice, acyclic, 5)
        } else {
            Self::refined(dice, acyclic)
        };
        net.declared_finals = net.finals();
        for _ in 0..dice.between(1, 3) {
            let (old, new) = (dice.below(net.initial.len()), net.initial.len());
            let is_ring = net.initial[old] == 0 && !net.finals().contains(&old) && dice.chance(70);
            net.initial
                .push(if is_ring { 0 } else { net.initial[old] } + i64::from(dice.chance(5)));
            let sides = net.transitions.iter_mut().flat_map(|t| [&mut t.inputs, &mut t.outputs]);
            for side in sides {
                for index in (0..side.len()).filter(|&it| side[it] == old).collect::<Vec<_>>() {
                    match is_ring {
                        true if dice.chance(50) => side[index] = new,
                        false if dice.chance(95) => side.push(new),
                        _ => {}
                    }
                }
            }
            if !is_ring && dice.chance(40) {
                let tester = dice.below(net.transitions.len());
                net.transitions[tester].inputs.push(new);
                net.transitions[tester].outputs.push(new);
            }
            // A place with one way out would be folded as a sequence.
            let exit =
                net.transitions.iter().find(|t| t.inputs.contains(&old) || t.inputs.contains(&new));
            if let Some(mut exit) = exit.filter(|_| is_ring && dice.chance(80)).cloned() {
                let inputs = exit.inputs.iter_mut().filter(|it| [old, new].contains(it));
                inputs.for_each(|place| *place = old + new - *place);
                net.transitions.push(exit);
            }
            let moves = if is_ring { vec![(old, new), (new, old)] } else { vec![(new, new)] };
            for (from, to) in moves {
                let step =
                    Transition { visible: dice.chance(60), inputs: vec![from], outputs: vec![to] };
                net.transitions.extend(dice.chance(92).then_some(step));
            }
        }
        net
    }

    fn grow(&mut self, dice: &mut Dice, from: usize, to: usize, size: usize, acyclic: bool) {
        if size < 2 {
            let (inputs, outputs) = (vec![from], vec![to]);
            return self.transitions.push(Transition {
                visible: !dice.chance(20),
                inputs,
                outputs,
            });
        }
        let fresh = self.initial.len();
        let shapes =
            [(4, "sequence"), (3, "choice"), (3, "fork"), (if acyclic { 0 } else { 3 }, "loop")];
        let (places, joints, parts) = match dice.weighted(&shapes) {
            "sequence" => (1, vec![], [(from, fresh), (fresh, to)]),
            "choice" => (0, vec![], [(from, to), (from, to)]),
            "fork" => {
                let ends = (vec![fresh + 2, fresh + 3], vec![to]);
                (
                    4,
                    vec![(vec![from], vec![fresh, fresh + 1]), ends],
                    [(fresh, fresh + 2), (fresh + 1, fresh + 3)],
                )
            }
            _ => {
                let joints = vec![(vec![from], vec![fresh]), (vec![fresh + 1], vec![to])];
                (2, joints, [(fresh, fresh + 1), (fresh + 1, fresh)])
            }
        };
        self.initial.resize(fresh + places, 0);
        for (inputs, outputs) in joints {
            self.transitions.push(Transition { visible: dice.chance(30), inputs, outputs });
        }
        let first = dice.between(1, size - 1);
        for ((from, to), size) in parts.into_iter().zip([first, size - first]) {
            self.grow(dice, from, to, size, acyclic);
        }
    }

    /// Adds further tokens, test arcs and a declared final marking.
    fn vary(&mut self, dice: &mut Dice, acyclic: bool) {
        let places = self.initial.len();
        if dice.chance(20) {
            self.initial[dice.below(places)] += 1;
        }
        while !acyclic && dice.chance(25) {
            let (place, index) = (dice.below(places), dice.below(self.transitions.len()));
            self.transitions[index].inputs.push(place);
            self.transitions[index].outputs.push(place);
        }
        if dice.chance(25) {
            self.declared_finals = self.finals();
            let extra = dice.below(places);
            self.declared_finals.retain(|&place| place != extra && !dice.chance(30));
            self.declared_finals.push(extra);
        }
    }

    pub fn with_conditions(mut self, dice: &mut Dice) -> Self {
        let mut places = dice.some_below(self.initial.len(), 0, 1);
        if places.is_empty() || (places != [0] && dice.chance(30)) {
            places.push(0);
        }
        let signs =
            [Comparison::AtLeast, Comparison::Unequal, Comparison::Greater, Comparison::Equal];
        let condition = |place| (place, dice.pick(&signs), dice.below(3) as i64);
        self.conditions = places.into_iter().map(condition).collect();
        self
    }

    /// A transition is written `01>2`, a digit for each place, and in brackets if it is silent.
    /// Place 0 has the token.
    pub fn drawn(text: &str) -> Self {
        let places =
            |text: &str| text.chars().filter_map(|c| Some(c.to_digit(10)? as usize)).collect();
        let transition = |text: &str| {
            let (inputs, outputs) = text.split_once('>').unwrap();
            Transition {
                visible: !text.starts_with('('),
                inputs: places(inputs),
                outputs: places(outputs),
            }
        };
        let all: Vec<usize> = places(text);
        let initial = (0..=*all.iter().max().unwrap()).map(|place| i64::from(place == 0)).collect();
        Self { initial, transitions: text.split(' ').map(transition).collect(), ..Self::default() }
    }

    /// `count` tasks in any order.
    pub fn unordered(count: usize) -> Self {
        let step = |id| Transition { visible: true, inputs: vec![id], outputs: vec![count + id] };
        let mut transitions: Vec<Transition> = (0..count).map(step).collect();
        let (inputs, outputs) = ((count..2 * count).collect(), vec![2 * count]);
        transitions.push(Transition { visible: false, inputs, outputs });
        let initial = (0..=2 * count).map(|place| i64::from(place < count)).collect();
        Self { initial, transitions, ..Self::default() }
    }
}
