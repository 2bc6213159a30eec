//! Arithmetic, and the built-ins that look at terms.

use num_bigint::BigInt;

use super::builtins::Builtin;
use super::convert::shown;
use super::derivation::{Derivation, Goal};
use super::library::PREFIX;
use super::nature::Nature;
use super::solver::{Next, Solver, Step};
use super::terms::{Id, Name, Node, Terms};
use crate::base::diagnostic::{Diagnostic, Span};
use crate::base::limits::{self, deeper};
use crate::language::program::{apply, failed_arithmetic, is_function, on_anonymous, too_many_digits};
use crate::language::syntax::{Number, foreign};

/// The value of a ground expression, or why it has none.
pub fn evaluate(terms: &Terms, expression: Id) -> Result<Number, String> {
    match terms.node(expression) {
        Node::Number(number) => Ok((**number).clone()),
        _ if terms.measure(expression).size > limits::SYMBOLS => Err("the expression is too large".into()),
        Node::Compound(name, operands) if is_function(terms.text(*name), operands.len()) => {
            let operands = operands.iter().map(|&operand| deeper(|| evaluate(terms, operand)));
            apply(terms.text(*name), operands.collect::<Result<_, _>>()?)
        }
        Node::Compound(name, operands) if !operands.is_empty() => {
            Err(format!("{}/{} is not a number or an arithmetic function", terms.text(*name), operands.len()))
        }
        _ => Err(format!("{} is not a number", shown(terms, expression))),
    }
}

impl<'a> Solver<'a> {
    pub fn primitive(
        &mut self,
        builtin: Builtin,
        goal: Goal,
        term: Id,
        derivation: &mut Derivation,
        next: Next<'_, 'a>,
    ) -> Step {
        let term = derivation.bindings.resolve(&mut self.terms, term);
        let arguments = self.terms.arguments(term);
        let inputs = match builtin {
            Builtin::Is => &arguments[1..],
            Builtin::Between => &arguments[..2],
            Builtin::Compare(_) | Builtin::Order(_) => &arguments[..],
            _ => return self.inspect(builtin, goal, term, derivation, next),
        };
        if !inputs.iter().all(|&input| self.terms.is_ground(input)) {
            return self.stuck(goal, term, inputs, derivation, next);
        }
        if let Builtin::Order(comparison) = builtin {
            if derivation.rule.nature == Nature::Structured {
                self.check_order(inputs[0], inputs[1], || derivation.place(goal));
            }
            let holds = comparison.accepts(self.terms.compare(inputs[0], inputs[1]));
            return if holds { self.solve(derivation, next) } else { Ok(()) };
        }
        if self.growth.is_alert() {
            self.watch_arithmetic(term, derivation);
        }
        let values = inputs.iter().map(|&input| evaluate(&self.terms, input)).collect::<Result<Vec<_>, _>>();
        let cause = match (builtin, values.as_deref()) {
            (Builtin::Is, Ok([value])) => {
                self.check_sign(inputs[0], value, || derivation.place(goal));
                return self.computed(value.clone(), arguments[0], derivation, next);
            }
            (Builtin::Compare(comparison), Ok([left, right])) => {
                return if comparison.accepts(left.compare(right)) { self.solve(derivation, next) } else { Ok(()) };
            }
            (_, Ok([Number::Integer(low), Number::Integer(high)])) => {
                return self.range(low, high, arguments[2], derivation.place(goal), derivation, next);
            }
            (_, values) => values.err().map_or("between/3 needs integer bounds", String::as_str),
        };
        if cause == too_many_digits() {
            self.blame_a_loop()?;
        }
        derivation.spoil(failed_arithmetic(cause, derivation.place(goal)));
        derivation.bindings.choose_someone(&mut self.terms, arguments);
        self.solve(derivation, next)
    }

    fn computed(&mut self, value: Number, result: Id, derivation: &mut Derivation, next: Next<'_, 'a>) -> Step {
        let (number, known) = (self.terms.number(value), derivation.numbers.len());
        derivation.numbers.extend((derivation.rule.nature != Nature::Structured).then_some(number));
        self.solve_if_equal(result, number, derivation, next)?;
        derivation.numbers.truncate(known);
        Ok(())
    }

