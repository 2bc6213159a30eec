//! Instances as sentences for the reader.

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::arithmetic::evaluate;
use super::convert::Export;
use super::rules::Rule;
use super::search::over_variables;
use super::solver::Solver;
use super::terms::{Id, Name, Terms};
use super::{Need, Setting};
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::base::limits::deeper;
use crate::language::program::failed_arithmetic;
use crate::language::syntax::{Kind, Term};

/// The text of the compound constants may take this much for each ground atom that is allowed.
const BYTES_FOR_EACH_ATOM: usize = 256;

#[derive(Default)]
pub struct Writer {
    pub export: Export,
    /// The predicate that stands for the choice of a rule.
    choices: FxHashMap<usize, Name>,
}

/// The `term` of a rule, with values for the rule's own variables.
fn under(terms: &mut Terms, rule: &Rule, values: &[Id], term: Id) -> Id {
    terms.substituted(term, &mut |_, variable| {
        rule.own.iter().position(|&own| own == variable).map_or(variable, |at| values[at])
    })
}

impl Writer {
    /// Starts a sentence. A variable that one of the rule's own has for its value takes that one's name.
    fn start(&mut self, terms: &Terms, rule: &Rule, values: &[Id], span: Span) {
        self.export.span = span;
        self.export.names.clear();
        for (&own, &value) in rule.own.iter().zip(values).filter(|(_, value)| terms.is_variable(**value)) {
            self.export.name(value, terms.slot(own).map_or("_", |slot| &rule.names[slot]));
        }
    }

    /// `is_own` says that the rule has a place in the program's text.
    pub fn instances(&mut self, solver: &mut Solver, rule: &Rule, tuples: &[Id], is_own: bool) -> Result<Vec<Term>> {
        let span = if is_own { rule.span } else { Span::default() };
        let rows = tuples
            .iter()
            .map(|&parts| solver.terms.arguments(parts))
            .filter(|parts| parts[1] != Id::FAIL)
            .collect_vec();
        let mut sentences = Vec::new();
        if !rule.is_random() {
            let mut seen = IndexSet::<_, FxBuildHasher>::default();
            for parts in rows {
                let clause = solver.terms.compound(Name::TUPLE, [parts[0], parts[1]]);
                if seen.insert(solver.terms.canonical(clause).0) {
                    self.start(&solver.terms, rule, &parts[2..], span);
                    let head = self.literal(&solver.terms, parts[0], rule.heads[0].positive);
                    let body = self.formula(solver, parts[1]);
                    sentences.push(self.clause(head, body));
                }
            }
            return Ok(sentences);
        }
        // No two sentences may make the same choice. So a variable that any derivation left unbound stays
        // in all, and those that agree on the others are joined.
        let terms = &mut solver.terms;
        let open =
            (0..rule.own.len()).filter(|at| rows.iter().any(|parts| !terms.is_ground(parts[2 + at]))).collect_vec();
        let variables = open.iter().map(|&at| rule.own[at]).collect_vec();
        let mut bodies = IndexMap::<_, Vec<_>, FxBuildHasher>::default();
        for parts in rows {
            let mut values = parts[2..].to_vec();
            let bound = open.iter().map(|&at| std::mem::replace(&mut values[at], rule.own[at])).collect_vec();
            bodies
                .entry(values)
                .or_default()
                .push(over_variables(terms, &variables, &bound, parts[1], |_, local| local).0);
        }
        for (values, cases) in bodies {
            self.start(&solver.terms, rule, &values, span);
            let mut weights = Vec::new();
            for weight in rule.heads.iter().map(|head| head.weight.unwrap_or(Id::TRUE)) {
                let span = rule.place(weight).filter(|_| is_own).unwrap_or(span);
                let weight = under(&mut solver.terms, rule, &values, weight);
                weights.push(match evaluate(&solver.terms, weight) {
                    Ok(value) => Term { kind: Kind::Number(value.into()), span },
                    Err(_) if solver.terms.is_symbolic(weight) => {
                        Term { span, ..self.export.term(&solver.terms, weight) }
                    }
                    Err(cause) => return Err(failed_arithmetic(&cause, span)),
                });
            }
            let body = solver.terms.junction(Name::OR, cases);
            let body = self.formula(solver, body);
            sentences.extend(self.random(solver, rule, &values, weights, body));
        }
        Ok(sentences)
    }

    /// A function-free rule whose choice other instances mention.
    pub fn split(&mut self, solver: &mut Solver, rule: &Rule) -> Vec<Term> {
        self.start(&solver.terms, rule, &rule.own, rule.span);
        let body = (rule.body != Id::TRUE).then(|| self.export.term(&solver.terms, rule.body));
        let weight =
            |weight| Term { span: rule.place(weight).unwrap_or(rule.span), ..self.export.term(&solver.terms, weight) };
        let weights = rule.heads.iter().filter_map(|head| head.weight).map(weight).collect();
        self.random(solver, rule, &rule.own, weights, body)
    }

