//! Input files, positions in them, and errors that point at a position.
//!
//! Every byte of input is read through [`Sources`], so evidence can archive exactly what was
//! checked and a replay can be served from the archive alone. Only an event log, which may be too
//! large to hold, is read as a [`Stream`].

mod decode;
mod diagnostic;
mod files;
mod hash;
mod stream;

pub use decode::is_encoding;
pub use diagnostic::{Diagnostic, Diagnostics, is_unprintable, printable, spell_out, suggest};
pub use files::{Loc, MAX_FILE_BYTES, SourceFile, Sources};
pub use hash::sha256;
pub use stream::Stream;
