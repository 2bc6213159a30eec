//! What a clause says about each argument pattern that it applies to.

use std::ops::ControlFlow;

use itertools::{Either, Itertools};

use super::Cover;
use crate::base::bdd::{Bdd, Fold};
use crate::base::diagnostic::Result;
use crate::ground::structure::Side;
use crate::language::program::{Arg, Atom, Const, Individual, Literal, Symbol, Table, Tuple};
use crate::limit::stages::Sealed;
use crate::logic::egraph::{Extension, Plan};

pub type Visit<'v, C> = dyn FnMut(&mut C, &Tuple, Bdd) -> Result<ControlFlow<()>> + 'v;

/// Up to this many constants, trying them all is quicker than an index.
const FEW_CONSTANTS: usize = 8;

/// The literals of a body, by how many arguments must be chosen before each has a value.
struct Schedule<'b> {
    ready: Vec<Vec<&'b Literal>>,
    body: &'b [Literal],
    outsiders: bool,
}

/// A search in a table for the values of one column.
struct Lookup<'a> {
    table: &'a Table,
    pattern: Vec<Option<Const>>,
    column: usize,
}

impl Schedule<'_> {
    /// The positive atoms about the argument that follows `prefix`.
    fn about_next(&self, prefix: &[Individual]) -> impl Iterator<Item = &Atom> {
        let next = Arg::var(prefix.len());
        self.body
            .iter()
            .filter(move |literal| literal.positive && literal.atom.args.contains(&next))
            .map(|literal| &literal.atom)
    }

    /// The individual that the next argument must equal, if there is one.
    fn equal(&self, prefix: &[Individual]) -> Option<Individual> {
        let equations = self.about_next(prefix).filter(|atom| atom.symbol == Symbol::Same);
        equations.flat_map(|atom| &atom.args).find_map(|&arg| chosen(arg, prefix))
    }

    /// The narrowest search in a table that must hold the next argument.
    fn lookup<'a>(&self, plan: &'a Plan, prefix: &[Individual]) -> Option<Lookup<'a>> {
        let tabled = self.about_next(prefix).filter_map(|atom| {
            let definition = plan.get(atom.pred()?)?;
            (definition.extension != Extension::Open && definition.general.is_false())
                .then_some((atom, &definition.table))
        });
        let (atom, table) =
            tabled.max_by_key(|(atom, _)| atom.args.iter().filter_map(|&arg| chosen(arg, prefix)).count())?;
        Some(Lookup {
            table,
            pattern: atom.args.iter().map(|&arg| chosen(arg, prefix)?.constant()).collect(),
            column: atom.args.iter().position(|&arg| arg == Arg::var(prefix.len()))?,
        })
    }
}

impl Lookup<'_> {
    fn constants(&self) -> impl Iterator<Item = Const> {
        self.table.matching(&self.pattern).map(|(_, row)| row[self.column]).unique()
    }
}

/// The value of an argument, if it is a constant or among those in `prefix`.
fn chosen(arg: Arg, prefix: &[Individual]) -> Option<Individual> {
    arg.variable().is_none_or(|var| var.index() < prefix.len()).then(|| Individual::of(arg, prefix))
}

impl Cover<'_, '_> {
    /// The value of a literal at a pattern.
    pub(super) fn meaning(&mut self, literal: &Literal, pattern: &[Individual]) -> Result<Bdd> {
        let args: Tuple = literal.atom.args.iter().map(|&arg| Individual::of(arg, pattern)).collect();
        match self.helper_number(literal.atom.symbol) {
            Some(helper) => self.helper_meaning(helper, pattern, &mut <_>::default()),
            None => self.model.value(literal.atom.symbol, args, Side::Certain),
        }
        .map(|value| value.signed(literal.positive))
    }

    pub(super) fn conjunction<'l>(
        &mut self,
        literals: impl IntoIterator<Item = &'l Literal>,
        pattern: &[Individual],
    ) -> Result<Bdd> {
        Fold::all(self.model.diagrams, true, literals.into_iter().map(|literal| self.meaning(literal, pattern)))
    }

    /// Visits the patterns at which `body` is not false, until `visit` breaks off.
    pub(super) fn matches(
        &mut self,
        body: &[Literal],
        outsiders: bool,
        visit: &mut Visit<Self>,
    ) -> Result<ControlFlow<()>> {
        let mut ready = vec![Vec::new(); self.target.arity + 1];
        for literal in body {
            ready[literal.atom.variables().max().map_or(0, |var| var.index() + 1)].push(literal);
        }
        let so_far = self.model.diagrams.constant(true);
        self.extend(&Schedule { ready, body, outsiders }, &mut Tuple::new(), &so_far, visit)
    }

    fn extend(
        &mut self,
        schedule: &Schedule,
        prefix: &mut Tuple,
        so_far: &Bdd,
        visit: &mut Visit<Self>,
    ) -> Result<ControlFlow<()>> {
        let value = self.conjunction(schedule.ready[prefix.len()].iter().copied(), prefix)?.and(so_far)?;
        if value.is(false) {
            return Ok(ControlFlow::Continue(()));
        }
        if prefix.len() == self.target.arity {
            return visit(self, prefix, value);
        }
        let patterns = self.patterns.clone();
        let before = prefix.clone();
        let equal = schedule.equal(&before);
        let lookup = if patterns.symmetry.singles.len() > FEW_CONSTANTS {
            schedule.lookup(self.model.structure.plan, &before)
        } else {
            None
        };
        let populations = patterns.populations;
        let candidates = match (equal, &lookup) {
            (Some(equal), _) => Either::Left(Either::Left([equal].into_iter())),
            (_, Some(lookup)) => {
                let named = lookup.constants().filter(|&constant| patterns.admits(&before, constant));
                Either::Left(Either::Right(
                    patterns.anonymous(&before, 0..populations).chain(named.map(Individual::Named)),
                ))
            }
            _ => {
                let outsiders = populations..populations + usize::from(schedule.outsiders);
                Either::Right(patterns.next(&before).chain(patterns.anonymous(&before, outsiders)))
            }
        };
        for individual in candidates {
            prefix.push(individual);
            let flow = self.extend(schedule, prefix, &value, visit)?;
            prefix.pop();
            if flow.is_break() {
                return Ok(flow);
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Whether a clause that has this value at the pattern derives only what is true there.
    pub(super) fn allows(&mut self, pattern: &Tuple, value: &Bdd) -> Result<bool> {
        let has_outsider =
            || pattern.iter().any(|individual| individual.population() == Some(self.patterns.populations));
        match (self.target.values.get(pattern), self.target.source) {
            (Some(truth), _) => self.model.entails(value, truth),
            (None, Some((pred, side))) if has_outsider() => {
                let truth = self.model.value(Symbol::Pred(pred), pattern.clone(), side)?;
                self.model.entails(value, &truth)
            }
            (None, _) => Ok(!self.model.can_hold(value.clone())?),
        }
    }

    /// Whether to test clauses on individuals that belong to no population. The domain has none,
    /// but a user can ask the output about any constant, and expects `person(X)` to matter.
    pub(super) fn has_outsiders(&self) -> bool {
        self.target.source.is_some()
            && !self.model.structure.program.populations.is_empty()
            && !self.model.symmetry.has_blank_class
    }

    pub(super) fn is_sound(&mut self, body: &[Literal]) -> Result<bool> {
        let mut check = |cover: &mut Self, pattern: &Tuple, value| {
            Ok(if cover.allows(pattern, &value)? { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
        };
        Ok(self.matches(body, self.has_outsiders(), &mut check)?.is_continue())
    }
}
