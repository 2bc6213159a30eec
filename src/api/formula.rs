//! The limit of a single formula.

use super::Error;
use crate::cover;
use crate::limits::{self, Limits};
use crate::read::read_formula;
use crate::syntax::Sources;

/// The quantifier-free limit of a first-order or LFP formula in the notation of the thesis.
///
/// ```
/// assert_eq!(asym::eliminate("exists([z], e-[x,z] and not(e-[y,z]))")?, "not(same-[x,y])");
/// # Ok::<(), asym::Error>(())
/// ```
///
/// # Errors
/// The formula is malformed, a fixed-point variable occurs negatively, or a limit is reached.
pub fn eliminate(formula: &str) -> Result<String, Error> {
    let mut sources = Sources::default();
    let source = sources.add("<formula>", formula);
    let limit = limits::on_large_stack(|| cover::eliminate(&read_formula(source)?, Limits::default()));
    limit.map_err(|error| Error::new(&sources, &[error]))
}
