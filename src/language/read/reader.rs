//! The state of a reading, which each of the other files takes one step further.

use num_rational::BigRational;
use rustc_hash::FxHashMap;

use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::base::limits::{self, Limits};
use crate::language::program::{Arg, Atom, Manuscript, Pred, Program, Size, Threshold};
use crate::language::syntax::Term;
use crate::language::tabling::{Need, Setting, Signature, Vocabulary};

/// What reading needs from the later steps.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub limits: Limits,
    pub need: Need,
    /// The size at which subqueries are asked, if the command has one, and whether it needs rationals there.
    pub size: Option<&'a Size>,
    pub is_exact: bool,
    /// Whether each probability is to be an expression in the parameters, for slopes and formulas.
    pub names_all: bool,
    /// The probability of a program's one query, for `subquery/2`.
    pub probability: fn(Program, Context) -> Result<BigRational>,
}

/// A result, or all the errors that stood in its way.
pub type Read<T> = Result<T, Vec<Diagnostic>>;

/// The program so far, and all that was found wrong with it. An error does not end the reading, so that one run
/// reports many.
#[derive(Clone, Default)]
pub struct Reader {
    pub program: Program,
    pub diagnostics: Vec<Diagnostic>,
    pub setting: Setting,
    /// The arguments of `--population` and `--random`.
    pub populations: Vec<Term>,
    pub random: Vec<Term>,
    /// The names of the relations that are declared undirected.
    pub undirected: Vec<(String, Span)>,
    /// Where the first clause of a random relation stood.
    pub first_replaced: FxHashMap<Pred, Span>,
    pub manuscript: Manuscript,
    /// The predicates that a comment says have only some of their instances.
    pub partial: Vec<(Signature, Span)>,
    /// Unknown directives. Whether one is a constraint shows only when all is read.
    pub unknown: Vec<Term>,
    /// The loaded libraries whose exports asym does not know.
    pub unknown_libraries: Vec<Term>,
    /// The arguments that a caller must bind.
    pub inputs: Vec<(Signature, usize)>,
    pub helpers: Vec<Helper>,
    pub is_theory: bool,
    /// Whether the program is read to be fitted.
    pub learns: bool,
}

/// A clause, a question or an axiom.
#[derive(Clone)]
pub struct Sentence {
    pub term: Term,
    /// Whether its text says just this.
    pub as_written: bool,
    /// Whether cplint's `single_var` was on.
    pub has_one_choice: bool,
}

impl Sentence {
    pub fn made(term: Term) -> Self {
        Self { term, as_written: false, has_one_choice: false }
    }

    pub fn is_query(&self) -> bool {
        self.term.neck().0.signature() == Some(("query", 1))
    }

    pub fn is_evidence(&self) -> bool {
        self.term.question().is_some() && !self.is_query()
    }
}

pub fn vocabulary_of<'s>(sentences: &[Sentence], setting: &'s Setting) -> Vocabulary<'s> {
    Vocabulary::new(sentences.iter().map(|sentence| &sentence.term), setting)
}

/// A predicate that was made for a comparison, by one of its atoms.
#[derive(Clone)]
pub struct Helper {
    pub atom: Term,
    pub threshold: Option<(Set, Least)>,
    /// In a theory, any other comparison with aggregates.
    pub aggregate: Option<Term>,
}

/// What a count or a proportion must reach.
#[derive(Clone)]
pub enum Least {
    Fixed(Threshold),
    /// An expression with variables or sizes, and whether it must be passed.
    Computed(Term, bool),
}

/// The atoms that stand for the tuples that are counted, and for those that they are a share of.
#[derive(Clone)]
pub struct Set {
    pub member: Term,
    pub among: Option<Term>,
}

impl Set {
    pub fn noun(&self) -> &'static str {
        if self.among.is_some() { "share" } else { "count" }
    }
}

impl Reader {
    pub fn each(&mut self, terms: &[Term], read: impl Fn(&mut Self, &Term) -> Result<()>) {
        for term in terms {
            let done = read(self, term);
            self.report(done);
        }
    }

    pub fn report<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.diagnostics.push(error)).ok()
    }

    pub fn predicate(&mut self, name: &str, arity: usize, span: Span) -> Result<Pred> {
        if arity > limits::ARITY {
            let message = format!("{name}/{arity} has more than the limit of {} arguments", limits::ARITY);
            return Err(Diagnostic::limit(message, "split it into narrower predicates").at(span));
        }
        Ok(self.program.declare(name, arity, span))
    }

    pub fn constant(&mut self, term: &Term) -> Result<Arg> {
        if !term.has_variable() {
            return Ok(Arg::Const(self.program.constants.named(term)));
        }
        let message = format!("the term {} has variables in it, and cannot stand here", term.readable(&str::to_owned));
        Err(Diagnostic::input(
            message,
            "make its parts arguments of the predicate, move it into a rule, or declare it with `:- function`",
        )
        .at(term.span))
    }

    pub fn atom_with(&mut self, name: &str, args: Vec<Arg>, span: Span) -> Result<Atom> {
        Ok(Atom::new(self.predicate(name, args.len(), span)?, args))
    }
}
