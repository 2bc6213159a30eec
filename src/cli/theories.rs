//! The commands about first-order theories.

use itertools::Itertools;
use serde_json::json;

use super::arguments::{Asked, Normalize, Propagate, RulesFormat};
use super::session::{Ended, Report, Session};
use crate::api::limit_of;
use crate::cover::Request;
use crate::diagnostic::{Diagnostic, Span};
use crate::model::Individual;
use crate::normalize::{self, Normal, Universals, finite_domain};
use crate::print::{Case, Naming, Prolog, filled, ground_atom, program_json};
use crate::program::{Const, Pred, Program};
use crate::propagate::{self, Outcome, Rules, Theory};

pub fn normalize(arguments: &Normalize, session: &mut Session) -> Ended {
    let program = session.read_rules(&arguments.input, &Asked::default())?;
    session.tell(only_listed_members(&program));
    session.watch.doing("normalizing");
    let domain = finite_domain(&program, session.limits)?;
    print(normalize::normalize(&program, &program.defined(), domain, Universals::Negated), arguments.format)
}

fn only_listed_members(program: &Program) -> Option<Diagnostic> {
    let message = format!(
        "the domain is finite here, so {} has its listed members only",
        program.indicator(*program.populations.first()?)
    );
    Some(Diagnostic::warning(message, "list all its members as facts"))
}

fn print(normal: Normal, format: RulesFormat) -> Ended {
    Ok(match format {
        RulesFormat::Problog => Report::text(normal.problog()),
        RulesFormat::Asp => Report::text(normal.asp()?),
        RulesFormat::Json => Report::json(&program_json(&normal.program, &normal.preds)),
    })
}

pub fn propagate(arguments: &Propagate, session: &mut Session) -> Ended {
    if arguments.format == RulesFormat::Asp && arguments.emit.is_none() {
        super::usage_error("--format asp is for --emit rules");
    }
    let program = session.read(&arguments.input, &arguments.asked)?;
    session.tell(only_listed_members(&program).filter(|_| !arguments.limit));
    session.watch.doing("propagating");
    let (theory, as_json) = (Theory::new(program, session.limits)?, arguments.format == RulesFormat::Json);
    if arguments.emit.is_none() && arguments.steps.is_none() && !arguments.limit {
        return match if arguments.complete { propagate::complete(&theory)? } else { propagate::propagate(&theory)? } {
            Outcome::Consistent(atoms) => consistent(&theory, &atoms, as_json),
            Outcome::Inconsistent(clash) => Ok(inconsistent(session, &clash, as_json)),
        };
    }
    let (rules, warning) = Rules::portable(&theory, arguments.steps.is_none())?;
    session.tell(warning);
    if let Some(rounds) = arguments.steps {
        let formulas = propagate::steps(rules, rounds)?;
        return Ok(match as_json {
            true => Report::json(
                &json!({ "steps": rounds, "formulas": formulas.into_iter().map(|(pred, text)| (pred, text.into())).collect::<serde_json::Map<_, _>>() }),
            ),
            false => Report::text(formulas.into_iter().map(|(_, text)| text + "\n").collect()),
        });
    }
    if arguments.limit {
        let limit = limit_of(
            &rules.program,
            &Request { preds: rules.listing(), limits: session.limits, ..Request::default() },
        )?;
        session.tell(limit.notes);
        return Ok(if as_json {
            Report::json(&program_json(&limit.program, &limit.preds))
        } else {
            Report::text(Prolog::new(&limit.program).listing(&limit.preds))
        });
    }
    print(
        normalize::normalize(&rules.program, &rules.listing(), theory.domain.clone(), Universals::Iterated),
        arguments.format,
    )
}

fn consistent(theory: &Theory, atoms: &[(Pred, Vec<Const>, Option<bool>)], as_json: bool) -> Ended {
    let program = &theory.program;
    let text =
        |pred, tuple: &[Const]| ground_atom(program, pred, &tuple.iter().copied().map(Individual::Named).collect_vec());
    let [certain, refuted, unknown] = [Some(true), Some(false), None].map(|wanted| {
        atoms.iter().filter(|atom| atom.2 == wanted).map(|(pred, tuple, _)| text(*pred, tuple)).collect_vec()
    });
    let (mut lines, mut queries) = (String::new(), Vec::new());
    for query in &program.queries {
        let name = Prolog::new(program).literal(
            &query.literal.atom,
            query.literal.positive,
            &mut Naming::new(&query.names, Case::Upper),
        );
        let sign = if query.literal.positive { "" } else { "\\+" };
        let answers = theory.answers(query, atoms)?;
        let listed = |only_certain: bool| {
            answers
                .iter()
                .filter(|answer| answer.2 || !only_certain)
                .map(|(pred, tuple, _)| format!("{sign}{}", text(*pred, tuple)))
                .collect_vec()
        };
        lines += &format!("{name}\n{}{}", filled("  certain: ", &listed(true)), filled("  possible:", &listed(false)));
        queries.push(json!({ "query": name, "certain": listed(true), "possible": listed(false) }));
    }
    Ok(match as_json {
        true => Report::json(
            &json!({ "consistent": true, "true": certain, "false": refuted, "unknown": unknown, "queries": queries }),
        ),
        false if queries.is_empty() => {
            Report::text(filled("true:   ", &certain) + &filled("false:  ", &refuted) + &filled("unknown:", &unknown))
        }
        false => Report::text(lines),
    })
}

fn inconsistent(session: &Session, clash: &[(&str, Span)], as_json: bool) -> Report {
    let places = clash
        .iter()
        .filter_map(|&(kind, span)| Some((kind, session.sources.excerpt(span)?, session.sources.position(span)?.0)))
        .collect_vec();
    let conflict = places
        .iter()
        .map(|(kind, (file, text), line)| json!({ "kind": kind, "file": file, "line": line, "text": text }));
    let lines = places
        .iter()
        .map(|(kind, (file, text), line)| format!("  {file}:{line}: {kind} {}\n", text.split_whitespace().join(" ")));
    let report = match as_json {
        true => Report::json(
            &json!({ "consistent": false, "true": [], "false": [], "unknown": [], "conflict": conflict.collect_vec() }),
        ),
        false => Report::text(format!("inconsistent: these cannot all hold\n{}", lines.collect::<String>())),
    };
    Report { negative: true, ..report }
}
