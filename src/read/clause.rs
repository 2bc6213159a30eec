//! Rules, probabilistic clauses, queries, evidence and axioms.

use num_traits::{One, Zero};

use super::body::expression;
use super::scope::Scope;
use super::{Reader, lint};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::program::{
    Arg, Atom, Axiom, Choice, ChoiceId, Clause, Evidence, Expression, Formula, Literal, Names, Query, Symbol, Var,
    normalised,
};
use crate::syntax::{Kind, Term};

impl Reader {
    pub(super) fn statement(&mut self, term: &Term) -> Result<()> {
        if self.conditionals > 0 {
            let help = "asym cannot test the condition; move the clause out of the block, or remove it";
            return Err(Diagnostic::input("this clause stands between `:- if` and `:- endif`", help).at(term.span));
        }
        if let Some(rules) = term.items() {
            self.each(rules, Self::thesis_rule);
            return Ok(());
        }
        let (head, body) = match term.functor() {
            Some((":-" | "<-", [head, body])) => (head, Some(body)),
            _ => (term, None),
        };
        match (head.functor(), body) {
            (Some(("query", [literal])), _) => self.query(literal, body),
            (Some(("evidence", [literal])), None) => self.evidence(literal, true),
            (Some(("evidence", [literal, value])), None) => match value.atom() {
                Some(value @ ("true" | "false")) => self.evidence(literal, value == "true"),
                _ => Err(Diagnostic::input("evidence is either true or false", "write `true` or `false` here")
                    .at(value.span)),
            },
            (Some(("axiom", [sentence])), None) => self.axiom(sentence),
            (Some((name @ "evidence", [_] | [_, _]) | (name @ "axiom", [_])), Some(body)) => {
                Err(Diagnostic::input(format!("{name} cannot have a body"), "state each one as a fact").at(body.span))
            }
            _ => self.clause(head, body, term.span),
        }
    }

    fn clause(&mut self, head: &Term, body: Option<&Term>, span: Span) -> Result<()> {
        near_miss(head)?;
        let mut annotated: Vec<_> = head.operands(";").iter().map(annotation).collect();
        if let Some((bare, _)) = annotated.iter().find(|(_, probability)| probability.is_none() && annotated.len() > 1)
        {
            let help = "annotate each head, as in `0.3::a; 0.7::b`; clingo's disjunctive heads are not supported";
            return Err(Diagnostic::input("this head of a disjunction has no probability", help).at(bare.span));
        }
        let is_replaced = |head: &Term| {
            let functor = sign(head).0.functor();
            self.replaced.iter().any(|(name, arity)| functor.is_some_and(|(n, args)| n == name && args.len() == *arity))
        };
        let replaced: Vec<_> = annotated.iter().map(|(head, _)| is_replaced(head)).collect();
        if replaced.iter().all(|&replaced| replaced) {
            for (name, arguments) in annotated.drain(..).filter_map(|(head, _)| sign(head).0.functor()) {
                self.predicate(name, arguments.len(), span)?;
            }
            return Ok(());
        }

        let mut scope = Scope::default();
        scope.open();
        let mut heads = annotated.iter().map(|(head, _)| self.literal(head, &mut scope)).collect::<Result<Vec<_>>>()?;
        // A replaced head keeps its share of the disjunction, but no longer derives anything.
        for (head, _) in heads.iter_mut().zip(replaced).filter(|&(_, replaced)| replaced) {
            head.atom.symbol = Symbol::Pred(self.program.declare_hidden("replaced", head.atom.args.len(), span));
        }
        let formula = self.body(body, &mut scope)?;
        body.into_iter().for_each(|body| self.diagnostics.extend(lint::goal_order(body)));
        let probabilities: Vec<_> = annotated.iter().filter_map(|(_, probability)| *probability).collect();
        let weights = probabilities.iter().map(|term| weight(term, &mut scope)).collect::<Result<Vec<_>>>()?;
        let (vars, names) = (scope.close(), scope.names());
        if !weights.is_empty() {
            one_choice_per_assignment(&heads, &formula, &vars, &names, span)?;
        }
        let place =
            probabilities.first().zip(probabilities.last()).map_or(span, |(first, last)| first.span.to(last.span));
        let clauses = self.choose(&heads, weights, &vars, Clause::new(Vec::new(), formula, names, span), place)?;
        for (pred, clause) in heads.iter().filter_map(|head| head.atom.pred()).zip(clauses) {
            self.program.add_clause(pred, clause);
        }
        Ok(())
    }

    /// One clause for each head, made from `shared`, over a new choice if one is needed.
    pub(super) fn choose(
        &mut self,
        heads: &[Literal],
        weights: Vec<Expression>,
        vars: &[Var],
        mut shared: Clause,
        span: Span,
    ) -> Result<Vec<Clause>> {
        let position = |var| vars.iter().position(|&other| other == var).unwrap_or(0);
        let weights: Vec<_> = weights.into_iter().map(|weight| renumbered(weight, &position)).collect();
        let mut random = !weights.is_empty();
        if random && !weights.iter().any(Expression::has_argument) {
            let values = weights.iter().map(|weight| Ok(weight.at(&[], &self.program.constants, span)?.value()));
            if let [only] = &normalised(values.collect::<Result<_>>()?, span)?[..] {
                random = !only.is_zero() && !only.is_one();
                if only.is_zero() {
                    shared.body = Formula::FALSE;
                }
            }
        }
        let choice = ChoiceId::new(self.program.choices.len());
        if random {
            let heads = heads.iter().map(|head| head.atom.substitute(&|var| Arg::var(position(var)))).collect();
            self.program.choices.push(Choice {
                arity: vars.len(),
                weights,
                heads,
                has_body: !shared.body.is_true(),
                span,
            });
        }
        let outcome = |number| Atom {
            symbol: Symbol::Outcome(choice, number),
            args: vars.iter().copied().map(Arg::Var).collect(),
        };
        let clause = |(number, head): (u32, &Literal)| Clause {
            head: head.atom.args.clone(),
            negated: !head.positive,
            outcome: random.then(|| outcome(number)),
            ..shared.clone()
        };
        Ok((0..).zip(heads).map(clause).collect())
    }

