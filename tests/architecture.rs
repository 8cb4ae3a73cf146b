//! Holds the imports of `src` to the table in docs/architecture.md. Unit tests may import anything.

#![allow(clippy::unwrap_used, reason = "these are tests")]

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;
use regex::Regex;

/// The names from the crate's root to a module or an item.
type Route = Vec<String>;

/// The source of each module that has a file.
fn modules() -> BTreeMap<Route, String> {
    fn gather(folder: &Path, route: &[String], found: &mut BTreeMap<Route, String>) {
        for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            let name = path.file_stem().unwrap().to_str().unwrap();
            let inner = [route, &[name.into()]].concat();
            if name == "tests" || route.is_empty() && ["lib", "main"].contains(&name) {
            } else if path.is_dir() {
                gather(&path, &inner, found);
            } else if path.extension().is_some_and(|it| it == "rs") {
                let route = if name == "mod" { route.to_vec() } else { inner };
                found.insert(route, fs::read_to_string(&path).unwrap());
            }
        }
    }
    let mut found = BTreeMap::new();
    gather(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[], &mut found);
    found
}

/// Each path in `source` that starts at `crate`, `super` or `self`, with its braces multiplied out.
fn imports(module: &[String], source: &str) -> Vec<Route> {
    thread_local! {
        static TOKEN: Regex = Regex::new(
            r##"(?s)//[^\n]*|r#".*?"#|r"[^"]*"|"(?:\\.|[^"\\])*"|'\\?.'|\w+|::|\S"##
        ).unwrap();
    }
    let code = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let tokens: Vec<&str> = TOKEN.with(|it| it.find_iter(code).map(|it| it.as_str()).collect());
    let (mut rest, mut found) = (&tokens[..], Vec::new());
    while !rest.is_empty() {
        match rest {
            ["crate" | "super" | "self", "::", ..] => {
                follow(&mut rest, module.to_vec(), &mut found)
            }
            _ => rest = &rest[1..],
        }
    }
    found
}

fn follow(rest: &mut &[&str], mut route: Route, found: &mut Vec<Route>) {
    loop {
        match *rest.split_off_first().unwrap() {
            "crate" => route.clear(),
            "super" => drop(route.pop()),
            "self" => {}
            "{" => {
                while rest[0] != "}" {
                    follow(rest, route.clone(), found);
                    let end = rest.iter().position(|it| [",", "}"].contains(it)).unwrap();
                    *rest = &rest[end + usize::from(rest[end] == ",")..];
                }
                *rest = &rest[1..];
                return;
            }
            name => route.push(name.into()),
        }
        match rest {
            ["::", ..] => *rest = &rest[1..],
            _ => return found.push(route),
        }
    }
}

/// Each module in the table's order, with those that it may use.
fn table() -> Vec<(String, BTreeSet<String>)> {
    let page = include_str!("../docs/architecture.md");
    let names = |cell: &str| Vec::from_iter(cell.split('`').skip(1).step_by(2).map(String::from));
    let lines = page.lines().skip_while(|line| !line.ends_with("| May use |")).skip(2);
    let (mut rows, mut base) = (Vec::<(String, _)>::new(), Vec::new());
    for line in lines.take_while(|line| line.starts_with('|')) {
        let cells: Vec<&str> = line.trim_matches('|').split('|').collect();
        let (module, allowed) = (names(cells[0]).remove(0), cells[cells.len() - 1]);
        let mut usable = BTreeSet::from_iter(names(allowed).into_iter().chain(base.clone()));
        if allowed.trim() == "all above" {
            usable.extend(rows.iter().map(|row| row.0.clone()));
        }
        base.extend(cells[0].contains("(base)").then(|| module.clone()));
        rows.push((module, usable));
    }
    rows
}

/// The sets of modules in one folder that import each other. A subfolder counts as one module, and
/// what a file takes from its folder's `mod.rs` does not count.
fn cycles(modules: &BTreeMap<Route, String>) -> Vec<String> {
    let mut edges = BTreeSet::new();
    for (module, source) in modules {
        for route in imports(module, source) {
            let shared = module.iter().zip(&route).take_while(|(a, b)| a == b).count();
            if let (Some(from), Some(to)) = (module.get(..=shared), route.get(..=shared)) {
                edges.insert((from.join("/"), to.join("/")));
            }
        }
    }
    let graph = DiGraphMap::<&str, ()>::from_edges(edges.iter().map(|(a, b)| (&**a, &**b)));
    let knots = tarjan_scc(&graph).into_iter().filter(|knot| knot.len() > 1);
    knots.map(|knot| Vec::from_iter(BTreeSet::from_iter(knot)).join(", ")).collect()
}

#[test]
fn the_table_has_a_row_for_each_module_below_those_that_it_uses() {
    let mut above = BTreeSet::new();
    for (module, usable) in table() {
        assert!(usable.is_subset(&above), "{module} may use {:?}", &usable - &above);
        above.insert(module);
    }
    assert_eq!(above, modules().into_keys().map(|route| route[0].clone()).collect());
}

#[test]
fn each_module_uses_only_what_the_table_allows() {
    let table = BTreeMap::from_iter(table());
    let mut faults = BTreeSet::new();
    for (module, source) in modules() {
        let usable = table.get(&module[0]);
        for used in imports(&module, &source).into_iter().filter_map(|it| it.into_iter().next()) {
            if used != module[0] && !usable.is_some_and(|usable| usable.contains(&used)) {
                faults.insert(format!("{} uses {used}", module.join("/")));
            }
        }
    }
    assert!(faults.is_empty(), "docs/architecture.md does not allow {faults:#?}");
}

#[test]
fn the_files_of_a_folder_import_each_other_in_no_cycle() {
    let cycles = cycles(&modules());
    assert!(cycles.is_empty(), "move what these share into a file of its own: {cycles:#?}");
}

#[test]
fn imports_are_found_however_they_are_written() {
    let route = |text: &str| Vec::from_iter(text.split('/').map(String::from));
    let source = "use crate::{a, b::{self, C as D}};\nuse super::super::e::*; // crate::no\n\
                  fn f() { g('\"', \"crate::no\", super::y::h::<u8>()) }";
    let found: Vec<_> = imports(&route("m/x"), source).iter().map(|it| it.join("/")).collect();
    assert_eq!(found, ["a", "b", "b/C", "e/*", "m/y/h/<"]);

    let files = [("m/x", source), ("m/y/deep", "use crate::m::x::X;"), ("m/z", "use super::x;")];
    assert_eq!(cycles(&files.map(|(name, text)| (route(name), text.into())).into()), ["m/x, m/y"]);
}
