//! Folders of evidence: written whole or not at all, and believed only as far as they can be
//! derived again.
//!
//! Every file in a folder is an input, a solver's answer, or a function of those and of the
//! manifest's settings. So a replay can write each again and compare.

mod certificates;
mod earlier;
mod folder;
mod inputs;
mod manifest;
mod pages;
mod record;
mod replay;
mod rerun;
mod settings;
mod staging;
mod sums;
mod verify;

pub use folder::{Fault, Folder};
pub use manifest::{Entry, Manifest, Origin};
pub use record::Recorder;
pub use replay::{Audit, replay};
pub use rerun::twins;
pub use settings::{Settings, When};
pub use staging::Staging;
pub use verify::{Verification, verify};

const MANIFEST: &str = "manifest.json";
