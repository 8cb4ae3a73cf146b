//! The `variables` section of a starting policy. Only what the files state is in force.

use crate::read::Suggested;
use crate::read::yaml::{comment, scalar};

/// A longer key would have to be announced, which a hint of one line cannot do.
const LONGEST_NAME: usize = 1000;

pub fn section(variables: &[Suggested]) -> String {
    if variables.is_empty() {
        return String::new();
    }
    let mut lines = Vec::from(
        [
            "",
            "# What the conditions read. Confirm each type: a variable that is declared here always has a",
            "# value of it. Any task may change a variable, until its `set-by` says which ones do.",
            "variables:",
        ]
        .map(String::from),
    );
    for Suggested { declared, is_stated } in variables {
        let name = scalar(&declared.name);
        if name.len() > LONGEST_NAME {
            continue;
        }
        if *is_stated {
            lines.push(format!("  {name}:"));
            lines.extend(declared.typing().iter().map(|field| format!("    {field}")));
            // With no space after its `#`, a hint lines up with the lines above once that is deleted.
            lines.extend(
                declared
                    .setters()
                    .map(|it| format!("    #{it}  {}", comment("as far as the files show"))),
            );
        } else {
            lines.push(format!("  #{}  {}", declared.entry(), comment("as its use suggests")));
        }
    }
    lines.join("\n") + "\n"
}
