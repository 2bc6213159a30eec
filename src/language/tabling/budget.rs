//! When a search has gone on for too long, and what to say then.

use super::arithmetic::evaluate;
use super::convert::shown;
use super::derivation::Derivation;
use super::growth::{Growth, Series};
use super::rules::{Rules, functor, indicator};
use super::terms::{Id, Terms};
use crate::base::diagnostic::{Diagnostic, Span};
use crate::base::{limits, runtime};
use crate::language::syntax::Number;

/// A search without terms builds none, and can only go on by storing something, so it may take more steps.
const STEPS_FOR_EACH_STORED: usize = 16;
const STEPS_WITHOUT_TERMS: usize = 128;
/// A goal that waits takes much memory, and so brings the look for an endless recursion forward.
const STEPS_FOR_EACH_WAITING: usize = 3;
/// The heads of so many clauses are watched for a number that may end a recursion.
const WATCHED_CLAUSES: usize = 16;

pub enum Halt {
    /// The search at hand has the solution that it was for.
    Enough,
    Error(Box<Diagnostic>),
}

pub type Step<T = ()> = Result<T, Halt>;

impl From<Diagnostic> for Halt {
    fn from(error: Diagnostic) -> Self {
        Self::Error(error.into())
    }
}

/// What a search has used, and what it may.
pub struct Budget {
    /// The most calls and answers. Steps may be some more.
    pub most: usize,
    steps_for_each: usize,
    pub stored: usize,
    pub depth: usize,
    /// The last new call or answer and its rule, which is what grows if the search does not end.
    pub latest: (Id, Span),
    /// The call whose clause makes the next one.
    pub caller: Option<Id>,
    pub growth: Growth,
}

impl Budget {
    pub fn new(has_terms: bool) -> Self {
        let steps_for_each = if has_terms { STEPS_FOR_EACH_STORED } else { STEPS_WITHOUT_TERMS };
        let latest = (Id::TRUE, Span::default());
        Self { most: 0, steps_for_each, stored: 0, depth: 0, latest, caller: None, growth: Growth::default() }
    }

    /// Starts a search that may store so many calls and answers.
    pub fn allow(&mut self, terms: &mut Terms, most: usize) {
        (self.most, self.stored, terms.work) = (most, 0, 0);
        (self.growth, self.caller) = (Growth::new(most, terms), None);
    }

    pub fn count_step(&mut self, terms: &mut Terms) -> Step {
        runtime::checkpoint();
        terms.work += 1;
        let steps = self.most.saturating_mul(self.steps_for_each);
        match () {
            () if self.stored > self.most => self.endless(terms, &format!("{} calls and answers", self.most), true),
            () if terms.work > steps => self.endless(terms, &format!("{steps} steps"), true),
            () if self.depth > limits::GOAL_DEPTH => {
                self.endless(terms, &format!("{} nested goals", limits::GOAL_DEPTH), false)
            }
            () if self.growth.is_endless(terms, terms.work + STEPS_FOR_EACH_WAITING * self.depth, self.most) => {
                let how = format!("look as if they would go on to the limit of {} calls and answers", self.most);
                self.refuse(terms, self.growth.series(terms), &how, true)
            }
            () => Ok(()),
        }
    }

    /// Notes a new call or answer with the one that it came from, and refuses one that is too large.
    pub fn store(&mut self, terms: &Terms, term: Id, parent: Option<Id>, span: Span) -> Step {
        self.latest = (term, span);
        self.stored += 1;
        if let Some(parent) = parent {
            self.growth.descend(term, parent);
        }
        match terms.measure(term) {
            large if large.size > limits::SYMBOLS => {
                self.endless(terms, &format!("{} symbols in a term", limits::SYMBOLS), false)
            }
            deep if deep.depth > limits::NESTING => {
                self.endless(terms, &format!("{} levels in a term", limits::NESTING), false)
            }
            _ => Ok(()),
        }
    }

    /// Tells the watch for growth of an equation between numbers.
    pub fn watch_equation(&mut self, terms: &Terms, sides: [Id; 2], derivation: &Derivation) {
        let [left, right] = sides.map(|side| derivation.bindings.walk(terms, side));
        let pair = terms.value(left).zip(terms.value(right)).map(|(a, b)| [a.clone(), b.clone()]);
        self.growth.measure(derivation.site(), std::cmp::max_by_key(left, right, |side| side.age()), pair);
    }

    /// The same for the two sides of a comparison, a range, and each function that can hold a number back.
    pub fn watch_arithmetic(&mut self, terms: &Terms, goal: Id, derivation: &Derivation) {
        let pair = |term: Id| {
            let sides = match terms.functor(term).map(|(name, operands)| (terms.text(name), operands))? {
                ("is" | "+" | "-" | "*" | "/" | "**" | "^", _) => return None,
                (_, &[left, right]) => [left, right],
                (_, &[low, high, value]) => [if terms.is_ground(value) { value } else { low }, high],
                _ => return None,
            };
            Some([evaluate(terms, sides[0]).ok()?, evaluate(terms, sides[1]).ok()?])
        };
        // The result of `is` then meets an equation, at the same site.
        let (rule, later) = derivation.site();
        self.growth.measure((rule, !later), goal, terms.subterms([goal]).filter_map(pair));
    }

    /// The same for the numbers of a call, and those in the heads that it meets.
    pub fn watch_call(&mut self, terms: &Terms, rules: &Rules, call: Id, derivation: &Derivation) {
        let clauses = functor(terms, call).and_then(|functor| rules.predicates.get(&functor));
        let heads = clauses.iter().flat_map(|predicate| &predicate.clauses).take(WATCHED_CLAUSES);
        let sides = heads
            .flat_map(|(rule, head)| terms.arguments(rule.heads[*head].atom).into_iter().zip(terms.arguments(call)));
        let pairs = sides.filter_map(|(own, given)| Some([terms.value(own)?.clone(), terms.value(given)?.clone()]));
        self.growth.measure(derivation.site(), call, pairs);
    }

    /// A number has outgrown its digits. That is the fault of a recursion, if one has no counter to end it.
    pub fn blame_a_loop(&self, terms: &Terms) -> Step {
        let is_counter = |number: &Number| number.small().is_some();
        match self.growth.series(terms).filter(|series| !series.has_a_goal(terms, self.most, is_counter)) {
            None => Ok(()),
            series => self.refuse(terms, series, &format!("reached the limit of {} digits", limits::DIGITS), false),
        }
    }

    pub fn endless(&self, terms: &Terms, limit: &str, can_be_raised: bool) -> Step {
        self.refuse(terms, self.growth.series(terms), &format!("reached the limit of {limit}"), can_be_raised)
    }

    fn refuse(&self, terms: &Terms, series: Option<Series>, how: &str, can_be_raised: bool) -> Step {
        let (latest, span) = self.latest;
        let (term, shown) =
            series.map_or_else(|| (latest, shown(terms, latest)), |all| (all.atoms[0], all.text(terms)));
        let name = functor(terms, term).map_or("a query".into(), |functor| indicator(terms, functor));
        let message = format!("the instances of {name} do not seem to end: {shown} {how}");
        let help = "bound the recursion, as with between/3, or ask a query that binds the argument that grows";
        let more = if can_be_raised { "; if it does end, raise the limit with --max-ground" } else { "" };
        Err(Diagnostic::limit(message, format!("{help}{more}")).at(span).into())
    }
}
