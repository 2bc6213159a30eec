//! The limit of a single formula.

use serde_json::json;

use super::call::{Call, Refusal};
use super::control::Control;
use super::error::Error;
use super::input::Input;
use super::report::Listing;
use crate::base::runtime;
use crate::language::read::read_formula;
use crate::limit::cover;

/// The quantifier-free limit of a first-order or LFP formula, in the notation of the thesis or in Prolog's.
///
/// ```
/// assert_eq!(asym::eliminate("exists([z], e-[x,z] and not(e-[y,z]))")?, "not(same-[x,y])");
/// # Ok::<(), asym::Error>(())
/// ```
///
/// # Errors
/// The formula is malformed, a fixed-point variable occurs negatively, or a limit is reached.
pub fn eliminate(formula: &str) -> Result<String, Error> {
    let limit = eliminate_with(&Input::default().text("<formula>", formula)?, &Control::default())?;
    Ok(limit.text.trim_end().into())
}

/// The same as [`eliminate`], under a control and with warnings.
///
/// # Errors
/// As for [`eliminate`], or the input is not exactly one text.
pub fn eliminate_with(formula: &Input, control: &Control) -> Result<Listing, Error> {
    eliminate_undirected(formula, &[] as &[&str], control)
}

/// The same as [`eliminate_with`], where the relations in `undirected` are symmetric and have no loops.
///
/// ```
/// let no_loops = asym::Input::default().text("<formula>", r"forall([X], \+ e(X,X))")?;
/// assert_eq!(asym::eliminate_undirected(&no_loops, &["e/2"], &asym::Control::default())?.to_string(), "true\n");
/// # Ok::<(), asym::Error>(())
/// ```
///
/// # Errors
/// As for [`eliminate_with`], or the formula does not have one of those relations.
pub fn eliminate_undirected(
    formula: &Input,
    undirected: &[impl AsRef<str>],
    control: &Control,
) -> Result<Listing, Error> {
    let undirected: Vec<_> = undirected.iter().map(|name| name.as_ref().to_owned()).collect();
    Call::run(control, &formula.sources, |call| {
        let goal = read_formula(&mut call.sources, &undirected).map_err(Refusal)?;
        call.tell(goal.warnings.clone());
        runtime::doing("eliminating");
        let text = cover::eliminate(&goal, call.limits)? + "\n";
        Ok(Listing { text, json: Box::new(|text| json!({ "formula": text.trim_end() })), warnings: call.warnings() })
    })
}
