//! Takes atoms away from their clauses.
//!
//! ```text
//! ill(X) :- meets(X,Y), ill(Y).    without ill(ann)    ill(X) :- meets(X,Y), ill(Y), X \= ann.
//! ```

use indexmap::IndexMap;
use itertools::Itertools;

use super::build::{all, compound, conjuncts, general, renamed, rule, variable, without_blanks};
use super::calls::{body_goals, signature};
use super::reader::{Reader, Sentence, vocabulary_of};
use super::sugar::FreshNames;
use crate::language::parameters::replace;
use crate::language::syntax::{Kind, Term};
use crate::language::tabling::{Meaning, Signature};

/// The atoms that match a term, and meet some goals.
#[derive(Clone)]
pub struct Pattern {
    atom: Term,
    goals: Vec<Term>,
}

/// Helpers that derive atoms in the place of their own predicates, so that one rule of a bridge can be cut or copied,
/// and not a whole table or one head of a disjunction: `ill(X) :- ill_natural(X).`
#[derive(Default)]
pub struct Detour {
    /// By the predicate and the sign of the head: the helper, and its bridge.
    helpers: IndexMap<(Signature, bool), (String, Term)>,
}

impl Pattern {
    /// From the head and the body of a clause. Its variables get names that no text can spell.
    pub fn new(clause: &Term) -> Self {
        let mut own = without_blanks(clause);
        replace(&mut own, &|part| Some(variable(format!("{}''", part.variable()?), part.span)));
        Self { atom: own.neck().0.clone(), goals: conjuncts(&own).collect() }
    }

    /// The goals under which it has an instance of a head: none if it has all. `None` if it has no instance.
    fn overlap(&self, head: &Term) -> Option<Vec<Term>> {
        (head.signature() == self.atom.signature()).then_some(())?;
        let (mut bound, mut equations) = (Vec::new(), Vec::new());
        unify(head, &self.atom, &mut bound, &mut equations).then_some(())?;
        let value = |part: &Term| Some(bound.iter().find(|(name, _)| part.variable() == Some(name))?.1.clone());
        let instance = |term: &Term| {
            let mut term = term.clone();
            replace(&mut term, &value);
            term
        };
        let equation = |(left, right): (&Term, &Term)| {
            let (left, right) = (left.clone(), instance(right));
            let (is_ground, is_same) = (!left.has_variable() && !right.has_variable(), is_same(&left, &right));
            (is_same || !is_ground).then(|| (!is_same).then(|| compound("=", [left, right], head.span)))
        };
        let equations: Vec<_> = equations.into_iter().map(equation).collect::<Option<_>>()?;
        Some(equations.into_iter().flatten().chain(self.goals.iter().map(instance)).collect())
    }

    pub fn covers(&self, head: &Term) -> bool {
        overlaps(std::slice::from_ref(self), head).any(|goals| goals.is_empty())
    }
}

/// The overlap of a head with each pattern that has one.
pub fn overlaps<'p>(patterns: &'p [Pattern], head: &Term) -> impl Iterator<Item = Vec<Term>> + use<'p> {
    let head = patterns.iter().any(|own| own.atom.signature() == head.signature()).then(|| without_blanks(head));
    head.into_iter().flat_map(move |head| patterns.iter().filter_map(move |pattern| pattern.overlap(&head)))
}

fn is_same(a: &Term, b: &Term) -> bool {
    a.to_string() == b.to_string()
}

/// Binds the variables of the `pattern` to parts of the `head`, and leaves the rest as equations. `false` on a clash.
fn unify<'t>(
    head: &'t Term,
    pattern: &'t Term,
    bound: &mut Vec<(&'t str, &'t Term)>,
    equations: &mut Vec<(&'t Term, &'t Term)>,
) -> bool {
    match (&head.kind, &pattern.kind) {
        (_, Kind::Variable(name)) if bound.iter().all(|(known, _)| known != name) => bound.push((name, head)),
        (Kind::Compound(_, own), Kind::Compound(_, other)) => {
            return head.signature() == pattern.signature()
                && own.iter().zip(other).all(|(own, other)| unify(own, other, bound, equations));
        }
        (Kind::Number(own), Kind::Number(other)) => return own == other,
        _ => equations.push((head, pattern)),
    }
    true
}

