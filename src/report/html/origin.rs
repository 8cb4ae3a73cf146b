//! What the page is about, and what made it.
//!
//! A replay cannot check what the manifest says of the tool and the solver. So no free text of it is
//! shown: an edited manifest could otherwise put any words on a page that replays as confirmed.

use serde_json::{Value, json};

use crate::report::Method;
use crate::source::{Sources, sha256};

const LONGEST_VERSION: usize = 20;

/// The name and SHA-256 of each input.
pub fn inputs(sources: &Sources) -> Value {
    let files = sources.files().iter();
    files.map(|file| json!({"name": file.name.label, "hash": sha256(&file.bytes)})).collect()
}

pub fn method(method: &Method) -> Value {
    let solver = match &*method.solver {
        "z3" | "cvc5" => Some(&*method.solver),
        "yices" => Some("Yices"),
        _ => None,
    };
    json!({
        "tool_version": version(&method.tool_version),
        "solver": solver,
        "solver_version": method.solver_version.as_deref().and_then(version),
        "search": method.search,
        "encoding": method.encoding,
    })
}

/// `text` if it is numbers with dots between them.
fn version(text: &str) -> Option<&str> {
    let is_number = |part: &str| !part.is_empty() && part.bytes().all(|it| it.is_ascii_digit());
    (text.len() <= LONGEST_VERSION && text.split('.').all(is_number)).then_some(text)
}
