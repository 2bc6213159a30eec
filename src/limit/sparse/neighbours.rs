//! What an individual says to the neighbour who led to it, its *parent*.
//!
//! A link may work both ways, so a child can hear from its parent what it then says back. Its *message* is therefore
//! no truth value, but for each branch a function of the parent's atoms: when the child is a witness for it.
//! Atoms about nobody, or about constants, are variables of that function too.

use std::ops::Range;

use indexmap::IndexMap;
use itertools::{Itertools, chain, iproduct};
use rustc_hash::FxHashMap;

use super::forest::{Branch, Forest};
use super::rates::{Course, Link};
use super::refusal;
use super::relevance::relevance;
use crate::base::bdd::{Bdd, Fold, Level};
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::ground::structure::{Side, Source};
use crate::language::program::{Arg, Atom, Dependencies, Formula, Individual, Parameter, Role, Symbol, Tuple};
use crate::limit::stages::{Evaluation, Model, Trace};
use crate::logic::lfp::Equation;

/// When a neighbour is a member in a branch, and when it counts against the members.
pub type Vote = [Bdd; 2];
/// A vote for each branch.
pub type Message = Vec<Vote>;

pub const PARENT: Arg = Arg::var(0);
pub const CHILD: Arg = Arg::var(1);

/// The levels before this one are kept for what is random about a child. All others are the wild model's.
pub const OWN_LEVELS: Level = 1 << 15;

/// A child of some population, and its one link with the parent, with whether the parent comes first in that.
#[derive(Clone, Copy)]
pub struct Edge {
    pub population: usize,
    pub link: Option<(Link, bool)>,
}

/// What a child says to its parent over one kind of link, and what it hears from the parent.
pub struct Exchange {
    pub edge: Edge,
    pub link: Link,
    pub says: Message,
    pub hears: Message,
}

/// What a child knows of itself.
pub struct Own {
    /// Its value of each atom that is asked of a parent.
    pub atoms: FxHashMap<Level, Bdd>,
    /// For each branch, its `found` variables.
    pub found: Vec<Vec<Level>>,
}

/// The questions that individuals ask of their neighbours, as Boolean functions.
pub struct Neighbours<'a> {
    pub forest: &'a Forest,
    pub dependencies: &'a Dependencies,
    /// Of the wild program.
    pub model: Model<'a>,
    /// Lowest first.
    pub branches: Vec<&'a Branch>,
    /// The variable for each atom about the parent.
    pub parent: IndexMap<Level, Atom>,
    pub exchanges: Vec<Exchange>,
    /// For each population.
    pub own: Vec<Own>,
    /// For each branch, the coins of a child that it looks at.
    pub coins: Vec<Vec<Level>>,
    /// For each branch, what is known of the parent wherever it matters, and the earlier branches that are then silent.
    pub relevance: Vec<(Bdd, Vec<usize>)>,
}

/// Whether a neighbour can count either way.
pub fn is_cast(vote: &Vote) -> bool {
    vote.iter().any(Bdd::is_satisfiable)
}

impl Edge {
    /// The ways in which a child can hang on its parent.
    pub fn all(links: &[Link], population: usize) -> impl Iterator<Item = Self> {
        let is_distinct = |(link, is_outward): &(&Link, bool)| link.course == Course::Directed || !is_outward;
        let ways = iproduct!(links, [true, false]).filter(is_distinct);
        ways.map(move |(&link, is_outward)| Self { population, link: Some((link, is_outward)) })
    }

    pub fn is_to_a_seed(self) -> bool {
        self.link.is_some_and(|(link, _)| link.course == Course::Seed)
    }

    /// Whether the link is an atom with this symbol, in which the parent comes first or else does not.
    fn is(self, symbol: Symbol, is_outward: bool) -> bool {
        self.link.is_some_and(|(link, way)| {
            link.symbol == symbol && (way == is_outward || link.course == Course::Undirected)
        })
    }
}

