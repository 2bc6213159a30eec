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
    eliminate_with_warnings(formula).map(|(limit, _)| limit)
}

pub fn eliminate_with_warnings(formula: &str) -> Result<(String, Vec<String>), Error> {
    let mut sources = Sources::default();
    let source = sources.add("<formula>", formula);
    let done = limits::on_large_stack(|| {
        let goal = read_formula(source)?;
        Ok((cover::eliminate(&goal, Limits::default())?, goal.warnings))
    });
    let (limit, warnings) = done.map_err(|error| Error::new(&sources, &[error]))?;
    Ok((limit, warnings.iter().map(|warning| sources.render(warning, false)).collect()))
}
