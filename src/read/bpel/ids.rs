//! Indices into the vectors of the tree.

pub type Id = usize;
pub type LinkId = usize;
pub type DeclarationId = usize;
