//! Ids. Each is a position in one vector of the workflow or the policy, and has a type of its own so
//! that it cannot be taken for another kind of id or for a count.

use std::fmt;
use std::iter::Map;
use std::ops::{Index, IndexMut, Range};

use serde::{Deserialize, Serialize};

macro_rules! id_types {
    ($($name:ident),*) => {$(
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(Serialize, Deserialize)]
        #[serde(transparent)]
        pub struct $name(pub usize);

        impl From<usize> for $name {
            fn from(position: usize) -> Self {
                Self(position)
            }
        }

        impl From<$name> for usize {
            fn from(id: $name) -> Self {
                id.0
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }

        id_types!(@indexes $name, [T]);
        id_types!(@indexes $name, Vec<T>);
    )*};
    (@indexes $name:ident, $table:ty) => {
        impl<T> Index<$name> for $table {
            type Output = T;

            fn index(&self, id: $name) -> &T {
                &self[id.0]
            }
        }

        impl<T> IndexMut<$name> for $table {
            fn index_mut(&mut self, id: $name) -> &mut T {
                &mut self[id.0]
            }
        }
    };
}

id_types!(PlaceId, TransitionId, TaskId, VarId, UserId, RoleId, PermissionId);

/// The ids of a vector with `count` entries.
pub fn ids<Id: From<usize>>(count: usize) -> Map<Range<usize>, fn(usize) -> Id> {
    (0..count).map(Id::from)
}

/// The entries of `table`, each with its id.
pub fn numbered<Id: From<usize>, T>(
    table: &[T],
) -> impl DoubleEndedIterator<Item = (Id, &T)> + Clone {
    ids(table.len()).zip(table)
}
