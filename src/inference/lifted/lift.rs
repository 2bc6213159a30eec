//! Grounds a program for the singles and two examples of each kind, and makes a theory of that.

use indexmap::IndexMap;
use itertools::Itertools;
use num_rational::BigRational;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::observed::Literal;
use super::partition::Crowd;
use super::theory::{About, Mark, Quantifier, SELECTOR, Theory, Variable, Vocabulary};
use super::work::{Counted, Stop};
use crate::base::bdd::{Bdd, Diagrams, Fold, Level};
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::ground::propositional::{Domain, Expr, Ground, OnDiagrams, Order, Range, ground_over, well_founded};
use crate::ground::structure::{Coin, Event, Leaf, Source, Structure, Toss, WIDE};
use crate::language::program::{
    self, Aggregate, Components, Dependencies, Formula, Individual, Pred, Threshold, Tuple,
};

/// Up to this many singles are tried without asking which could be witnesses.
const FEW_SINGLES: usize = 12;

/// The ground program has an open atom for each quantifier over the crowd. Its goals are those that
/// were asked for, and then each quantifier's body for each kind.
pub struct Lifted<'c> {
    crowd: &'c Crowd,
    ground: Ground,
    order: Order,
    asked: usize,
    quantifiers: Vec<Opening>,
}

/// The open atom of a quantifier, as X's.
struct Opening {
    event: Event,
    rule: Span,
    threshold: Option<Threshold>,
    /// How many goals it has for each kind: two for a proportion.
    goals: usize,
}

struct Lifting<'c, 'a> {
    crowd: &'c Crowd,
    /// By the address of the body and the values of the free variables.
    quantifiers: IndexMap<(*const Formula, Tuple, Option<Threshold>), Opening, FxBuildHasher>,
    /// Bodies that are still to be grounded.
    waiting: std::collections::VecDeque<(&'a Formula, Tuple)>,
}

static NEVER: Formula = Formula::FALSE;

impl<'a> Domain<'a> for Lifting<'_, 'a> {
    fn range(
        &mut self,
        structure: &mut Structure<'a>,
        quantifier: program::Quantifier,
        body: &'a Formula,
        env: &Tuple,
    ) -> Result<Option<Range>> {
        let crowd = self.crowd;
        let takes = |is_anonymous: bool| match quantifier {
            program::Quantifier::Known => !is_anonymous,
            program::Quantifier::Exclusive => is_anonymous,
            _ => true,
        };
        let examples = self.examples(env);
        let mut listed = crowd.singles.clone();
        let (mut tried, mut has_third) = (examples.clone(), true);
        if examples.len() > 1 || listed.len() > FEW_SINGLES || env.len() >= WIDE {
            let candidates = structure.candidates(body, env)?;
            let is_candidate = |each: &Individual| match *each {
                Individual::Named(constant) => candidates.named.binary_search(&constant).is_ok(),
                Individual::Anonymous { population, .. } => candidates.populations.contains(&population.into()),
            };
            listed.retain(is_candidate);
            tried.retain(|each| env.len() < WIDE || is_candidate(each));
            let mut others = crowd.kinds.iter().filter(|kind| takes(kind.is_anonymous)).flat_map(|kind| &kind.examples);
            has_third = others.any(is_candidate);
        }
        listed.extend(tried);
        listed.retain(|_| takes(false));
        let rest = match examples[..] {
            [_, _, ..] => has_third.then(|| obstacle(THIRD, structure.plan.rule_of(structure.program, body))),
            _ if env.len() >= WIDE && !has_third => None,
            _ => {
                let rule = || structure.plan.rule_of(structure.program, body);
                Some(self.open(structure, std::slice::from_ref(body), env, takes, None, rule))
            }
        };
        Ok(Some(Range { listed, rest }))
    }

