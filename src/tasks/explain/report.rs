//! An explanation as text and as JSON.

use itertools::Itertools;
use serde_json::{Value, json};

use super::trace::{Component, Explanation, Proportion};
use crate::language::print::{double, significant};
use crate::language::syntax::Sources;

/// A part of an explanation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Section {
    /// The components, in the order in which they are solved.
    Strata,
    /// The equations of each component.
    Slfp,
    /// The same as nested fixed points.
    Lfp,
    /// The quantifier-free value after each stage.
    Stages,
    /// Each proportion's shares, beside its threshold.
    Shares,
    /// The rewrite rules that take each quantifier to its limit.
    Steps,
    /// Each probability, and whether the limit of the queries depends on it.
    Parameters,
}

/// Lines of text with their indentation.
#[derive(Default)]
struct Page(String);

impl Page {
    fn line(&mut self, depth: usize, text: &str) {
        self.labelled(depth, "", text);
    }

    /// Later lines of `text` line up under its first.
    fn labelled(&mut self, depth: usize, label: &str, text: &str) {
        for (number, line) in text.lines().enumerate() {
            self.0 += &format!(
                "{}{:width$}{line}\n",
                "  ".repeat(depth),
                if number == 0 { label } else { "" },
                width = label.len()
            );
        }
    }
}

/// One of the sections that come from the stages.
pub fn text(explanation: &Explanation, section: Section, sources: &Sources) -> String {
    let mut page = Page::default();
    let (title, part): (_, fn(&mut Page, &Component)) = match section {
        Section::Strata => ("Strata", stratum),
        Section::Slfp => ("S-LFP system", |page, component| {
            component.equations.iter().for_each(|equation| page.line(1, equation));
        }),
        Section::Lfp => ("LFP formulas", nested),
        Section::Stages => ("Stages", stages),
        Section::Steps => ("Steps", steps),
        Section::Shares => return shares(&explanation.proportions, sources),
        Section::Parameters => return page.0,
    };
    page.line(0, title);
    if section == Section::Strata {
        page.labelled(1, "open: ", &explanation.open.join(", "));
        page.labelled(1, "listed: ", &explanation.listed.join(", "));
    }
    for component in &explanation.components {
        part(&mut page, component);
    }
    page.0
}

fn shares(proportions: &[Proportion], sources: &Sources) -> String {
    let mut page = Page::default();
    for (number, Proportion { span, threshold, shares }) in proportions.iter().enumerate() {
        page.line(0, if number == 0 { "Shares" } else { "" });
        page.line(1, &format!("line {}: {}", sources.lines()(*span), sources.text(*span).split_whitespace().join(" ")));
        for share in shares {
            let side = ["below", "equal to", "above"][(share.cmp(threshold) as isize + 1) as usize];
            page.line(2, &format!("{} is {side} {}", significant(share, 8), significant(threshold, 8)));
        }
        page.line(2, if shares.is_empty() { "no new individual meets the condition" } else { "" });
    }
    page.0
}

fn stratum(page: &mut Page, component: &Component) {
    let kind = match (component.negative_cycle, &component.alpha) {
        (true, _) => " (recursive through negation, so read under the well-founded semantics)",
        (_, Some(_)) => " (recursive)",
        _ => "",
    };
    page.line(1, &format!("stratum {}: {}{kind}", component.stratum, component.preds.join(", ")));
}

fn nested(page: &mut Page, component: &Component) {
    if component.negative_cycle {
        return page.line(1, &format!("{}: no least fixed point; the stages alternate", component.preds.join(", ")));
    }
    for (pred, formula) in component.preds.iter().zip(&component.nested) {
        page.line(
            1,
            &formula.clone().unwrap_or_else(|| format!("{pred}: too long to write out; see its S-LFP system")),
        );
    }
}

fn stages(page: &mut Page, component: &Component) {
    let preds = component.preds.join(", ");
    let used = component.stages_used;
    match &component.alpha {
        None => page.line(1, &format!("{preds}: not recursive")),
        Some(alpha) => {
            let sizes = format!("m = {}, l = {}, r = {}", alpha.symbols, alpha.individuals, alpha.arity);
            page.line(
                1,
                &format!(
                    "{preds}: {used} stage{} used, of alpha = {alpha} ({sizes})",
                    if used == 1 { "" } else { "s" }
                ),
            );
        }
    }
    for (index, (number, equations)) in component.stages.iter().enumerate() {
        if index + 1 < *number {
            page.line(2, "...");
        }
        page.labelled(2, &format!("stage {number}: "), &equations.join("\n"));
    }
    page.labelled(2, "limit:   ", &component.limits.join("\n"));
}

fn steps(page: &mut Page, component: &Component) {
    page.line(1, &format!("{}:", component.preds.join(", ")));
    for rewriting in &component.rewritings {
        page.line(2, &rewriting.start);
        let width = rewriting.steps.iter().map(|(rule, _)| rule.len()).max().unwrap_or(0);
        for (rule, formula) in &rewriting.steps {
            page.labelled(3, &format!("{rule:width$} = "), formula);
        }
        for part in &rewriting.parts {
            page.labelled(3, "left to the diagrams: ", part);
        }
    }
    page.labelled(2, "limit: ", &component.limits.join("\n"));
}

pub fn json(explanation: &Explanation, sources: &Sources) -> Value {
    let component = |component: &Component| {
        let stages = component.stages.iter().map(|(number, values)| json!({ "stage": number, "values": values }));
        let rewritings = component.rewritings.iter().map(|rewriting| {
            let steps = rewriting.steps.iter().map(|(rule, formula)| json!({ "rule": rule, "formula": formula }));
            json!({ "start": rewriting.start, "steps": steps.collect_vec(), "parts": rewriting.parts })
        });
        json!({
            "predicates": component.preds,
            "stratum": component.stratum,
            "recursive": component.alpha.is_some(),
            "alpha": component.alpha.as_ref().map(ToString::to_string),
            "slfp": component.equations,
            "lfp": if component.negative_cycle { Value::Null } else { json!(component.nested) },
            "stages_used": component.stages_used,
            "stages": stages.collect_vec(),
            "rewritings": rewritings.collect_vec(),
            "limit": component.limits,
        })
    };
    let proportion = |Proportion { span, threshold, shares }: &Proportion| {
        let shares = shares.iter().map(double).collect_vec();
        json!({
            "line": sources.lines()(*span),
            "goal": sources.text(*span),
            "threshold": double(threshold),
            "shares": shares,
        })
    };
    json!({
        "open": explanation.open,
        "listed": explanation.listed,
        "components": explanation.components.iter().map(component).collect_vec(),
        "proportions": explanation.proportions.iter().map(proportion).collect_vec(),
    })
}
