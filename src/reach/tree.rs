//! The tree of obligations. Every question passes through here, so each has a node and a file, and
//! no model gets out before it has been checked against its script.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sha2::digest::Output;
use sha2::{Digest, Sha256};

use super::account::{Account, Kind};
use crate::encode::{Formula, Reading, Subject, TooLarge};
use crate::model::Note;
use crate::smt::{Answer, Encoding, Failure, Obligation, Oracle, Valuation};

/// How many obligations are in memory, and with the solvers, at once.
const BATCH: usize = 128;
const LONGEST_FILE_STEM: usize = 48;

pub type NodeId = usize;

/// The first node, which asks whether there is a state to start from.
pub const ROOT: NodeId = 0;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Node {
    /// `None` for the root.
    pub parent: Option<NodeId>,
    /// The obligation's file name.
    pub file: String,
    /// The step from the parent or the question asked there, in a few words.
    pub label: String,
    /// Whether it stands for the states after a run, and not for a question about its parent.
    pub is_state: bool,
    pub status: Status,
    /// Why the search does not go on from this satisfiable node, or not in every direction.
    pub remark: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Sat,
    Unsat,
    Unknown,
}

impl Status {
    pub fn of(answer: &Answer) -> Self {
        match answer {
            Answer::Sat(_) => Self::Sat,
            Answer::Unsat => Self::Unsat,
            Answer::Unknown(_) => Self::Unknown,
        }
    }

    pub fn word(self) -> &'static str {
        match self {
            Self::Sat => "sat",
            Self::Unsat => "unsat",
            Self::Unknown => "unknown",
        }
    }
}

type Builder<'a> = Box<dyn Fn(Subject) -> Result<Formula, TooLarge> + 'a>;

pub struct Question<'a> {
    parent: Option<NodeId>,
    label: String,
    is_state: bool,
    subject: Subject<'a>,
    build: Builder<'a>,
}

impl<'a> Question<'a> {
    /// A question about `parent`.
    pub fn new(
        parent: NodeId,
        label: impl Into<String>,
        subject: Subject<'a>,
        build: impl Fn(Subject) -> Result<Formula, TooLarge> + 'a,
    ) -> Self {
        let (parent, label, build) = (Some(parent), label.into(), Box::new(build));
        Self { parent, label, is_state: false, subject, build }
    }

    /// Makes it a node that stands for the states after a run.
    pub fn state(self) -> Self {
        Self { is_state: true, ..self }
    }

    pub(super) fn root(self) -> Self {
        Self { parent: None, ..self.state() }
    }
}

pub enum Reply {
    Sat(Box<Reading>, Valuation),
    Unsat,
    /// With the reason, as a sentence for the user.
    Unknown(String),
}

pub struct Tree<'a> {
    oracle: &'a mut dyn Oracle,
    twins: bool,
    /// The hashes of the scripts that are known to be unsatisfiable, if they are kept.
    refuted: Option<BTreeSet<Output<Sha256>>>,
    pub nodes: Vec<Node>,
    pub notes: Vec<Note>,
    /// How the policy or workflow now in question differs from the user's, for the files' headers.
    asides: Vec<String>,
    uses: Uses,
    known_uses: BTreeSet<(Kind, Arc<str>)>,
}

/// The uses of reductions, each with its facts, in the order of first use.
#[derive(Default)]
pub struct Uses(Vec<(Kind, Arc<str>)>);

impl Uses {
    pub fn into_accounts(self) -> Vec<Account> {
        let mut by_kind: BTreeMap<Kind, Vec<String>> = BTreeMap::new();
        for (kind, facts) in self.0 {
            by_kind.entry(kind).or_default().push(facts.to_string());
        }
        by_kind.into_iter().map(|(kind, uses)| kind.with_uses(uses)).collect()
    }
}

/// What a tree has gained over some time.
#[derive(Default)]
pub struct Log {
    pub nodes: Vec<Node>,
    pub notes: Vec<Note>,
    pub uses: Uses,
}

impl Log {
    pub fn append(&mut self, later: Self) {
        self.nodes.extend(later.nodes);
        self.notes.extend(later.notes);
        self.uses.0.extend(later.uses.0);
    }
}