    fn body(&mut self, body: Option<&Term>, scope: &mut Scope) -> Result<Formula> {
        let Some(body) = body else { return Ok(Formula::TRUE) };
        scope.claim(body);
        self.goal(body, scope)
    }

    fn literal(&mut self, term: &Term, scope: &mut Scope) -> Result<Literal> {
        let (atom, positive) = sign(term);
        Ok(self.atom(atom, scope)?.signed(positive))
    }

    pub(super) fn query(&mut self, term: &Term, body: Option<&Term>) -> Result<()> {
        let mut scope = Scope::default();
        scope.open();
        let literal = self.literal(term, &mut scope)?;
        let condition = self.body(body, &mut scope)?;
        self.program.queries.push(Query { literal, condition, names: scope.names(), span: term.span });
        Ok(())
    }

    pub(super) fn evidence(&mut self, term: &Term, value: bool) -> Result<()> {
        let mut literal = self.literal(term, &mut Scope::default())?;
        if literal.atom.variables().next().is_some() {
            return Err(
                Diagnostic::input("evidence cannot have variables", "state it for each named individual").at(term.span)
            );
        }
        literal.positive = literal.positive == value;
        self.program.evidence.push(Evidence { literal, span: term.span });
        Ok(())
    }

    fn axiom(&mut self, sentence: &Term) -> Result<()> {
        let (mut scope, span) = (Scope::default(), sentence.span);
        scope.sentence = true;
        scope.open();
        let body = self.goal(sentence, &mut scope)?;
        let sentence = Formula::exists(scope.close(), body);
        self.program.axioms.push(Axiom { sentence, names: scope.names(), span });
        Ok(())
    }
}

/// A head and its probability, in ProbLog's notation or LPAD's.
fn annotation(term: &Term) -> (&Term, Option<&Term>) {
    match term.functor() {
        Some(("::", [probability, head]) | (":", [head, probability])) => (head, Some(probability)),
        _ => (term, None),
    }
}

fn sign(term: &Term) -> (&Term, bool) {
    match term.functor() {
        Some(("\\+" | "not", [atom])) => (atom, false),
        _ => (term, true),
    }
}

/// Names the habits of other languages that parse as Prolog but mean nothing as a head.
fn near_miss(head: &Term) -> Result<()> {
    let comma =
        |term: &Term| matches!(&term.kind, Kind::Chain(",", parts) if parts.iter().any(|part| part.number().is_some()));
    let (message, help) = match head.functor() {
        _ if head.operands(";").iter().any(comma) => {
            ("this probability has a decimal comma", "write a decimal point, as in 0.3")
        }
        _ if head.operands(",").len() > 1 => (
            "a clause has one head, and this has several",
            "end each fact with a full stop, and start a body with `:-`",
        ),
        Some(("{}", _)) => ("clingo's choice rules are not supported", "write `0.5::a.` for a random atom"),
        Some(("-->", _)) => ("grammar rules (-->) are not supported", "write the rule with `:-`"),
        Some(("=>" | "<=>", _)) => {
            ("a formula is not a clause", "write a rule with `:-`, or `axiom((...)).` for `asym propagate`")
        }
        _ => return Ok(()),
    };
    Err(Diagnostic::input(message, help).at(head.span))
}

/// A probability, with `Argument(i)` for the clause's variable `i`.
fn weight(term: &Term, scope: &mut Scope) -> Result<Expression> {
    if let Some(free) = term.subterms().find(|inner| inner.variable().is_some_and(|name| scope.find(name).is_none())) {
        let help = "write a number, or bind the variable in the body; asym does not learn probabilities";
        return Err(Diagnostic::input(format!("the probability {free} has no value"), help).at(free.span));
    }
    let mut args = Vec::new();
    let weight = expression(term, &mut args, scope)?;
    Ok(renumbered(weight, &|position| args[position.index()].variable().map_or(0, Var::index)))
}

fn renumbered(expression: Expression, number: &impl Fn(Var) -> usize) -> Expression {
    match expression {
        Expression::Number(_) => expression,
        Expression::Argument(old) => Expression::Argument(number(Var::new(old))),
        Expression::Apply(name, operands) => {
            Expression::Apply(name, operands.into_iter().map(|e| renumbered(e, number)).collect())
        }
    }
}

/// A variable that only some branches of a `;` mention leaves the number of choices unclear.
fn one_choice_per_assignment(heads: &[Literal], body: &Formula, vars: &[Var], names: &Names, span: Span) -> Result<()> {
    fn on_every_branch(formula: &Formula, var: Var) -> bool {
        match formula {
            Formula::Or(parts) => parts.iter().all(|part| on_every_branch(part, var)),
            Formula::And(parts) => parts.iter().any(|part| on_every_branch(part, var)),
            Formula::Quantified(_, _, inner) => on_every_branch(inner, var),
            _ => formula.mentions(var),
        }
    }
    let in_head = |var| heads.iter().any(|head| head.atom.args.contains(&Arg::Var(var)));
    match vars.iter().find(|&&var| !in_head(var) && !on_every_branch(body, var)) {
        None => Ok(()),
        Some(var) => Err(Diagnostic::input(
            format!("{} occurs in only some branches of a `;` in a probabilistic clause", names[var.index()]),
            "the number of independent choices is unclear; move the disjunction into a predicate of its own",
        )
        .at(span)),
    }
}
