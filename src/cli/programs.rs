//! The commands about whole programs and formulas.

use std::path::Path;

use serde_json::json;

use super::arguments::{Asked, Eliminate, Equiv, Explain, Format, LimitFormat, Rewrite, Shape};
use super::session::{Ended, Report, Session};
use crate::api::{double, eliminate_in, limit_of, select};
use crate::cover::{Form, Request};
use crate::diagnostic::Diagnostic;
use crate::explain;
use crate::infer::{Pair, Verdict};
use crate::print::{Prolog, Thesis, program_json, significant};
use crate::program::Program;
use crate::read::{nothing_grows, read_beside};

pub fn rewrite(arguments: &Rewrite, session: &mut Session) -> Ended {
    let program = session.read_rules(&arguments.input, &Asked::default())?;
    session.tell(nothing_grows(&program));
    session.watch.doing("rewriting");
    let form = match arguments.form {
        Some(Shape::Flat) => Form::Flat,
        Some(Shape::Layered) => Form::Layered,
        None => Form::Automatic,
    };
    let request = Request {
        preds: select(&program, &arguments.predicate)?,
        form,
        undefined: arguments.undefined,
        limits: session.limits,
    };
    let limit = limit_of(&program, &request)?;
    session.tell(limit.notes);
    Ok(match arguments.format {
        LimitFormat::Problog => Report::text(Prolog::new(&limit.program).listing(&limit.preds)),
        LimitFormat::Thesis => Report::text(Thesis::new(&limit.program).rules(&limit.preds)? + "\n"),
        LimitFormat::Json => Report::json(&program_json(&limit.program, &limit.preds)),
    })
}

pub fn explain(arguments: &Explain, session: &mut Session) -> Ended {
    let program = session.read_rules(&arguments.input, &Asked::default())?;
    session.watch.doing("running the stages");
    let explanation = explain::explain(&program, &select(&program, &arguments.predicate)?, session.limits)?;
    Ok(match arguments.format {
        Format::Text => Report::text(explain::text(&explanation, &arguments.show)),
        Format::Json => Report::json(&explain::json(&explanation)),
    })
}

pub fn eliminate(arguments: &Eliminate, session: &mut Session) -> Ended {
    let source = match arguments.formula.as_str() {
        "-" => session.load(Path::new("-"))?,
        formula => session.sources.add("<formula>", formula),
    };
    let source = source.clone();
    session.watch.doing("eliminating");
    let (formula, warnings) = eliminate_in(&source, session.limits)?;
    session.tell(warnings);
    Ok(match arguments.format {
        Format::Text => Report::text(formula + "\n"),
        Format::Json => Report::json(&json!({ "formula": formula })),
    })
}

pub fn equiv(arguments: &Equiv, session: &mut Session) -> Ended {
    let names = [session.load(&arguments.first)?.name.clone(), session.load(&arguments.second)?.name.clone()];
    let declarations = arguments.domain.declarations(&Asked::default());
    let (first, warnings) = read_beside(Program::default(), &mut session.sources, 0..1, &declarations)?;
    let (both, later_warnings) = read_beside(first.for_reading_beside(), &mut session.sources, 1..2, &declarations)?;
    session.tell(warnings.into_iter().chain(later_warnings));
    let pair = Pair::new(&first, both)?;
    if !pair.unmatched.is_empty() {
        let message = format!("only one program has {}", pair.unmatched.join(", "));
        session.tell([Diagnostic::note(message, "predicates are compared when both programs have them")]);
    }
    session.watch.doing("comparing");
    let verdict = pair.compare(arguments.size, session.limits)?;
    let place = arguments.size.map_or("in the limit".into(), |size| format!("at size {size}"));
    let (text, witness) = match &verdict {
        Verdict::Equivalent => {
            (format!("The programs are equivalent {place}, on {}.\n", pair.indicators().join(", ")), json!(null))
        }
        Verdict::Differ { atom, situation, in_first } => {
            let when = if situation.is_empty() { "always".into() } else { format!("when {}", situation.join(", ")) };
            let (yes, no) = (&names[usize::from(!in_first)], &names[usize::from(*in_first)]);
            let text = format!("The programs differ {place}.\n{atom} is true in {yes} and false in {no}, {when}.\n");
            (text, json!({ "atom": atom, "situation": situation, "first": in_first, "second": !in_first }))
        }
        Verdict::Distributions { atom, probabilities: [p, q] } => {
            let text = format!(
                "The programs differ {place}.\n{atom} has probability {} in {} and {} in {}.\n",
                significant(p, 8),
                names[0],
                significant(q, 8),
                names[1]
            );
            (text, json!({ "atom": atom, "first": double(p), "second": double(q) }))
        }
    };
    let negative = !matches!(verdict, Verdict::Equivalent);
    let report = match arguments.format {
        Format::Text => Report::text(text),
        Format::Json => {
            Report::json(&json!({ "equivalent": !negative, "predicates": pair.indicators(), "witness": witness }))
        }
    };
    Ok(Report { negative, ..report })
}
