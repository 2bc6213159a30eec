//! Questions about an individual or a predicate that no clause mentions.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::goals::{arguments, goals, goals_of, subqueried};
use super::lint::{is_near, resembles};
use super::sorts::{Sort, Sorts, is_constant};
use crate::base::diagnostic::{Diagnostic, Span};
use crate::base::limits;
use crate::language::program::is_function;
use crate::language::syntax::{Term, quote};
use crate::language::tabling::{Meaning, Signature, Vocabulary};

/// The text of a program, split into what it asks and what it states.
struct Text<'t> {
    sentences: &'t [&'t Term],
    vocabulary: &'t Vocabulary<'t>,
    /// The atoms in queries, evidence and subqueries.
    asked: Vec<&'t Term>,
    /// Those with all terms inside them.
    inside: FxHashSet<*const Term>,
}

pub fn strangers(sentences: &[&Term], vocabulary: &Vocabulary) -> Vec<Diagnostic> {
    let mut text = Text { sentences, vocabulary, asked: Vec::new(), inside: FxHashSet::default() };
    text.asked = sentences.iter().flat_map(|sentence| text.asked_in(sentence)).collect();
    text.inside = text.asked.iter().flat_map(|atom| atom.subterms()).map(std::ptr::from_ref).collect();
    [text.predicates(), text.individuals()].concat()
}

impl<'t> Text<'t> {
    fn asked_in(&self, sentence: &'t Term) -> impl Iterator<Item = &'t Term> {
        let is_subquery = |goal: &&Term| matches!(self.meaning(goal), Some(Meaning::Builtin(_)));
        let inner = sentence.neck().1.into_iter().flat_map(goals).filter(is_subquery).filter_map(subqueried).flatten();
        // cplint's `do(Literal)` is about its literal.
        let done = |goal: &'t Term| match goal.functor() {
            Some(("do", [literal])) if !self.vocabulary.defines("do", 1) => goals(literal),
            _ => vec![goal],
        };
        let asked = sentence.question().into_iter().flat_map(goals).chain(inner.flat_map(goals).flat_map(done));
        asked.filter(|goal| {
            matches!(self.meaning(goal), Some(Meaning::Defined | Meaning::Open)) && goals(goal).len() == 1
        })
    }

