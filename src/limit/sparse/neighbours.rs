//! What an individual says to the neighbour who led to it, its *parent*.
//!
//! A link may work both ways, so a child can hear from its parent what it then says back. Its *message* is therefore
//! no truth value, but for each branch a function of the parent's atoms: when the child is a witness for it.
//! Atoms about nobody, or about constants, are variables of that function too.

use std::ops::Range;

use indexmap::IndexMap;
use itertools::{Itertools, iproduct};
use rustc_hash::FxHashMap;

use super::forest::{Branch, Forest};
use super::refusal;
use crate::base::bdd::{Bdd, Fold, Level};
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::ground::structure::{Event, Side, Source};
use crate::language::program::{Arg, Atom, Dependencies, Formula, Individual, Role, Symbol, Tuple};
use crate::limit::stages::{Evaluation, Model, Trace};
use crate::logic::lfp::Equation;

pub type Message = Vec<Bdd>;

pub const PARENT: Arg = Arg::var(0);
pub const CHILD: Arg = Arg::var(1);

/// A child of some population, and its one link with the parent: a symbol, and whether the parent comes first.
#[derive(Clone, Copy)]
pub struct Edge {
    pub population: usize,
    pub link: Option<(Symbol, bool)>,
}

/// For each branch, when the child is a witness for the parent, and when the parent is one for the child.
struct Exchange {
    edge: Edge,
    rate: f64,
    says: Vec<Bdd>,
    hears: Vec<Bdd>,
}

pub struct Neighbours<'a> {
    pub forest: &'a Forest,
    pub dependencies: &'a Dependencies,
    /// Of the wild program.
    pub model: Model<'a>,
    /// Lowest first.
    pub branches: Vec<&'a Branch>,
    /// The variable for each atom about the parent.
    pub parent: IndexMap<Level, Atom>,
    exchanges: Vec<Exchange>,
    /// For a child of each population: its own value of each of those atoms, and its variable for each `found`.
    own: Vec<(FxHashMap<Level, Bdd>, Vec<Level>)>,
}

impl<'a> Neighbours<'a> {
    pub fn new(forest: &'a Forest, dependencies: &'a Dependencies, mut model: Model<'a>) -> Result<Self> {
        model.trace = Some(Trace { open: vec![Evaluation::default()], ..Trace::default() });
        let branches =
            forest.branches.iter().sorted_by_key(|branch| dependencies.component(branch.holds)).collect_vec();
        let mut this = Self {
            forest,
            dependencies,
            model,
            branches,
            parent: IndexMap::new(),
            exchanges: Vec::new(),
            own: Vec::new(),
        };
        let populations = 0..forest.program.population_count();
        for (population, link, is_outward) in iproduct!(populations.clone(), &forest.links, [true, false]) {
            let edge = Edge { population, link: Some((link.symbol, is_outward)) };
            let mut all = |ends: [Arg; 2]| -> Result<Vec<_>> {
                this.branches
                    .clone()
                    .into_iter()
                    .map(|branch| this.value(&branch.body, &ends, edge, branch.span))
                    .collect()
            };
            let (says, hears) = (all([PARENT, CHILD])?, all([CHILD, PARENT])?);
            this.exchanges.push(Exchange { edge, rate: link.rate, says, hears });
        }
        for population in populations {
            let mut values = FxHashMap::default();
            for level in this.parent.keys().copied().collect_vec() {
                values.insert(level, this.as_child(level, population)?);
            }
            let found = |branch: &&Branch| {
                let child = [Individual::anonymous(population, 0)].into_iter().collect();
                Ok(this.model.value(Symbol::Pred(branch.found), child, Side::Certain)?.support()[0])
            };
            let found = this.branches.iter().map(found).collect::<Result<_>>()?;
            this.own.push((values, found));
        }
        Ok(this)
    }

    /// The branches that get their values together.
    pub fn stages(&self) -> Vec<Range<usize>> {
        let sizes = self.branches.iter().map(|branch| self.dependencies.component(branch.holds)).dedup_with_count();
        sizes.scan(0, |end, (size, _)| Some(std::mem::replace(end, *end + size)..*end)).collect()
    }

