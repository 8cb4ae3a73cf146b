//! What is left of a case, as a system of its own that the search decides like any other.

use std::collections::{BTreeMap, BTreeSet};

use super::world::Situation;
use crate::analysis::Problem;
use crate::model::{
    Access, Effect, Expr, Focus, Initial, Interpreter, Net, Place, PlaceKind, Run, State, Store,
    System, Target, Transition, VarId, Variable, simplify,
};
use crate::reach::{Answer, Options, Search, Tree, beyond_bounds};
use crate::smt::{Failure, Oracle};

pub enum Ending {
    /// By this run, which has been replayed and leads to this state.
    Finishes(Run, State),
    Never,
    Unknown(String),
}

pub struct Judge<'a> {
    system: &'a System,
    pub options: Options,
    pub oracle: &'a mut dyn Oracle,
    /// Whether each set of conditions has a solution, or why that is not known.
    solvable: BTreeMap<Store, Result<bool, String>>,
}

impl<'a> Judge<'a> {
    pub fn new(system: &'a System, options: Options, oracle: &'a mut dyn Oracle) -> Self {
        Self { system, options, oracle, solvable: BTreeMap::new() }
    }

    /// How many sets of conditions it has been asked about.
    pub fn questions(&self) -> usize {
        self.solvable.len()
    }

    /// False, with the reason in `doubt`, if the solver cannot tell.
    pub fn has_solution(
        &mut self,
        data: &Store,
        doubt: &mut Option<String>,
    ) -> Result<bool, Failure> {
        // Only the conditions count, and the sorts of their unknowns.
        let data = &Store { values: BTreeMap::new(), ..data.clone() };
        if !self.solvable.contains_key(data) {
            let mut system = System::default();
            system.workflow.variables.clone_from(&self.system.workflow.variables);
            system.workflow.net.places.push(place("end".into(), PlaceKind::Final, 0));
            let tokens = BTreeMap::from([(0_usize.into(), 1)]);
            resume(&mut system, &Situation { tokens, data: data.clone(), ..Situation::default() });
            let answer = match self.decide(&system, &Target::Final)? {
                Ending::Unknown(reason) => Err(reason),
                ending => Ok(matches!(ending, Ending::Finishes(..))),
            };
            self.solvable.insert(data.clone(), answer);
        }
        Ok(self.solvable[data].clone().unwrap_or_else(|reason| {
            *doubt = Some(reason);
            false
        }))
    }

    /// Whether a case can finish from `situation`, after the executions in `past`.
    pub fn ending(&mut self, situation: &Situation, past: &State) -> Result<Ending, Failure> {
        self.remainder(self.system.clone(), situation, past, &Target::Final)
    }

    /// Whether it is proved that no run halts from `situation`, after the executions in `past`.
    pub fn is_endless(
        &mut self,
        access: &Access,
        situation: &Situation,
        past: &State,
    ) -> Result<bool, Failure> {
        let system = self.system.within_bounds(access).into_owned();
        Ok(!situation.is_aborted(&system.workflow.net)
            && matches!(self.remainder(system, situation, past, &Target::Halted)?, Ending::Never))
    }

    fn remainder(
        &mut self,
        mut system: System,
        situation: &Situation,
        past: &State,
        target: &Target,
    ) -> Result<Ending, Failure> {
        let constrained = system.policy.constraints.iter().flat_map(|it| it.rule.tasks());
        let executions = BTreeSet::from_iter(constrained)
            .into_iter()
            .flat_map(|task| past.history[task].iter().map(move |&actor| (task, Some(actor))));
        system.policy.executed = executions.collect();
        if situation.is_aborted(&system.workflow.net) {
            return Ok(Ending::Never);
        }
        if !start_at(&mut system, situation) {
            if system.workflow.net.transitions.iter().any(|step| step.inputs.is_empty()) {
                let reason = "a step needs no token, and the trace leaves conditions on the data";
                return Ok(Ending::Unknown(reason.into()));
            }
            resume(&mut system, situation);
        }
        self.decide(&system, target)
    }

