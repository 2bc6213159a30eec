//! One world with sparse links, in which only the atoms that are asked for get values.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::draws::Draws;
use super::links::Links;
use super::{Domain, Element, mix};
use crate::base::{limits, runtime};
use crate::language::program::{Aggregate, Arg, Choice, ChoiceId, Formula, Pred, Program, Symbol, Threshold};
use crate::logic::egraph::Plan;

type Elements = SmallVec<[Element; 3]>;
/// The arguments of an atom, with `None` for the variable of a quantifier.
type Pattern = SmallVec<[Option<Element>; 3]>;

/// For a stratified program, whose counts are of individuals.
pub struct SparseWorld<'a> {
    program: &'a Program,
    plan: &'a Plan,
    domain: &'a Domain,
    draws: Draws,
    /// For each choice that is sparse.
    links: Vec<Option<Links>>,
    /// For each predicate, whether the values of its atoms are kept in cells.
    is_kept: Vec<bool>,
    numbers: FxHashMap<(Pred, Elements), usize>,
    cells: Vec<Cell>,
    /// The components that are being solved, innermost last.
    ascents: Vec<Ascent>,
}

struct Cell {
    pred: Pred,
    args: Elements,
    value: bool,
    /// The cells that found it false, and must look again if it becomes true.
    readers: SmallVec<[usize; 2]>,
}

struct Ascent {
    component: usize,
    current: usize,
    waiting: Vec<usize>,
}

/// Whether an atom can take long. In a chain of rules that each call two others, the calls would double at each step.
fn is_kept(program: &Program, plan: &Plan, pred: Pred) -> bool {
    let general = &plan[pred].general;
    let branches = plan[pred].arity < 2 && general.preds().filter(|&used| !plan.is_listed(used)).count() > 1;
    plan.is_recursive(pred) || general.has_quantifier() || program.counted(pred).is_some() || branches
}

impl<'a> SparseWorld<'a> {
    pub fn new(program: &'a Program, plan: &'a Plan, domain: &'a Domain, draws: Draws) -> Self {
        let draw = |(number, choice): (usize, &Choice)| {
            let chances = Links::chances(program, choice, domain.size())?;
            let (seed, fixed) = (mix(!draws.seed, (1 << 32) + number as u64), draws.fixed_pairs(ChoiceId::new(number)));
            Some(Links::draw(&chances, choice.unordered.is_some(), domain.size(), seed, &fixed))
        };
        let links = program.choices.iter().enumerate().map(draw).collect();
        Self {
            program,
            plan,
            domain,
            draws,
            links,
            is_kept: plan.preds().map(|pred| is_kept(program, plan, pred)).collect(),
            numbers: <_>::default(),
            cells: Vec::new(),
            ascents: Vec::new(),
        }
    }

    /// Whether this kind of world can evaluate the plan.
    pub fn suits(program: &Program, plan: &Plan) -> bool {
        let is_single = |each: &Aggregate| program[each.member()].arity == program[each.holds].arity + 1;
        !plan.components.negative_cycle.contains(&true)
            && plan.planned.iter().filter_map(|pred| program.aggregates.get(pred)).all(is_single)
    }

    /// About the memory that one world needs.
    pub fn bytes(program: &Program, plan: &Plan, size: usize) -> f64 {
        let chances = program.choices.iter().filter_map(|choice| Links::chances(program, choice, size));
        let links: f64 = chances.map(|chances| 1.0 + chances.iter().sum::<f64>() * size as f64).sum();
        let kept = plan.preds().filter(|&pred| is_kept(program, plan, pred)).count();
        size as f64 * (48.0 * links + 256.0 * kept as f64)
    }

    pub fn holds(&mut self, pred: Pred, args: &[Element]) -> bool {
        if self.plan.is_listed(pred) {
            return self.domain.is_listed(&self.plan[pred], args);
        }
        if !self.is_kept[pred.index()] {
            return self.derives(pred, args);
        }
        let (next, component) = (self.cells.len(), self.plan.component(pred));
        let cell = *self.numbers.entry((pred, args.into())).or_insert(next);
        if cell == next {
            self.cells.push(Cell { pred, args: args.into(), value: false, readers: SmallVec::new() });
        }
        match self.ascents.last_mut().filter(|ascent| ascent.component == component) {
            Some(ascent) if !self.cells[cell].value => {
                self.cells[cell].readers.push(ascent.current);
                ascent.waiting.extend((cell == next).then_some(cell));
            }
            None if cell == next => self.ascend(Ascent { component, current: cell, waiting: vec![cell] }),
            _ => {}
        }
        self.cells[cell].value
    }

    fn ascend(&mut self, ascent: Ascent) {
        let depth = self.ascents.len();
        self.ascents.push(ascent);
        while let Some(cell) = self.ascents[depth].waiting.pop() {
            runtime::checkpoint();
            self.ascents[depth].current = cell;
            let Cell { pred, ref args, value, .. } = self.cells[cell];
            if !value && self.derives(pred, &args.clone()) {
                self.cells[cell].value = true;
                self.ascents[depth].waiting.extend(std::mem::take(&mut self.cells[cell].readers));
            }
        }
        self.ascents.pop();
    }