    fn stated_in(&self, sentence: &'t Term) -> impl Iterator<Item = &'t Term> {
        sentence.subterms().filter(|&term| !self.inside.contains(&std::ptr::from_ref(term)))
    }

    fn meaning(&self, goal: &Term) -> Option<Meaning> {
        goal.signature().map(|(name, arity)| self.vocabulary.meaning(name, arity))
    }

    fn predicates(&self) -> Vec<Diagnostic> {
        let setting = self.vocabulary.setting;
        let is_declared = |&(name, arity): &(&str, usize)| {
            self.vocabulary.defines(name, arity)
                || setting.random.iter().chain(&setting.open).contains(&(name.into(), arity))
        };
        let mut unknown: FxHashSet<_> =
            self.asked.iter().filter_map(|atom| atom.signature()).filter(|own| !is_declared(own)).collect();
        let clauses = self.sentences.iter().filter(|sentence| !unknown.is_empty() && sentence.question().is_none());
        // A constant in a head, such as ann in `person(ann)`, is no predicate.
        let as_goals = |clause: &&'t Term| {
            let individuals =
                clause.heads().flat_map(Term::children).filter(|each| each.atom().is_some()).collect_vec();
            self.stated_in(clause).filter(move |&term| !individuals.iter().any(|&own| std::ptr::eq(own, term)))
        };
        for known in clauses.flat_map(as_goals).filter_map(Term::signature).dedup().collect_vec() {
            unknown.remove(&known);
        }
        let warning = |atom: &&'t Term| {
            let (name, arity) = unknown.take(&atom.signature()?)?;
            let mut defined = self.sentences.iter().flat_map(|each| each.heads()).filter_map(Term::signature).dedup();
            let help = match defined.find(|&other| resembles((name, arity), other)) {
                _ if name == "evidence" => "give the evidence as a list of goals, as in [frost, \\+ rain]".into(),
                Some((name, arity)) => format!("did you mean {}/{arity}?", quote(name)),
                None => "check its name and its arity".into(),
            };
            Some(Diagnostic::warning(format!("no clause mentions {}/{arity}", quote(name)), help).at(atom.span))
        };
        self.asked.iter().filter_map(warning).take(limits::ERRORS).collect()
    }

    fn individuals(&self) -> Vec<Diagnostic> {
        let arguments = self.asked.iter().flat_map(|atom| atom.subterms()).flat_map(arguments);
        let arguments = arguments.filter(|(_, argument)| is_constant(argument)).collect_vec();
        let mut atoms: FxHashSet<_> = arguments.iter().filter_map(|(_, each)| each.atom().or(each.string())).collect();
        let mut numbers: FxHashSet<_> = arguments.iter().filter_map(|(_, each)| each.number()).collect();
        for known in self.sentences.iter().flat_map(|sentence| self.stated_in(sentence)) {
            match (known.atom().or(known.string()), known.number()) {
                _ if atoms.is_empty() && numbers.is_empty() => break,
                (Some(atom), _) => _ = atoms.remove(atom),
                (_, Some(number)) => _ = numbers.remove(number),
                _ => {}
            }
        }
        if atoms.is_empty() && numbers.is_empty() {
            return Vec::new();
        }
        let mut sorts = Sorts::default();
        for sentence in self.sentences {
            sorts.add(self.stated_in(sentence));
        }
        let is_stranger = |term: &Term| {
            term.atom().or(term.string()).is_some_and(|name| atoms.contains(name))
                || term.number().is_some_and(|number| numbers.contains(number))
        };
        let strangers = arguments.into_iter().filter(|(_, argument)| is_stranger(argument));
        let strangers = strangers.filter_map(|(position, argument)| Some((sorts.at(position)?, argument)));
        let strangers = strangers.unique_by(|(sort, argument)| (*sort, argument.to_string())).take(limits::ERRORS);
        let warnings = strangers.filter_map(|(sort, argument)| self.stranger(argument, sort, &sorts));
        warnings.unique_by(|warning| warning.message.clone()).collect()
    }

    /// A new name is no slip where the clauses name nobody, as in `0.5::heads(_). query(penny.heads()).`
    fn stranger(&self, term: &Term, sort: Sort, sorts: &Sorts) -> Option<Diagnostic> {
        let computes = |(name, arity, _)| {
            is_function(name, arity)
                || !matches!(self.vocabulary.meaning(name, arity), Meaning::Defined | Meaning::Open)
        };
        if term.number().is_some() && sorts.positions(sort).any(computes) {
            return None;
        }
        let populations = &self.vocabulary.setting.populations;
        let population =
            populations.iter().find(|name| sorts.positions(sort).any(|each| each == (name.as_str(), 1, 0)));
        let text = |term: &Term| term.atom().or(term.string()).map_or_else(|| term.to_string(), str::to_owned);
        let near = sorts.constants(sort).find(|known| {
            let (own, known) = (text(term), text(known));
            own == known || term.number().is_none() && own.len().max(known.len()) > 2 && is_near(&own, &known)
        });
        let help = match (near, population) {
            (Some(known), _) => format!("did you mean {known}?"),
            (None, Some(name)) => format!("to make it a member, add the fact {}({term})", quote(name)),
            (None, None) => sorts.constants(sort).next().map(|_| "check its spelling".into())?,
        };
        let cause = population.map(|name| format!(", so it is no member of {}", quote(name))).unwrap_or_default();
        Some(Diagnostic::warning(format!("no clause mentions {term}{cause}"), help).at(term.span))
    }
}

/// An error for each goal that has the name of a loaded table, another arity, and no clauses.
pub fn wrong_widths(sentences: &[&Term], tables: &[(Signature, Span)], vocabulary: &Vocabulary) -> Vec<Diagnostic> {
    let error = |goal: &Term| {
        let (name, arity) = goal.signature()?;
        let ((_, columns), place) = tables.iter().find(|((own, columns), _)| own == name && *columns != arity)?;
        let is_meant = vocabulary.defines(name, arity)
            || !matches!(vocabulary.meaning(name, arity), Meaning::Open | Meaning::Defined)
            || vocabulary.setting.random.contains(&(name.into(), arity));
        let message = format!("the table is {0}/{columns}, and this goal is {0}/{arity}", quote(name));
        let error = Diagnostic::input(message, "give it an argument for each column, with _ for those that it ignores");
        (!is_meant).then(|| error.at(goal.span).label(*place, format!("it has {columns} columns")))
    };
    let sentences = sentences.iter().take_while(|_| !tables.is_empty());
    sentences.flat_map(|sentence| goals_of(sentence)).filter_map(error).collect()
}
