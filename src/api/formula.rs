//! The limit of a single formula.

use serde_json::json;

use super::call::Call;
use super::control::Control;
use super::error::Error;
use super::input::Input;
use super::report::Listing;
use crate::base::diagnostic::Diagnostic;
use crate::base::runtime;
use crate::language::read::read_formula;
use crate::limit::cover;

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
    let limit = eliminate_with(&Input::default().text("<formula>", formula)?, &Control::default())?;
    Ok(limit.text.trim_end().into())
}

/// The same as [`eliminate`], under a control and with warnings.
///
/// # Errors
/// As for [`eliminate`], or the input is not exactly one text.
pub fn eliminate_with(formula: &Input, control: &Control) -> Result<Listing, Error> {
    Call::run(control, &formula.sources, |call| {
        let [source] = call.sources.iter().collect::<Vec<_>>()[..] else {
            return Err(Diagnostic::input("a formula is one text", "give exactly one").into());
        };
        let goal = read_formula(source)?;
        call.tell(goal.warnings.clone());
        runtime::doing("eliminating");
        let text = cover::eliminate(&goal, call.limits)? + "\n";
        Ok(Listing { text, json: Box::new(|text| json!({ "formula": text.trim_end() })), warnings: call.warnings() })
    })
}
