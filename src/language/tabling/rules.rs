//! The program's clauses as stored terms, by predicate.

use std::cell::Cell;
use std::rc::Rc;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::builtins::Builtin;
use super::convert::Import;
use super::fragment::{Fragment, Meaning, Vocabulary};
use super::library;
use super::terms::{Id, Ids, Name, Terms};
use crate::base::diagnostic::Span;
use crate::language::syntax::{Term, quote};

/// A name with an arity.
pub type Functor = (Name, usize);

/// A predicate with more clauses gets an index on each argument that a call binds.
const FEW_CLAUSES: usize = 8;

pub struct Head {
    pub atom: Id,
    pub weight: Option<Id>,
    pub positive: bool,
}

/// A clause, a question or an axiom. Its variables take the first slots of a derivation.
pub struct Rule {
    /// Its place in [`Rules::all`], which for the program's own is that of its sentence.
    pub number: usize,
    pub fragment: Fragment,
    pub is_clause: bool,
    pub heads: Vec<Head>,
    pub body: Id,
    pub names: Vec<String>,
    /// The variables outside negations and quantifiers. There is one choice for each value of these.
    pub own: Vec<Id>,
    pub span: Span,
    places: Vec<(Id, Span)>,
    /// Whether some derivation computed with a variable that nothing bound.
    pub is_stuck: Cell<bool>,
    /// Whether it is plain, is part of a recursion over terms, and leaves a variable of its head to the caller. In the
    /// limit that would range over all terms.
    pub needs_its_caller: Cell<bool>,
    /// Whether some instance cannot be written as a clause.
    pub must_stay: Cell<bool>,
    /// Whether some instance of another rule mentions its choice.
    pub is_split: Cell<bool>,
}

/// Rules with the number of the head that matters.
pub type Clauses = Rc<[(Rc<Rule>, usize)]>;

#[derive(Default)]
pub struct Predicate {
    pub clauses: Vec<(Rc<Rule>, usize)>,
    pub is_population: bool,
    pub has_negated_head: bool,
    pub has_body: bool,
    pub is_recursive: bool,
    /// Whether it leads to a recursion that computes numbers.
    pub can_loop: bool,
    all: Option<Clauses>,
    /// For an argument position, the clauses by their ground term there, and under `None` the others.
    indexes: FxHashMap<usize, FxHashMap<Option<Id>, Vec<usize>>>,
}

pub struct Rules<'a> {
    pub vocabulary: &'a Vocabulary<'a>,
    pub all: Vec<Rc<Rule>>,
    pub predicates: IndexMap<Functor, Predicate, FxBuildHasher>,
    meanings: FxHashMap<Functor, Meaning>,
}

pub fn functor(terms: &Terms, atom: Id) -> Option<Functor> {
    terms.functor(atom).map(|(name, arguments)| (name, arguments.len()))
}

/// `name/arity`, as messages write it.
pub fn indicator(terms: &Terms, (name, arity): Functor) -> String {
    format!("{}/{arity}", quote(terms.text(name).trim_start_matches(library::PREFIX)))
}

impl Rule {
    pub fn is_random(&self) -> bool {
        self.heads.iter().any(|head| head.weight.is_some())
    }

    /// Where a part of the rule stands, if it is one.
    pub fn place(&self, part: Id) -> Option<Span> {
        self.places.iter().find(|(term, _)| *term == part).map(|(_, span)| *span)
    }
}

impl Predicate {
    /// Where its first head stands.
    pub fn span(&self) -> Span {
        self.clauses
            .first()
            .map_or_else(Span::default, |(rule, head)| rule.place(rule.heads[*head].atom).unwrap_or(rule.span))
    }
}

impl<'a> Rules<'a> {
    pub fn new(vocabulary: &'a Vocabulary<'a>) -> Self {
        Self { vocabulary, all: Vec::new(), predicates: IndexMap::default(), meanings: FxHashMap::default() }
    }

    /// A question has its atom for a head, and calls it after its body. Evidence has its value for a
    /// second head. An axiom has no head.
    pub fn add(&mut self, terms: &mut Terms, sentence: &Term, fragment: Fragment) {
        let mut import = Import::default();
        let (head, body) = sentence.neck();
        let mut literal = |literal: &Term, weight: Option<&Term>| Head {
            atom: import.term(terms, literal.sign().0),
            weight: weight.map(|weight| import.term(terms, weight)),
            positive: literal.sign().1,
        };
        let (heads, body, is_clause) = match head.functor() {
            Some(("axiom", [formula])) => (Vec::new(), Some(formula), false),
            _ if sentence.question().is_some() => {
                (head.children().map(|each| literal(each, None)).collect(), body, false)
            }
            _ if head.items().is_some() => (Vec::new(), None, false),
            _ => (head.operands(";").iter().map(Term::annotation).map(|(a, b)| literal(a, b)).collect(), body, true),
        };
        let body = body.map_or(Id::TRUE, |body| import.term(terms, body));
        let parts = heads.iter().flat_map(|head| [Some(head.atom), head.weight]).flatten().collect_vec();
        let own = self.claimed(terms, body, parts);
        if fragment == Fragment::Plain && import.names.is_empty() && heads.iter().all(|head| head.weight.is_none()) {
            // There may be very many facts, and no message is about a part of one.
            import.places = Vec::new();
        }
        let rule = Rc::new(Rule {
            number: self.all.len(),
            fragment,
            is_clause,
            heads,
            body,
            names: import.names,
            own,
            span: sentence.span,
            places: import.places,
            is_stuck: Cell::new(false),
            needs_its_caller: Cell::new(false),
            must_stay: Cell::new(false),
            is_split: Cell::new(false),
        });
        for (number, head) in rule.heads.iter().enumerate().filter(|_| is_clause) {
            let is_defined = matches!(self.meaning(terms, head.atom), Some(Meaning::Defined | Meaning::Library));
            let Some(functor) = functor(terms, head.atom).filter(|_| is_defined) else { continue };
            let is_population = self.is_population(terms, head.atom);
            let predicate =
                self.predicates.entry(functor).or_insert_with(|| Predicate { is_population, ..Predicate::default() });
            predicate.clauses.push((rule.clone(), number));
            predicate.has_negated_head |= !head.positive;
            predicate.has_body |= rule.body != Id::TRUE;
        }
        self.all.push(rule);
    }

