//! What the manual says that a case breaks, by trying everything. It shares no code with the tool.

pub const USERS: usize = 4;
/// Role 1 is above role 0, and role 2 is apart.
pub const ROLES: usize = 3;

#[derive(Clone, Copy, Debug)]
pub enum Block {
    One(usize),
    Repeat(usize),
    Either(usize, usize),
    Both(usize, usize),
}

#[derive(Clone, Debug)]
pub enum Rule {
    Separate(usize, usize),
    Bind(usize, usize),
    SeparateRoles(usize, usize),
    Senior(usize, usize),
    AtMostTwo([usize; 3]),
    /// The even users are a team, and so are the odd ones.
    OneTeam(usize, usize),
    /// The goal that the second is never done without the first.
    Precedes(usize, usize),
    /// The goal that nobody does the task in role 0.
    NeverAsJunior(usize),
}

#[derive(Debug)]
pub struct World {
    pub blocks: Vec<Block>,
    /// User, role, first and last day.
    pub assignments: Vec<[usize; 4]>,
    /// By task.
    pub role_of: Vec<usize>,
    /// From, to and task.
    pub delegation: [usize; 3],
    pub rules: Vec<Rule>,
}

/// The user `USERS` is not in the policy.
#[derive(Clone, Copy, Debug)]
pub struct Event {
    pub task: usize,
    pub user: usize,
    pub day: usize,
}

#[derive(Clone, Copy)]
pub struct Act {
    task: usize,
    performer: usize,
    owner: usize,
    role: Option<usize>,
}

impl Rule {
    pub fn is_goal(&self) -> bool {
        matches!(self, Self::Precedes(..) | Self::NeverAsJunior(_))
    }

    /// Whether it compares roles, and one of its tasks was done without any.
    pub fn lacks_role(&self, acts: &[Act]) -> bool {
        matches!(*self, Self::SeparateRoles(a, b) | Self::Senior(a, b)
            if acts.iter().any(|act| act.role.is_none() && [a, b].contains(&act.task)))
    }

    pub fn is_met(&self, acts: &[Act]) -> bool {
        let of = |task: usize| acts.iter().filter(move |act| act.task == task);
        let pairs =
            |a, b, fits: &dyn Fn(&Act, &Act) -> bool| of(a).all(|x| of(b).all(|y| fits(x, y)));
        let roles = |a, b, fits: fn(usize, usize) -> bool| {
            pairs(a, b, &|x, y| x.role.zip(y.role).is_none_or(|(x, y)| fits(x, y)))
        };
        let people = |tasks: &[usize]| -> u32 {
            tasks
                .iter()
                .flat_map(|&task| of(task))
                .fold(0, |set, act| set | 1 << act.performer | 1 << act.owner)
        };
        match *self {
            Self::Separate(a, b) => people(&[a]) & people(&[b]) == 0,
            Self::Bind(a, b) => pairs(a, b, &|x, y| x.owner == y.owner),
            Self::SeparateRoles(a, b) => roles(a, b, |x, y| x != y),
            Self::Senior(a, b) => roles(a, b, |x, y| (x, y) == (0, 1)),
            Self::AtMostTwo(tasks) => people(&tasks).count_ones() <= 2,
            Self::OneTeam(a, b) => {
                [0b0101_u32, 0b1010].iter().any(|team| people(&[a, b]) & !team == 0)
            }
            Self::Precedes(a, b) => {
                acts.iter().take_while(|act| act.task != a).all(|act| act.task != b)
            }
            Self::NeverAsJunior(task) => of(task).all(|act| act.role != Some(0)),
        }
    }
}

impl World {
    fn own(&self, task: usize, owner: usize, performer: usize, day: usize) -> Vec<Act> {
        let held =
            self.assignments.iter().filter(|it| it[0] == owner && it[2] <= day && day <= it[3]);
        held.map(|it| Act { task, performer, owner, role: Some(it[1]) }).collect()
    }

    pub fn authorised(&self, Event { task, user, day }: Event) -> Vec<Act> {
        let mut acts = self.own(task, user, user, day);
        if self.delegation[1..] == [user, task] {
            acts.extend(self.own(task, self.delegation[0], user, day));
        }
        acts.retain(|act| {
            act.role == Some(self.role_of[task]) || (act.role, self.role_of[task]) == (Some(1), 0)
        });
        acts
    }

    /// Every way in which the events can have been performed.
    pub fn readings(&self, events: &[Event]) -> Vec<Vec<Act>> {
        events.iter().fold(vec![Vec::new()], |readings, &event| {
            let Event { task, user, day } = event;
            let roleless = vec![Act { task, performer: user, owner: user, role: None }];
            let ways = [self.authorised(event), self.own(task, user, user, day), roleless];
            let ways = ways.iter().find(|ways| !ways.is_empty()).unwrap();
            readings
                .iter()
                .flat_map(|acts| ways.iter().map(move |&act| [&acts[..], &[act]].concat()))
                .collect()
        })
    }

    /// Every order of tasks from start to end, with up to `rounds` rounds of each loop.
    pub fn traces(&self, rounds: usize) -> Vec<Vec<usize>> {
        self.blocks.iter().fold(vec![Vec::new()], |traces, &block| {
            let ways = match block {
                Block::One(a) => vec![vec![a]],
                Block::Repeat(a) => (1..=rounds).map(|count| vec![a; count]).collect(),
                Block::Either(a, b) => vec![vec![a], vec![b]],
                Block::Both(a, b) => vec![vec![a, b], vec![b, a]],
            };
            traces
                .iter()
                .flat_map(|trace| ways.iter().map(move |way| [&trace[..], way].concat()))
                .collect()
        })
    }

    /// Whether `tasks` can be done on `day`, after `acts` and within `rules`.
    pub fn can_staff(&self, acts: &[Act], tasks: &[usize], day: usize, rules: &[&Rule]) -> bool {
        let Some((&task, rest)) = tasks.split_first() else {
            return rules.iter().all(|rule| rule.is_met(acts));
        };
        let mut ways = (0..USERS).flat_map(|user| self.authorised(Event { task, user, day }));
        ways.any(|act| self.can_staff(&[acts, &[act]].concat(), rest, day, rules))
    }
}