    /// The child's own value of an atom about the parent.
    pub fn as_child(&mut self, level: Level, population: usize) -> Result<Bdd> {
        let atom = self.parent[&level].substitute(&|_| CHILD);
        let span = atom.pred().map_or(self.branches[0].span, |pred| self.forest.program[pred].span);
        self.plain(&atom, population, span)
    }

    /// A formula over the first variables, which stand for these ends.
    pub fn value(&mut self, formula: &Formula, ends: &[Arg], edge: Edge, rule: Span) -> Result<Bdd> {
        self.unfolded(formula, ends, (edge, rule), &mut Vec::new())
    }

    fn unfolded(&mut self, formula: &Formula, ends: &[Arg], at: (Edge, Span), callers: &mut Vec<Atom>) -> Result<Bdd> {
        let ((edge, rule), program, diagrams) = (at, &self.forest.program, self.model.diagrams);
        let atom = match formula {
            Formula::Atom(atom) => atom.substitute(&|var| ends[var.index()]),
            Formula::Not(inner) => return Ok(self.unfolded(inner, ends, at, callers)?.not()),
            Formula::And(parts) | Formula::Or(parts) => {
                let parts = parts.iter().map(|part| self.unfolded(part, ends, at, callers));
                return Fold::all(diagrams, matches!(formula, Formula::And(_)), parts);
            }
            Formula::Quantified(..) => {
                let is_closure =
                    |caller: &Atom| self.forest.giants.iter().any(|giant| caller.pred() == Some(giant.pred));
                let reason = if callers.iter().any(is_closure) {
                    "this looks for somebody among all who are reached through a path of any length"
                } else {
                    "this relates an individual to its neighbour through a third individual"
                };
                return Err(refusal(reason, rule));
            }
        };
        match (atom.args.contains(&PARENT), atom.args.contains(&CHILD), atom.symbol) {
            (has_parent, has_child, symbol) if self.forest.is_link(symbol) => {
                Ok(diagrams.constant(has_parent && has_child && edge.link == Some((symbol, atom.args[0] == PARENT))))
            }
            (true, false, _) => {
                let known = self.parent.iter().find(|(_, other)| **other == atom).map(|(&level, _)| level);
                let level = known.unwrap_or_else(|| diagrams.add_levels(1));
                self.parent.insert(level, atom);
                diagrams.variable(level)
            }
            // In a least fixed point, nothing is its own reason.
            (true, true, _) if callers.contains(&atom) => Ok(diagrams.constant(false)),
            (true, true, Symbol::Pred(pred)) if program[pred].role != Role::Open && !program.is_listed(pred) => {
                callers.push(atom.clone());
                let value = self.unfolded(&Equation::of(program, pred).body, &atom.args, at, callers);
                callers.pop();
                value
            }
            _ => self.plain(&atom, edge.population, rule),
        }
    }

    /// An atom as a function of coins and of `found` atoms, for individuals without loops or short paths.
    fn plain(&mut self, atom: &Atom, population: usize, rule: Span) -> Result<Bdd> {
        let env = [Individual::anonymous(0, 1), Individual::anonymous(population, 0)];
        let args: Tuple = atom.args.iter().map(|&arg| Individual::of(arg, &env)).collect();
        let value = self.model.value(atom.symbol, args.clone(), Side::Certain)?;
        if value != self.model.value(atom.symbol, args, Side::Possible)? {
            // The program itself has no cycle through negation, so its branches made this one.
            let reason = match atom.pred().and_then(|pred| self.dependencies.negative_cycle_below(pred)) {
                Some(_) => "this recursion asks all neighbours, with forall/2 or two negations, and not just some",
                None => "arithmetic or a share can be undefined for a neighbour",
            };
            return Err(refusal(reason, rule));
        }
        let (program, mut freaks) = (&self.forest.program, Vec::new());
        for level in value.support() {
            let event = &self.model.variables.get(level).event;
            match (event.source, event.args.contains(&env[1])) {
                (Source::Open(pred), true) if pred.index() >= program.pred_count() && event.args.len() == 2 => {
                    return Err(refusal("a rule asks about the paths of a neighbour", rule));
                }
                (Source::Open(pred), _) if pred.index() >= program.pred_count() => freaks.push((level, false)),
                (Source::Open(pred), true) if !self.forest.branches.iter().any(|branch| branch.found == pred) => {
                    let name = program.indicator(pred);
                    let error = refusal(format!("the neighbours depend on {name}, which has no probability"), rule);
                    return Err(Diagnostic { help: format!("give it one with --random {name}=0.5"), ..error });
                }
                _ => {}
            }
        }
        value.given(&self.model.diagrams.cube(freaks)?)
    }

