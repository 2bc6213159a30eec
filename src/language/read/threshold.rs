//! Comparisons of `card` and `proportion` with a bound in rule bodies, as predicates of their own.
//!
//! ```text
//! p(X) :- card([Y], e(X,Y)) >= 3.    =>    p(X) :- p_count(X).
//!                                          p_count(X) :- p_counted(X,Y), enough.
//!                                          p_counted(X,Y) :- e(X,Y).
//! ```
//!
//! Instantiation takes these as ordinary clauses, and the open goal `enough` keeps it from deciding `p_count`.
//! Afterwards, that predicate gets its [`Aggregate`].

use itertools::Itertools;
use num_rational::BigRational;
use num_traits::One;

use super::aggregate::compares_sets;
use super::annotation::sized_expression;
use super::build::{all, compound};
use super::clause::read_statement;
use super::expression::expression;
use super::questions::visible;
use super::reader::{Helper, Least, Reader, Sentence, Set};
use super::recursion::unfit_recursions;
use super::scope::Scope;
use super::sugar::FreshNames;
use super::values::inline_counts;
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::language::program::{
    Aggregate, Atom, Bound, Builtin, Comparison, Expression, Operation, Program, Threshold,
};
use crate::language::syntax::{Kind, Number, Term};

/// `card(list, goal)` or `proportion(list, condition, goal)`.
struct Measure<'t> {
    list: &'t Term,
    condition: Option<&'t Term>,
    goal: &'t Term,
}

struct Namer<'a> {
    reader: &'a mut Reader,
    sentences: &'a mut Vec<Sentence>,
    names: &'a mut FreshNames,
    /// The name in the head of the clause at hand.
    stem: String,
}

impl<'t> Measure<'t> {
    fn of(term: &'t Term) -> Option<Self> {
        let (list, condition, goal) = match term.functor()? {
            ("card", [list, goal]) => (list, None, goal),
            ("proportion", [list, condition, goal]) => (list, Some(condition), goal),
            _ => return None,
        };
        let is_list =
            list.items().is_some_and(|items| !items.is_empty() && items.iter().all(|item| item.variable().is_some()));
        is_list.then_some(Self { list, condition, goal })
    }

    /// A goal as a measure, how it is compared, and with what.
    fn compared(goal: &'t Term) -> Option<(Self, Comparison, &'t Term)> {
        let (name, [left, right]) = goal.functor()? else { return None };
        let comparison = Comparison::of_aggregate(name)?;
        let on_the_left = Self::of(left).map(|measure| (measure, comparison, right));
        on_the_left.or_else(|| Some((Self::of(right)?, comparison.mirrored(), left)))
    }
}

fn number(term: &Term) -> Option<BigRational> {
    Some(expression(term, &mut Vec::new(), &mut Scope::default()).ok()?.constant()?.value())
}

/// With `=`, the same terms could be data.
fn is_arithmetic_on_sets(goal: &Term) -> bool {
    compares_sets(goal) && goal.signature().is_some_and(|(name, _)| name == "is" || Comparison::named(name).is_some())
}

fn is_among(term: &Term, variables: &[impl AsRef<str>]) -> bool {
    term.variable().is_some_and(|name| name != "_" && variables.iter().any(|other| other.as_ref() == name))
}