    fn range(
        &mut self,
        low: &BigInt,
        high: &BigInt,
        result: Id,
        place: Span,
        derivation: &mut Derivation,
        next: Next<'_, 'a>,
    ) -> Step {
        if !self.terms.is_variable(result) {
            let is_inside = matches!(self.terms.node(result), Node::Number(number)
                if matches!(&**number, Number::Integer(value) if (low..=high).contains(&value)));
            return if is_inside { self.solve(derivation, next) } else { Ok(()) };
        }
        if high - low >= self.budget.into() {
            let message = format!("this range has more than the limit of {} numbers", self.budget);
            return Err(Diagnostic::limit(message, "narrow it, or raise the limit with --max-ground").at(place).into());
        }
        let mut values =
            std::iter::successors(Some(low.clone()), |value| Some(value + 1)).take_while(|value| value <= high);
        values.try_for_each(|value| self.computed(Number::Integer(value), result, derivation, next))
    }

    /// Arithmetic on a variable that no goal binds may hold, and may give any number.
    fn stuck(&mut self, goal: Goal, term: Id, inputs: &[Id], derivation: &mut Derivation, next: Next<'_, 'a>) -> Step {
        derivation.rule.is_stuck.set(true);
        let operand = self.terms.variables(inputs.iter().copied())[0];
        let checkpoint = derivation.checkpoint();
        let has_results = inputs.len() < self.terms.arguments(term).len();
        for trial in if has_results || !derivation.goals.is_empty() { self.trials.clone() } else { Vec::new() } {
            derivation.bindings.unify(&self.terms, operand, trial);
            self.solve_after(&[goal], derivation, next)?;
            derivation.restore(&checkpoint);
        }
        derivation.spoil(on_anonymous("arithmetic", derivation.place(goal)));
        let variables = self.terms.variables([term]).into();
        derivation.bindings.choose_someone(&mut self.terms, variables);
        self.solve(derivation, next)
    }

    pub fn check_weight(&mut self, weight: Id, derivation: &mut Derivation) {
        let value = derivation.bindings.resolve(&mut self.terms, weight);
        let place = || derivation.rule.place(weight).unwrap_or(derivation.rule.span);
        let signature = self.terms.functor(weight).map(|(name, arguments)| (self.terms.text(name), arguments.len()));
        if let Some(error) = signature.and_then(|(name, arity)| foreign::annotation(name, arity)) {
            derivation.spoil(error.at(place()));
        } else if !self.terms.is_ground(value) {
            derivation.rule.is_stuck.set(true);
            derivation.spoil(on_anonymous("arithmetic", place()));
        } else if value != weight
            && !self.terms.mentions_size(value)
            && let Err(cause) = evaluate(&self.terms, value)
        {
            derivation.spoil(failed_arithmetic(&cause, place()));
        }
    }

    /// `==` or `\==` in a clause with terms, where a free variable equals only itself, as in Prolog.
    pub fn identity(
        &mut self,
        wanted: bool,
        goal: Goal,
        term: Id,
        derivation: &mut Derivation,
        next: Next<'_, 'a>,
    ) -> Step {
        let term = derivation.bindings.resolve(&mut self.terms, term);
        let sides = self.terms.arguments(term);
        if sides[0] != sides[1] && self.terms.variables([term]).iter().all(|&each| self.terms.is_someone(each)) {
            let equal = self.terms.compound(Name::EQUAL, sides);
            let instead = if wanted { equal } else { self.terms.not(equal) };
            return self.solve_after(&[goal.with(instead)], derivation, next);
        }
        self.note_mode(term, goal, derivation);
        if (sides[0] == sides[1]) == wanted { self.solve(derivation, next) } else { Ok(()) }
    }

