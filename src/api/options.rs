//! The options of the command line, as values.

use std::fmt::Display;
use std::path::PathBuf;

use crate::inference::Method;
use crate::language::program::Size;
use crate::language::read::Declarations;
use crate::limit::cover::Form;
use crate::tasks::converge::Ladder;
use crate::tasks::explain::Section;

/// What to assume beyond the text of a program.
///
/// ```
/// use asym::{Program, ReadOptions};
///
/// let options = ReadOptions::default().population("person").random("friend/2=0.1");
/// Program::parse_with("person(ann). popular(X) :- person(X), friend(_,X).", &options)?;
/// # Ok::<(), asym::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    pub(super) declarations: Declarations,
}

impl ReadOptions {
    /// Lets the predicate `name/1` keep its listed members and gain anonymous ones.
    #[must_use]
    pub fn population(mut self, name: impl Into<String>) -> Self {
        self.declarations.populations.push(name.into());
        self
    }

    /// Replaces a predicate's clauses with a random relation: `friend/2` or `friend/2=0.1`.
    #[must_use]
    pub fn random(mut self, relation: impl Into<String>) -> Self {
        self.declarations.random.push(relation.into());
        self
    }

    /// Gives an open or random relation, such as `friend/2`, one coin for each unordered pair, and no loops.
    #[must_use]
    pub fn undirected(mut self, relation: impl Into<String>) -> Self {
        self.declarations.undirected.push(relation.into());
        self
    }

    /// Gives a parameter a value: a number, or a text such as `1/3`. A later value replaces an earlier one.
    #[must_use]
    pub fn set(mut self, parameter: impl Into<String>, value: impl Display) -> Self {
        self.declarations.settings.insert(parameter.into(), value.to_string());
        self
    }

    /// Whether a program that is given as text may load files, with `consult/1` or `csv_load/2`. Their
    /// paths start at the current folder. The default is no, for such a text can name any file.
    #[must_use]
    pub fn load_files(mut self, allowed: bool) -> Self {
        self.declarations.may_load = allowed;
        self
    }

    /// Refuses to load this file, for the result will replace it.
    pub(crate) fn output(mut self, path: PathBuf) -> Self {
        self.declarations.outputs.push(path);
        self
    }

    /// Adds a query, such as `smokes(X)`, to those in the text.
    #[must_use]
    pub fn query(mut self, literal: impl Into<String>) -> Self {
        self.declarations.queries.push(literal.into());
        self
    }

    /// Whether the queries given here take the place of those in the text, as on the command line.
    #[must_use]
    pub fn replace_queries(mut self, replace: bool) -> Self {
        self.declarations.replaces_queries = replace;
        self
    }

    /// Adds evidence, such as `smokes(ann)` or `\+ smokes(bob)`, to that in the text.
    #[must_use]
    pub fn evidence(mut self, literal: impl Into<String>) -> Self {
        self.declarations.evidence.push(literal.into());
        self
    }

    /// Cuts the atoms that match, such as `ill(ann)` or `\+ contact(_,_)`, from their clauses, and makes the literal hold
    /// of them. A later intervention makes an exception to an earlier one. Evidence is seen after all of them.
    ///
    /// ```
    /// use asym::{ProbabilityOptions, Program, ReadOptions};
    ///
    /// let text = "0.2::rain.  0.5::wet :- rain.  slip :- wet.  query(rain).";
    /// let rain = |options| Program::parse_with(text, &options)?.probabilities(&ProbabilityOptions::default());
    /// assert_eq!(rain(ReadOptions::default().evidence("wet"))?[0].value(), 1.0);
    /// assert_eq!(rain(ReadOptions::default().intervene("wet"))?[0].value(), 0.2);
    /// # Ok::<(), asym::Error>(())
    /// ```
    #[must_use]
    pub fn intervene(mut self, literal: impl Into<String>) -> Self {
        self.declarations.interventions.push(literal.into());
        self
    }

    /// Adds what was seen without the interventions, in a world with the same choices. That makes each query a
    /// counterfactual.
    #[must_use]
    pub fn observed(mut self, literal: impl Into<String>) -> Self {
        self.declarations.observed.push(literal.into());
        self
    }
}

/// What [`Program::rewrite`](crate::Program::rewrite) gives.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RewriteOptions {
    pub(super) predicates: Vec<String>,
    pub(super) form: Option<Form>,
    pub(super) undefined: bool,
}

impl RewriteOptions {
    /// Asks for `name` or `name/arity`, and what it needs. The default is every defined predicate.
    #[must_use]
    pub fn predicate(mut self, name: impl Into<String>) -> Self {
        self.predicates.push(name.into());
        self
    }

    /// Chooses the form. The default is [`Form::Layered`], and [`Form::Automatic`] for the thesis notation.
    #[must_use]
    pub fn form(mut self, form: Form) -> Self {
        self.form = Some(form);
        self
    }

    /// Whether a predicate `p` with undefined atoms gives `p` and `p_possible`, and not an error.
    #[must_use]
    pub fn undefined(mut self, allowed: bool) -> Self {
        self.undefined = allowed;
        self
    }
}

/// What [`Program::answers`](crate::Program::answers) and [`Program::estimates`](crate::Program::estimates) compute.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ProbabilityOptions {
    pub(super) size: Option<Size>,
    pub(super) exact: bool,
    pub(crate) gradient: bool,
    pub(super) formula: bool,
    pub(super) method: Option<Method>,
    pub(super) samples: Option<usize>,
    pub(super) seed: u64,
}

