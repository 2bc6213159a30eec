//! The commands about whole programs and formulas.

use std::path::Path;

use serde_json::json;

use super::arguments::{Eliminate, Equiv, Explain, LimitFormat, Rewrite, Shape};
use super::flags::Asked;
use super::session::{Ended, Report, Session};

use crate::cover::{self, Form, Request, limit_program};
use crate::diagnostic::Diagnostic;
use crate::explain;
use crate::infer::{Pair, Verdict};
use crate::print::{Prolog, Thesis, program_json};
use crate::program::Program;
use crate::read::{nothing_grows, read_beside, read_formula, select};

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
    let limit = limit_program(&program, &request)?.with_choices_folded();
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
    Ok(arguments.format.report(|| explain::text(&explanation, &arguments.show), || explain::json(&explanation)))
}

pub fn eliminate(arguments: &Eliminate, session: &mut Session) -> Ended {
    let source = match arguments.formula.as_str() {
        "-" => session.load(Path::new("-"))?,
        formula => session.sources.add("<formula>", formula),
    };
    let goal = read_formula(source)?;
    session.tell(goal.warnings.clone());
    session.watch.doing("eliminating");
    let formula = cover::eliminate(&goal, session.limits)?;
    Ok(arguments.format.report(|| format!("{formula}\n"), || json!({ "formula": formula })))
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
    let verdict = pair.compare(arguments.at.size, session.limits)?;
    let report = arguments.format.report(|| verdict.text(&pair, arguments.at.size, &names), || verdict.json(&pair));
    Ok(Report { negative: !matches!(verdict, Verdict::Equivalent), ..report })
}
