//! A BPEL process as a tree of numbered activities, and the control dependencies among them.

use crate::policy::goal::Comparison;

pub type Id = usize;
pub type LinkId = usize;

#[derive(Clone, Default)]
pub struct Process {
    /// The first is the process itself, a scope.
    pub activities: Vec<Activity>,
    pub links: Vec<Link>,
    /// By task, its name.
    pub tasks: Vec<String>,
    pub has_data: bool,
    /// Whether it is written as BPEL4WS 1.1.
    pub is_old: bool,
}

#[derive(Clone, Default)]
pub struct Activity {
    pub kind: Kind,
    pub parent: Option<Id>,
    pub task: Option<usize>,
    pub join: Option<Join>,
    pub suppress_join_failure: Option<bool>,
}

#[derive(Clone, Default)]
pub enum Kind {
    #[default]
    Empty,
    Wait,
    /// With the environment, which is always ready.
    Invoke,
    /// From the environment, which may send any value into the variable.
    Receive(Option<usize>),
    Assign(Vec<(usize, Sum)>),
    Throw(Fault),
    Rethrow,
    Exit,
    /// One scope, or all.
    Compensate(Option<Id>),
    Sequence(Vec<Id>),
    Flow(Vec<Id>),
    If(Vec<(Condition, Id)>, Option<Id>),
    Pick(Vec<Event>),
    While(Condition, Id),
    RepeatUntil(Id, Condition),
    ForEach(ForEach),
    Scope(Scope),
}

#[derive(Clone)]
pub struct Event {
    /// The task of taking the message; `None` for an alarm.
    pub message: Option<usize>,
    pub body: Id,
}

#[derive(Clone)]
pub struct ForEach {
    pub parallel: bool,
    /// `None` if it depends on something unknown.
    pub count: Option<usize>,
    pub enough: Option<usize>,
    pub successful_only: bool,
    pub body: Id,
}

#[derive(Clone, Default)]
pub struct Scope {
    pub body: Id,
    /// `None` is `catchAll`, and comes last.
    pub catches: Vec<(Option<Fault>, Id)>,
    pub events: Vec<Event>,
    pub termination: Option<Id>,
    pub compensation: Option<Id>,
    /// Written as an `invoke`, its body, with the handlers inside.
    pub inline: bool,
    pub isolated: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Fault {
    Own(usize),
    /// One that no `catch` names.
    Other,
    Join,
    Completion,
}

#[derive(Clone)]
pub struct Link {
    pub flow: Id,
    pub source: Id,
    pub target: Id,
    pub condition: Option<Condition>,
}

#[derive(Clone)]
pub enum Join {
    Link(LinkId),
    Not(Box<Join>),
    And(Box<[Join; 2]>),
    Or(Box<[Join; 2]>),
}

#[derive(Clone)]
pub enum Condition {
    /// May go either way, each time.
    Opaque,
    Constant(bool),
    Compare(Sum, Comparison, Sum),
    Not(Box<Condition>),
    And(Box<[Condition; 2]>),
    Or(Box<[Condition; 2]>),
}

/// A constant, and factors times variables.
#[derive(Clone)]
pub struct Sum(pub i64, pub Vec<(i64, usize)>);

/// Counters take part in arithmetic. Inputs come from the environment and are only copied and
/// compared with `LANDMARKS`, so that `INPUT_VALUES` stands for every number.
pub const VARIABLES: [&str; 4] = ["x", "y", "first.value", "second.value"];
pub const COUNTERS: [usize; 2] = [0, 1];
pub const INPUTS: [usize; 2] = [2, 3];
pub const LANDMARKS: [i64; 2] = [0, 2];
pub const INPUT_VALUES: [i64; 5] = [-1, 0, 1, 2, 3];

impl Sum {
    pub fn value(&self, values: &[i64]) -> i64 {
        self.0 + self.1.iter().map(|&(factor, variable)| factor * values[variable]).sum::<i64>()
    }
}

impl Condition {
    pub fn can_be(&self, truth: bool, values: &[i64]) -> bool {
        let can = |part: &Self| part.can_be(truth, values);
        match self {
            Self::Opaque => true,
            Self::Constant(constant) => *constant == truth,
            Self::Compare(left, comparison, right) => {
                comparison.holds(left.value(values), right.value(values)) == truth
            }
            Self::Not(inner) => inner.can_be(!truth, values),
            Self::And(parts) if truth => parts.iter().all(can),
            Self::Or(parts) if !truth => parts.iter().all(can),
            Self::And(parts) | Self::Or(parts) => parts.iter().any(can),
        }
    }
}

impl Join {
    pub fn holds(&self, is_true: &impl Fn(LinkId) -> bool) -> bool {
        match self {
            Self::Link(link) => is_true(*link),
            Self::Not(inner) => !inner.holds(is_true),
            Self::And(parts) => parts.iter().all(|part| part.holds(is_true)),
            Self::Or(parts) => parts.iter().any(|part| part.holds(is_true)),
        }
    }
}

impl Process {
    pub fn kind(&self, id: Id) -> &Kind {
        &self.activities[id].kind
    }

