//! Ids.

pub fn ids<I: From<usize>>(count: usize) -> impl DoubleEndedIterator<Item = I> + Clone {
    (0..count).map(I::from)
}

/// The entries of `table`, each with its id.
pub fn numbered<I: From<usize>, T>(
    table: &[T],
) -> impl DoubleEndedIterator<Item = (I, &T)> + Clone {
    table.iter().enumerate().map(|(index, entry)| (I::from(index), entry))
}
