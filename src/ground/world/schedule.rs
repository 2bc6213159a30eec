//! Which relations to store, and which formulas to run for them in each round.

use rustc_hash::{FxHashMap, FxHashSet};

use super::bits::Matrix;
use super::draws::Draws;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits::Limits;
use crate::language::program::{Arg, Atom, Formula, Pred, Program, Symbol};
use crate::logic::egraph::{Extension, Plan};

/// A small definition without quantifiers is not stored but written into its callers, so that a
/// wide probabilistic fact is only drawn where it is looked at.
const INLINED_ATOMS: usize = 24;

/// A formula over the head's arguments, and the ground head that it is for if it has one.
pub struct Rule {
    pub row: Option<usize>,
    pub body: Formula,
    /// What can become true when the last round added something. In it, the predicate that is
    /// `plan.preds().len()` places later stands for those additions.
    pub increments: Vec<Formula>,
}

/// How to evaluate a plan bottom-up. It is the same for every world and every size.
pub struct Schedule<'a> {
    pub program: &'a Program,
    pub plan: &'a Plan,
    /// The body of each predicate that is not stored.
    inlined: Vec<Option<Formula>>,
    pub rules: Vec<Vec<Rule>>,
    /// For each predicate of an aggregate, how to look up its atoms.
    pub aggregates: FxHashMap<Pred, Vec<Formula>>,
    /// The stored predicates by component, lowest first.
    pub components: Vec<Vec<Pred>>,
}

impl<'a> Schedule<'a> {
    /// The predicates in `stored` are stored even where they could be inlined.
    pub fn new(program: &'a Program, plan: &'a Plan, stored: &[Pred]) -> Self {
        let mut schedule = Self {
            program,
            plan,
            inlined: vec![None; plan.preds().len()],
            rules: plan.preds().map(|_| Vec::new()).collect(),
            aggregates: FxHashMap::default(),
            components: Vec::new(),
        };
        let planned: FxHashSet<_> = plan.planned.iter().collect();
        for members in &plan.components.members {
            let derived = |pred: &Pred| {
                let (owner, extension) = (plan[*pred].owner, plan[*pred].extension);
                let is_used =
                    extension == Extension::Derived || extension == Extension::Part && program.counted(owner).is_none();
                is_used && planned.contains(&owner)
            };
            let stored: Vec<_> = members
                .iter()
                .copied()
                .map(Pred::new)
                .filter(derived)
                .filter(|&pred| schedule.add(pred, stored.contains(&pred)))
                .collect();
            if !stored.is_empty() {
                schedule.components.push(stored);
            }
        }
        schedule
    }

    /// Makes the rules of a predicate, and says whether it is stored.
    fn add(&mut self, pred: Pred, must_store: bool) -> bool {
        if let Some((aggregate, _)) = self.program.counted(pred) {
            self.aggregates.insert(pred, aggregate.atoms.iter().map(|atom| self.inline(atom)).collect());
            return true;
        }
        let definition = &self.plan[pred];
        let general = self.inline(&definition.general);
        // Arithmetic is slow, and a caller would repeat it for each value of its other variables.
        let computes =
            definition.arity == 1 && general.atoms().any(|(atom, _)| matches!(atom.symbol, Symbol::Builtin(_)));
        if !must_store
            && !computes
            && definition.rows.is_empty()
            && !self.plan.is_recursive(pred)
            && !general.has_quantifier()
            && general.atoms().nth(INLINED_ATOMS).is_none()
        {
            self.inlined[pred.index()] = Some(general);
            return false;
        }
        let rows = definition.rows.iter().enumerate().map(|(row, body)| (Some(row), self.inline(body)));
        let rule = |(row, body)| Rule { row, increments: self.increments(&body, self.plan.component(pred)), body };
        self.rules[pred.index()] =
            rows.chain(general.disjuncts().iter().map(|body| (None, body.clone()))).map(rule).collect();
        true
    }

    fn inline(&self, formula: &Formula) -> Formula {
        formula.map_atoms(&mut |atom| match atom.pred().and_then(|pred| self.inlined[pred.index()].as_ref()) {
            Some(body) => body.substitute(&|var| atom.args[var.index()]),
            None => atom.clone().into(),
        })
    }

    /// The semi-naive rules: each has one recursive atom replaced by what the last round added.
    /// Under a negation there is no such rule, and the formula runs whole.
    fn increments(&self, formula: &Formula, component: usize) -> Vec<Formula> {
        let is_call = |(atom, positive): (&Atom, bool)| {
            positive && atom.pred().is_some_and(|pred| self.plan.component(pred) == component)
        };
        match formula {
            _ if !formula.atoms().any(is_call) => Vec::new(),
            Formula::Atom(Atom { symbol: Symbol::Pred(pred), args }) => {
                vec![Atom::new(self.added(*pred), args.clone()).into()]
            }
            Formula::And(parts) => {
                let with = |index: usize, increment| {
                    Formula::and([increment].into_iter().chain(
                        parts.iter().enumerate().filter(|&(other, _)| other != index).map(|(_, part)| part.clone()),
                    ))
                };
                parts
                    .iter()
                    .enumerate()
                    .flat_map(|(index, part)| {
                        self.increments(part, component).into_iter().map(move |increment| with(index, increment))
                    })
                    .collect()
            }
            Formula::Or(parts) => parts.iter().flat_map(|part| self.increments(part, component)).collect(),
            Formula::Quantified(_, _, body) => self
                .increments(body, component)
                .into_iter()
                .map(|increment| formula.map_children(|_| increment.clone()))
                .collect(),
            _ => vec![formula.clone()],
        }
    }

    fn added(&self, pred: Pred) -> Pred {
        Pred::new(pred.index() + self.plan.preds().len())
    }

    /// The formula by which to look up a predicate.
    pub fn lookup(&self, pred: Pred) -> Formula {
        self.inline(&Atom::new(pred, Arg::parameters(self.plan[pred].arity)).into())
    }

    /// The memory that one world needs on a domain of this size.
    pub fn bytes(&self, size: usize) -> f64 {
        let copies = |pred| 1 + u8::from(self.plan.is_three_valued(pred)) + 2 * u8::from(self.plan.is_recursive(pred));
        let stored = self
            .components
            .iter()
            .flatten()
            .map(|&pred| f64::from(copies(pred)) * Matrix::bytes(size, self.plan[pred].arity));
        let binary = self.program.choices.iter().filter(|choice| choice.arity == 2).map(|choice| choice.heads.len());
        stored.sum::<f64>()
            + binary.sum::<usize>() as f64 * Draws::bytes_for_each_binary_outcome(size)
            + 64.0 * Matrix::bytes(size, 1)
    }

    /// Refuses `bytes` for `what` if that is more than the limit.
    pub fn check_memory(bytes: f64, what: &str, limits: &Limits) -> Result<()> {
        if bytes <= limits.memory as f64 {
            return Ok(());
        }
        let gibibytes = bytes / f64::from(1 << 30);
        let estimate = match gibibytes {
            ..1.0 => format!("{:.0} MiB", gibibytes * 1024.0),
            ..1e6 => format!("{gibibytes:.1} GiB"),
            _ => format!("{gibibytes:.1e} GiB"),
        };
        let message =
            format!("{what} would need about {estimate} of memory, and the limit is {} MiB", limits.memory >> 20);
        Err(Diagnostic::limit(message, "use a smaller domain, or raise the limit with --max-memory"))
    }
}
