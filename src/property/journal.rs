//! What a check has found so far, so that one which is cut short has something to report.
//!
//! The check makes an entry whenever it has finished a piece of work. The entries depend on no clock,
//! so their number says where a check was cut, and a replay can stop there too.

use super::{Cut, NOTHING_TO_CERTIFY, Outcome, Report, Request, Verdict, caveats};
use crate::diagnose::Enforcement;
use crate::model::{Run, System};
use crate::reach::{Log, Mark, Tree};
use crate::smt::Failure;
use crate::watch::Shortage;

pub enum Finding {
    /// For the property at this position, in place of any earlier one.
    Report(usize, Box<Report>),
    /// All reports, now with all that they rest on, and a run that aborts.
    Qualified(Vec<Report>, Option<Run>),
    Rules(Vec<Enforcement>),
}

/// A finding, and what the tree has gained since the one before it.
pub struct Entry(Finding, Log);

impl Entry {
    pub fn obligations(&self) -> usize {
        self.1.nodes.len()
    }
}

/// Takes an entry. By failing, it ends the check.
type Reader<'a> = &'a mut dyn FnMut(Entry) -> Result<(), Failure>;

/// The default has no reader, and costs nothing.
#[derive(Default)]
pub struct Journal<'a> {
    reader: Option<Reader<'a>>,
    mark: Mark,
}

impl<'a> Journal<'a> {
    pub fn new(reader: Reader<'a>) -> Self {
        Self { reader: Some(reader), mark: Mark::default() }
    }

    pub fn enter(&mut self, tree: &Tree, finding: impl FnOnce() -> Finding) -> Result<(), Failure> {
        let Some(reader) = &mut self.reader else { return Ok(()) };
        reader(Entry(finding(), tree.since(&mut self.mark)))
    }

    pub fn report(&mut self, tree: &Tree, index: usize, report: &Report) -> Result<(), Failure> {
        self.enter(tree, || Finding::Report(index, report.clone().into()))
    }
}

/// The entries so far, put together.
pub struct Draft {
    pub entries: usize,
    reports: Vec<Option<Report>>,
    is_qualified: bool,
    abort: Option<Run>,
    rules: Option<Vec<Enforcement>>,
    log: Log,
}

impl Draft {
    pub fn new(request: &Request) -> Self {
        let (abort, rules, log) = Default::default();
        let reports = vec![None; request.properties.len()];
        Self { entries: 0, reports, is_qualified: false, abort, rules, log }
    }

    pub fn add(&mut self, Entry(finding, log): Entry) {
        self.entries += 1;
        self.log.append(log);
        match finding {
            Finding::Report(index, report) => self.reports[index] = Some(*report),
            Finding::Qualified(reports, abort) => {
                self.reports = reports.into_iter().map(Some).collect();
                (self.is_qualified, self.abort) = (true, abort);
            }
            Finding::Rules(rules) => self.rules = Some(rules),
        }
    }

    /// The outcome of a check that gets no further. Work that led to no entry is not in it.
    pub fn cut(self, system: &System, request: &Request, out_of: Shortage) -> Outcome {
        let (cause, remedy) = match out_of {
            Shortage::Time => ("the time budget ran out", "a larger --budget may help"),
            Shortage::Memory => ("the memory limit was reached", "a larger --max-memory may help"),
        };
        let report = |(report, &property): (Option<Report>, _)| {
            let open = || Report::inconclusive(property, format!("{cause} ({remedy})"));
            let mut report = report.unwrap_or_else(open);
            if report.verdict == Verdict::Holds && !self.is_qualified {
                caveats::unexamined(system, &mut report);
            }
            if request.certify && report.certified.is_none() {
                let why = if report.certificate.is_some() { cause } else { NOTHING_TO_CERTIFY };
                report.certified = Some(Err(why.into()));
            }
            report
        };
        let mut notes =
            if self.entries == 0 { system.workflow.notes.clone() } else { self.log.notes };
        notes.push(caveats::cut_short(cause));
        Outcome {
            reports: self.reports.into_iter().zip(&request.properties).map(report).collect(),
            notes,
            abort: self.abort,
            tree: self.log.nodes,
            reductions: self.log.uses.into_accounts(),
            rules: self.rules.unwrap_or_else(|| Enforcement::all_unknown(system)),
            cut: Some(Cut { after: self.entries, out_of }),
        }
    }
}