    fn tuples(
        &mut self,
        structure: &mut Structure<'a>,
        aggregate: &'a Aggregate,
        env: &Tuple,
    ) -> Result<Option<Vec<Tuple>>> {
        let is_single = structure.plan[aggregate.member()].arity == env.len() + 1;
        let listed = self.crowd.singles.iter().copied().chain(self.examples(env)).filter(|_| is_single);
        Ok(Some(listed.map(|next| env.iter().copied().chain([next]).collect()).collect()))
    }

    fn beyond(&mut self, structure: &Structure<'a>, aggregate: &'a Aggregate, env: &Tuple, left: Threshold) -> Leaf {
        if left.is_secure() {
            Leaf::Constant(true)
        } else if structure.plan[aggregate.member()].arity > env.len() + 1 {
            obstacle("this counts tuples, not individuals", aggregate.span)
        } else if self.examples(env).len() > 1 {
            obstacle(THIRD, aggregate.span)
        } else {
            self.open(structure, &aggregate.atoms, env, |_| true, Some(left), || aggregate.span)
        }
    }

    fn further_goal(&mut self) -> Option<(&'a Formula, Tuple)> {
        self.waiting.pop_front()
    }
}

const THIRD: &str = "this rule needs three individuals at a time";

fn obstacle(reason: &str, rule: Span) -> Leaf {
    Leaf::Fault(Diagnostic::note(reason, "").at(rule))
}

impl<'a> Lifting<'_, 'a> {
    fn examples(&self, env: &Tuple) -> Tuple {
        env.iter().copied().filter(|&each| self.crowd.role(each).is_some()).unique().collect()
    }

    /// The open atom for a quantifier over the kinds that it `takes`, by whether they are anonymous.
    fn open(
        &mut self,
        structure: &Structure,
        bodies: &'a [Formula],
        env: &Tuple,
        takes: impl Fn(bool) -> bool,
        threshold: Option<Threshold>,
        rule: impl FnOnce() -> Span,
    ) -> Leaf {
        let (crowd, examples) = (self.crowd, self.examples(env));
        let is_y = examples.first().is_some_and(|&each| crowd.role(each).is_some_and(|role| role.1));
        let as_x = |tuple: &Tuple| if is_y { crowd.mirrored(tuple) } else { tuple.clone() };
        // The open predicate is numbered after all real ones.
        let source = Source::Open(Pred::new(structure.plan.preds().len() + self.quantifiers.len()));
        let own = self.quantifiers.entry((&bodies[0], as_x(env), threshold)).or_insert_with(|| {
            self.waiting.extend(crowd.kinds.iter().cartesian_product(bodies).map(|(kind, body)| {
                let env = as_x(env).into_iter().chain([kind.examples[1]]).collect();
                (if takes(kind.is_anonymous) { body } else { &NEVER }, env)
            }));
            Opening {
                event: Event::new(structure.program, source, as_x(&examples)),
                rule: rule(),
                threshold,
                goals: bodies.len(),
            }
        });
        Leaf::Random(own.event.about(examples), [Coin::Placeholder].into(), 0)
    }
}

impl<'c> Lifted<'c> {
    pub fn new(structure: &mut Structure, crowd: &'c Crowd, goals: &[Literal]) -> Counted<Self> {
        let mut lifting = Lifting { crowd, quantifiers: IndexMap::default(), waiting: <_>::default() };
        let as_example =
            |&each: &Individual| crowd.marked.get(&each).map_or(each, |&kind| crowd.kinds[kind].examples[0]);
        let goals = goals.iter().map(|(pred, args, _)| (*pred, args.iter().map(as_example).collect())).collect_vec();
        let ground = ground_over(structure, &mut lifting, &goals)?.ok_or(Stop::Grows)?;
        let (order, quantifiers) = (Order::new(&ground), lifting.quantifiers.into_values().collect());
        let lifted = Self { crowd, ground, order, asked: goals.len(), quantifiers };
        let Some(pred) =
            structure.plan.components.negative_cycle.contains(&true).then(|| lifted.negative_cycle()).flatten()
        else {
            return Ok(lifted);
        };
        let (program, dependencies) = (structure.program, Dependencies::new(structure.program));
        let is_cyclic = |used| dependencies.component(used) == dependencies.component(pred);
        let rule = program[pred].clauses.iter().find(|clause| clause.body.preds().any(is_cyclic));
        Err(Stop::outside("this recursion has a negation", rule.map_or(program[pred].span, |rule| rule.span)))
    }