impl Namer<'_> {
    /// Replaces the comparisons in a goal, outside of which the variables in `outer` occur.
    fn goal(&mut self, goal: &mut Term, outer: &[String]) -> Result<()> {
        let is_theory = self.reader.is_theory;
        if let Some((measure, comparison, bound)) =
            Measure::compared(goal).filter(|(.., bound)| !is_theory || number(bound).is_some())
        {
            *goal = self.comparison(&measure, comparison, bound, outer, goal.span)?;
            return Ok(());
        }
        if is_theory && compares_sets(goal) {
            let (goals, variables) = (self.open_goal(goal.span), goal.subterms().filter(|term| is_among(term, outer)));
            let parameters = variables.unique_by(|term| term.variable()).cloned().collect_vec();
            let atom = self.define("aggregate", &parameters, goals, None, goal.span);
            self.reader.helpers.last_mut().expect("it was just defined").aggregate =
                Some(std::mem::replace(goal, atom));
            return Ok(());
        }
        if is_arithmetic_on_sets(goal) {
            let message = "in this command, a rule can only compare one `card` or `proportion` with a number";
            return Err(
                Diagnostic::input(message, "`asym propagate` and `asym expand` take any aggregate").at(goal.span)
            );
        }
        let is_binder = match (&goal.kind, goal.signature()) {
            (Kind::Chain("," | ";", _), _) | (_, Some(("->", 2))) => false,
            (_, Some(("\\+" | "not", 1) | ("forall" | "exists" | "=>" | "<=>", 2))) => true,
            _ => return Ok(()),
        };
        let mut outer = outer.to_vec();
        for part in goal.children_mut() {
            outer.extend(visible(part).into_iter().filter(|_| is_binder).map(str::to_owned));
            self.goal(part, &outer)?;
        }
        Ok(())
    }

    fn comparison(
        &mut self,
        measure: &Measure,
        comparison: Comparison,
        bound: &Term,
        outer: &[String],
        span: Span,
    ) -> Result<Term> {
        if let Some(other) = bound.subterms().find(|term| Measure::of(term).is_some()) {
            let help = "compare each with a number; `asym propagate` and `asym expand` take any aggregate";
            return Err(
                Diagnostic::input("a count or a proportion cannot be compared with another", help).at(other.span)
            );
        }
        if let Some(free) = bound.subterms().find(|term| term.variable().is_some() && !is_among(term, outer)) {
            let help = "bind it with a listed fact, as in `stock(K), card([M], fails(M)) < K`";
            return Err(Diagnostic::input(format!("the threshold {free} has no value"), help).at(free.span));
        }
        let elements = visible(measure.list);
        if let Some(element) = elements.iter().duplicates().next().or(elements.iter().find(|name| **name == "_")) {
            let message = format!("{element} cannot stand here, for each variable in the list needs a name of its own");
            return Err(Diagnostic::input(message, "list them as in `[Y,Z]`").at(measure.list.span));
        }
        let inner = measure.condition.into_iter().chain([measure.goal]).flat_map(Term::subterms);
        let inner = inner.filter(|term| !is_among(term, &elements)).chain(bound.subterms());
        let parameters = inner.filter(|term| is_among(term, outer)).unique_by(|term| term.variable());
        let parameters = parameters.cloned().collect_vec();
        let arguments = parameters.iter().chain(measure.list.children()).cloned().collect_vec();

        let both = all(measure.condition.into_iter().chain([measure.goal]).cloned(), span);
        let set = Set {
            member: self.define("counted", &arguments, both, None, span),
            among: measure.condition.map(|condition| self.define("among", &arguments, condition.clone(), None, span)),
        };
        let mut at_least = |is_strict| match number(bound) {
            Some(bound) => self.lower_bound(&set, &parameters, &bound, is_strict, span),
            None => Ok(self.computed_bound(&set, &parameters, bound, is_strict, span)),
        };
        let not = |goal: Term| compound("\\+", [goal], span);
        Ok(match comparison {
            Comparison::AtLeast => at_least(false)?,
            Comparison::Greater => at_least(true)?,
            Comparison::Less => not(at_least(false)?),
            Comparison::AtMost => not(at_least(true)?),
            Comparison::Equal => all([at_least(false)?, not(at_least(true)?)], span),
            Comparison::Unequal => compound(";", [not(at_least(false)?), at_least(true)?], span),
        })
    }

    /// A bound at either end of the range is first-order, and needs no threshold.
    fn lower_bound(
        &mut self,
        set: &Set,
        parameters: &[Term],
        bound: &BigRational,
        is_strict: bool,
        span: Span,
    ) -> Result<Term> {
        let threshold = Threshold::of(bound, set.among.is_some(), is_strict).ok_or_else(|| {
            Diagnostic::limit("this threshold has more than 18 digits", "write it with fewer").at(span)
        })?;
        let (member, not) = (set.member.clone(), |goal: Term| compound("\\+", [goal], span));
        let (body, least) = match (threshold.verdict(), set.among.clone()) {
            (Some(is_met), _) => (compound(if is_met { "true" } else { "fail" }, [], span), None),
            _ if threshold == Threshold::count(1) => (member, None),
            (_, Some(among)) if bound.is_one() => {
                let exception = all([among, not(member.clone())], span);
                let some = self.define("any", parameters, member, None, span);
                (all([some, not(exception)], span), None)
            }
            (_, among) => {
                (all(among.into_iter().chain([member, self.open_goal(span)]), span), Some(Least::Fixed(threshold)))
            }
        };
        Ok(self.define(set.noun(), parameters, body, least.map(|least| (set.clone(), least)), span))
    }

    /// Such a bound may be 0, and then it is met without a member.
    fn computed_bound(&mut self, set: &Set, parameters: &[Term], bound: &Term, is_strict: bool, span: Span) -> Term {
        let (enough, tuples) = (self.open_goal(span), all(set.among.iter().chain([&set.member]).cloned(), span));
        let body = all([compound(";", [tuples, enough.clone()], span), enough], span);
        self.define(set.noun(), parameters, body, Some((set.clone(), Least::Computed(bound.clone(), is_strict))), span)
    }

    fn open_goal(&mut self, span: Span) -> Term {
        let name = self.names.take("enough", self.sentences);
        self.reader.setting.open.push((name.clone(), 0));
        self.reader.helpers.push(Helper { atom: compound(&name, [], span), threshold: None, aggregate: None });
        compound(&name, [], span)
    }

    /// The head of a new clause.
    fn define(
        &mut self,
        ending: &str,
        arguments: &[Term],
        body: Term,
        threshold: Option<(Set, Least)>,
        span: Span,
    ) -> Term {
        let head =
            compound(&self.names.take(&format!("{}_{ending}", self.stem), self.sentences), arguments.to_vec(), span);
        self.sentences.push(Sentence::made(compound(":-", [head.clone(), body], span)));
        self.reader.helpers.push(Helper { atom: head.clone(), threshold, aggregate: None });
        head
    }
}

