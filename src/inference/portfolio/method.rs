//! Picks the method for the probabilities of the queries.
//!
//! | Method | Cost | Wins on |
//! | --- | --- | --- |
//! | Counting | Polynomial in the size, exponential in the individuals that are told apart | Crowds |
//! | Tree | Exponential in the width of the ground program | Sparse networks |
//! | Search | Exponential in the nodes of a reachability question | Dense graphs |
//! | Diagrams | Not known in advance | Much determinism, and all that the others decline |
//!
//! Only the tree knows its cost beforehand. The others get a share of that as a budget, in steps and nodes and
//! never in time, so that every run takes the same course.

use std::time::Duration;

use num_rational::BigRational;

use super::bounds::trivial_bounds;
use super::listed::{Chances, Weigher};
use super::questions::{Questions, Variables};
use super::{Answer, Inference, Problem};
use crate::base::diagnostic::{Diagnostic, Result, Severity, Span};
use crate::base::limits::{self, Limits};
use crate::base::number::Scaled;
use crate::base::runtime;
use crate::ground::propositional::{Ground, Signed, Unanswered};
use crate::ground::structure::Structure;
use crate::inference::junction_tree::Tree;
use crate::inference::lifted::{Budget, Census, Counted, FEW, Obstacle, Stop};
use crate::inference::reachability;
use crate::language::program::{Program, Size, Sizes};

pub type Answered = (Vec<Answer>, Method);

/// A way to compute probabilities. All give the same answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Count the individuals that nothing tells apart.
    Counting,
    /// List all individuals, and take whichever of the next three suits.
    Grounding,
    /// Count along a tree decomposition of the ground program.
    Tree,
    /// Search the ground program, if it asks what can be reached.
    Search,
    /// Compile the ground program to decision diagrams.
    Diagrams,
    /// The stages in the random structure. To ask for it is to ask for `Grounding`.
    Limit,
}

/// What is asked of the answers.
#[derive(Clone, Copy)]
pub struct Wish {
    /// `None` for whichever suits.
    pub method: Option<Method>,
    /// Whether they are to be rationals.
    pub is_exact: bool,
    pub limits: Limits,
}

/// Hears what is found on the way.
pub trait Observer: Sync {
    fn note(&self, note: Diagnostic);

    /// Sound bounds on the answers, in case the work is cut short.
    fn bounds(&self, bounds: Vec<Answer>);
}

/// Most work ends sooner than this, and then no bounds are needed.
const HEAD_START: Duration = Duration::from_millis(20);
const SHORT_COUNT: u64 = 300_000;
const QUICK_COUNT: u64 = 20_000_000;
/// Up to this many interchangeable individuals, grounding is no surprise.
const MODEST: usize = 12;
/// A first try at searching gets one step for so many multiplications along the tree. A step costs about 20 of
/// them, so a try that fails adds a sixth to the time.
const WORK_PER_STEP: f64 = 128.0;
/// A first try with fewer steps is not worth making.
const FEWEST_STEPS: usize = 1 << 13;
/// The steps of the first try where no tree fits.
const SHORT_SEARCH: usize = 1 << 19;
/// The most nodes of a first try with diagrams.
const SHORT_COMPILATION: usize = 1 << 16;

impl Method {
    /// The name on the command line and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Counting => "counting",
            Self::Grounding => "grounding",
            Self::Tree => "tree",
            Self::Search => "search",
            Self::Diagrams => "diagrams",
            Self::Limit => "limit",
        }
    }

    /// The error for a method that was asked for and gives no answer.
    fn declined(self, why: Unanswered) -> Diagnostic {
        let name = self.name();
        match why {
            Unanswered::TooLong => Diagnostic::limit(
                format!("the method `{name}` needs more room than the limit on nodes gives"),
                "leave out --method, or raise the limit with --max-nodes",
            ),
            _ => Diagnostic::input(format!("the method `{name}` does not apply to this program"), "leave out --method"),
        }
    }
}

impl Wish {
    /// The limits of a short try at grounding.
    fn short(&self) -> Limits {
        Limits { ground: self.limits.ground.min(20_000), nodes: self.limits.nodes.min(1 << 17), ..self.limits }
    }

    /// The census, if counting is worth a try.
    fn census(&self, structure: &mut Structure, sizes: Option<&Sizes>) -> Option<Census> {
        match self.method {
            None => Census::new(structure, sizes).filter(|census| census.largest_class() > FEW),
            Some(Method::Counting) => Census::new(structure, sizes),
            Some(_) => None,
        }
    }
}