    /// A predicate on a cycle through negation, where a quantifier depends on its bodies. Negation that time
    /// stratifies makes none, for each step has atoms of its own.
    fn negative_cycle(&self) -> Option<Pred> {
        let (Self { ground, quantifiers, .. }, atoms) = (self, self.ground.atoms.len());
        let node = |leaf: &Expr| match *leaf {
            Expr::Atom(atom) => Some(atom),
            Expr::Coin(coin) => Some(
                atoms + quantifiers.iter().position(|each| each.event.source == ground.tosses[coin].event.source)?,
            ),
            _ => None,
        };
        let uses = |bodies: &[Expr]| {
            bodies
                .iter()
                .flat_map(Expr::leaves)
                .filter_map(|(leaf, positive)| Some((node(leaf)?, positive)))
                .collect_vec()
        };
        let mut edges = ground.atoms.iter().map(|(_, body)| uses(std::slice::from_ref(body))).collect_vec();
        let mut bodies = &ground.goals[self.asked..];
        for each in quantifiers {
            edges.push(uses(bodies.split_off(..self.crowd.kinds.len() * each.goals).unwrap_or_default()));
        }
        let Components { members, negative_cycle, .. } = Components::new(&edges);
        let mut cyclic = members.iter().zip(negative_cycle).filter(|each| each.1).flat_map(|each| each.0);
        cyclic.next().map(|&node| ground.atoms.get(node).or(ground.atoms.first()).map_or(Pred::new(0), |atom| atom.0))
    }

    /// How many quantifiers are about the singles.
    pub fn flags(&self) -> usize {
        self.quantifiers.iter().filter(|each| each.event.args.is_empty()).count()
    }

    pub fn size(&self) -> usize {
        self.ground.atoms.len() + self.ground.tosses.len()
    }

