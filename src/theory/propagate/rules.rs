//! The positive program that does the propagation.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::normal_forms::{Equivalence, Implication, enf};
use super::sharing::share;
use super::theory::{Premise, Theory};
use super::types::guards;
use super::unfolding::{Unfolding, check_size};
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::language::program::{Atom, Axiom, Clause, Dependencies, Formula, Literal, Pred, Program, Query, Role};
use crate::logic::lfp::head_names;

/// A Datalog program that derives only what holds in every model of a theory.
pub struct Rules {
    pub program: Program,
    /// For each unknown predicate, its certainly false and its certainly true part.
    pub parts: FxHashMap<Pred, [Pred; 2]>,
    pub inconsistent: Pred,
    /// The parts of the user's predicates, and `inconsistent`.
    pub derived: Vec<Pred>,
    /// For each query, its certain and its possible answers.
    pub answers: Vec<Pred>,
}

impl Rules {
    pub fn new(theory: &Theory, premises: &[Premise]) -> Result<Self> {
        let (mut program, mut unknown, mut sentences) = (theory.program.clone(), theory.unknown.clone(), Vec::new());
        (program.queries, program.evidence) = (Vec::new(), Vec::new());
        for &premise in premises.iter().chain(&theory.fixed) {
            let (own, symbols) = share(theory.sentences(premise), &mut program, |atom| theory.is_unknown(atom));
            sentences.extend(own);
            unknown.extend(symbols);
        }
        let mut parts = FxHashMap::default();
        for &pred in &unknown {
            let [certain, refuted] = ["ct", "cf"]
                .map(|suffix| program.declare_fresh(&format!("{}_{suffix}", program[pred].name), program[pred].arity));
            parts.insert(pred, [refuted, certain]);
        }
        let inconsistent = program.declare_fresh("inconsistent", 0);
        for &pred in parts.values().flatten().chain([&inconsistent]) {
            program.define(pred);
        }
        let derived =
            theory.visible().flat_map(|pred| [parts[&pred][1], parts[&pred][0]]).chain([inconsistent]).collect();
        let mut rules = Self { program, parts, inconsistent, derived, answers: Vec::new() };
        sentences.iter().try_for_each(|sentence| rules.assert(sentence))?;
        for pred in unknown {
            let both = rules.parts[&pred].into_iter().rev().map(|part| rules.program.head(part).into());
            rules.add(&Atom::new(inconsistent, Vec::new()), Formula::and(both), &head_names(&rules.program, pred));
        }
        Ok(rules)
    }

    /// An answer is certain if the query is certainly true, and possible unless it is certainly false.
    fn ask(&mut self, Query { literal: Literal { positive, atom }, names, .. }: &Query) {
        let (vars, name) =
            (atom.variables().unique().collect_vec(), atom.pred().map(|pred| self.program[pred].name.clone()));
        for (ending, is_certain) in [("certain", true), ("possible", false)] {
            let pred =
                self.program.declare_fresh(&format!("{}_{ending}", name.as_deref().unwrap_or_default()), vars.len());
            let part = self.certain(atom, *positive == is_certain).map(|part| part.signed(is_certain));
            let types = guards(&self.program, atom);
            let body = Formula::from(part.unwrap_or_else(|| atom.clone().signed(*positive)));
            self.program.define(pred);
            self.add(&Atom::over(pred, &vars), Formula::and([types, body]), names);
            self.answers.push(pred);
        }
    }

    /// The rules of a theory for printing, or for the limit. They leave out what only `propagate`
    /// itself can do, and the warning says so.
    pub fn portable(theory: &Theory, with_evidence: bool) -> Result<(Self, Option<Diagnostic>)> {
        let program = &theory.program;
        if let Some((_, aggregate)) = theory.program.aggregates.first() {
            return Err(Diagnostic::input(
                "aggregates have no form as rules or formulas",
                "propagate this theory on its structure, without this option",
            )
            .at(aggregate.span));
        }
        let warning = theory.visible().find(|&pred| theory.dependencies.is_recursive(pred)).map(|pred| {
            let message =
                format!("the recursive definition of {} takes part by its completion alone", program.indicator(pred));
            Diagnostic::warning(message, "plain `asym propagate` also finds the atoms that only support each other")
                .at(program[pred].span)
        });
        let premises =
            theory.premises.iter().copied().filter(|premise| with_evidence || !matches!(premise, Premise::Evidence(_)));
        let mut rules = Self::new(theory, &premises.collect_vec())?;
        for query in &program.queries {
            rules.ask(query);
        }
        Ok((rules, warning))
    }

    /// The two-valued predicates that the rules use, and then the derived ones.
    pub fn listing(&self) -> Vec<Pred> {
        let used = Dependencies::new(&self.program).below(self.derived.iter().chain(&self.answers).copied());
        let given = used.into_iter().filter(|pred| {
            !self.derived.contains(pred) && !self.answers.contains(pred) && self.program[*pred].role != Role::Open
        });
        given.sorted().chain(self.derived.iter().chain(&self.answers).copied()).collect()
    }

    /// The atom that says that a literal is certainly true.
    pub fn certain(&self, atom: &Atom, positive: bool) -> Option<Atom> {
        Some(Atom::new(self.parts.get(&atom.pred()?)?[usize::from(positive)], atom.args.clone()))
    }

    pub fn add(&mut self, head: &Atom, body: Formula, names: &[String]) {
        let (Some(pred), false) = (head.pred(), body.is_false()) else { return };
        let clause = Clause::new(head.args.clone(), body, names.into(), Span::default());
        let is_known = |other: &Clause| other.head == clause.head && other.body == clause.body;
        if clause.body.is_true() || !self.program[pred].clauses.iter().rev().take(64).any(is_known) {
            self.program.add_clause(pred, clause);
        }
    }

    fn assert(&mut self, axiom: &Axiom) -> Result<()> {
        let mut equivalences = Vec::new();
        let mut names = axiom.names.to_vec();
        let is_unknown = |atom: &Atom| atom.pred().is_some_and(|pred| self.parts.contains_key(&pred));
        let root = enf(&axiom.sentence, &mut self.program, &is_unknown, &mut equivalences);
        check_size(equivalences.iter().map(Equivalence::inf_size).sum(), axiom.span)?;
        let asserted = root
            .literal()
            .map(|(atom, positive)| Implication { condition: Formula::TRUE, literal: atom.clone().signed(positive) });
        let implications =
            equivalences.iter().rev().flat_map(|equivalence| equivalence.inf(&mut names)).chain(asserted).collect_vec();

        let is_subformula = |atom: &Atom| equivalences.iter().any(|equivalence| equivalence.atom.symbol == atom.symbol);
        let (inner, outer): (Vec<_>, Vec<_>) =
            implications.into_iter().partition(|implication| is_subformula(&implication.literal.atom));
        let mut unfolding = Unfolding::new(inner);
        let heads = outer.into_iter().filter_map(|implication| {
            Some((self.certain(&implication.literal.atom, implication.literal.positive)?, implication.condition))
        });
        // Evidence on an unknown atom is a fact, and needs no rule of its own to find a clash.
        let refuted = root
            .literal()
            .is_none_or(|(atom, _)| self.certain(atom, true).is_none())
            .then(|| (Atom::new(self.inconsistent, Vec::new()), root.normal_form(false)));
        for (head, condition) in heads.chain(refuted).collect_vec() {
            unfolding.names.clone_from(&names);
            let body = unfolding.unfold(&condition, &|atom, positive| self.certain(atom, positive), axiom.span)?;
            self.add(&head, body, &unfolding.names);
        }
        Ok(())
    }
}
