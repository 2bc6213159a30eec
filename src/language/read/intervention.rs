//! Interventions, as changes to the sentences. So every method, the limit and the rewrite work on them as they are.

use itertools::Itertools;

use super::build::{all, compound, general, rule};
use super::calls::{all_goals, body_goals, is_called, signature};
use super::cut::{Pattern, cut, overlaps, without};
use super::lint::resembles;
use super::questions::asking;
use super::reader::{Reader, Sentence, vocabulary_of};
use super::source::{detach_source, is_population, is_undirected};
use super::twin::add_twin;
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::language::syntax::{Term, quote};
use crate::language::tabling::{Meaning, Signature, Vocabulary};

const DO: (&str, usize) = ("do", 1);

/// Atoms that are to have a value, whatever their clauses say.
struct Action {
    pattern: Pattern,
    predicate: Signature,
    /// The atom as it was written.
    atom: Term,
    value: bool,
}

/// Takes cplint's `do(Literal)` out of the evidence, unless the program has a `do/1` of its own.
pub fn take_actions(reader: &mut Reader, sentences: &mut Vec<Sentence>) -> Vec<Term> {
    let has_do = |goal: &Term| all_goals(goal).iter().any(|inner| inner.signature() == Some(DO));
    let is_asked = |sentence: &Sentence| sentence.term.question().is_some_and(has_do);
    if reader.is_theory || !sentences.iter().any(is_asked) {
        return Vec::new();
    }
    let (setting, own) = (&reader.setting, (DO.0.to_owned(), DO.1));
    if vocabulary_of(sentences, setting).defines(DO.0, DO.1)
        || setting.open.contains(&own)
        || setting.random.contains(&own)
        || is_called(sentences, DO)
        || sentences.iter().any(|sentence| sentence.is_query() && is_asked(sentence))
    {
        return Vec::new();
    }
    let mut actions = Vec::new();
    sentences.retain_mut(|sentence| {
        let Some(goal) = sentence.term.question().filter(|goal| has_do(goal)) else { return true };
        let (done, seen): (Vec<_>, Vec<_>) = goal.operands(",").iter().partition(|part| part.signature() == Some(DO));
        let is_denied = sentence.term.children().nth(1).is_some_and(|value| value.atom() != Some("true"));
        if is_denied || seen.iter().any(|part| has_do(part)) {
            let help = "state it as `do(p)` or `do(\\+ p)`, alone or beside other evidence";
            let error = Diagnostic::input("an intervention cannot be denied, or stand inside a formula", help);
            reader.diagnostics.push(error.at(goal.span));
            return false;
        }
        actions.extend(done.into_iter().flat_map(Term::children).cloned());
        let rest = (!seen.is_empty()).then(|| asking("evidence", all(seen.into_iter().cloned(), goal.span)));
        rest.map(|rest| *sentence = Sentence::made(rest)).is_some()
    });
    actions
}

/// Makes the `literals` hold, a later one over an earlier. What was `observed` becomes evidence on the world without them.
pub fn intervene(reader: &mut Reader, sentences: &mut Vec<Sentence>, literals: &[Term], observed: Vec<Term>) {
    let mut actions = Vec::new();
    for literal in literals.iter().flat_map(|conjunction| conjunction.operands(",")) {
        let action = Action::new(reader, sentences, literal, &actions);
        actions.extend(reader.report(action).into_iter().flatten());
    }
    if actions.is_empty() {
        return sentences.extend(observed.into_iter().map(|goal| Sentence::made(asking("evidence", goal))));
    }
    reader.diagnostics.extend(actions.iter().filter_map(|action| other_heads(sentences, action, &actions)));
    let predicates = actions.iter().map(|action| action.predicate.clone()).unique().collect_vec();
    for predicate @ (name, arity) in &predicates {
        let whole = general(name, *arity, Span::default());
        let is_needed = !observed.is_empty() || !actions.iter().any(|action| action.pattern.covers(&whole));
        detach_source(reader, sentences, predicate, is_needed);
    }
    if !observed.is_empty() {
        let done = add_twin(reader, sentences, &predicates, &observed);
        reader.report(done);
    }
    let patterns = actions.iter().map(|action| action.pattern.clone()).collect_vec();
    let gone = cut(reader, sentences, &patterns);
    for (number, action) in actions.iter().enumerate() {
        let is_own = |clause: &Term| clause.heads().any(|head| head.signature() == action.atom.signature());
        let last = sentences.iter().rposition(|sentence| is_own(&sentence.term));
        // The clauses of a predicate stay together in a program that is printed.
        let after_last = last.map(|last| sentences[last].term.span.end).map(|end| Span::new(end, end));
        let span = gone.iter().find(|clause| is_own(clause)).map(|clause| clause.span).or(after_last);
        let (span, (name, arity)) = (span.unwrap_or(action.atom.span), &action.predicate);
        let clause = if action.value {
            without(Sentence::made(rule(action.atom.clone(), [], span)), &patterns[number + 1..])
        } else {
            let is_last = actions[number..].iter().filter(|other| other.predicate == action.predicate).count() == 1;
            let never = || rule(general(name, *arity, span), [compound("fail", [], span)], span);
            (last.is_none() && is_last && !is_population(reader, &action.predicate)).then(never).map(Sentence::made)
        };
        let place = last.map_or(sentences.len(), |last| last + 1);
        sentences.splice(place..place, clause);
    }
}

