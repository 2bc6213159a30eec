//! One text for all ways to write a term, so that another system's terms can be looked up among ours.

use indexmap::IndexSet;
use num_traits::ToPrimitive;

use super::{Kind, Number, Term, parse_term};
use crate::base::limits;

/// The text of a term without its layout, its needless quotes and the names of its variables. `None` if it is no term.
///
/// If `is_rounded`, a decimal has only the digits on which asym and ProbLog agree: that computes in doubles, and keeps
/// 15 places.
pub fn normal_form(text: &str, is_rounded: bool) -> Option<String> {
    limits::on_large_stack(|| {
        let mut term = parse_term(text, 1).ok()?;
        normalise(&mut term, is_rounded, &mut IndexSet::new());
        Some(term.to_string())
    })
}

fn normalise(term: &mut Term, is_rounded: bool, variables: &mut IndexSet<String>) {
    match &mut term.kind {
        Kind::Variable(name) => {
            let own = if name == "_" { variables.len().to_string() } else { name.clone() };
            *name = format!("V{}", variables.insert_full(own).0);
        }
        Kind::Number(number) if is_rounded && matches!(**number, Number::Real(_)) => {
            let kept = format!("{:.15}", number.value().to_f64().unwrap_or(f64::NAN));
            term.kind = Kind::Printed(format!("{:.11e}", kept.parse().unwrap_or(f64::NAN)).into());
        }
        _ => term.children_mut().for_each(|child| normalise(child, is_rounded, variables)),
    }
}
