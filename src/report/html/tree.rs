//! The tree of obligations as rows, each after its parent and that parent's earlier subtrees.

use std::path::Path;

use serde_json::{Value, json};

use crate::reach::Node;

/// The page carries obligations up to these sizes, each and in all. It links to the rest.
const LARGEST_SCRIPT: u64 = 256 << 10;
const ALL_SCRIPTS: u64 = 2 << 20;

pub fn rows(tree: &[Node]) -> Value {
    let mut children = vec![Vec::new(); tree.len()];
    let mut pending = Vec::new();
    for (id, node) in tree.iter().enumerate().rev() {
        match node.parent {
            Some(parent) => children[parent].push(id),
            None => pending.push((id, 0)),
        }
    }
    let mut rows = Vec::new();
    while let Some((id, depth)) = pending.pop() {
        let node = &tree[id];
        rows.push(json!({
            "id": id,
            "parent": node.parent,
            "depth": depth,
            "stem": node.file.trim_end_matches(".smt2"),
            "label": node.label,
            "is_state": node.is_state,
            "status": node.status,
            "remark": node.remark,
            "is_parent": !children[id].is_empty(),
        }));
        pending.extend(children[id].iter().map(|&child| (child, depth + 1)));
    }
    rows.into()
}

/// The texts of the first obligations, so that the page is of use even without its folder.
pub fn scripts(tree: &[Node], folder: &Path) -> Result<Value, String> {
    let (mut scripts, mut room) = (Vec::new(), ALL_SCRIPTS);
    for (id, node) in tree.iter().enumerate() {
        let path = folder.join("obligations").join(&node.file);
        let unreadable = |error| format!("cannot read obligations/{}: {error}", node.file);
        let size = path.metadata().map_err(unreadable)?.len();
        if size > LARGEST_SCRIPT {
            continue;
        }
        let Some(left) = room.checked_sub(size) else { break };
        room = left;
        let text = std::fs::read_to_string(&path).map_err(unreadable)?;
        scripts.push(json!({"id": id, "text": text}));
    }
    Ok(scripts.into())
}
