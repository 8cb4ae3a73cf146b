//! Which columns of a CSV log hold what, told by the headings of pm4py, Disco, Camunda and Flowable.

use csv::StringRecord;

use super::Layout;
use super::builder::{Record, present};

/// Each list has headings without case or punctuation, the preferred first.
const ENGINE_CASE: &str = "procinstid processinstanceid processinstancekey";
const CASE: &str = "caseconceptname caseid case casekey casenumber traceid trace instanceid";
const KEY: &str = "taskdefkey taskdefinitionkey actid";
const LABEL: &str = "conceptname activity activityname actname taskname task eventname";
/// These mean the activity only where nothing plainer does.
const VAGUE_LABEL: &str = "name activityid event action step";
const USER: &str = "orgresource resource assignee performer performedby user userid username \
                    originator resourceid actor employee person";
/// Flowable records who completed a task, who need not be its assignee.
const FINISHER: &str = "completedby";
const END: &str = "timetimestamp completetimestamp endtime endtimestamp completetime completiontime \
                   completiondate completedat timestamp eventtime datetime enddate end complete date time";
const START: &str = "starttimestamp starttime startdate start";
const ROLE: &str = "orgrole role orggroup";
const LIFECYCLE: &str = "lifecycletransition lifecycle";

pub struct Columns {
    pub case: usize,
    key: Option<usize>,
    label: Option<usize>,
    user: usize,
    finisher: Option<usize>,
    end: Option<usize>,
    /// A time of day that stands apart from its date.
    hour: Option<usize>,
    start: Option<usize>,
    role: Option<usize>,
    lifecycle: Option<usize>,
    delete_reason: Option<usize>,
    /// An engine's task starts when it is offered, and not when somebody begins it.
    is_engine: bool,
}

/// What a row lacks to be the header.
pub struct Lack {
    /// How many of the columns for case, activity and performer it has.
    pub found: usize,
    pub problem: String,
    pub flag: &'static str,
}

fn plain(heading: &str) -> String {
    heading.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "")
}

impl Columns {
    pub fn find(header: &StringRecord, layout: &Layout) -> Result<Self, Lack> {
        let headings: Vec<String> = header.iter().map(plain).collect();
        let known = |names: &str| {
            names.split(' ').find_map(|name| headings.iter().position(|it| it == name))
        };
        let mut lacks = Vec::new();
        let mut column = |given: &Option<String>,
                          usual: Option<usize>,
                          flag,
                          needed: Option<&str>| {
            let Some(name) = given else {
                let lack = needed.filter(|_| usual.is_none());
                lacks.extend(lack.map(|noun| (format!("found no column for the {noun}"), flag)));
                return usual;
            };
            let exact = header.iter().position(|heading| heading.trim() == name);
            let found = exact.or_else(|| headings.iter().position(|it| *it == plain(name)));
            lacks
                .extend(found.is_none().then(|| (format!("the log has no column `{name}`"), flag)));
            found
        };
        let engine_case = known(ENGINE_CASE);
        let key = known(KEY).filter(|_| layout.activity.is_none());
        let case = column(&layout.case, known(CASE).or(engine_case), "--case-column", Some("case"));
        let label = known(LABEL).or(known(VAGUE_LABEL));
        let label = column(
            &layout.activity,
            label,
            "--activity-column",
            key.is_none().then_some("activity"),
        );
        let finisher = known(FINISHER).filter(|_| layout.user.is_none());
        let user =
            column(&layout.user, known(USER).or(finisher), "--user-column", Some("performer"));
        let end = column(&layout.time, known(END), "--time-column", None);
        let role = column(&layout.role, known(ROLE), "--role-column", None);
        let lifecycle = column(&layout.lifecycle, known(LIFECYCLE), "--lifecycle-column", None);
        let found = [case, key.or(label), user].iter().flatten().count();
        let (Some(case), Some(user), true) = (case, user, lacks.is_empty()) else {
            let (problem, flag) = lacks.into_iter().next().unwrap_or_default();
            return Err(Lack { found, problem, flag });
        };
        Ok(Self {
            case,
            key,
            label,
            user,
            finisher,
            end,
            hour: known("time").filter(|_| end.is_some() && end == known("date")),
            start: known(START).filter(|_| layout.time.is_none()),
            role,
            lifecycle,
            delete_reason: known("deletereason"),
            is_engine: engine_case.is_some(),
        })
    }

    /// Each column that is read, with what it holds.
    pub fn meanings(&self) -> impl Iterator<Item = (&'static str, usize)> {
        let all = [
            ("case", Some(self.case)),
            ("activity", self.key),
            ("activity", self.label),
            ("performer", self.finisher.filter(|&it| it != self.user)),
            ("performer", Some(self.user)),
            ("time", self.end.or(self.start)),
            ("time", self.hour),
            ("role", self.role),
            ("lifecycle", self.lifecycle),
        ];
        all.into_iter().filter_map(|(meaning, column)| Some((meaning, column?)))
    }

    /// The columns in which a line break can only come from a stray quote.
    pub fn single_lines(&self) -> [usize; 2] {
        [self.case, self.user]
    }

    /// `joined` is room for a time that takes two cells.
    pub fn record<'a>(
        &self,
        row: &'a StringRecord,
        line: usize,
        joined: &'a mut String,
    ) -> Record<'a> {
        let cell = |column: Option<usize>| present(row.get(column?)?);
        let is_open = self.end.is_some() && self.start.is_some() && cell(self.end).is_none();
        let lifecycle = match cell(self.delete_reason) {
            Some(reason) if !reason.eq_ignore_ascii_case("completed") => Some("withdraw"),
            _ if is_open && self.is_engine => cell(self.lifecycle).or(Some("assign")),
            _ => {
                cell(self.lifecycle).or((is_open && cell(self.start).is_some()).then_some("start"))
            }
        };
        let mut time = cell(self.end).or(cell(self.start));
        if let (Some(date), Some(hour)) = (time, cell(self.hour)) {
            *joined = format!("{date} {hour}");
            time = Some(joined);
        }
        let person = cell(self.finisher).or(cell(Some(self.user)));
        let [key, label, person, role, time, lifecycle] =
            [cell(self.key), cell(self.label), person, cell(self.role), time, lifecycle]
                .map(Option::unwrap_or_default);
        Record { key, label, person, role, time, lifecycle, line }
    }
}