    fn random(
        &mut self,
        solver: &mut Solver,
        rule: &Rule,
        values: &[Id],
        weights: Vec<Term>,
        body: Option<Term>,
    ) -> Vec<Term> {
        let (mut heads, mut consequences) = (Vec::new(), Vec::new());
        for ((number, head), weight) in rule.heads.iter().enumerate().zip(weights) {
            let atom = under(&mut solver.terms, rule, values, head.atom);
            let mut literal = self.literal(&solver.terms, atom, head.positive);
            if rule.is_split.get() {
                let choice = self.choice(solver, rule.number, number, values);
                consequences.push(self.clause(std::mem::replace(&mut literal, choice.clone()), Some(choice)));
            }
            literal.span = rule.place(head.atom).filter(|_| weight.span != Span::default()).unwrap_or(literal.span);
            heads.push(self.export.compound("::", vec![weight, literal]));
        }
        let head = if heads.len() == 1 { heads.remove(0) } else { Term::chain(";", heads, self.export.span) };
        [vec![self.clause(head, body)], consequences].concat()
    }

    /// The atom that says that this instance of a rule fires and picks this head.
    fn choice(&mut self, solver: &mut Solver, rule: usize, head: usize, values: &[Id]) -> Term {
        let (terms, heads) = (&mut solver.terms, &solver.rules.all[rule].heads);
        let stem =
            terms.functor(heads[0].atom).map_or(String::new(), |(name, _)| format!("{}_choice", terms.text(name)));
        let name = *self.choices.entry(rule).or_insert_with(|| terms.fresh_name(&stem));
        let number = (heads.len() > 1).then(|| terms.integer(head + 1));
        let atom = terms.compound(name, values.iter().copied().chain(number));
        self.export.atom(terms, atom)
    }

    fn literal(&mut self, terms: &Terms, atom: Id, positive: bool) -> Term {
        let atom = self.export.atom(terms, atom);
        if positive { atom } else { self.export.compound("\\+", vec![atom]) }
    }

    /// `None` for the empty body.
    fn formula(&mut self, solver: &mut Solver, formula: Id) -> Option<Term> {
        let (name, arguments) =
            (solver.terms.functor(formula).filter(|_| formula != Id::TRUE)?.0, solver.terms.arguments(formula));
        let mut part = |solver: &mut Solver, part| {
            deeper(|| self.formula(solver, part)).unwrap_or_else(|| self.export.term(&solver.terms, part))
        };
        Some(match name {
            Name::AND | Name::OR => {
                let (first, last) = solver.terms.unlinked(name, formula);
                let parts = first.into_iter().chain([last]).map(|each| part(solver, each)).collect();
                Term::chain(if name == Name::AND { "," } else { ";" }, parts, self.export.span)
            }
            Name::NOT => {
                let negated = part(solver, arguments[0]);
                self.export.compound("\\+", vec![negated])
            }
            Name::CHOSEN => {
                let [rule, head] = [0, 1].map(|at| solver.terms.natural(arguments[at]).unwrap_or(0));
                self.choice(solver, rule, head, &arguments[2..])
            }
            _ => self.export.atom(&solver.terms, formula),
        })
    }

    fn clause(&self, head: Term, body: Option<Term>) -> Term {
        let Some(body) = body else { return Term { span: self.export.span, ..head } };
        self.export.compound(":-", vec![head, body])
    }

    /// A query without instances stays one that lists nothing.
    pub fn questions(&mut self, solver: &mut Solver, question: &Term, rule: &Rule, tuples: &[Id]) -> Vec<Term> {
        let is_query = question.neck().0.signature() == Some(("query", 1));
        let mut rows =
            tuples.iter().map(|&tuple| solver.terms.arguments(tuple)).map(|parts| [parts[0], parts[1]]).collect_vec();
        if let Some((name, arguments)) =
            solver.terms.functor(rule.heads[0].atom).filter(|_| is_query && rows.is_empty())
        {
            let variables = (0..arguments.len()).map(|slot| solver.terms.variable(slot, false)).collect_vec();
            rows.push([solver.terms.compound(name, variables), Id::FAIL]);
        }
        let instance = |[atom, other]: [Id; 2]| {
            self.start(&solver.terms, rule, &[], rule.span);
            let literal = self.literal(&solver.terms, atom, rule.heads[0].positive);
            if is_query {
                let condition = self.formula(solver, other);
                return self.clause(self.export.compound("query", vec![literal]), condition);
            }
            let value = self.export.term(&solver.terms, other);
            self.export.compound("evidence", vec![literal, value])
        };
        rows.into_iter().map(instance).collect()
    }

    pub fn check(&self, setting: &Setting, rule: &Rule) -> Result<()> {
        let most = setting.limits.ground.saturating_mul(BYTES_FOR_EACH_ATOM);
        if self.export.bytes + if setting.need == Need::Instances { self.export.list_bytes } else { 0 } <= most {
            return Ok(());
        }
        let message = format!("written out, the terms in these instances pass the limit of {most} bytes");
        Err(Diagnostic::limit(
            message,
            "number the items of a long list as facts, or raise the limit with --max-ground",
        )
        .at(rule.span))
    }

    pub fn check_distinct(&self) -> Result<()> {
        let Some(text) = self.export.clash() else { return Ok(()) };
        let message = format!("two terms differ only in digits that cannot be printed: {text}");
        Err(Diagnostic::input(message, "round the number before it goes into a term"))
    }
}