impl<'a> Neighbours<'a> {
    pub fn new(forest: &'a Forest, dependencies: &'a Dependencies, mut model: Model<'a>) -> Result<Self> {
        model.trace = Some(Trace { open: vec![Evaluation::default()], ..Trace::default() });
        model.diagrams.add_levels(OWN_LEVELS as usize);
        let branches =
            forest.branches.iter().sorted_by_key(|branch| dependencies.component(branch.holds)).collect_vec();
        let (parent, exchanges, own, coins, relevance) = Default::default();
        let mut this = Self { forest, dependencies, model, branches, parent, exchanges, own, coins, relevance };
        let populations = 0..forest.program.population_count();
        for edge in populations.clone().flat_map(|population| Edge::all(&forest.links, population)) {
            let (says, hears) = (this.votes([PARENT, CHILD], edge)?, this.votes([CHILD, PARENT], edge)?);
            this.exchanges.extend(edge.link.map(|(link, _)| Exchange { edge, link, says, hears }));
        }
        for population in populations {
            let mut values = FxHashMap::default();
            for level in this.parent.keys().copied().collect_vec() {
                values.insert(level, this.as_child(level, population)?);
            }
            let child: Tuple = [Individual::anonymous(population, 0)].into_iter().collect();
            let mut level =
                |found| Ok(this.model.value(Symbol::Pred(found), child.clone(), Side::Certain)?.support()[0]);
            let found = this.branches.iter().map(|branch| branch.found.iter().map(|each| level(each.0)).collect());
            let found = found.collect::<Result<_>>()?;
            this.own.push(Own { atoms: values, found });
        }
        this.coins = (0..this.branches.len()).map(|at| this.coins_in(at)).collect();
        let coins = this.coins.iter().flatten().map(|&level| this.model.variables.get(level));
        let open = coins.flat_map(|toss| toss.open_parameters(&forest.program));
        let links = forest.links.iter().filter_map(|link| link.symbol.choice());
        let rates = links.flat_map(|choice| forest.program[choice].weights.parameters());
        Parameter::require_values(open.chain(rates), "the limit over sparse links")?;
        for each in self::relevance(&forest.program, dependencies, &this.branches, &this.parent.values().collect_vec())
        {
            let level = |atom: &Atom| this.parent.iter().find(|(_, own)| *own == atom).map(|(&level, _)| level);
            let known =
                this.model.diagrams.cube(each.known.iter().filter_map(|(atom, value)| Some((level(atom)?, *value))))?;
            this.relevance.push((known, each.silent));
        }
        Ok(this)
    }

    /// The message of a neighbour who counts nowhere.
    pub fn silence(&self) -> Message {
        vec![[(); 2].map(|()| self.model.diagrams.constant(false)); self.branches.len()]
    }

    /// What the second of two `ends` says to the first. The hub asks only about seeds, and tells them only what they are.
    fn votes(&mut self, ends: [Arg; 2], edge: Edge) -> Result<Message> {
        let mut votes = self.silence();
        for (branch, vote) in self.branches.clone().into_iter().zip(&mut votes) {
            let has_hub = || {
                chain(&branch.among, [&branch.member])
                    .flat_map(Formula::atoms)
                    .any(|(atom, _)| atom.symbol == Symbol::Same && atom.args.contains(&self.forest.hub()))
            };
            let is_heard = match ends {
                [PARENT, _] => branch.is_about_seeds == edge.is_to_a_seed(),
                _ => !branch.is_about_seeds && has_hub() == edge.is_to_a_seed(),
            };
            if is_heard {
                let member = self.value(&branch.member, &ends, edge, branch.span)?;
                let among =
                    branch.among.as_ref().map(|among| self.value(among, &ends, edge, branch.span)).transpose()?;
                *vote = [member.clone(), among.map_or(Ok(vote[1].clone()), |among| among.and_not(&member))?];
            }
        }
        Ok(votes)
    }

    fn coins_in(&self, at: usize) -> Vec<Level> {
        let votes = self.exchanges.iter().flat_map(|each| chain(&each.says[at], &each.hears[at]));
        let direct = votes.flat_map(Bdd::support).unique().collect_vec();
        let own = iproduct!(&self.own, &direct).filter_map(|(own, level)| own.atoms.get(level)).flat_map(Bdd::support);
        let is_coin = |level: &Level| {
            let event = &self.model.variables.get(*level).event;
            matches!(event.source, Source::Choice(_)) && event.args.iter().any(|arg| arg.number().is_some())
        };
        own.chain(direct.iter().copied())
            .filter(|level| !self.parent.contains_key(level) && is_coin(level))
            .sorted()
            .dedup()
            .collect()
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
                Ok(diagrams.constant(has_parent && has_child && edge.is(symbol, atom.args[0] == PARENT)))
            }
            (has_parent, _, Symbol::Same) if atom.args.contains(&self.forest.hub()) => {
                Ok(diagrams.constant(has_parent && edge.is_to_a_seed()))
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
                Some(_) => "this recursion passes through a negation along links",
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
                (Source::Open(pred), true) if self.forest.branch_of(pred).is_none() => {
                    let name = program.indicator(pred);
                    let error = refusal(format!("the neighbours depend on {name}, which has no probability"), rule);
                    return Err(Diagnostic { help: format!("give it one with --random {name}=0.5"), ..error });
                }
                _ => {}
            }
        }
        value.given(&self.model.diagrams.cube(freaks)?)
    }

    /// A coin between the child and a constant would be the one between the child and its parent, if the parent is
    /// that constant.
    pub fn require_distinct(&self, coins: &[Level]) -> Result<()> {
        let events = || coins.iter().map(|&level| &self.model.variables.get(level).event);
        let is_parent = |arg: &Individual| arg.number() == Some(1);
        for (pair, other) in events().filter(|event| event.args.iter().any(is_parent)).cartesian_product(events()) {
            let as_constant = |&constant: &Individual| {
                pair.about(pair.args.iter().map(|&arg| if is_parent(&arg) { constant } else { arg }).collect())
            };
            if let Source::Choice(choice) = pair.source
                && other
                    .args
                    .iter()
                    .filter(|arg| arg.constant().is_some())
                    .any(|constant| as_constant(constant) == *other)
            {
                return Err(refusal(
                    "this choice is made both along a link and with a constant",
                    self.forest.program[choice].span,
                ));
            }
        }
        Ok(())
    }
}
