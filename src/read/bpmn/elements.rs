//! What the places and transitions are named after.

use super::model::Model;
use crate::model::Elements;

impl Model {
    pub fn elements(&self) -> Elements {
        let mut elements = Elements::default();
        self.nodes.iter().for_each(|node| elements.add(&node.label, &node.label, Some(&node.loc)));
        for message in self.messages.iter().filter(|message| !message.is_given) {
            elements.add(&message.label, &message.label, None);
        }
        elements
    }
}