/// That not all of the goals hold.
fn guard(goals: Vec<Term>, head: &Term) -> Term {
    let is_own = |part: &Term| part.variable().is_some_and(|name| name.ends_with("''"));
    match goals.iter().exactly_one().ok().and_then(Term::functor) {
        Some(("=", sides)) if !goals[0].subterms().any(is_own) => compound("\\=", sides.to_vec(), head.span),
        _ => compound("\\+", [all(goals, head.span)], head.span),
    }
}

impl Detour {
    /// The sentence, with helpers for the heads that are `chosen`.
    pub fn divert(
        &mut self,
        sentence: &Sentence,
        chosen: impl Fn(&Term) -> bool,
        mut fresh: impl FnMut(&str) -> String,
    ) -> Sentence {
        let mut term = sentence.term.clone();
        for literal in term.literals_mut().filter(|literal| chosen(literal.sign().0)) {
            let ((atom, positive), span) = (literal.sign(), sentence.term.span);
            let Some((name, arity)) = signature(atom) else { continue };
            let (helper, _) = self.helpers.entry(((name.clone(), arity), positive)).or_insert_with(|| {
                let (helper, head) = (fresh(&format!("{name}_natural")), general(&name, arity, span));
                let head = if positive { head } else { compound("\\+", [head], span) };
                (helper.clone(), rule(head, [general(&helper, arity, span)], span))
            });
            *literal = renamed(atom, [(atom, helper.as_str())]);
        }
        Sentence::made(term)
    }

    pub fn bridges(self) -> impl Iterator<Item = Sentence> {
        self.helpers.into_values().map(|(_, bridge)| Sentence::made(bridge))
    }
}

/// The clause of one head, without the atoms of the patterns. `None` if it has no others.
pub fn without(sentence: Sentence, patterns: &[Pattern]) -> Option<Sentence> {
    if sentence.term.heads().all(|head| overlaps(patterns, head).next().is_none()) {
        return Some(sentence);
    }
    let clause = without_blanks(&sentence.term);
    let head = clause.heads().next()?;
    let guards: Vec<_> =
        overlaps(patterns, head).map(|goals| (!goals.is_empty()).then(|| guard(goals, head))).collect::<Option<_>>()?;
    Some(Sentence::made(rule(clause.neck().0.clone(), conjuncts(&clause).chain(guards), clause.span)))
}

/// Leaves no clause that derives or overrules an atom of the patterns, and returns the clauses that went.
pub fn cut(reader: &mut Reader, sentences: &mut Vec<Sentence>, patterns: &[Pattern]) -> Vec<Term> {
    let is_met = |head: &Term| overlaps(patterns, head).next().is_some();
    let is_covered = |head: &Term| overlaps(patterns, head).any(|goals| goals.is_empty());
    let (mut names, mut detour, mut kept, mut gone) = (FreshNames::default(), Detour::default(), vec![], vec![]);
    for sentence in sentences.iter() {
        let heads = || sentence.term.heads();
        if !heads().any(is_met) {
            kept.push(sentence.clone());
        } else if heads().all(is_covered) {
            gone.push(sentence.term.clone());
        } else if heads().count() > 1 {
            kept.push(detour.divert(sentence, is_met, |stem| names.take(stem, sentences)));
        } else {
            kept.extend(without(sentence.clone(), patterns));
        }
    }
    kept.extend(detour.bridges().filter_map(|bridge| without(bridge, patterns)));
    keep_mentions(reader, sentences, &gone);
    *sentences = kept;
    gone
}

/// The individuals and the open predicates of sentences that go stay those of the program.
pub fn keep_mentions(reader: &mut Reader, sentences: &[Sentence], gone: &[Term]) {
    let setting = reader.setting.clone();
    let vocabulary = vocabulary_of(sentences, &setting);
    for clause in gone {
        let asked = clause.question().map(|literal| literal.sign().0);
        for atom in clause.heads().chain(asked).chain(body_goals(clause)) {
            let Some((name, arity)) = atom.signature() else { continue };
            let meaning = vocabulary.meaning(name, arity);
            if meaning == Meaning::Open && setting.random.contains(&(name.into(), arity)) {
                reader.program.declare(name, arity, atom.span);
            }
            let is_relation = matches!(meaning, Meaning::Defined | Meaning::Open) || matches!(name, "=" | "\\=");
            for constant in atom.children().filter(|argument| is_relation && !argument.has_variable()) {
                reader.program.constants.named(constant);
            }
        }
    }
}
