//! The library: all that other programs may rely on, besides the command line.
//!
//! No inner type shows through. Every call that reads or solves goes through [`isolated`], so it
//! needs little of the caller's stack and leaves no process behind.

mod case;
mod error;
mod model;
mod options;
mod report;
mod step;

pub use self::case::{Case, Finish, Outlook, Status};
pub use self::error::{Error, ErrorKind};
pub use self::model::Model;
pub use self::options::{Options, Solver};
pub use self::report::{Report, Verdict, Warning};
pub use self::step::Step;
use crate::{smt, stack};

fn isolated<T: Send>(work: impl FnOnce() -> Result<T, Error> + Send) -> Result<T, Error> {
    /// Ends the process that watches over the solvers, also if `work` panics.
    struct Dismissal;
    impl Drop for Dismissal {
        fn drop(&mut self) {
            smt::dismiss_guard();
        }
    }
    let _dismissal = Dismissal;
    stack::on_large(work).map_err(Error::no_thread)?
}