/// How many nodes, notes and uses a tree had at some time.
#[derive(Default)]
pub struct Mark([usize; 3]);

impl<'a> Tree<'a> {
    pub fn new(oracle: &'a mut dyn Oracle, twins: bool) -> Self {
        let (nodes, notes, uses, known_uses) = Default::default();
        Self { oracle, twins, refuted: None, nodes, notes, asides: Vec::new(), uses, known_uses }
    }

    /// Spares the solver an obligation of the kernel's that is already a node, command for command.
    pub fn remember_refutations(&mut self) {
        self.refuted.get_or_insert_default();
    }

    /// Does `work` on another system than the user's. `how` tells each file's reader the difference.
    pub fn aside<T>(&mut self, how: &str, work: impl FnOnce(&mut Self) -> T) -> T {
        self.asides.push(how.to_owned());
        let result = work(self);
        self.asides.pop();
        result
    }

    pub fn ask(&mut self, question: Question) -> Result<(NodeId, Reply), Failure> {
        let reply = self.ask_all(vec![question])?.pop();
        reply.ok_or_else(|| Failure { file: None, message: "the solver gave no answer".into() })
    }

    /// Asks independent questions. One too large to write is unknown, and has its parent's node.
    pub fn ask_all(&mut self, questions: Vec<Question>) -> Result<Vec<(NodeId, Reply)>, Failure> {
        let mut replies = Vec::new();
        for batch in questions.chunks(BATCH) {
            let (mut formulas, mut obligations) = (Vec::new(), Vec::new());
            for question in batch {
                let written = self.write(question, self.nodes.len() + obligations.len())?;
                formulas.push(written.map(|(formula, obligation)| {
                    obligations.push(obligation);
                    formula
                }));
            }
            let answers = self.oracle.solve(&obligations)?;
            if let Some(refuted) = &mut self.refuted {
                let unsat = obligations.iter().zip(&answers).filter(|it| *it.1 == Answer::Unsat);
                refuted.extend(unsat.map(|it| meaning(it.0)));
            }
            let mut answered = obligations.into_iter().map(|o| o.file).zip(answers);
            for (question, formula) in batch.iter().zip(formulas) {
                replies.push(match formula.and_then(|formula| Some((formula, answered.next()?))) {
                    Some((formula, (file, answer))) => self.add(question, formula, file, answer)?,
                    None => {
                        let reason = "the goal's quantifiers have too many cases to write out";
                        (question.parent.unwrap_or_default(), Reply::Unknown(reason.into()))
                    }
                });
            }
        }
        Ok(replies)
    }

    fn write(&self, ask: &Question, id: NodeId) -> Result<Option<(Formula, Obligation)>, Failure> {
        let stem = format!("{id:05}-{}", file_stem(&ask.label));
        let written = |subject: Subject, file: String| {
            let Ok(mut formula) = (ask.build)(subject) else { return Ok(None) };
            formula.header.details.extend(self.asides.iter().cloned());
            let obligation = formula.render(&file, subject.interpreter())?;
            Ok::<_, Failure>(Some((formula, obligation)))
        };
        let mut result = written(ask.subject, format!("{stem}.smt2"))?;
        if let Some((_, obligation)) = &mut result
            && self.twins
            && obligation.encoding == Encoding::Quantified
        {
            let ground = Subject { encoding: Encoding::Ground, ..ask.subject };
            let twin = written(ground, format!("{stem}.ground.smt2"))?;
            obligation.twin = twin.map(|(_, twin)| Box::new(twin));
        }
        Ok(result)
    }

    fn add(
        &mut self,
        question: &Question,
        formula: Formula,
        file: String,
        answer: Answer,
    ) -> Result<(NodeId, Reply), Failure> {
        let (status, reply) = match answer {
            Answer::Unsat => (Status::Unsat, Reply::Unsat),
            Answer::Unknown(why) => (Status::Unknown, Reply::Unknown(format!("{file}: {why}"))),
            Answer::Sat(model) => {
                let model =
                    Valuation::check(&formula.script, &model, &question.subject.interpreter())
                        .map_err(|flaw| {
                            contradiction(&file, &format!("its model is false: {flaw}"))
                        })?;
                (Status::Sat, Reply::Sat(Box::new(formula.reading), model))
            }
        };
        self.nodes.push(Node {
            parent: question.parent,
            file,
            label: question.label.clone(),
            is_state: question.is_state && self.asides.is_empty(),
            status,
            remark: None,
        });
        Ok((self.nodes.len() - 1, reply))
    }