/// The answers to the queries, and the method that found them.
pub fn answers(program: Program, size: Option<&Size>, wish: Wish, observer: &dyn Observer) -> Result<Answered> {
    observer.bounds(trivial_bounds(&program));
    let (sizes, mut census) = (size.map(|size| size.of(&program)).transpose()?, None);
    runtime::doing("grounding");
    let (problem, questions) = Questions::pose(program, sizes.clone(), wish.limits, Variables::Any, |structure| {
        census = wish.census(structure, sizes.as_ref());
        census.is_none()
    })?;
    if wish.is_exact && problem.program.is_sparse_limit {
        let help = "leave out --exact, or ask at a finite size, with --size N";
        return Err(Diagnostic::input("a limit over sparse relations is not a rational number", help));
    }
    let mut inference = Inference { problem, questions };
    let Some(census) = census else { return inference.grounded(wish, observer) };
    let is_large = census.largest_class() > MODEST;
    // Among a few, a count with many types can lose to grounding, which gets much slower with each individual.
    let patience = 4u64.saturating_pow(census.largest_class().saturating_sub(FEW).min(32) as u32);
    let steps = if wish.method.is_some() { u64::MAX } else { patience.saturating_mul(QUICK_COUNT / 16) };
    let steps = steps.min((wish.limits.ground as u64).saturating_pow(2));
    let obstacle = match inference.with_crowd(&census, wish, steps) {
        Ok(answered) => return Ok(answered),
        Err(Stop::Error(error)) if is_large || error.severity == Severity::Input => return Err(error),
        Err(Stop::Outside(obstacle)) => Some(obstacle),
        Err(Stop::Spent) if is_large || wish.method.is_some() => {
            let reason = format!(
                "it needs more than the limit of {} states, or the square of that in steps",
                wish.limits.ground
            );
            Some(Obstacle { reason, span: Span::default() })
        }
        Err(_) => None,
    };
    let Some(obstacle) = obstacle else {
        inference.problem.ground(wish.limits)?;
        return inference.grounded(wish, observer);
    };
    if wish.method == Some(Method::Counting) {
        return Err(Diagnostic::input(obstacle.message(), "leave out --method").at(obstacle.span));
    }
    if is_large {
        let note = Diagnostic::note(obstacle.message(), "all individuals are listed, which can take long");
        observer.note(note.at(obstacle.span));
    }
    runtime::doing("grounding");
    inference.problem.ground(wish.limits).and_then(|()| inference.grounded(wish, observer)).map_err(|error| {
        if error.severity == Severity::Input {
            return error;
        }
        Diagnostic { message: format!("{}, and {}", error.message, obstacle.message()), ..error }.at(obstacle.span)
    })
}

impl Inference {
    /// The answers to questions about the limit that are not grounded yet.
    pub fn in_the_limit(&mut self) -> Result<Vec<Answer>> {
        let Problem { program, plan, limits, .. } = &self.problem;
        let wish = Wish { method: None, is_exact: false, limits: *limits };
        let census = wish.census(&mut Structure::new(program, plan, *limits), None);
        if let Some(Ok((answers, _))) = census.map(|census| self.with_crowd(&census, wish, u64::MAX)) {
            return Ok(answers);
        }
        self.problem.ground(wish.limits)?;
        Ok(self.answers(wish)?.0)
    }

    /// The answers to the same questions at some sizes, if they take no more than a second or two.
    pub fn quickly_at(&self, sizes: Sizes) -> Counted<Answered> {
        let (Problem { program, sized, goals, limits, .. }, mut census) = (&self.problem, None);
        let (program, roots) =
            (sized.as_ref().unwrap_or(program), goals.iter().map(|(pred, _)| *pred).collect::<Vec<_>>());
        let wish = Wish { method: None, is_exact: false, limits: *limits };
        let choose = |_: &mut Structure| Ok((goals.clone(), self.questions.clone()));
        let (problem, questions) =
            Problem::posed(program.clone(), &roots, Some(sizes.clone()), *limits, choose, |structure| {
                census = Census::new(structure, Some(&sizes));
                false
            })?;
        let mut inference = Self { problem, questions };
        match census.map(|census| inference.with_crowd(&census, wish, QUICK_COUNT)) {
            None | Some(Err(Stop::Outside(_))) => Ok(inference.shortly(wish)?),
            Some(counted) => counted,
        }
    }