    fn inspect(
        &mut self,
        builtin: Builtin,
        goal: Goal,
        term: Id,
        derivation: &mut Derivation,
        next: Next<'_, 'a>,
    ) -> Step {
        let Some((name, arguments)) = self.terms.functor(term) else { return Ok(()) };
        let (name, subject) = (self.terms.text(name).trim_start_matches(PREFIX).to_owned(), arguments[0]);
        let arguments = self.terms.arguments(term);
        let equation = match builtin {
            Builtin::TypeTest => {
                let deciding = match name.as_str() {
                    "ground" => subject,
                    "is_list" => self.terms.unlinked(Name::CONS, subject).1,
                    _ if self.terms.is_variable(subject) => subject,
                    _ => Id::NIL,
                };
                self.note_mode(deciding, goal, derivation);
                let is_partial_list = deciding != subject && self.terms.is_variable(deciding);
                if name == "is_list" && is_partial_list || name == "atomic" && has_type(&self.terms, "string", subject)
                {
                    self.differ(&name, derivation.place(goal));
                }
                let is_known = !self.terms.variables([deciding]).iter().any(|&each| self.terms.is_someone(each));
                is_known.then(|| [Id::TRUE, if has_type(&self.terms, &name, subject) { Id::TRUE } else { Id::FAIL }])
            }
            Builtin::Functor => self.functor(subject, [arguments[1], arguments[2]], derivation),
            Builtin::Univ => self.univ(subject, arguments[1]),
            Builtin::Length => self.length(subject, arguments[1], derivation),
            _ => self.terms.items(subject).filter(|_| self.terms.is_ground(subject)).map(|mut items| {
                items.sort_by(|&left, &right| self.terms.compare(left, right));
                for pair in items.windows(2) {
                    self.check_order(pair[0], pair[1], || derivation.place(goal));
                }
                [arguments[1], self.terms.list(&items)]
            }),
        };
        let Some([left, right]) = equation else {
            let message = format!("{name}/{} cannot be decided for {}", arguments.len(), shown(&self.terms, subject));
            let help = "bind its arguments first, to named constants or to terms of the right kind";
            derivation.spoil(Diagnostic::input(message, help).at(derivation.place(goal)));
            return self.give_up(derivation, next);
        };
        self.solve_if_equal(left, right, derivation, next)
    }

    fn fresh_variables(&mut self, count: usize, derivation: &mut Derivation) -> Option<Vec<Id>> {
        (count <= limits::SYMBOLS)
            .then(|| (0..count).map(|_| derivation.bindings.fresh(&mut self.terms, false)).collect())
    }

    // Each of the following gives the two terms whose unification the goal comes to.

    fn functor(&mut self, term: Id, [name, arity]: [Id; 2], derivation: &mut Derivation) -> Option<[Id; 2]> {
        if self.terms.is_variable(term) {
            let mut parts = self.fresh_variables(self.terms.natural(arity)?, derivation)?;
            parts.insert(0, name);
            return Some([term, self.assembled(&parts)?]);
        }
        let parts = self.taken_apart(term);
        let found = [parts[0], self.terms.integer(parts.len() - 1)];
        Some([[name, arity], found].map(|pair| self.terms.list(&pair)))
    }

    fn univ(&mut self, term: Id, list: Id) -> Option<[Id; 2]> {
        if self.terms.is_variable(term) {
            return Some([term, self.assembled(&self.terms.items(list)?)?]);
        }
        let parts = self.taken_apart(term);
        Some([list, self.terms.list(&parts)])
    }

    fn length(&mut self, list: Id, length: Id, derivation: &mut Derivation) -> Option<[Id; 2]> {
        let (items, end) = self.terms.unlinked(Name::CONS, list);
        if end == Id::NIL {
            return Some([length, self.terms.integer(items.len())]);
        }
        let length = self.terms.natural(length).filter(|_| self.terms.is_variable(end))?;
        let items = self.fresh_variables(length, derivation)?;
        Some([list, self.terms.list(&items)])
    }

    fn taken_apart(&mut self, term: Id) -> Vec<Id> {
        let Some((name, _)) = self.terms.functor(term) else { return vec![term] };
        [self.terms.compound(name, [])].into_iter().chain(self.terms.arguments(term)).collect()
    }

    fn assembled(&mut self, parts: &[Id]) -> Option<Id> {
        match (parts, self.terms.functor(*parts.first()?)) {
            ([_, arguments @ ..], Some((name, []))) => Some(self.terms.compound(name, arguments.iter().copied())),
            ([only], None) if !self.terms.is_variable(*only) => Some(*only),
            _ => None,
        }
    }
}

fn has_type(terms: &Terms, test: &str, term: Id) -> bool {
    let kinds = match terms.node(term) {
        _ if test == "ground" => return terms.is_ground(term),
        _ if test == "is_list" => return terms.items(term).is_some(),
        Node::Variable { .. } | Node::Local(_) => "var simple",
        Node::Number(number) if matches!(**number, Number::Integer(_)) => "nonvar simple atomic number integer",
        Node::Number(_) => "nonvar simple atomic number float",
        Node::Text(_) => "nonvar simple atomic string",
        Node::Compound(_, arguments) if arguments.is_empty() => "nonvar simple atomic callable atom",
        Node::Compound(..) => "nonvar callable compound",
    };
    kinds.split(' ').any(|kind| kind == test)
}
