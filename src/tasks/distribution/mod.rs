//! How many instances of a query hold: the law of their number, or in the limit that of their share.

mod counts;
mod law;
mod plot;
mod report;
mod shares;

pub use counts::Tallied;
pub use law::{Distribution, Origin, Scale};
pub use plot::plot;
pub use report::{json, table};
