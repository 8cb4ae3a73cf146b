//! Unique names for things that a file gives an id and, perhaps, a label.

use foldhash::{HashMap, HashMapExt, HashSet};

/// `text` with each run of white space as one space, and none at its ends.
pub fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Hands out each name once.
#[derive(Default)]
pub struct Names {
    taken: HashSet<String>,
    copies: HashMap<String, usize>,
}

impl Names {
    /// `wanted`, or else `wanted~2`, `wanted~3` and so on.
    pub fn fresh(&mut self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        while !self.taken.insert(name.clone()) {
            let copies = self.copies.entry(wanted.to_owned()).or_insert(1);
            *copies += 1;
            name = format!("{wanted}~{copies}");
        }
        name
    }

    /// For each pair of label and id: the label if no other has it, or else the id. A name is
    /// never the id of something else, so an id always means what the file says.
    pub fn by_label_or_id(&mut self, things: &[(&str, &str)]) -> Vec<String> {
        let mut bearers: HashMap<&str, usize> = HashMap::with_capacity(things.len());
        for &(label, id) in things {
            *bearers.entry(id).or_default() += 1;
            if !label.is_empty() && label != id {
                *bearers.entry(label).or_default() += 1;
            }
        }
        self.taken.reserve(things.len());
        let is_own = |label: &str| !label.is_empty() && bearers[label] == 1;
        things
            .iter()
            .map(|&(label, id)| self.fresh(if is_own(label) { label } else { id }))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::Names;

    #[test]
    fn a_label_is_the_name_only_where_it_can_mean_nothing_else() {
        let things = [("pay", "a"), ("sign", "b"), ("sign", "c"), ("", "d"), ("a", "e"), ("", "d")];
        assert_eq!(Names::default().by_label_or_id(&things), ["pay", "b", "c", "d", "e", "d~2"]);
    }
}