impl Action {
    /// With its mirror image, if the relation is undirected.
    fn new(reader: &Reader, sentences: &[Sentence], literal: &Term, earlier: &[Self]) -> Result<Vec<Self>> {
        let (atom, value) = literal.sign();
        let refused = |message: String, help: &str| Err(Diagnostic::input(message, help).at(atom.span));
        if sentences.iter().any(|sentence| sentence.term.items().is_some()) {
            let help = "turn the program into rules first, with `asym normalize`";
            return refused("an intervention cannot cut the clauses of the thesis notation".into(), help);
        }
        let vocabulary = vocabulary_of(sentences, &reader.setting);
        let is_relation =
            |(name, arity): &Signature| matches!(vocabulary.meaning(name, *arity), Meaning::Defined | Meaning::Open);
        let Some(predicate) = signature(atom).filter(is_relation) else {
            let help = "write an atom of the program or its negation, such as 'ill(ann)' or '\\+ contact(_,_)'";
            return refused("an intervention sets an atom, and this is none".into(), help);
        };
        require_mention(sentences, &vocabulary, atom)?;
        if is_population(reader, &predicate) && atom.has_variable() {
            let help = "name the member to add or to remove; --size says how many others there are";
            return refused(format!("{} is a population, so a pattern cannot set it", quote(&predicate.0)), help);
        }
        if reader.is_theory && vocabulary.meaning(&predicate.0, predicate.1) == Meaning::Open {
            let message =
                format!("{}/{} has no rules that an intervention could cut", quote(&predicate.0), predicate.1);
            return refused(message, "in a theory, fix such an atom with --evidence");
        }
        let action = |atom: Term| Self { pattern: Pattern::new(&atom), predicate: predicate.clone(), atom, value };
        let own = action(atom.clone());
        if let Some(undone) = earlier.iter().find(|other| other.value != value && own.pattern.covers(&other.atom)) {
            let help = "leave one out; to make an exception, state the wider intervention first";
            let error = Diagnostic::input("this intervention undoes an earlier one", help);
            return Err(error.at(atom.span).label(undone.atom.span, "the earlier one"));
        }
        let ends = atom.children().cloned().collect_vec();
        let mirror =
            is_undirected(reader, &predicate).then(|| compound(&predicate.0, ends.into_iter().rev(), atom.span));
        let mirror = mirror.filter(|mirror| !own.pattern.covers(mirror)).map(action);
        Ok([own].into_iter().chain(mirror).collect())
    }
}

/// Refuses an atom whose predicate the program lacks.
fn require_mention(sentences: &[Sentence], vocabulary: &Vocabulary, atom: &Term) -> Result<()> {
    let Some((name, arity)) = atom.signature().filter(|&(name, arity)| !vocabulary.defines(name, arity)) else {
        return Ok(());
    };
    let terms = sentences.iter().map(|sentence| &sentence.term);
    let axioms = terms.clone().filter(|term| term.signature() == Some(("axiom", 1))).flat_map(Term::subterms);
    let atoms = terms.flat_map(|term| term.heads().chain(body_goals(term))).chain(axioms);
    let known = atoms.filter_map(Term::signature).unique().collect_vec();
    if known.contains(&(name, arity)) {
        return Ok(());
    }
    let nearest = known.into_iter().find(|&other| resembles(other, (name, arity)));
    let help = nearest.map_or("check the name and the arity".into(), |(name, arity)| {
        format!("did you mean {}/{arity}?", quote(name))
    });
    Err(Diagnostic::input(format!("the program does not mention {}/{arity}", quote(name)), help).at(atom.span))
}

/// A note if an atom is made true, and another head of its disjunction can hold beside it.
fn other_heads(sentences: &[Sentence], action: &Action, all: &[Action]) -> Option<Diagnostic> {
    let clauses = sentences.iter().map(|sentence| &sentence.term).filter(|_| action.value);
    let shared = clauses.filter(|clause| clause.heads().count() > 1);
    let is_met = |head: &Term, action: &Action| overlaps(std::slice::from_ref(&action.pattern), head).next().is_some();
    let mut heads = shared.filter(|own| own.heads().any(|head| is_met(head, action))).flat_map(Term::heads);
    let other = heads.find(|head| !all.iter().any(|action| is_met(head, action)))?;
    let message = "the intervention leaves this head of the disjunction as it is, so both can hold";
    let help = format!("to rule it out, add --do '\\+ {}'", other.readable(&|_| "_".into()));
    Some(Diagnostic::note(message, help).at(other.span))
}