    fn derives(&mut self, pred: Pred, args: &[Element]) -> bool {
        if let Some((aggregate, fixed)) = self.program.counted(pred) {
            return limits::deeper(|| self.meets(aggregate, fixed, args));
        }
        let (definition, mut env) = (&self.plan[pred], Elements::from(args));
        let row = self.domain.row(definition, args).map(|row| &definition.rows[row]);
        limits::deeper(|| row.into_iter().chain([&definition.general]).any(|body| self.formula(body, &mut env)))
    }

    fn meets(&mut self, aggregate: &Aggregate, fixed: Threshold, args: &[Element]) -> bool {
        let Ok(mut left) = self.program.threshold_at(aggregate, fixed, &self.domain.constants(args)) else {
            return false;
        };
        let (among, mut env) = (&aggregate.atoms[aggregate.atoms.len() - 1], Elements::from(args));
        for tuple in self.candidates(among, &env).unique() {
            env.push(tuple);
            let is_member = self.formula(&aggregate.atoms[0], &mut env);
            let is_against = !is_member && aggregate.is_proportion() && self.formula(among, &mut env);
            env.pop();
            left = left.after(is_member.into(), is_against.into());
            if left.verdict().is_some() {
                break;
            }
        }
        left.is_met()
    }

    /// Who could satisfy `body` as the variable after `env`.
    fn candidates(&self, body: &Formula, env: &Elements) -> impl Iterator<Item = Element> + use<> {
        let (pattern, mut few) = (env.iter().copied().map(Some).chain([None]).collect(), Vec::new());
        let everyone = if self.narrow(body, &pattern, &mut few, &mut Vec::new()) { 0 } else { self.domain.size() };
        few.into_iter().chain(0..everyone)
    }

    fn formula(&mut self, formula: &Formula, env: &mut Elements) -> bool {
        runtime::checkpoint();
        match formula {
            Formula::Atom(atom) => {
                let args: Elements = atom.args.iter().map(|&arg| self.domain.value(arg, env)).collect();
                match (atom.symbol, self.links_of(atom.symbol)) {
                    (Symbol::Pred(pred), _) => self.holds(pred, &args),
                    (_, Some((links, head))) => links.others(head, 0, args[0]).contains(&args[1]),
                    _ => self.draws.holds(self.program, self.domain, atom.symbol, &args).unwrap_or(false),
                }
            }
            Formula::Not(inner) => !self.formula(inner, env),
            Formula::And(parts) => parts.iter().all(|part| self.formula(part, env)),
            Formula::Or(parts) => parts.iter().any(|part| self.formula(part, env)),
            Formula::Quantified(_, _, body) => self.candidates(body, env).any(|witness| {
                env.push(witness);
                let holds = self.formula(body, env);
                env.pop();
                holds
            }),
        }
    }

    fn links_of(&self, symbol: Symbol) -> Option<(&Links, u32)> {
        if let Symbol::Outcome(choice, head) = symbol {
            Some((self.links[choice.index()].as_ref()?, head))
        } else {
            None
        }
    }

    /// Whether a formula can only hold for a few values of the open variable. If so, it adds them to `few`.
    fn narrow(
        &self,
        formula: &Formula,
        env: &Pattern,
        few: &mut Vec<Element>,
        callers: &mut Vec<(Pred, Pattern)>,
    ) -> bool {
        let atom = match formula {
            Formula::Atom(atom) => atom,
            Formula::And(parts) => return parts.iter().any(|part| self.narrow(part, env, few, callers)),
            Formula::Or(parts) => return parts.iter().all(|part| self.narrow(part, env, few, callers)),
            _ => return false,
        };
        let value =
            |&arg: &Arg| arg.variable().map_or_else(|| Some(self.domain.value(arg, &[])), |var| env[var.index()]);
        let args: Pattern = atom.args.iter().map(value).collect();
        let Ok(open) = args.iter().positions(Option::is_none).exactly_one() else { return false };
        let other = args.iter().flatten().next().copied();
        match (atom.symbol, self.links_of(atom.symbol).zip(other)) {
            (_, Some(((links, head), own))) => few.extend(links.others(head, 1 - open, own)),
            (Symbol::Same, _) => few.extend(other),
            (Symbol::Pred(pred), _) if callers.iter().any(|(caller, own)| *caller == pred && *own == args) => {}
            (Symbol::Pred(pred), _) if !self.program.populations.contains(&pred) => {
                let definition = &self.plan[pred];
                let named = args.iter().map(|arg| arg.map_or(Some(None), |own| self.domain.constant(own).map(Some)));
                if let Some(pattern) = named.collect::<Option<SmallVec<[_; 3]>>>() {
                    few.extend(definition.table.matching(&pattern).map(|(_, row)| self.domain.element(row[open])));
                }
                callers.push((pred, args.clone()));
                let is_narrow = limits::deeper(|| self.narrow(&definition.general, &args, few, callers));
                callers.pop();
                return is_narrow;
            }
            _ => return false,
        }
        true
    }
}
