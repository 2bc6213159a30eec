//! A program read as a theory and a partial structure.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::types;
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::base::limits::Limits;
use crate::language::print::ground_literal;
use crate::language::program::{
    Aggregate, Atom, Axiom, Clause, Const, Dependencies, Formula, Individual, Literal, Pred, Program, Quantifier,
    Query, Role, Var,
};
use crate::logic::lfp::Equation;

/// Something that the user stated, and that can take part in an inconsistency.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Premise {
    Axiom(usize),
    Definition(Pred),
    Evidence(usize),
}

/// A program read as sentences about a finite structure, of which a part is known.
pub struct Theory {
    pub program: Program,
    pub dependencies: Dependencies,
    /// The predicates that are not two-valued: open ones, and those defined by rules.
    pub unknown: Vec<Pred>,
    pub premises: Vec<Premise>,
    /// The definitions that only name a part of a premise or of a query.
    pub fixed: Vec<Premise>,
    pub domain: Vec<Const>,
    pub limits: Limits,
}

/// A ground atom and its value, which is `None` where it is still unknown.
#[derive(Clone)]
pub struct Valued {
    pub pred: Pred,
    pub args: Vec<Const>,
    pub value: Option<bool>,
}

pub enum Outcome {
    /// Each atom of the unknown predicates.
    Consistent(Vec<Valued>),
    /// Premises that clash, of which none can be left out.
    Inconsistent(Vec<Premise>),
}

impl Theory {
    pub fn new(mut program: Program, limits: Limits) -> Result<Self> {
        if let Some(&pred) = program.reach.partial.first() {
            let message = format!("{} has terms, so only some of its atoms are known", program.indicator(pred));
            return Err(Diagnostic::input(message, "propagation needs them all; list its facts").at(program[pred].span));
        }
        for constant in program.named_individuals()? {
            program.constants.include(constant);
        }
        let domain = program
            .constants
            .written()
            .iter()
            .copied()
            .sorted_by_cached_key(|&constant| program.constants.display_order(constant))
            .collect();

        types::apply(&mut program, limits)?;
        let dependencies = Dependencies::new(&program);
        let is_two_valued = |pred: Pred| {
            program.is_listed(pred) && !program[pred].is_helper
                || program.random.contains(&pred)
                || program[pred].clauses.iter().any(|clause| clause.outcome.is_some())
        };
        let (known, unknown): (Vec<_>, Vec<_>) = program.preds().partition(|&pred| is_two_valued(pred));
        if let Some(&pred) = known.iter().find(|&&pred| !dependencies.uses(pred).all(is_two_valued)) {
            let message = format!(
                "{} is probabilistic, but rests on a predicate whose atoms may be unknown",
                program.indicator(pred)
            );
            return Err(
                Diagnostic::input(message, "let probabilistic clauses use listed facts only").at(program[pred].span)
            );
        }
        let defined =
            unknown.iter().filter(|&&pred| program[pred].role != Role::Open && program.counted(pred).is_none());
        let (fixed, definitions): (Vec<_>, Vec<_>) =
            defined.partition(|&&pred| program[pred].hidden || program.labels.contains_key(&pred));
        let [fixed, definitions] =
            [fixed, definitions].map(|preds| preds.into_iter().map(Premise::Definition).collect_vec());
        let premises = (0..program.axioms.len())
            .map(Premise::Axiom)
            .chain(definitions)
            .chain((0..program.evidence.len()).map(Premise::Evidence))
            .collect();
        let theory = Self { program, dependencies, unknown, premises, fixed, domain, limits };
        theory
            .program
            .aggregates
            .values()
            .filter(|each| each.threshold.is_none())
            .try_for_each(|aggregate| theory.require_no_recursion(aggregate))?;
        Ok(theory)
    }

    fn require_no_recursion(&self, aggregate: &Aggregate) -> Result<()> {
        let members = |aggregate: &Aggregate| aggregate.sets.iter().map(|set| set.member).collect_vec();
        let (mut seen, mut waiting) = (FxHashSet::default(), members(aggregate));
        while let Some(pred) = waiting.pop() {
            let inner = self.program.aggregates.get(&pred).into_iter().flat_map(members);
            waiting.extend(self.dependencies.uses(pred).chain(inner).filter(|&used| seen.insert(used)));
        }
        if !seen.contains(&aggregate.holds) {
            return Ok(());
        }
        let help = "a recursion can only pass through `card` or `proportion`, with `>` or `>=` and a number";
        Err(Diagnostic::input("a definition depends on itself through this aggregate", help).at(aggregate.span))
    }