    /// Adds the library. Its one probabilistic fact is tabled and printed like the program's own.
    pub fn add_library(&mut self, terms: &mut Terms) {
        let first = self.all.len();
        for clause in library::clauses() {
            self.add(terms, &clause, Fragment::Structured);
        }
        for head in self.all[first..].iter().filter(|rule| rule.is_random()).flat_map(|rule| &rule.heads) {
            self.meanings.extend(functor(terms, head.atom).map(|functor| (functor, Meaning::Defined)));
        }
    }

    /// What `goal` means. `None` if it is neither an atom nor a compound.
    pub fn meaning(&mut self, terms: &Terms, goal: Id) -> Option<Meaning> {
        let (name, arguments) = terms.functor(goal)?;
        let by_name = || self.vocabulary.meaning(terms.text(name), arguments.len());
        let meaning = *self.meanings.entry((name, arguments.len())).or_insert_with(by_name);
        let is_quantifier = name == Name::EXISTS && arguments.len() == 2 && quantifies(terms, arguments[0]);
        Some(if is_quantifier { Meaning::Builtin(Builtin::Exists) } else { meaning })
    }

    pub fn is_population(&self, terms: &Terms, atom: Id) -> bool {
        let populations = &self.vocabulary.setting.populations;
        matches!(terms.functor(atom), Some((name, [_])) if populations.iter().any(|each| each == terms.text(name)))
    }

    /// The variables of `parts`, and then those that the goal shares with the rest of its clause.
    pub fn claimed(&mut self, terms: &Terms, goal: Id, mut parts: Vec<Id>) -> Vec<Id> {
        let mut quantified = Vec::new();
        self.claim(terms, goal, &mut parts, &mut quantified);
        let quantified: FxHashSet<_> = terms.variables(quantified).into_iter().collect();
        terms.variables(parts).into_iter().filter(|variable| !quantified.contains(variable)).collect()
    }

    /// Adds the `parts` of a goal whose variables it shares with the rest of its clause, because they are
    /// not under a negation or in a search of its own, and the lists of the quantifiers around them.
    pub fn claim(&mut self, terms: &Terms, goal: Id, parts: &mut Vec<Id>, quantified: &mut Vec<Id>) {
        let mut waiting = vec![goal];
        while let Some(goal) = waiting.pop() {
            let (meaning, arguments) = (self.meaning(terms, goal), terms.arguments(goal));
            let Some(Meaning::Builtin(builtin)) = meaning else {
                let own = functor(terms, goal).filter(|_| meaning == Some(Meaning::Library));
                match own.and_then(|(name, arity)| library::results(terms.text(name), arity)) {
                    Some(results) => parts.extend(results.iter().map(|&at| arguments[at])),
                    None => parts.push(goal),
                }
                continue;
            };
            match builtin {
                Builtin::And | Builtin::Or => waiting.extend([arguments[1], arguments[0]]),
                Builtin::IfThen => waiting.push(arguments[1]),
                Builtin::Exists => {
                    quantified.push(arguments[0]);
                    waiting.push(arguments[1]);
                }
                Builtin::Findall | Builtin::All => parts.push(arguments[2]),
                Builtin::Possibly => parts.push(arguments[0]),
                Builtin::Not | Builtin::Forall | Builtin::Implies | Builtin::Iff => {}
                Builtin::Print | Builtin::Differs => {}
                Builtin::NotUnify if !arguments.iter().all(|&side| terms.is_simple(side)) => {}
                _ => parts.push(goal),
            }
        }
    }

    /// The clauses whose heads may match these arguments, in their order.
    pub fn matching(&mut self, terms: &Terms, functor: Functor, arguments: &Ids) -> Clauses {
        let Some(Predicate { clauses, all, indexes, .. }) = self.predicates.get_mut(&functor) else { return [].into() };
        let bound = (0..functor.1).filter(|&at| clauses.len() > FEW_CLAUSES && terms.is_ground(arguments[at]));
        for at in bound.clone() {
            let key = |(rule, head): &(Rc<Rule>, usize)| {
                Some(terms.arguments(rule.heads[*head].atom)[at]).filter(|&term| terms.is_ground(term))
            };
            indexes.entry(at).or_insert_with(|| {
                let mut index = FxHashMap::<_, Vec<_>>::default();
                for (number, clause) in clauses.iter().enumerate() {
                    index.entry(key(clause)).or_default().push(number);
                }
                index
            });
        }
        let found =
            |at: usize| [Some(arguments[at]), None].map(|key| indexes[&at].get(&key).map_or(&[][..], |all| all));
        match bound.map(found).min_by_key(|[same, others]| same.len() + others.len()) {
            Some([same, others]) => same.iter().merge(others).map(|&number| clauses[number].clone()).collect(),
            None => all.get_or_insert_with(|| clauses.as_slice().into()).clone(),
        }
    }
}

/// Whether the term is the list of variables of `forall` or `exists`.
pub fn quantifies(terms: &Terms, list: Id) -> bool {
    terms.items(list).is_some_and(|items| items.iter().all(|&item| terms.is_variable(item)))
}
