//! How a program was written, so that what does not change can be printed as it stood.

use rustc_hash::FxHashSet;

use super::{Parameter, Parameters, Pred};
use crate::base::diagnostic::Span;

/// The label of the comment that names the open predicates which are undirected.
pub const UNDIRECTED: &str = "Undirected predicates";

/// A stretch of a file that asym gave a meaning: a sentence with its full stop, or a comment that
/// declares something. Whatever lies between two passages is layout and comments.
#[derive(Clone, Debug)]
pub struct Passage {
    pub span: Span,
    pub readers: Readers,
    /// All the heads of a rule, and each goal of its body.
    pub head: Span,
    pub goals: Vec<Span>,
    /// The heads in the notation of LPADs, `a:0.3`, which ProbLog does not read.
    pub lpad_heads: Vec<LpadHead>,
    pub comments: Vec<Span>,
    pub is_directive: bool,
    /// The goals of a directive that load clauses from other files.
    pub loads: Vec<Span>,
}

#[derive(Clone, Debug)]
pub struct LpadHead {
    pub span: Span,
    pub atom: Span,
    pub probability: Span,
}

/// The systems that take a text to mean what asym does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Readers {
    Asym,
    ProbLog,
    /// ProbLog and, but for its probabilities, ISO Prolog.
    All,
}

/// What a program keeps of its text.
#[derive(Clone, Debug, Default)]
pub struct Manuscript {
    /// The whole of each file. So many were `given`, and they load the others.
    pub files: Vec<Span>,
    pub given: usize,
    /// The first goal that loads one of those that were given.
    pub loads_a_given: Option<Span>,
    /// What is not read of a file, from `end_of_file` on.
    pub tails: Vec<Span>,
    /// In the order of the text.
    pub passages: Vec<Passage>,
    /// Each probability in the text, and its head.
    pub annotations: Vec<[Span; 2]>,
    /// They are listed only if some have no value, are to be learned or were set, or if all `are_named`: then each
    /// probability is an expression in them.
    pub parameters: Parameters,
    pub are_named: bool,
    /// The places of the probabilities that are 0 or 1, in some instance of their clause.
    pub certain: FxHashSet<Span>,
    /// The parameters that make them so.
    pub extreme: FxHashSet<usize>,
    /// The places of those that a subquery rests on.
    pub subqueried: FxHashSet<Span>,
    /// The places of each `?` that makes a decision, and of the probabilities that cplint's `map_query` marks.
    pub decisions: FxHashSet<Span>,
    pub map_queries: FxHashSet<Span>,
    /// The tests of order that ProbLog would decide otherwise.
    pub misordered: Vec<Span>,
    /// Whether it has both a number and the atom of that spelling, which ProbLog's `=` takes for one.
    pub has_twins: bool,
    /// The first passage that declares populations or open predicates.
    pub header: Option<Span>,
    /// The predicates that were declared undirected.
    pub undirected: Vec<Pred>,
    pub is_thesis: bool,
    /// Whether it says that the clauses of some predicate are apart, which needs a directive in ISO Prolog.
    pub is_discontiguous: bool,
}

impl Passage {
    /// A passage that the output never repeats.
    pub fn directive(span: Span) -> Self {
        Self {
            span,
            readers: Readers::Asym,
            head: span,
            goals: Vec::new(),
            lpad_heads: Vec::new(),
            comments: Vec::new(),
            is_directive: true,
            loads: Vec::new(),
        }
    }
}

impl Manuscript {
    pub fn is_subqueried(&self, parameter: &Parameter) -> bool {
        parameter.places.iter().any(|place| self.subqueried.contains(place))
    }

    /// The number of the passage in which `span` starts.
    pub fn passage_at(&self, span: Span) -> Option<usize> {
        let number = self.passages.partition_point(|passage| passage.span.start <= span.start).checked_sub(1)?;
        (span.start <= self.passages[number].span.end).then_some(number)
    }
}
