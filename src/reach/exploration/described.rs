//! Nodes with a [`Tally`](crate::model::Tally), which stand for more states than their own run has.
//!
//! Other runs are merged into such a node, so what it rules out must be ruled out of all that it
//! describes. A state that only the description has leaves the question open.

use super::Explorer;
use super::visits::Visit;
use crate::encode::Subject;
use crate::reach::Reply;
use crate::smt::Failure;

impl<'e> Explorer<'e, '_, '_> {
    pub fn subject(&self) -> Subject<'e> {
        self.search.subject_with(&self.view.net, &self.view.casting.cast)
    }

    /// Ends the edge to `child`, whose own run is impossible.
    pub fn rule_out(&mut self, child: Visit) -> Result<(), Failure> {
        let Visit { node, from: Some((parent, step)), mut summary, .. } = child else {
            return Ok(());
        };
        if !summary.tally.is_empty() {
            let transition = &self.view.net.transitions[step];
            summary.store = self.visits.list[parent].summary.store.after(transition).into();
            transition
                .task
                .into_iter()
                .for_each(|task| _ = summary.counts.entry(task).or_insert(1));
            let question =
                summary.question((node, "after any such run".into()), self.subject(), None);
            match self.search.tree.ask(question)?.1 {
                Reply::Unsat => {}
                Reply::Unknown(reason) => self.doubt(reason),
                Reply::Sat(..) => self.doubt(format!(
                    "whether {} can be staffed depends on more of the past than the nodes keep",
                    transition.name
                )),
            }
        }
        self.visits.list[parent].edges.push((step, None));
        Ok(())
    }
}