    /// The variables, a theory with all the quantifiers, and the value of each goal.
    pub fn compiled<'d>(
        &self,
        diagrams: &'d Diagrams,
        is_observed: &dyn Fn(&Event) -> bool,
    ) -> Counted<(Vocabulary<'d>, Theory, Vec<Bdd>)> {
        let Self { crowd, ground, order, .. } = self;
        let members = crowd.kinds.iter().map(|kind| kind.members.unwrap_or(0)).collect();
        let mut vocabulary = Vocabulary::new(diagrams, members);
        let (mut known, mut levels) = (FxHashMap::default(), vec![None; ground.tosses.len()]);
        for number in order.coins(ground, false, usize::MAX) {
            let coin = &ground.tosses[number];
            if !known.contains_key(&(coin.event.clone(), coin.position)) {
                let level = self.add(&mut vocabulary, coin, is_observed);
                let mirrored = coin.event.about(crowd.mirrored(&coin.event.args));
                known.insert((mirrored, coin.position), vocabulary.mirror(level));
                known.insert((coin.event.clone(), coin.position), level);
            }
            levels[number] = Some(known[&(coin.event.clone(), coin.position)]);
        }
        let sides = well_founded(ground, &ground.goals, &mut OnDiagrams { diagrams, levels }, &order.ranks)?;
        let mut theory = Theory {
            goal: diagrams.constant(true),
            allowed: vec![diagrams.constant(true); crowd.kinds.len()],
            marks: Vec::new(),
            quantifiers: Vec::new(),
        };
        let mut values = sides.iter().map(|value| value.certain.clone());
        let goals = values.by_ref().take(self.asked).collect_vec();
        for &Opening { ref event, rule: span, threshold, goals } in &self.quantifiers {
            let own = values.by_ref().take(crowd.kinds.len() * goals).collect_vec();
            let body = |parts: &[Bdd]| diagrams.variable(SELECTOR)?.ite(&parts[0], &parts[goals - 1]);
            let bodies = own.chunks(goals).map(body).try_collect()?;
            let owner = event.args.first().and_then(|&example| crowd.role(example)).map(|(kind, _)| kind);
            let level = known.get(&(event.clone(), 0));
            theory.quantifiers.extend(level.map(|&level| Quantifier { level, owner, bodies, threshold, span }));
        }
        if let Some(goal) = sides.iter().position(|value| !value.is_total()) {
            let fault = ground.fault(&ground.goals[goal..=goal]);
            let span = fault.iter().flat_map(|fault| &fault.labels).map(|(span, _)| *span).next().unwrap_or_default();
            return Err(Stop::outside(fault.map_or("an atom is undefined".into(), |fault| fault.message), span));
        }
        let endless = crowd.kinds.iter().positions(|kind| kind.members.is_none());
        if endless.cartesian_product(&theory.quantifiers).any(|(kind, each)| each.bodies[kind].is_satisfiable()) {
            return Err(Stop::Grows);
        }
        Ok((vocabulary, theory, goals))
    }

    /// Gives levels to a coin and its mirror image, and to the sign of a quantifier. Returns the coin's.
    fn add(&self, vocabulary: &mut Vocabulary, coin: &Toss, is_observed: &dyn Fn(&Event) -> bool) -> Level {
        let roles = coin.event.args.iter().filter_map(|&arg| self.crowd.role(arg)).unique().collect_vec();
        let is_quantifier = self.quantifiers.iter().any(|each| each.event.source == coin.event.source);
        let chance = match (self.ground.biases.of(coin), coin.event.source) {
            (Some(bias), _) => Ok(bias.clone()),
            // What is observed may have any probability.
            (_, Source::Open(pred)) if !is_quantifier && !is_observed(&coin.event) => Err(pred),
            _ => Ok(BigRational::new(1.into(), 2.into())),
        };
        let abouts: &[About] = match roles.len() {
            0 => &[About::World],
            1 if is_quantifier => &[About::X, About::Y, About::X, About::Y],
            1 => &[About::X, About::Y],
            _ if coin.event == coin.event.about(self.crowd.mirrored(&coin.event.args)) => &[About::Pair],
            _ => &[About::Pair, About::Pair],
        };
        let instances = roles.iter().map(|&(kind, _)| vocabulary.members[kind]).collect_vec();
        let first = vocabulary.diagrams.add_levels(abouts.len());
        for (&about, place) in abouts.iter().zip(0..) {
            let mirror = first + if abouts.len() == 1 { 0 } else { place ^ 1 };
            let instances = if is_quantifier || place > 0 { vec![0] } else { instances.clone() };
            vocabulary.variables.push(Variable { about, mirror, chance: chance.clone(), instances });
        }
        first + Level::from(matches!(roles[..], [(_, true)]))
    }
}

impl Crowd {
    /// The theory in which some literals hold, each with the value of its atom.
    pub fn event<'l>(
        &self,
        vocabulary: &Vocabulary,
        theory: &Theory,
        literals: impl Iterator<Item = (&'l Literal, &'l Bdd)>,
    ) -> Result<Theory> {
        let bearer = |each: &Individual| {
            let observed = self.role(*each).map(|role| role.0).filter(|&kind| self.kinds[kind].is_observed);
            Some((*each, observed.or(self.marked.get(each).copied())?))
        };
        let literals = literals
            .map(|((_, args, positive), value)| (args.iter().find_map(bearer), value.clone().signed(*positive)));
        let mut theory = theory.clone();
        for (bearer, own) in &literals.sorted_by_key(|each| each.0).chunk_by(|each| each.0) {
            let holds = Fold::all(vocabulary.diagrams, true, own.map(|each| Ok(each.1)))?;
            match bearer {
                Some((_, kind)) if self.kinds[kind].is_observed => theory.allowed[kind] = holds,
                Some((_, kind)) => theory.marks.push(Mark { kind, holds, is_tally: false }),
                None => theory.goal = holds,
            }
        }
        Ok(theory)
    }
}
