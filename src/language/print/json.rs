//! Programs as JSON.

use serde_json::{Value, json};

use super::prolog::{Prolog, Statement};
use crate::language::program::{Pred, Program};
use crate::language::syntax::steers_a_terminal;

/// Indented, and with an escape for each character that would steer a terminal.
pub fn json_text(value: &Value) -> String {
    let text = format!("{value:#}");
    if !text.contains(steers_a_terminal) {
        return text;
    }
    text.chars().map(|c| if steers_a_terminal(c) { format!("\\u{:04x}", u32::from(c)) } else { c.into() }).collect()
}

/// The clauses of `preds` in parts, by predicate or `by_place` in the input, and the whole as ProbLog text.
pub fn program_json(program: &Program, preds: &[Pred], by_place: bool) -> Value {
    let prolog = Prolog::new(program);
    let indicators = |preds: &[Pred]| preds.iter().map(|&pred| program.indicator(pred)).collect::<Vec<_>>();
    let clause = |statement: &Statement| {
        let head = |(probability, atom): &(Option<String>, String)| json!({ "atom": atom, "probability": probability });
        json!({
            "heads": statement.heads.iter().map(head).collect::<Vec<_>>(),
            "body": statement.goals,
            "text": statement.layout(),
        })
    };
    let mut groups = prolog.groups(preds);
    if by_place {
        groups.sort_by_key(|group| group[0].1.map_or(usize::MAX, |clause| clause.span.start));
    }
    json!({
        "open": indicators(&prolog.open(preds)),
        "populations": indicators(&program.populations),
        "clauses": groups.iter().map(|group| clause(&prolog.statement(group))).collect::<Vec<_>>(),
        "program": prolog.listing(preds),
    })
}