    /// Whether a variable is a coin or a `found` atom of the child.
    pub fn is_about_child(&self, level: Level) -> bool {
        !self.parent.contains_key(&level)
            && self.model.variables.get(level).event.args.iter().any(|arg| arg.number().is_some())
    }

    /// The variable of each `found` atom of a child among the first `active`, with its least value: from what its own
    /// children say, and from what it hears from its parent.
    pub fn found(
        &self,
        heard: &Message,
        active: usize,
        population: usize,
        hears: &[Bdd],
    ) -> Result<FxHashMap<Level, Bdd>> {
        let (own, levels) = &self.own[population];
        let never = self.model.diagrams.constant(false);
        let mut values: FxHashMap<_, _> = levels.iter().map(|&level| (level, never.clone())).collect();
        let body = |at: usize| self.composed(&heard[at], own)?.or(hears.get(at).unwrap_or(&never));
        for stage in self.stages().into_iter().take_while(|stage| stage.end <= active) {
            let (bodies, mut grows) = (stage.clone().map(body).collect::<Result<Vec<_>>>()?, true);
            while std::mem::take(&mut grows) {
                for (body, &level) in bodies.iter().zip(&levels[stage.clone()]) {
                    let value = self.composed(body, &values)?;
                    grows |= values.insert(level, value.clone()) != Some(value);
                }
            }
        }
        Ok(values)
    }

    fn composed(&self, function: &Bdd, images: &FxHashMap<Level, Bdd>) -> Result<Bdd> {
        let diagrams = self.model.diagrams;
        let image = |level| images.get(&level).cloned().map_or_else(|| diagrams.variable(level), Ok);
        function.fold(&|value| diagrams.constant(value), &mut |level, high, low| image(level)?.ite(&high, &low))
    }

    /// How many children would send each message to the first `active` branches, if all of them had `heard` this.
    pub fn replies(&self, heard: &Message, active: usize) -> Result<Vec<(Message, f64)>> {
        let (mut replies, diagrams) = (Vec::new(), self.model.diagrams);
        for Exchange { edge, rate, says, hears } in &self.exchanges {
            let found = self.found(heard, active, edge.population, hears)?;
            let said =
                |(at, says)| if at < active { self.composed(says, &found) } else { Ok(diagrams.constant(false)) };
            let message: Message = says.iter().enumerate().map(said).try_collect()?;
            let coins = message.iter().flat_map(Bdd::support).filter(|&level| self.is_about_child(level));
            let coins = coins.sorted_unstable().dedup().collect_vec();
            self.require_distinct(&coins)?;
            let mut cases = IndexMap::from([(message, *rate)]);
            for level in coins {
                let odds = self.model.odds(level);
                for ((message, rate), value) in std::mem::take(&mut cases).iter().cartesian_product([false, true]) {
                    let cube = diagrams.cube([(level, value)])?;
                    *cases.entry(message.iter().map(|says| says.given(&cube)).try_collect()?).or_default() +=
                        rate * odds[usize::from(value)];
                }
                self.model.structure.limits.check_ground(cases.len(), "kinds of neighbour")?;
            }
            replies.extend(cases);
        }
        Ok(replies)
    }

    /// A coin between the child and a constant would be the one between the child and its parent, if the parent is
    /// that constant.
    fn require_distinct(&self, coins: &[Level]) -> Result<()> {
        let events = || coins.iter().map(|&level| &self.model.variables.get(level).event);
        let of_pairs = events()
            .filter(|event| event.args.iter().any(|arg| arg.number() == Some(1)))
            .map(|event| event.source)
            .collect_vec();
        match events()
            .find(|event| of_pairs.contains(&event.source) && event.args.iter().any(|arg| arg.constant().is_some()))
        {
            Some(&Event { source: Source::Choice(choice), .. }) => Err(refusal(
                "this choice is made both along a link and with a constant",
                self.forest.program[choice].span,
            )),
            _ => Ok(()),
        }
    }
}
