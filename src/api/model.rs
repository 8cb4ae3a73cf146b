//! Loading a model, and checking it.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Case, Error, Options, Report, Warning, isolated};
use crate::evidence::Origin;
use crate::model::{Access, System};
use crate::report::Findings;
use crate::smt::Encoding;
use crate::source::{MAX_FILE_BYTES, Sources};
use crate::stack::Deep;
use crate::watch::Watch;
use crate::{property, read};

/// A workflow with its policy. It never changes, and clones share it.
#[derive(Clone)]
pub struct Model(Arc<Deep<Loaded>>);

struct Loaded {
    sources: Sources,
    system: Arc<System>,
    access: Arc<Access>,
    /// Goals play no part in a running case. `None` if there are none.
    without_goals: Option<System>,
    warnings: Vec<Warning>,
}

impl Model {
    /// Reads BPEL, BPMN or PNML files, a policy, and the files that those import.
    ///
    /// Without a policy only the control flow counts.
    pub fn from_paths(
        workflows: &[impl AsRef<Path>],
        policy: Option<&Path>,
    ) -> Result<Self, Error> {
        Self::load(Sources::default(), workflows, policy)
    }

    /// As [`from_paths`](Self::from_paths), but every file comes from `files` and none from disk.
    ///
    /// An imported file has the importing file's folder, joined with the path as it is written there.
    pub fn from_bytes(
        workflows: &[impl AsRef<Path>],
        policy: Option<&Path>,
        files: impl IntoIterator<Item = (impl Into<PathBuf>, impl Into<Vec<u8>>)>,
    ) -> Result<Self, Error> {
        let mut archive = BTreeMap::new();
        for (path, bytes) in files {
            let (path, bytes): (PathBuf, Vec<u8>) = (path.into(), bytes.into());
            let shown = path.display().to_string();
            if bytes.len() as u64 > MAX_FILE_BYTES {
                return Err(Error::input(format!("{shown} is too large: the limit is 64 MiB")));
            }
            if archive.insert(path, bytes).is_some() {
                return Err(Error::input(format!("{shown} is given twice")));
            }
        }
        Self::load(Sources::from_archive(archive), workflows, policy)
    }

    fn load(
        mut sources: Sources,
        workflows: &[impl AsRef<Path>],
        policy: Option<&Path>,
    ) -> Result<Self, Error> {
        let workflows: Vec<PathBuf> = workflows.iter().map(|path| path.as_ref().into()).collect();
        if workflows.is_empty() {
            return Err(Error::input("no workflow file is named"));
        }
        isolated(move || {
            let system = read::load(&mut sources, &workflows, policy)
                .map_err(|errors| Error::input(errors.render(&sources)))?;
            let without_goals = (!system.policy.goals.is_empty()).then(|| {
                let mut system = system.clone();
                system.policy.goals.clear();
                system
            });
            let warnings = system.workflow.warnings.iter().map(Warning::of).collect();
            let access = Access::new(&system.policy, system.workflow.tasks.len()).into();
            let loaded = Loaded { sources, system: system.into(), access, without_goals, warnings };
            Ok(Self(Arc::new(Deep::new(loaded))))
        })
    }

    /// Where the files are probably not what their author meant, so that an answer may mislead.
    pub fn warnings(&self) -> &[Warning] {
        &self.0.warnings
    }

    /// Decides the standard properties and the policy's goals, as `dutyproof check` does.
    pub fn check(&self, options: &Options) -> Result<Report, Error> {
        let Loaded { sources, system, access, .. } = &**self.0;
        let watch = Watch::new(options.budget, options.max_memory);
        isolated(|| {
            // A misspelt property is reported even where there is no solver.
            options.settings(Encoding::Ground).properties(&system.policy).map_err(Error::input)?;
            let choice = options.choose(system)?;
            let settings = options.settings(choice.encoding);
            let mut request = settings.request(&system.policy).map_err(Error::input)?;
            request.certify = options.certify;
            let mut pool = options.pool(&choice).heeding(&watch);
            let outcome = property::check_within(
                (&watch, Default::default()),
                (system, access),
                &request,
                &mut pool,
            );
            let outcome = &outcome.map_err(Error::no_thread)?.map_err(Error::solver)?;
            let method = &Origin::new(&pool, outcome, None, options.limits.timeout, choice.why)
                .method(&settings);
            Ok(Report::of(&Findings { system, access, outcome, sources, method }))
        })
    }

    /// A case in which nothing has happened yet.
    pub fn start(&self, options: &Options) -> Result<Case, Error> {
        Case::start(self, options)
    }

    pub(super) fn without_goals(&self) -> &System {
        self.0.without_goals.as_ref().unwrap_or(&self.0.system)
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let workflow = &self.0.system.workflow.name;
        f.debug_struct("Model").field("workflow", workflow).finish_non_exhaustive()
    }
}