    /// The failure of a solver whose answer at `node` is wrong, as `why` shows.
    pub fn contradiction(&self, node: NodeId, why: &str) -> Failure {
        contradiction(&self.nodes[node].file, why)
    }

    pub fn remark(&mut self, node: NodeId, text: &str) {
        match &mut self.nodes[node].remark {
            Some(earlier) if earlier.contains(text) => {}
            Some(earlier) => *earlier = format!("{earlier} {text}"),
            none => *none = Some(text.to_owned()),
        }
    }

    pub fn note(&mut self, note: Note) {
        if self.asides.is_empty() && !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// Records a use of a reduction, with the facts that a reader needs to check it.
    pub(super) fn record(&mut self, kind: Kind, facts: impl Into<String>) {
        let entry = (kind, Arc::from(facts.into()));
        if self.known_uses.insert(entry.clone()) {
            self.uses.0.push(entry);
        }
    }

    pub fn take_accounts(&mut self) -> Vec<Account> {
        self.known_uses.clear();
        std::mem::take(&mut self.uses).into_accounts()
    }

    /// What has been added after `mark`, which then moves on to now.
    pub fn since(&self, mark: &mut Mark) -> Log {
        let now = [self.nodes.len(), self.notes.len(), self.uses.0.len()];
        let [nodes, notes, uses] = std::mem::replace(&mut mark.0, now);
        Log {
            nodes: self.nodes[nodes..].to_vec(),
            notes: self.notes[notes..].to_vec(),
            uses: Uses(self.uses.0[uses..].to_vec()),
        }
    }
}

/// The kernel writes its own obligations. Each becomes a node below the root.
impl Oracle for Tree<'_> {
    fn solve(&mut self, batch: &[Obligation]) -> Result<Vec<Answer>, Failure> {
        let is_new =
            |it: &Obligation| self.refuted.as_ref().is_none_or(|all| !all.contains(&meaning(it)));
        let is_new: Vec<bool> = batch.iter().map(is_new).collect();
        let new = batch.iter().zip(&is_new).filter(|it| *it.1).map(|it| it.0.clone());
        let mut answers = self.oracle.solve(&Vec::from_iter(new))?.into_iter();
        let mut all = Vec::new();
        for (obligation, is_new) in batch.iter().zip(is_new) {
            let Some(answer) = (if is_new { answers.next() } else { Some(Answer::Unsat) }) else {
                break;
            };
            self.nodes.extend(is_new.then(|| Node {
                parent: Some(ROOT),
                file: obligation.file.clone(),
                label: "a step of a certificate".into(),
                is_state: false,
                status: Status::of(&answer),
                remark: None,
            }));
            if let (Some(refuted), Answer::Unsat) = (&mut self.refuted, &answer) {
                refuted.insert(meaning(obligation));
            }
            all.push(answer);
        }
        Ok(all)
    }
}

/// The hash of a script without the comments at its head.
fn meaning(obligation: &Obligation) -> Output<Sha256> {
    let text = &obligation.text;
    Sha256::digest(&text[text.find("\n(set-info").unwrap_or(0)..])
}

fn contradiction(file: &str, why: &str) -> Failure {
    let message = format!("the solver's answer to {file} cannot be believed: {why}");
    Failure { file: Some(file.to_owned()), message }
}

/// The ASCII words of `label`, which are safe on every file system.
fn file_stem(label: &str) -> String {
    let words = label.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let mut stem = words.collect::<Vec<_>>().join("-");
    stem.truncate(LONGEST_FILE_STEM);
    if stem.is_empty() { "node".into() } else { stem }
}

#[cfg(test)]
mod tests {
    use super::file_stem;

    #[test]
    fn a_label_cannot_steer_a_file_name() {
        assert_eq!(file_stem("../a b/$(c).smt2"), "a-b-c-smt2");
        assert_eq!(file_stem("審査"), "node");
        assert_eq!(file_stem(&"x".repeat(500)).len(), 48);
    }
}