/// New clauses go to the end, and so get their turn too.
pub fn name_measures(reader: &mut Reader, sentences: &mut Vec<Sentence>) {
    let names_a_count = |goal: &Term| {
        Measure::compared(goal).is_some_and(|(_, how, bound)| how == Comparison::Equal && bound.variable().is_some())
    };
    for sentence in sentences.iter_mut() {
        if !reader.is_theory && sentence.term.neck().1.is_some_and(|body| body.subterms().any(names_a_count)) {
            let done = inline_counts(&mut sentence.term);
            reader.report(done);
        }
    }
    let (mut names, mut number) = (FreshNames::default(), 0);
    while let Some(sentence) = sentences.get(number) {
        if let (head, Some(body)) = sentence.term.neck()
            && body.subterms().any(|goal| {
                Measure::compared(goal).is_some()
                    || is_arithmetic_on_sets(goal)
                    || reader.is_theory && compares_sets(goal)
            })
        {
            let stem =
                head.operands(";")[0].annotation().0.sign().0.signature().map_or("", |(name, _)| name).to_owned();
            let outer =
                head.subterms().filter_map(Term::variable).chain(visible(body)).map(str::to_owned).collect_vec();
            let (head, mut body, span) = (head.clone(), body.clone(), sentence.term.span);
            let done = Namer { reader, sentences, names: &mut names, stem }.goal(&mut body, &outer);
            let body = reader.report(done).map_or_else(|| all([], span), |()| body);
            sentences[number] = Sentence::made(compound(":-", [head, body], span));
        }
        number += 1;
    }
}

/// Hides the predicates that were made, and gives those of thresholds their aggregates.
pub fn adopt_thresholds(reader: &mut Reader) {
    let find = |program: &Program, atom: &Term| atom.signature().and_then(|(name, arity)| program.find(name, arity));
    for Helper { atom, aggregate, .. } in reader.helpers.clone() {
        if let Some((holds, goal)) = find(&reader.program, &atom).zip(aggregate) {
            reader.program[holds].clauses.clear();
            let done = read_statement(reader, &compound(":-", [atom, goal.clone()], goal.span), false);
            reader.report(done);
        }
    }
    let program = &mut reader.program;
    for Helper { atom, threshold, .. } in &reader.helpers {
        let Some(holds) = find(program, atom) else { continue };
        (program[holds].hidden, program[holds].is_helper) = (true, true);
        let Some((set, threshold)) = threshold else { continue };
        let (Some(member), among) = (find(program, &set.member), set.among.as_ref().map(|among| find(program, among)))
        else {
            continue;
        };
        let (sets, arities) = (
            [member].into_iter().chain(among.flatten()).collect_vec(),
            [holds, member].map(|pred| program[pred].arity),
        );
        let (fixed, bound) = match threshold {
            Least::Fixed(threshold) => (*threshold, None),
            Least::Computed(value, is_strict) => match read_bound(program, atom, value) {
                Ok(goal) => (Threshold::count(1), Some(Bound { goal, is_strict: *is_strict })),
                Err(error) => {
                    reader.diagnostics.push(error);
                    continue;
                }
            },
        };
        let aggregate = Aggregate { bound, ..Aggregate::with_threshold(holds, &sets, fixed, arities, atom.span) };
        program.set_aggregate(aggregate, set.member.children().map(Term::to_string).collect());
    }
    reader.diagnostics.extend(unfit_recursions(program));
}

/// The goal `value =< 0`, over the arguments of `head`.
fn read_bound(program: &mut Program, head: &Term, value: &Term) -> Result<Atom> {
    let (mut scope, mut args) = (Scope::default(), Vec::new());
    for name in head.children().filter_map(Term::variable) {
        scope.variable(name);
    }
    let zero = Expression::Number(Number::Integer(0.into()));
    let operation =
        Operation::Compare(Comparison::AtMost, sized_expression(value, &mut args, &mut scope, &<_>::default())?, zero);
    Ok(Atom { symbol: program.add_builtin(Builtin { operation, span: value.span }), args })
}