    pub fn scope(&self, id: Id) -> Option<&Scope> {
        if let Kind::Scope(scope) = self.kind(id) { Some(scope) } else { None }
    }

    /// The activity, its parent, and so on.
    pub fn lineage(&self, id: Id) -> impl Iterator<Item = Id> {
        std::iter::successors(Some(id), |&id| self.activities[id].parent)
    }

    pub fn contains(&self, outer: Id, inner: Id) -> bool {
        self.lineage(inner).any(|id| id == outer)
    }

    pub fn links_where(&self, test: impl Fn(&Link) -> bool) -> Vec<LinkId> {
        (0..self.links.len()).filter(|&link| test(&self.links[link])).collect()
    }

    pub fn suppresses_join_failure(&self, id: Id) -> bool {
        self.lineage(id).find_map(|id| self.activities[id].suppress_join_failure).unwrap_or(false)
    }

    /// The moments to which a control path leads from `from`, itself included.
    pub fn after(&self, from: Moment) -> Vec<Moment> {
        let mut found = vec![from];
        let mut index = 0;
        while let Some(&moment) = found.get(index) {
            for next in self.next_moments(moment) {
                if !found.contains(&next) {
                    found.push(next);
                }
            }
            index += 1;
        }
        found
    }

    fn next_moments(&self, moment: Moment) -> Vec<Moment> {
        match moment {
            Moment::Start(id) => {
                let all = 0..self.activities.len();
                let children = all.filter(|&child| self.activities[child].parent == Some(id));
                children.map(Moment::Start).chain([Moment::End(id)]).collect()
            }
            Moment::End(id) => {
                let parent = self.activities[id].parent;
                let later = match parent.map(|parent| self.kind(parent)) {
                    Some(Kind::Sequence(steps)) => {
                        steps.iter().copied().skip_while(|&step| step != id).skip(1).collect()
                    }
                    Some(Kind::Scope(scope)) if scope.body == id => {
                        scope.catches.iter().map(|c| c.1).chain(scope.termination).collect()
                    }
                    _ => vec![],
                };
                let linked = self.links.iter().filter(|link| link.source == id).map(|l| l.target);
                let starts = linked.chain(later).map(Moment::Start);
                starts.chain(parent.map(Moment::End)).collect()
            }
        }
    }

    /// Whether a loop holds both scopes with no scope in between, so that they can alternate.
    pub fn repeats_both(&self, one: Id, other: Id) -> bool {
        let mut around = self.lineage(one).skip(1).take_while(|&id| self.scope(id).is_none());
        around.any(|id| self.is_loop(id) && self.contains(id, other))
    }

    /// Whether it lies in something that can run several times at once.
    pub fn is_copied(&self, id: Id) -> bool {
        self.lineage(id).zip(self.lineage(id).skip(1)).any(|(inner, outer)| {
            match self.kind(outer) {
                Kind::ForEach(for_each) => for_each.parallel,
                Kind::Scope(scope) => {
                    scope.events.iter().any(|e| e.body == inner && e.message.is_some())
                }
                _ => false,
            }
        })
    }

    pub fn is_loop(&self, id: Id) -> bool {
        matches!(self.kind(id), Kind::While(..) | Kind::RepeatUntil(..) | Kind::ForEach(_))
    }

    pub fn is_inline_body(&self, id: Id) -> bool {
        let scope = self.activities[id].parent.and_then(|parent| self.scope(parent));
        scope.is_some_and(|scope| scope.inline && scope.body == id)
    }

    /// Whether a further link would keep SA00067, SA00070 and SA00071.
    pub fn allows(&self, link: &Link) -> bool {
        let Link { flow, source, target, .. } = *link;
        let may_cross = |end: Id| {
            let mut crossed =
                self.lineage(end).take_while(|&id| id != flow).zip(self.lineage(end).skip(1));
            crossed.all(|(child, parent)| match self.scope(parent) {
                Some(scope) if scope.body == child => !scope.inline,
                Some(scope) => {
                    let catches = scope.catches.iter().any(|catch| catch.1 == child);
                    (catches || scope.termination == Some(child))
                        && end == source
                        && !self.contains(parent, target)
                }
                None => !self.is_loop(parent),
            })
        };
        !self.contains(source, target)
            && self.links_where(|other| (other.source, other.target) == (source, target)).is_empty()
            && may_cross(source)
            && may_cross(target)
    }

    /// What SA00082 forbids.
    pub fn has_scopes_in_a_cycle(&self) -> bool {
        let scopes = || (1..self.activities.len()).filter(|&id| self.scope(id).is_some());
        let are_apart = |a, b| !self.contains(a, b) && !self.contains(b, a);
        scopes().any(|a| {
            scopes().any(|b| are_apart(a, b) && self.precedes(a, b) && self.precedes(b, a))
        })
    }

    /// Whether something in `later` depends on something in `earlier`; neither contains the other.
    pub fn precedes(&self, earlier: Id, later: Id) -> bool {
        self.after(Moment::Start(earlier)).contains(&Moment::End(later))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Moment {
    Start(Id),
    End(Id),
}
