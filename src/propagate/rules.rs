//! The positive program that does the propagation.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::normal_forms::{Implication, enf};
use super::theory::{Premise, Theory};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::limits;
use crate::logic::head_names;
use crate::program::{Arg, Atom, Axiom, Clause, Dependencies, Formula, Literal, Pred, Program, Role, Symbol, Var};

pub struct Rules {
    pub program: Program,
    /// For each unknown predicate, its certainly false and its certainly true part.
    pub parts: FxHashMap<Pred, [Pred; 2]>,
    pub inconsistent: Pred,
    /// The parts of the user's predicates, and `inconsistent`.
    pub derived: Vec<Pred>,
}

/// The one rule for a subformula's truth or falsity, which unfolding writes into its users.
struct Unfolding {
    rules: FxHashMap<(Symbol, bool), (Atom, Formula)>,
    names: Vec<String>,
    atoms: usize,
}

impl Rules {
    pub fn new(theory: &Theory, premises: &[Premise]) -> Result<Self> {
        let mut program = theory.program.clone();
        (program.queries, program.evidence) = (Vec::new(), Vec::new());
        let mut parts = FxHashMap::default();
        for &pred in &theory.unknown {
            let [certain, refuted] = ["ct", "cf"].map(|suffix| {
                program.declare_fresh(&format!("{}_{suffix}", theory.program[pred].name), program[pred].arity)
            });
            parts.insert(pred, [refuted, certain]);
        }
        let inconsistent = program.declare_fresh("inconsistent", 0);
        parts.values().flatten().chain([&inconsistent]).for_each(|&pred| program.define(pred));
        let derived =
            theory.visible().flat_map(|pred| [parts[&pred][1], parts[&pred][0]]).chain([inconsistent]).collect();
        let mut rules = Self { program, parts, inconsistent, derived };

        let sets = theory.program.aggregates.iter().map(|aggregate| Premise::Definition(aggregate.member));
        for sentence in premises.iter().copied().chain(sets).flat_map(|premise| theory.sentences(premise)) {
            rules.assert(theory, &sentence)?;
        }
        for &pred in &theory.unknown {
            let both = rules.parts[&pred]
                .into_iter()
                .rev()
                .map(|part| Atom::new(part, Arg::parameters(theory.program[pred].arity)).into());
            rules.add(&Atom::new(inconsistent, Vec::new()), Formula::and(both), &head_names(&theory.program, pred));
        }
        Ok(rules)
    }

    /// The rules of a theory for printing, or for the limit. They leave out what only `propagate`
    /// itself can do, and the warning says so.
    pub fn portable(theory: &Theory, with_evidence: bool) -> Result<(Self, Option<Diagnostic>)> {
        let program = &theory.program;
        if let Some(aggregate) = program.aggregates.first() {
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
        Ok((Self::new(theory, &premises.collect_vec())?, warning))
    }

    /// The two-valued predicates that the rules use, and then the derived ones.
    pub fn listing(&self) -> Vec<Pred> {
        let used = Dependencies::new(&self.program).below(self.derived.iter().copied());
        let given =
            used.into_iter().filter(|pred| !self.derived.contains(pred) && self.program[*pred].role != Role::Open);
        given.sorted().chain(self.derived.iter().copied()).collect()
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

    fn assert(&mut self, theory: &Theory, axiom: &Axiom) -> Result<()> {
        let (mut equivalences, mut names) = (Vec::new(), axiom.names.to_vec());
        let root = enf(
            &axiom.sentence.normal_form(true),
            &mut self.program,
            &|atom| theory.is_unknown(atom),
            &mut equivalences,
        );
        let asserted = root
            .literal()
            .map(|(atom, positive)| Implication { condition: Formula::TRUE, literal: atom.clone().signed(positive) });
        let implications =
            equivalences.iter().rev().flat_map(|equivalence| equivalence.inf(&mut names)).chain(asserted).collect_vec();

        let is_subformula = |atom: &Atom| equivalences.iter().any(|equivalence| equivalence.atom.symbol == atom.symbol);
        let (inner, outer): (Vec<_>, Vec<_>) =
            implications.into_iter().partition(|implication| is_subformula(&implication.literal.atom));
        let rules = inner
            .into_iter()
            .map(|Implication { condition, literal: Literal { positive, atom } }| {
                ((atom.symbol, positive), (atom, condition))
            })
            .collect();
        let mut unfolding = Unfolding { rules, names: Vec::new(), atoms: 0 };
        let heads = outer.into_iter().filter_map(|implication| {
            Some((self.certain(&implication.literal.atom, implication.literal.positive)?, implication.condition))
        });
        // Evidence on an unknown atom is a fact, and needs no rule of its own to find a clash.
        let refuted = root
            .literal()
            .is_none_or(|(atom, _)| !theory.is_unknown(atom))
            .then(|| (Atom::new(self.inconsistent, Vec::new()), root.normal_form(false)));
        for (head, condition) in heads.chain(refuted).collect_vec() {
            unfolding.names.clone_from(&names);
            let body = unfolding.unfold(&condition, self, axiom.span)?;
            self.add(&head, body, &unfolding.names);
        }
        Ok(())
    }
}

impl Unfolding {
    /// The condition under which a formula in negation normal form is certainly true.
    fn unfold(&mut self, formula: &Formula, rules: &Rules, span: Span) -> Result<Formula> {
        let Some((atom, positive)) = formula.literal() else {
            let mut children = formula
                .children()
                .iter()
                .map(|child| self.unfold(child, rules, span))
                .collect::<Result<Vec<_>>>()?
                .into_iter();
            return Ok(formula.map_children(|_| children.next().unwrap_or(Formula::TRUE)));
        };
        self.atoms += 1;
        if self.atoms > limits::FORMULA_ATOMS {
            let message =
                format!("the rules for this sentence have more than the limit of {} goals", limits::FORMULA_ATOMS);
            return Err(Diagnostic::limit(message, "split it, or name some of its parts with rules").at(span));
        }
        let Some((head, condition)) = self.rules.get(&(atom.symbol, positive)).cloned() else {
            return Ok(rules.certain(atom, positive).map_or_else(|| formula.clone(), Formula::from));
        };
        // The rule's other variables are new at each use.
        let mut image: FxHashMap<Var, Arg> = head.variables().zip(atom.args.iter().copied()).collect();
        for var in condition.variables() {
            image.entry(var).or_insert_with(|| {
                self.names.push(self.names[var.index()].clone());
                Arg::var(self.names.len() - 1)
            });
        }
        self.unfold(&condition.substitute(&|var| image[&var]), rules, span)
    }
}
