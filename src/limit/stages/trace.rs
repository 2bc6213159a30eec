//! A record of the evaluations, from which a proof can be made that large finite domains agree with them.

use crate::base::bdd::Bdd;
use crate::base::diagnostic::Span;
use crate::language::program::{Formula, Individual, Threshold, Tuple};

/// One computation of the value of a cell.
#[derive(Clone, Default)]
pub struct Evaluation<'a> {
    pub reads: Vec<Read>,
    pub searches: Vec<Search<'a>>,
}

/// The use of another cell's value.
#[derive(Clone)]
pub struct Read {
    pub cell: usize,
    pub value: Bdd,
    /// Who its anonymous individuals stand for.
    pub individuals: Tuple,
    pub positive: bool,
}

/// A look at the new individuals, of whom the limit takes for granted that they are as chance has it.
#[derive(Clone)]
pub struct Search<'a> {
    pub demand: Demand<'a>,
    pub new: Individual,
    /// When the new individual is a witness.
    pub witness: Bdd,
    /// Whether it is under an even number of negations.
    pub positive: bool,
}

/// What the witnesses of a search must do.
#[derive(Clone)]
pub enum Demand<'a> {
    /// Exist, for this body of an exclusive quantifier.
    Witness(&'a Formula),
    /// Be as many as a count needs.
    Count(Span, Threshold),
    /// Be members in about the share that these worlds have.
    Share(Span, Threshold, Bdd),
    /// One of those, but as tuples, or from several populations.
    Other(Span),
}

/// A cell's arguments, and its evaluations in their order, each with its result.
#[derive(Clone, Default)]
pub struct History<'a> {
    pub args: Tuple,
    pub evaluations: Vec<(Evaluation<'a>, Bdd)>,
}

#[derive(Default)]
pub struct Trace<'a> {
    pub cells: Vec<History<'a>>,
    /// Those under way, innermost last. The first is of the goals themselves.
    pub open: Vec<Evaluation<'a>>,
}
