//! Derivations over the user's own clauses, from the proofs of a traced program.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::traced::{Fact, Piece, Traced, assignment};
use crate::base::diagnostic::Span;
use crate::ground::propositional::Proofs;
use crate::language::print::{Prolog, individual};
use crate::language::program::{Arg, Clause, Formula, Individual, Pred, Var};
use crate::language::syntax::{Sources, parse_term};

/// Why something holds. Without a rule, it is a fact, a choice that came up, or a goal such as `\+ wet(e)`.
#[derive(Clone)]
pub struct Step {
    pub text: String,
    pub rule: Option<Span>,
    /// The numbers of the steps that it follows from.
    pub premises: Vec<usize>,
}

/// What a step is about: an atom that may have a proof, or just a text.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Subject {
    fact: Option<Fact>,
    text: String,
}

struct Deriver<'a> {
    traced: &'a Traced<'a>,
    proofs: &'a Proofs,
    sources: &'a Sources,
}

/// An instance of a clause: the variables that have a value, and for each variable its value.
struct Instance<'a> {
    clause: &'a Clause,
    vars: &'a [Var],
    env: Vec<Individual>,
}

/// The steps that derive the `goals`, and the number of the last step for each.
pub fn derivations(traced: &Traced, proofs: &Proofs, goals: &[Fact], sources: &Sources) -> (Vec<Step>, Vec<usize>) {
    let (own, mut subjects) = (Deriver { traced, proofs, sources }, IndexSet::<_, FxBuildHasher>::default());
    let roots = goals.iter().map(|goal| subjects.insert_full(own.subject(goal)).0).collect();
    let mut steps = Vec::new();
    while let Some(Subject { fact, text }) = subjects.get_index(steps.len()).cloned() {
        let (rule, premises) = fact.map(|fact| own.reasons(&fact)).unwrap_or_default();
        let premises = premises.into_iter().map(|premise| subjects.insert_full(premise).0).unique().collect();
        steps.push(Step { text, rule, premises });
    }
    (steps, roots)
}

impl Deriver<'_> {
    fn subject(&self, fact: &Fact) -> Subject {
        Subject { fact: Some(fact.clone()), text: self.traced.text(fact) }
    }

    /// The rule by which an atom holds, and the goals of that.
    fn reasons(&self, fact: &Fact) -> (Option<Span>, Vec<Subject>) {
        let Traced { program, roles, .. } = self.traced;
        let (mut rule, mut premises) = (None, Vec::new());
        for witness @ (pred, args) in self.proofs.witnesses(fact, |pred: Pred| pred.index() < program.pred_count()) {
            match roles.parts.get(pred) {
                Some(Piece::Instance(clause, vars)) => {
                    let instance = Instance { clause, vars, env: assignment(clause, vars, args) };
                    rule = Some(clause.span).filter(|_| !program[fact.0].hidden);
                    premises.extend(clause.body.conjuncts().iter().flat_map(|goal| self.premises(goal, &instance)));
                }
                _ if program[*pred].is_helper => premises.extend(self.reasons(witness).1),
                _ => premises.push(self.subject(witness)),
            }
        }
        (rule, premises)
    }

    /// What a goal comes to. Tests and arithmetic go without saying.
    fn premises(&self, goal: &Formula, instance: &Instance) -> Vec<Subject> {
        let (Traced { program, roles, .. }, env) = (self.traced, &instance.env);
        let Some(first) = goal.preds().next() else { return Vec::new() };
        let fact = match goal {
            Formula::Atom(atom) => Some((first, atom.args.iter().map(|&arg| Individual::of(arg, env)).collect())),
            _ => None,
        };
        let formula = match (roles.parts.get(&first), &fact) {
            (Some(Piece::Branching), Some(fact)) => return self.reasons(fact).1,
            (Some(Piece::Whole(whole)), _) => whole,
            (_, Some(fact)) if !program[first].is_helper => return vec![self.subject(fact)],
            _ => goal,
        };
        let text = match formula.preds().find(|&pred| program[pred].is_helper) {
            Some(count) => self.count(program[count].span, instance),
            None => self.text(formula, instance),
        };
        vec![Subject { fact, text }]
    }

    /// The comparison that stands at a place, with values for its variables. Its predicate has no name to show.
    fn count(&self, place: Span, Instance { clause, vars, env }: &Instance) -> String {
        let value = |name: &str| {
            let own =
                vars.iter().find(|var| name != "_" && clause.names[var.index()] == name).map(|var| env[var.index()]);
            own.map_or_else(|| name.into(), |own| individual(&self.traced.program, self.traced.lettered(own)))
        };
        let term = parse_term(self.sources.text(place), 1);
        term.map_or_else(|_| self.sources.text(place).split_whitespace().join(" "), |term| term.readable(&value))
    }

    fn text(&self, formula: &Formula, Instance { clause, vars, env }: &Instance) -> String {
        let values = vars.iter().map(|var| env[var.index()]);
        let anonymous = values.filter(|own| own.constant().is_none()).unique().collect_vec();
        let letters = anonymous.iter().map(|&own| individual(&self.traced.program, self.traced.lettered(own)));
        let names = clause.names.iter().cloned().chain(letters).collect_vec();
        let letter = |own| Arg::var(clause.names.len() + anonymous.iter().take_while(|&&other| other != own).count());
        let image = |var: Var| match env[var.index()] {
            _ if !vars.contains(&var) => Arg::Var(var),
            own => own.constant().map_or_else(|| letter(own), Arg::Const),
        };
        Prolog::new(&self.traced.program).formula(&formula.substitute(&image), &names)
    }
}