    fn decide(&mut self, system: &System, target: &Target) -> Result<Ending, Failure> {
        let access = &Access::new(&system.policy, system.workflow.tasks.len());
        let model = Interpreter { system, access };
        let (problem, mut tree) = (Problem::new(model), Tree::new(self.oracle, false));
        if let Some(reason) = tree.plant(&problem, self.options.encoding)? {
            return Ok(Ending::Unknown(reason));
        }
        let search =
            &mut Search::new(&problem, &self.options, &mut tree, std::slice::from_ref(target))?;
        search.survey(false)?;
        Ok(match search.reach(target)? {
            Answer::Unknown(reason) => Ending::Unknown(reason.text),
            Answer::Unreachable(proof) => {
                match beyond_bounds(search, proof, &Focus::of([target]), Some(target))? {
                    Ok(_) => Ending::Never,
                    Err(bound) => {
                        Ending::Unknown(format!("a bound was assumed: {}", bound.note.text))
                    }
                }
            }
            Answer::Reached(witness) => match model.replay(&witness.run) {
                Ok((end, run)) if witness.abridgement.is_none() => Ending::Finishes(run, end),
                _ => Ending::Unknown("the run that finishes is too long to follow".into()),
            },
        })
    }
}

/// Makes `situation` the initial condition of `system`, if one can say as much.
fn start_at(system: &mut System, situation: &Situation) -> bool {
    let (workflow, data) = (&mut system.workflow, &situation.data);
    let mut unknowns = BTreeSet::new();
    let mut is_plain = data.conditions.is_empty();
    for (&id, value) in &data.values {
        workflow.variables[id].initial = None;
        match value {
            Expr::Const(constant) => workflow.variables[id].initial = Some(constant.clone()),
            Expr::Var(unknown) => {
                let sort = data.unknowns[*unknown].sort(&workflow.variables);
                is_plain &= unknowns.insert(unknown) && sort == workflow.variables[id].sort;
            }
            _ => is_plain = false,
        }
    }
    for (id, place) in workflow.net.place_ids().zip(&mut workflow.net.places) {
        let is_open = situation.open.contains(&id);
        let condition = if is_open { Initial::AtLeast } else { Initial::Exactly };
        place.initial = condition(situation.tokens_in(id));
    }
    is_plain
}

/// Makes `system` start with a step that tests the unknowns and then sets up `situation`.
fn resume(system: &mut System, Situation { tokens, open, data }: &Situation) {
    let (variables, net) = (&mut system.workflow.variables, &mut system.workflow.net);
    let first_unknown = variables.len();
    let as_variables = |expr: &Expr| {
        simplify(expr, &mut |leaf| match leaf {
            Expr::Var(unknown) => Expr::Var(VarId::from(first_unknown + usize::from(*unknown))),
            other => other.clone(),
        })
    };
    for (id, origin) in data.unknowns.iter().enumerate() {
        let name = unused(&format!("unknown {id}"), variables.iter().map(|it| &it.name));
        let (aliases, instance, initial) = Default::default();
        let sort = origin.sort(variables);
        variables.push(Variable { name, aliases, instance, sort, initial, hidden: true });
    }
    net.places.iter_mut().for_each(|place| place.initial = Initial::Exactly(0));
    let start = (net.places.len().into(), 1);
    let name = unused("the trace", net.places.iter().map(|place| &place.name));
    net.places.push(place(name, PlaceKind::Ordinary, 1));
    let step = |net: &Net, name: &str, outputs| Transition {
        name: unused(name, net.transitions.iter().map(|step| &step.name)),
        inputs: vec![start],
        outputs,
        ..Transition::default()
    };
    // An open place gets its further tokens through a store that the first step unlocks.
    let mut outputs: Vec<_> = tokens.iter().map(|(&place, &count)| (place, count)).collect();
    for &id in open {
        let store = (net.places.len().into(), 1);
        let name = format!("more for {}", net.places[id].name);
        let name = unused(&name, net.places.iter().map(|place| &place.name));
        net.places.push(place(name, PlaceKind::Ordinary, 0));
        for (name, outputs) in [("one more", vec![store, (id, 1)]), ("no more", Vec::new())] {
            net.transitions.push(Transition { inputs: vec![store], ..step(net, name, outputs) });
        }
        outputs.push(store);
    }
    net.transitions.push(Transition {
        guard: Some(Expr::And(data.conditions.iter().map(as_variables).collect())),
        effects: data
            .values
            .iter()
            .map(|(&id, value)| (id, Effect::Set(as_variables(value))))
            .collect(),
        ..step(net, "resume", outputs)
    });
}

fn place(name: String, kind: PlaceKind, tokens: u64) -> Place {
    Place { name, kind, initial: Initial::Exactly(tokens) }
}

fn unused<'a>(name: &str, taken: impl Iterator<Item = &'a String> + Clone) -> String {
    let mut name = name.to_owned();
    while taken.clone().any(|other| *other == name) {
        name.push('\'');
    }
    name
}
