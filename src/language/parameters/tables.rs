//! The facts that hold numbers for probabilities, as `beta(0.2).` does for `B::ill(X) :- beta(B), person(X).`

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::flow::Flow;
use super::terms::{Binding, is_decimal, matches, occurrences, replace, value_of};
use crate::base::diagnostic::Span;
use crate::language::syntax::{Kind, Term};

/// The most rows that are tried for one clause.
const MOST_MATCHES: usize = 4_000_000;
const MOST_INSTANCES: usize = 200_000;

type Signature<'a> = (&'a str, usize);
/// One argument of a table.
type Column<'a> = (Signature<'a>, usize);

/// The predicates that are given by ground facts alone, and the columns of theirs that hold parameters.
#[derive(Default)]
pub struct Tables<'a> {
    rows: FxHashMap<Signature<'a>, Vec<&'a Term>>,
    columns: IndexMap<Column<'a>, Use>,
}

#[derive(Default)]
struct Use {
    /// The arguments that pass the column on to probabilities, and to nothing else.
    plain: FxHashSet<Span>,
    is_entangled: bool,
    places: Vec<Span>,
}

/// A number in a fact.
pub struct Cell<'a> {
    pub table: &'a str,
    pub number: &'a Term,
    /// The probabilities that it may go into, if it is entangled.
    pub entangled: Option<&'a [Span]>,
}

/// A probabilistic clause with one row for each goal that fetches parameters.
#[derive(Clone, Default)]
pub struct Instance<'a> {
    binding: Binding<'a>,
    /// Each with the place of its goal.
    rows: Vec<(Span, &'a Term)>,
}

fn argument(atom: &Term, at: usize) -> &Term {
    atom.children().nth(at).expect("a column is within the arity")
}

impl<'a> Tables<'a> {
    pub fn new(sentences: &[&'a Term], flows: &[Flow<'a>]) -> Self {
        let mut tables = Self::default();
        if flows.iter().all(|flow| flow.variables().next().is_none()) {
            return tables;
        }
        let (facts, rules): (Vec<&Term>, Vec<_>) =
            sentences.iter().partition(|own| own.heads().all(|head| std::ptr::eq(head, **own)) && !own.has_variable());
        for (signature, fact) in facts.iter().filter_map(|fact| Some((fact.signature()?, *fact))) {
            tables.rows.entry(signature).or_default().push(fact);
        }
        for signature in rules.iter().flat_map(|rule| rule.heads()).filter_map(Term::signature) {
            tables.rows.remove(&signature);
        }
        for flow in flows {
            flow.variables().for_each(|variable| tables.trace(flow, variable, &rules));
        }
        for sentence in sentences.iter().filter(|own| own.question().is_some()).chain(&rules) {
            tables.note_other_uses(sentence);
        }
        // Equal rows make one choice, and would make two if either moved.
        for ((signature, _), own) in &mut tables.columns {
            own.is_entangled |= !tables.rows[signature].iter().map(ToString::to_string).all_unique();
        }
        for flow in flows {
            if tables.instances(flow).is_none() {
                let goals = flow.goals.iter().filter_map(|goal| goal.signature()).collect_vec();
                let used = tables.columns.iter_mut().filter(|((signature, _), _)| goals.contains(signature));
                used.for_each(|(_, own)| own.is_entangled = true);
            }
        }
        tables
    }

