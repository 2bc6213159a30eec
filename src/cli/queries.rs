//! The commands about queries and their probabilities.

use std::sync::Arc;
use std::time::Duration;

use itertools::Itertools;
use num_rational::BigRational;
use num_traits::{One, Zero};
use serde_json::json;

use super::arguments::{Compile, Converge, Format, Prob, Target};
use super::output;
use super::session::{Ended, Failure, Report, Session};
use crate::api::{double, fraction};
use crate::diagnostic::{Diagnostic, Severity};
use crate::infer::{self, Answer, Inference};
use crate::print::{Rounding, diagram_dot, ground_atom, rounded, significant};
use crate::program::{Arg, Atom, Formula, Pred, Program, Query};
use crate::read::nothing_grows;
use crate::{limits, sample};

/// Most work ends sooner than this, and then no bounds are needed.
const HEAD_START: Duration = Duration::from_millis(20);

pub fn prob(arguments: &Prob, session: &mut Session) -> Ended {
    let program = session.read_rules(&arguments.input, &arguments.asked)?;
    require_queries(&program)?;
    session.tell(arguments.size.filter(|&size| size > 0).and_then(|_| nothing_grows(&program)));
    let (format, watch) = (arguments.format, session.watch.clone());
    watch.state().so_far = Some(bounds(&trivial_bounds(&program), format));
    watch.doing("grounding");
    let inference = Arc::new(Inference::new(program, arguments.size, session.limits)?);
    watch.doing("compiling");
    let refine = {
        let inference = inference.clone();
        move || {
            limits::on_large_stack(|| inference.refine(|answers| watch.state().so_far = Some(bounds(&answers, format))))
        }
    };
    if session.has_timeout {
        let refine = refine.clone();
        std::thread::spawn(move || {
            std::thread::sleep(HEAD_START);
            refine();
        });
    }
    let answers = inference.answers(arguments.exact).map_err(|error| {
        let is_limit = error.severity != Severity::Input;
        if is_limit {
            session.watch.doing("computing bounds");
            refine();
        }
        Failure { errors: vec![error], so_far: session.watch.state().so_far.take().filter(|_| is_limit) }
    })?;
    if answers.is_empty() {
        session.tell([Diagnostic::note(
            "no instance of the queries has a probability above 0",
            "ask about a ground atom to see its 0",
        )]);
    }
    Ok(match format {
        Format::Text => Report::text(table(&answers, |answer| {
            if arguments.exact { fraction(&answer.low) } else { significant(&answer.low, 8) }
        })),
        Format::Json => {
            let query = |answer: &Answer| {
                let mut query = json!({ "atom": answer.atom, "probability": double(&answer.low) });
                if arguments.exact {
                    query["exact"] = fraction(&answer.low).into();
                }
                query
            };
            Report::json(&json!({ "queries": answers.iter().map(query).collect_vec() }))
        }
    })
}

fn require_queries(program: &Program) -> Result<(), Diagnostic> {
    match program.queries.is_empty() {
        true => {
            Err(Diagnostic::input("there is no query", "add `query(p(X)).` to the program, or pass --query 'p(X)'"))
        }
        false => Ok(()),
    }
}

/// What is known of the ground queries before any work is done.
fn trivial_bounds(program: &Program) -> Vec<Answer> {
    let answer = |query: &Query| {
        let args = query
            .literal
            .atom
            .args
            .iter()
            .map(|arg| arg.constant().map(crate::model::Individual::Named))
            .collect::<Option<Vec<_>>>()?;
        let atom = ground_atom(program, query.literal.atom.pred()?, &args);
        Some(Answer {
            atom: format!("{}{atom}", if query.literal.positive { "" } else { "\\+" }),
            low: BigRational::zero(),
            high: BigRational::one(),
        })
    };
    program.queries.iter().filter_map(answer).collect()
}

/// Rounds outwards, so that the printed bounds are still bounds.
fn bounds(answers: &[Answer], format: Format) -> String {
    let ends = |answer: &Answer| [rounded(&answer.low, 8, Rounding::Down), rounded(&answer.high, 8, Rounding::Up)];
    let query = |answer: &Answer| {
        let [lower, upper] = ends(answer).map(|end| end.parse::<f64>().ok());
        json!({ "atom": answer.atom, "lower": lower, "upper": upper })
    };
    match format {
        Format::Text => table(answers, |answer| format!("[{}]", ends(answer).join(", "))),
        Format::Json => Report::json(&json!({ "queries": answers.iter().map(query).collect_vec() })).text,
    }
}

/// Atoms aligned on their colons, as ProbLog prints them.
fn table(answers: &[Answer], value: impl Fn(&Answer) -> String) -> String {
    let width = answers.iter().map(|answer| answer.atom.chars().count()).max().unwrap_or(0).min(60);
    answers.iter().map(|answer| format!("{:>width$}:\t{}\n", answer.atom, value(answer))).collect()
}

pub fn compile(arguments: &Compile, session: &mut Session) -> Ended {
    let mut program = session.read_rules(&arguments.input, &arguments.asked)?;
    if program.queries.is_empty() {
        let all_of = |pred: Pred| {
            let (arity, span) = (program[pred].arity, program[pred].span);
            Query {
                literal: Atom::new(pred, Arg::parameters(arity)).signed(true),
                condition: Formula::TRUE,
                names: vec![String::new(); arity].into(),
                span,
            }
        };
        program.queries = program.defined().into_iter().filter(|&pred| !program.is_listed(pred)).map(all_of).collect();
    }
    session.watch.doing("compiling");
    let inference = Inference::new(program, arguments.size, session.limits)?;
    let text = match arguments.to {
        Target::Dimacs => infer::compile(&inference)?.dimacs(),
        Target::Aiger => infer::compile(&inference)?.aiger(),
        Target::DotCircuit => infer::compile(&inference)?.dot(),
        Target::Dot => diagram_dot(&infer::drawn_diagram(&inference)?),
    };
    Ok(match arguments.format {
        Format::Text => Report::text(text),
        Format::Json => Report::json(&json!({ "text": text })),
    })
}

pub fn converge(arguments: &Converge, session: &mut Session) -> Ended {
    let program = session.read_rules(&arguments.input, &arguments.asked)?;
    require_queries(&program)?;
    session.tell(nothing_grows(&program));
    session.watch.doing("computing the limit");
    let sizes = arguments.sizes.iter().copied().sorted().dedup().collect_vec();
    let design = sample::Design {
        sizes,
        worlds: arguments.samples as usize,
        seed: arguments.seed,
        check: arguments.check,
        limits: session.limits,
    };
    let report = |curve: &sample::Curve| match arguments.format {
        Format::Text => Report::text(sample::table(curve, arguments.tolerance)),
        Format::Json => Report::json(&sample::json(curve, arguments.tolerance)),
    };
    let watch = &session.watch;
    let on_world =
        |size: usize, done: usize| watch.doing(format!("drawing world {done} of {} at size {size}", design.worlds));
    let curve =
        sample::converge(&program, &design, &on_world, &mut |curve| watch.state().so_far = Some(report(curve).text))?;
    session.tell(curve.notes.clone());
    if let Some(path) = &arguments.plot {
        output::write(Some(path), sample::plot(&curve).as_bytes())?;
    }
    Ok(report(&curve))
}