    pub fn is_unknown(&self, atom: &Atom) -> bool {
        atom.pred().is_some_and(|pred| self.unknown.binary_search(&pred).is_ok())
    }

    /// Refuses a theory whose two-valued predicates are not all given.
    pub fn require_structure(&self) -> Result<()> {
        let program = &self.program;
        let Some(pred) =
            program.preds().find(|&pred| !program.is_listed(pred) && self.unknown.binary_search(&pred).is_err())
        else {
            return Ok(());
        };
        let message = format!("{} is random, and propagation needs a given structure", program.indicator(pred));
        Err(Diagnostic::input(message, "list its facts, or pass --limit to propagate in the random structure")
            .at(program[pred].span))
    }

    /// The sentences that a premise stands for. A definition gives the two halves of its completion.
    pub fn sentences(&self, premise: Premise) -> Vec<Axiom> {
        let sentence =
            |sentence, names: &[String]| Axiom { sentence, names: names.into(), span: self.places(premise).1[0] };
        match premise {
            Premise::Axiom(number) => vec![self.program.axioms[number].clone()],
            Premise::Evidence(number) => vec![sentence(
                types::guarded(&self.program, &self.program.evidence[number].literal.clone().into()),
                &[],
            )],
            Premise::Definition(pred) => {
                let Equation { body, names } = Equation::of(&self.program, pred);
                let arity = self.program[pred].arity;
                let half = |positive: bool| {
                    let head = self.program.head(pred).signed(positive);
                    let either = Formula::or([head.into(), body.clone().signed(!positive)]);
                    sentence(
                        Formula::quantified(Quantifier::Forall, (0..arity).map(Var::new).collect(), either),
                        &names,
                    )
                };
                vec![half(true), half(false)]
            }
        }
    }

    /// What kind of premise it is, and where it stands. A definition stands at each of its clauses.
    pub fn places(&self, premise: Premise) -> (&'static str, Vec<Span>) {
        let program = &self.program;
        match premise {
            Premise::Axiom(number) => {
                let span = program.axioms[number].span;
                (
                    if program.signatures.values().any(|each| each.span == span) { "function" } else { "axiom" },
                    vec![span],
                )
            }
            Premise::Evidence(number) => ("evidence", vec![program.evidence[number].span]),
            Premise::Definition(pred) => (
                "definition",
                program[pred]
                    .clauses
                    .iter()
                    .map(|clause| clause.span)
                    .dedup()
                    .pad_using(1, |_| program[pred].span)
                    .collect(),
            ),
        }
    }

    /// All tuples of constants for a predicate, within its types if it has any.
    pub fn tuples(&self, pred: Pred) -> Result<impl Iterator<Item = Vec<Const>>> {
        let members =
            |&kind: &Pred| self.program[kind].clauses.iter().filter_map(|fact| fact.head[0].constant()).collect_vec();
        let typed =
            self.program.signatures.get(&pred).map(|signature| signature.types.iter().map(members).collect_vec());
        let ranges = typed.unwrap_or_else(|| vec![self.domain.clone(); self.program[pred].arity]);
        let what = format!("atoms of {}", self.program.indicator(pred));
        self.limits.check_ground(ranges.iter().map(Vec::len).fold(1, usize::saturating_mul), &what)?;
        Ok(ranges.into_iter().multi_cartesian_product())
    }

    /// The instances of a query that are not certainly false.
    pub fn answers(&self, query: &Query, atoms: &[Valued]) -> Result<Vec<Valued>> {
        let Literal { positive, atom } = &query.literal;
        let program = &self.program;
        let Some(pred) = atom.pred() else { return Ok(Vec::new()) };
        let mut instances = if self.is_unknown(atom) {
            atoms.iter().filter(|each| each.pred == pred).cloned().collect_vec()
        } else {
            let listed: FxHashSet<_> = program[pred].clauses.iter().filter_map(Clause::ground_head).collect();
            self.tuples(pred)?.map(|args| Valued { pred, value: Some(listed.contains(&args)), args }).collect()
        };
        instances.retain(|each| each.value != Some(!positive) && atom.matches(&each.args));
        Ok(instances)
    }

    /// The unknown predicates that the user named.
    pub fn visible(&self) -> impl Iterator<Item = Pred> {
        self.unknown.iter().copied().filter(|&pred| !self.program[pred].hidden)
    }
}

impl Valued {
    pub fn text(&self, program: &Program, positive: bool) -> String {
        let args = self.args.iter().copied().map(Individual::Named).collect_vec();
        ground_literal(program, self.pred, &args, positive)
    }
}