    /// A short count, a short grounding, and then a count of so many steps.
    fn with_crowd(&mut self, census: &Census, wish: Wish, steps: u64) -> Counted<Answered> {
        let count = |this: &Self, steps| Ok((this.counted(census, wish, &Budget::new(steps))?, Method::Counting));
        runtime::doing("counting");
        if wish.method == Some(Method::Counting) {
            return count(self, steps);
        }
        let first_try = count(self, SHORT_COUNT);
        if !matches!(first_try, Err(Stop::Spent | Stop::Error(_))) {
            return first_try;
        }
        // The errors of grounding say more too, such as which evidence clashes.
        match self.shortly(wish) {
            Err(error) if error.severity != Severity::Input => {}
            answered => return Ok(answered?),
        }
        if matches!(first_try, Err(Stop::Spent)) { count(self, steps) } else { first_try }
    }

    fn shortly(&mut self, wish: Wish) -> Result<Answered> {
        let answers =
            self.problem.ground(wish.short()).and_then(|()| self.answers(Wish { limits: wish.short(), ..wish }));
        self.problem.limits = wish.limits;
        answers
    }

    /// The answers. Before a deadline another thread finds bounds meanwhile, and after a limit this one does.
    fn grounded(self, wish: Wish, observer: &dyn Observer) -> Result<Answered> {
        runtime::doing("compiling");
        let refine = || limits::on_large_stack(|| self.refine(|bounds| observer.bounds(bounds)));
        let answers = || self.answers(wish);
        let answered =
            if runtime::has_deadline() { runtime::with_sideline(HEAD_START, refine, answers) } else { answers() };
        if answered.as_ref().is_err_and(|error| error.severity != Severity::Input) {
            runtime::doing("computing bounds");
            refine();
        }
        answered
    }

    /// The answers from the ground program, or from the stages if there is none.
    pub(super) fn answers(&self, wish: Wish) -> Result<Answered> {
        let Wish { is_exact, limits: Limits { nodes, .. }, .. } = wish;
        let Some(ground) = &self.problem.ground else {
            return Ok((self.compiled(is_exact, nodes)?, Method::Limit));
        };
        let (evidence, wanted) = (self.observed(), self.wanted());
        let compiled = |nodes| Ok((self.compiled(is_exact, nodes)?, Method::Diagrams));
        let plan = |evidence: &[Signed], wanted: &[Signed]| Tree::new(ground, evidence, wanted, is_exact, nodes);
        let along = |tree: Result<Tree, Unanswered>| {
            self.settled(Method::Tree, tree.and_then(|tree| tree.chances()), &|evidence, wanted| {
                plan(evidence, wanted)?.chances()
            })
        };
        let searched = |steps| {
            let weigh = |evidence: &[Signed], wanted: &[Signed]| searched(ground, evidence, wanted, is_exact, steps);
            self.settled(Method::Search, weigh(&evidence, &wanted), &weigh)
        };
        match wish.method {
            Some(Method::Tree) => {
                return along(plan(&evidence, &wanted)).unwrap_or_else(|why| Err(Method::Tree.declined(why)));
            }
            Some(Method::Search) => return searched(nodes / 2).unwrap_or_else(|why| Err(Method::Search.declined(why))),
            Some(Method::Diagrams) => return compiled(nodes),
            _ => {}
        }

        let tree = plan(&evidence, &wanted);
        let (steps, few_nodes) = match &tree {
            Ok(tree) => {
                let steps = (nodes / 2).min((tree.work() / WORK_PER_STEP) as usize);
                (steps, steps / 32)
            }
            Err(Unanswered::Impossible) => (0, 0),
            Err(_) => (SHORT_SEARCH.min(nodes), nodes / 8),
        };
        if steps > FEWEST_STEPS.max(ground.coins.len()) {
            let first_try = searched(steps).unwrap_or_else(|_| compiled(few_nodes.min(SHORT_COMPILATION)));
            if !first_try.as_ref().is_err_and(|error| error.severity == Severity::Nodes) {
                return first_try;
            }
        }
        along(tree).or_else(|_| searched(nodes / 2)).unwrap_or_else(|_| compiled(nodes))
    }

    /// The answers, or the error for impossible evidence, unless the method has no result.
    fn settled(&self, method: Method, chances: Chances, weigh: Weigher) -> Result<Result<Answered>, Unanswered> {
        match chances {
            Err(Unanswered::Impossible) => Ok(Err(self.clash(weigh))),
            _ => Ok(Ok((self.listed(chances?, weigh)?, method))),
        }
    }
}

fn searched(ground: &Ground, evidence: &[Signed], wanted: &[Signed], is_exact: bool, steps: usize) -> Chances {
    let search = if is_exact { reachability::chances::<BigRational> } else { reachability::chances::<Scaled> };
    search(ground, evidence, wanted, steps)
}