    /// Notes the columns that a variable of a probability gets its value from.
    fn trace(&mut self, flow: &Flow<'a>, variable: &str, rules: &[&'a Term]) {
        let heads = flow.weights.iter().zip(&flow.heads).filter(|(weight, _)| occurrences(weight, variable) > 0);
        let places = heads.map(|(_, (_, place))| *place).collect_vec();
        let is_whole = flow.weights.iter().any(|weight| weight.variable() == Some(variable));
        for goal in flow.goals.iter().filter(|goal| occurrences(goal, variable) > 0) {
            let at = goal.children().position(|own| own.variable() == Some(variable));
            let Some(column) = goal.signature().filter(|own| self.rows.contains_key(own)).zip(at) else {
                for column in self.decimals_below(goal, rules) {
                    let own = self.columns.entry(column).or_default();
                    own.is_entangled = true;
                    own.places.extend(&places);
                }
                continue;
            };
            let is_plain = flow.only_weighs(variable, 1);
            if is_plain || is_whole || self.has_decimals(column) {
                let own = self.columns.entry(column).or_default();
                own.plain.extend(is_plain.then_some(argument(goal, column.1).span));
                own.places.extend(&places);
            }
        }
    }

    fn has_decimals(&self, (signature, at): Column) -> bool {
        self.rows[&signature].iter().any(|row| is_decimal(argument(row, at)))
    }

    /// The columns with decimals in all the tables that a goal could call.
    fn decimals_below(&self, goal: &'a Term, rules: &[&'a Term]) -> Vec<Column<'a>> {
        let (mut called, mut next) = (goal.subterms().filter_map(Term::signature).unique().collect_vec(), 0);
        while let Some(&callee) = called.get(next) {
            let own = rules.iter().filter(|rule| rule.heads().any(|head| head.signature() == Some(callee)));
            let goals = own.filter_map(|rule| rule.neck().1).flat_map(Term::subterms).filter_map(Term::signature);
            called = called.into_iter().chain(goals).unique().collect();
            next += 1;
        }
        let tables = called.into_iter().filter(|signature| self.rows.contains_key(signature));
        tables.flat_map(|own| (0..own.1).map(move |at| (own, at))).filter(|&column| self.has_decimals(column)).collect()
    }

    /// A column is entangled if anything but a probability looks at it.
    fn note_other_uses(&mut self, sentence: &Term) {
        let goals = sentence.neck().1.into_iter().chain(sentence.question()).flat_map(Term::subterms);
        for (goal, (name, arity)) in goals.filter_map(|goal| Some((goal, goal.signature()?))) {
            for (&((_, width), at), own) in self.columns.iter_mut().filter(|(((table, _), _), _)| *table == name) {
                let is_ignored = |argument: &Term| {
                    let is_alone = |variable: &str| variable == "_" || occurrences(sentence, variable) == 1;
                    own.plain.contains(&argument.span) || argument.variable().is_some_and(is_alone)
                };
                // With fewer arguments, it may be a closure for `call/N`.
                own.is_entangled |= arity == width && !is_ignored(argument(goal, at))
                    || arity < width && sentence.subterms().filter_map(Term::signature).any(|own| own.0 == "call");
            }
        }
    }

    pub fn cells(&self) -> impl Iterator<Item = Cell<'_>> {
        self.columns.iter().flat_map(|(&(signature, at), own)| {
            let numbers = self.rows[&signature].iter().map(move |row| argument(row, at));
            let entangled = own.is_entangled.then_some(&own.places[..]);
            numbers.filter(|term| term.number().is_some()).map(move |number| Cell {
                table: signature.0,
                number,
                entangled,
            })
        })
    }

    /// The ways to match the goals that fetch parameters with rows. `None` if the clause cannot be split into those.
    pub fn instances(&self, flow: &Flow<'a>) -> Option<Vec<Instance<'a>>> {
        let fetches = |goal: &&&Term| {
            let is_plain = |own: &Use| goal.children().any(|argument| own.plain.contains(&argument.span));
            self.columns.values().any(|own| !own.is_entangled && is_plain(own))
        };
        // A list may have a tail, or bind a variable for a quantifier.
        let lists = flow.clause.subterms().filter(|part| matches!(part.kind, Kind::List(..)));
        let listed = lists.flat_map(Term::subterms).filter_map(Term::variable).collect_vec();
        let (mut all, mut matched) = (vec![Instance::default()], 0);
        for &goal in flow.goals.iter().filter(fetches) {
            let rows = &self.rows[&goal.signature()?];
            matched += all.len() * rows.len();
            (matched <= MOST_MATCHES && listed.iter().all(|&name| name == "_" || occurrences(goal, name) == 0))
                .then_some(())?;
            let extended = |(instance, &row): (&Instance<'a>, &&'a Term)| {
                let mut instance = instance.clone();
                instance.rows.push((goal.span, row));
                matches(goal, row, &mut instance.binding).then_some(instance)
            };
            all = all.iter().cartesian_product(rows).filter_map(extended).take(MOST_INSTANCES + 1).collect();
        }
        (all.len() <= MOST_INSTANCES).then_some(all)
    }
}

impl Instance<'_> {
    pub fn is_whole_clause(&self) -> bool {
        self.rows.is_empty()
    }

    /// A part of the clause, for these rows. A row takes the place of its goal, for each `_` there has a choice too.
    pub fn of(&self, term: &Term) -> Term {
        let mut term = term.clone();
        let row = |part: &Term| self.rows.iter().find(|(goal, _)| *goal == part.span).map(|(_, row)| (*row).clone());
        if !self.is_whole_clause() {
            replace(&mut term, &|part| {
                row(part).map(|row| Term { span: part.span, ..row }).or_else(|| value_of(part, &self.binding))
            });
        }
        term
    }
}
