//! Prolog's flags, cplint's settings and table declarations: each is honoured, skipped or refused.

use num_rational::BigRational;

use super::files::{Files, unconditional};
use super::reader::Reader;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::language::syntax::Term;
use crate::language::tabling::Signature;

/// Flags of SWI-Prolog about messages, debugging and resources.
const IDLE_FLAGS: &str = "verbose verbose_load debug debug_on_error generate_debug_info optimise stack_limit table_space \
    color_term float_format answer_write_options toplevel_print_options toplevel_print_anon debugger_write_options \
    single_var_warnings discontiguous_warnings redefine_warnings";

/// Settings of cplint about the number of samples and the compiler, or that count only with one that is refused.
const IDLE_SETTINGS: &str = "k min_error max_samples tabling compiling depth prism_memoization";

/// Ways of tabling that give the same answers.
const IDLE_TABLING: &str = "variant subsumptive incremental opaque shared private";

fn is_among(name: &str, names: &str) -> bool {
    names.split(' ').any(|each| each == name)
}

fn refusal(what: &str, term: &Term) -> Diagnostic {
    let message = format!("{what} may change what the program means, and is not supported");
    Diagnostic::input(message, "remove it if the program does not rely on it").at(term.span)
}

pub fn prolog_flag(reader: &mut Reader, goal: &Term, name: &str, value: &Term, files: &mut Files) -> Result<()> {
    match (name, value.atom().unwrap_or_default()) {
        _ if is_among(name, IDLE_FLAGS) => return Ok(()),
        ("unknown", value @ ("fail" | "error" | "warning")) => reader.setting.unknown_fails = value == "fail",
        ("double_quotes", value @ ("codes" | "chars" | "atom" | "string")) => {
            files.double_quotes = (value != "string").then(|| value.into());
        }
        _ => return Err(refusal(&format!("the flag {name} = {value}"), goal)),
    }
    unconditional("flag", goal.span, files)
}

/// `set_pita/2`, `set_mc/2` or `set_sc/2`, whose other settings steer learning.
pub fn cplint_setting(goal: &Term, name: &str, value: &Term, files: &mut Files) -> Result<()> {
    let is_default_tolerance =
        value.number().is_some_and(|number| number.value() == BigRational::new(1.into(), 100_000.into()));
    match (name, value.atom().unwrap_or_default()) {
        ("single_var", value @ ("true" | "false")) => {
            files.single_var = value == "true";
            unconditional("setting", goal.span, files)
        }
        ("depth_bound" | "bagof", "false") => Ok(()),
        ("epsilon_parsing", _) if is_default_tolerance => Ok(()),
        _ if is_among(name, IDLE_SETTINGS) => Ok(()),
        _ if goal.signature() == Some(("set_sc", 2)) && !is_among(name, "single_var depth_bound epsilon_parsing") => {
            Ok(())
        }
        _ => Err(refusal(&format!("the setting {name} = {value}"), goal)),
    }
}

/// Every predicate is tabled anyway, but with all its answers.
pub fn table(specifications: &Term) -> Result<()> {
    members(specifications).try_for_each(|each| match each.functor() {
        Some(("/", [_, _])) => Ok(()),
        Some(("as", [predicates, options])) => {
            let unknown =
                members(options).find(|option| !option.atom().is_some_and(|name| is_among(name, IDLE_TABLING)));
            unknown.map_or_else(|| table(predicates), |option| Err(refusal(&format!("tabling as {option}"), option)))
        }
        _ => {
            let mode =
                each.children().find(|mode| mode.variable().is_none() && !matches!(mode.atom(), Some("index" | "+")));
            mode.map_or(Ok(()), |mode| {
                let help = "keep all answers, and pick the best with findall/3 or a negation";
                Err(Diagnostic::input(format!("the table mode {mode} drops answers, and is not supported"), help)
                    .at(mode.span))
            })
        }
    })
}

/// The items of a list or of a comma-separated sequence.
pub fn members(term: &Term) -> std::slice::Iter<'_, Term> {
    term.items().unwrap_or_else(|| term.operands(",")).iter()
}

pub fn indicator(term: &Term) -> Result<Signature> {
    let parts = match term.functor() {
        Some(("/", [name, arity])) => name.atom().zip(arity.natural()),
        _ => None,
    };
    let error = || Diagnostic::input("expected a predicate as name/arity", "write it like `friend/2`").at(term.span);
    parts.map(|(name, arity)| (name.to_owned(), arity)).ok_or_else(error)
}
