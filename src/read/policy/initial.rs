//! The `initial` section: the tokens that a run starts with, and the executions that precede it.

use super::names::{Directory, listing};
use super::organisation::Organisation;
use super::yaml::{Name, Node};
use crate::model::{Actor, Initial, Interpreter, PlaceId, RoleId, State, TaskId, UserId};
use crate::source::{Diagnostic, Diagnostics, Loc};

const MAX_TOKENS: u64 = 1_000_000_000;

pub fn tokens(
    entries: &[(Name, Node)],
    places: &Directory,
    errors: &mut Diagnostics,
) -> Vec<(PlaceId, Initial)> {
    let entry = |(place, node): &(Name, Node)| {
        let (place, initial) = (places.find(place, errors), node.text().and_then(condition));
        if initial.is_none() {
            let error = node.mismatch(&format!("a number of tokens up to {MAX_TOKENS}"));
            errors.push(error.help(r#"write 2, "= 2", "!= 2", "> 2" or ">= 2", with the quotes"#));
        }
        place.zip(initial)
    };
    entries.iter().filter_map(entry).map(|(place, start)| (PlaceId(place), start)).collect()
}

fn condition(text: &str) -> Option<Initial> {
    let (operator, digits) = text.split_at(text.find(|c: char| c.is_ascii_digit())?);
    let count = digits.trim().parse().ok().filter(|&count| count <= MAX_TOKENS)?;
    match operator.trim() {
        "" | "=" => Some(Initial::Exactly(count)),
        "!=" => Some(Initial::Not(count)),
        ">" => Some(Initial::AtLeast(count + 1)),
        ">=" => Some(Initial::AtLeast(count)),
        _ => None,
    }
}

/// An execution as the policy states it, before anyone has asked whether it was allowed.
pub struct Claim {
    task: TaskId,
    user: Option<UserId>,
    on_behalf_of: Option<UserId>,
    role: Option<RoleId>,
    loc: Loc,
}

pub fn claim(item: &Node, organisation: &Organisation, errors: &mut Diagnostics) -> Option<Claim> {
    let fields = item.fields("an execution", &["task", "user", "role", "on_behalf_of"], errors);
    let [user, on_behalf_of] =
        ["user", "on_behalf_of"].map(|key| organisation.users.one(fields.get(key)?, errors));
    let role = fields.get("role").and_then(|role| organisation.roles.one(role, errors));
    let name = fields.require("task", errors)?.name("a task", errors)?;
    let copies = match user.or(on_behalf_of).or(role) {
        Some(_) => organisation.guarded_tasks(&name, errors)?,
        None => organisation.tasks.find(&name, errors)?,
    };
    let &[task] = copies else {
        errors.push(organisation.tasks.ambiguous(&name, copies));
        return None;
    };
    if organisation.is_guarded(task) {
        fields.require("user", errors)?;
    }
    let [user, on_behalf_of] = [user, on_behalf_of].map(|it| it.map(UserId));
    Some(Claim { task, user, on_behalf_of, role: role.map(RoleId), loc: item.loc.clone() })
}

/// The executions, each of which the policy must allow after those before it.
pub fn confirm(
    claims: &[Claim],
    interpreter: Interpreter,
    errors: &mut Diagnostics,
) -> Vec<(TaskId, Option<Actor>)> {
    let mut state = interpreter.start(Vec::new(), &[]);
    let mut executed = Vec::new();
    for claim in claims {
        match claim.user.map(|user| claim.actor(user, interpreter, &state)).transpose() {
            Ok(actor) => {
                state.history[claim.task].extend(actor);
                executed.push((claim.task, actor));
            }
            Err(error) => errors.push(error),
        }
    }
    executed
}

impl Claim {
    fn actor(
        &self,
        user: UserId,
        interpreter: Interpreter,
        state: &State,
    ) -> Result<Actor, Diagnostic> {
        let policy = &interpreter.system.policy;
        let who = &policy.users[user].name;
        let task = &interpreter.system.workflow.tasks[self.task].name;
        let refuse =
            |message: String, help: String| Err(Diagnostic::at(&self.loc, message).help(help));
        let people = self.on_behalf_of.map_or((user, None), |owner| (owner, Some(user)));
        let authorised: Vec<Actor> = (interpreter.access.actors(self.task).iter().copied())
            .filter(|actor| (actor.user, actor.delegate) == people)
            .filter(|actor| self.role.is_none_or(|role| role == actor.role))
            .collect();
        let objection = |actor: Actor| interpreter.sure_objections(state, self.task, actor).next();
        let fitting: Vec<Actor> =
            authorised.iter().copied().filter(|&a| objection(a).is_none()).collect();
        match (&fitting[..], authorised.first().and_then(|&actor| objection(actor))) {
            (&[actor], _) => Ok(actor),
            ([], Some(rule)) => refuse(
                format!(
                    "{who} doing {task} breaks the constraint at {}",
                    policy.constraints[rule].loc
                ),
                "the executions before a run must meet the constraints too".into(),
            ),
            ([], None) => {
                let role = self.role.map(|role| format!(" as {}", policy.roles[role].name));
                refuse(
                    format!("{who} is not authorised for {task}{}", role.unwrap_or_default()),
                    "the role must be one of the user's own; a delegate also needs `on_behalf_of`"
                        .into(),
                )
            }
            _ => refuse(
                format!("{who} can have done {task} in more than one role"),
                format!(
                    "add `role`: one of {}",
                    listing(fitting.iter().map(|a| &policy.roles[a.role].name))
                ),
            ),
        }
    }
}
