//! Programs as JSON.

use serde_json::{Value, json};

use super::prolog::{Prolog, Statement};
use crate::program::{Pred, Program};

/// The clauses of `preds` in parts, and the whole as ProbLog text.
pub fn program_json(program: &Program, preds: &[Pred]) -> Value {
    let prolog = Prolog::new(program);
    let indicators = |preds: &[Pred]| preds.iter().map(|&pred| program.indicator(pred)).collect::<Vec<_>>();
    let clause = |statement: &Statement| {
        let head = |(probability, atom): &(Option<String>, String)| json!({ "atom": atom, "probability": probability });
        json!({ "heads": statement.heads.iter().map(head).collect::<Vec<_>>(), "body": statement.goals, "text": statement.layout() })
    };
    json!({
        "open": indicators(&prolog.open(preds)),
        "populations": indicators(&program.populations),
        "clauses": prolog.statements(preds).iter().map(clause).collect::<Vec<_>>(),
        "program": prolog.listing(preds),
    })
}