impl ProbabilityOptions {
    /// Uses this many anonymous individuals in each population. The default is the limit.
    #[must_use]
    pub fn size(mut self, size: usize) -> Self {
        self.size.get_or_insert_default().others = Some(size);
        self
    }

    /// Uses this many anonymous individuals in one population, whatever [`size`](Self::size) says of the others.
    #[must_use]
    pub fn size_of(mut self, population: impl Into<String>, size: usize) -> Self {
        self.size = Some(self.size.unwrap_or_default().with(population, size));
        self
    }

    /// Uses these sizes, or with `None` the limit.
    #[must_use]
    pub fn at(mut self, size: Option<Size>) -> Self {
        self.size = size;
        self
    }

    /// Insists on one method. The default is whichever suits.
    #[must_use]
    pub fn method(mut self, method: Method) -> Self {
        self.method = Some(method);
        self
    }

    /// Whether to count with rationals, which is slower.
    #[must_use]
    pub fn exact(mut self, exact: bool) -> Self {
        self.exact = exact;
        self
    }

    /// Whether to find the [slope](crate::Probability::gradient) of each answer in each parameter.
    #[must_use]
    pub fn gradient(mut self, gradient: bool) -> Self {
        self.gradient = gradient;
        self
    }

    /// Whether to find each answer as a [formula](crate::Probability::formula) in the parameters.
    #[must_use]
    pub fn formula(mut self, formula: bool) -> Self {
        self.formula = formula;
        self
    }

    /// Makes estimates from so many worlds, from 2 to 10,000,000. The default is 100,000, or fewer if they are
    /// large, or more if the evidence is unlikely.
    #[must_use]
    pub fn samples(mut self, worlds: usize) -> Self {
        self.samples = Some(worlds);
        self
    }

    /// The same seed gives the same estimates, on any number of threads. The default is 0.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }
}

/// What [`Program::converge`](crate::Program::converge) computes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ConvergeOptions {
    pub(super) ladder: Ladder,
    pub(super) always_samples: bool,
    pub(crate) samples: usize,
    pub(super) seed: u64,
    pub(crate) tolerance: f64,
    pub(super) check: bool,
}

impl Default for ConvergeOptions {
    fn default() -> Self {
        Self { ladder: Ladder::default(), always_samples: false, samples: 400, seed: 0, tolerance: 0.01, check: false }
    }
}

impl ConvergeOptions {
    /// Uses these sizes. By default they go up to the one from which the limit is proved.
    #[must_use]
    pub fn sizes(mut self, sizes: impl IntoIterator<Item = usize>) -> Self {
        self.ladder.others = sizes.into_iter().collect();
        self
    }

    /// Gives one population its own sizes: one for all points, or one for each. The others lead, or if there are none,
    /// the first with a size for each point. No limit is known for populations that differ in size.
    #[must_use]
    pub fn sizes_of(mut self, population: impl Into<String>, sizes: impl IntoIterator<Item = usize>) -> Self {
        self.ladder.named.push((population.into(), sizes.into_iter().collect()));
        self
    }

    /// Whether to estimate each point from random worlds, even where it could be exact.
    #[must_use]
    pub fn sample(mut self, always: bool) -> Self {
        self.always_samples = always;
        self
    }

    /// Draws so many worlds at each size, from 2 to 10,000,000. The default is 400.
    #[must_use]
    pub fn samples(mut self, worlds: usize) -> Self {
        self.samples = worlds;
        self
    }

    /// The same seed gives the same worlds, on any number of threads. The default is 0.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// How near to the limit counts as there, from 0 to 1. The default is 0.01.
    #[must_use]
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = tolerance;
        self
    }

    /// Whether to run the rewritten program on the same worlds, and report where the two disagree.
    #[must_use]
    pub fn check(mut self, check: bool) -> Self {
        self.check = check;
        self
    }
}

/// What [`Program::explain`](crate::Program::explain) shows.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ExplainOptions {
    pub(super) predicates: Vec<String>,
    pub(super) sections: Vec<Section>,
}

impl ExplainOptions {
    /// Explains `name` or `name/arity`, and what it needs. The default is every defined predicate.
    #[must_use]
    pub fn predicate(mut self, name: impl Into<String>) -> Self {
        self.predicates.push(name.into());
        self
    }

    /// Adds a section. Without any, all are shown but the steps and the parameters.
    #[must_use]
    pub fn section(mut self, section: Section) -> Self {
        self.sections.push(section);
        self
    }
}

/// What [`Theory::expand`](crate::Theory::expand) looks for.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ExpandOptions {
    pub(super) models: Option<usize>,
    pub(super) count: bool,
    pub(super) minimize: Option<String>,
}

impl ExpandOptions {
    /// Lists up to so many models, or all with 0. The default is one, or none if they are counted.
    #[must_use]
    pub fn models(mut self, most: usize) -> Self {
        self.models = Some(most);
        self
    }

    /// Whether to count the models.
    #[must_use]
    pub fn count(mut self, count: bool) -> Self {
        self.count = count;
        self
    }

    /// Takes only the models in which this is least, as in `card([X], p(X))`.
    #[must_use]
    pub fn minimize(mut self, aggregate: impl Into<String>) -> Self {
        self.minimize = Some(aggregate.into());
        self
    }
}

/// What to compile to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// The circuit as weighted CNF, for model counters.
    Dimacs,
    /// The circuit as an ASCII and-inverter graph.
    Aiger,
    /// The decision diagram, for Graphviz. A theory has none.
    Dot,
    /// The circuit, for Graphviz.
    DotCircuit,
}

/// The system that a normal program is written for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// ProbLog, and Prolog with tabling.
    Problog,
    /// clingo.
    Asp,
}
