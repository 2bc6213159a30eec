//! The likeliest world and the best plan of random ground programs, against all worlds and all plans.

use std::fmt;

use itertools::Itertools;
use quickcheck::{Arbitrary, Gen};
use serde_json::Value;

use asym::{Control, Program, Report};

use crate::random::{below, chance, check, pick};
use crate::support::strings;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Rule,
    Random,
    /// Random, and marked with `map_query`.
    Marked,
    Decision,
}

/// Atoms are numbers. A clause has a line of its own, and a probability for each head.
#[derive(Clone)]
struct Clause {
    kind: Kind,
    heads: Vec<(f64, usize)>,
    body: Vec<(usize, bool)>,
}

/// Layers of clauses, with cycles inside a layer and negation only on earlier ones.
#[derive(Clone, Default)]
struct Layers<const DECIDES: bool> {
    layers: Vec<Vec<Clause>>,
    atoms: usize,
    evidence: Vec<(usize, bool)>,
    utilities: Vec<((usize, bool), i32)>,
}

impl Clause {
    /// The heads that it may pick, or none, each with its probability.
    fn outcomes(&self) -> Vec<(Option<usize>, f64)> {
        let heads = self.heads.iter().map(|&(probability, head)| (Some(head), probability));
        let rest = match self.kind {
            Kind::Decision => f64::from(self.heads.len() == 1),
            _ => 1.0 - self.heads.iter().map(|(probability, _)| probability).sum::<f64>(),
        };
        heads.chain((rest > 1e-9).then_some((None, rest))).collect()
    }
}

impl<const DECIDES: bool> Arbitrary for Layers<DECIDES> {
    /// Without decisions, each atom has a chance of its own, so that none is certain or impossible. With them, a program
    /// leans to one sign, so that the bounds for monotone utilities come into play.
    fn arbitrary(g: &mut Gen) -> Self {
        let (mut own, marks, negations) = (Self::default(), pick(g, &[0, 0, 50, 80]), pick(g, &[0, 0, 30]));
        let random = |g: &mut Gen| if !DECIDES && chance(g, marks) { Kind::Marked } else { Kind::Random };
        let (decisions, blocks) = (if DECIDES { 8 + below(g, 6) } else { 0 }, pick(g, &[0, 100, 40]));
        let decision = |heads: &[usize]| Clause {
            kind: Kind::Decision,
            heads: heads.iter().map(|&own| (1.0, own)).collect(),
            body: vec![],
        };
        let (exclusive, all) = (pick(g, &[1, 1, 2, 3]).min(decisions), (0..decisions).collect_vec());
        own.layers.push(all[..exclusive].chunks(3).chain(all[exclusive..].chunks(1)).map(decision).collect());
        own.atoms = decisions;
        let mut coins = 0..if DECIDES { 4 } else { usize::MAX };
        for _ in 0..if DECIDES { 2 } else { 3 } {
            let (first, count) = (own.atoms, if DECIDES { 3 + below(g, 3) } else { 2 });
            let mut layer = Vec::new();
            for (number, head) in (first..first + count).cycle().take(count * (2 + below(g, 2))).enumerate() {
                let goal = |g: &mut Gen| match decisions + below(g, first + count - decisions) {
                    atom if atom < first => (atom, !chance(g, negations.max(if DECIDES { 0 } else { 30 }))),
                    atom => (atom, true),
                };
                let is_base = number < count;
                let mut body = (0..if is_base { 0 } else { 1 + below(g, 5) / 3 }).map(|_| goal(g)).collect_vec();
                body.extend(
                    (DECIDES && chance(g, if is_base { 90 } else { 50 }))
                        .then(|| (below(g, decisions), !chance(g, blocks))),
                );
                let (p, other) = (pick(g, &[0.1, 0.3, 0.5, 0.55, 0.7]), first + below(g, count));
                layer.push(match (is_base || chance(g, 35)) && coins.next().is_some() {
                    true if other != head && chance(g, 25) => {
                        Clause { kind: random(g), heads: vec![(p, head), (0.3, other)], body }
                    }
                    true => Clause { kind: random(g), heads: vec![(p, head)], body },
                    false => Clause { kind: Kind::Rule, heads: vec![(1.0, head)], body },
                });
            }
            own.layers.push(layer);
            own.atoms += count;
        }
        let observations = if DECIDES { pick(g, &[0, 0, 1, 2]) } else { 1 + below(g, 4) };
        own.evidence = (0..observations).map(|_| (below(g, own.atoms), chance(g, 60))).collect();
        if DECIDES && chance(g, 25) {
            let both = |g: &mut Gen| vec![(below(g, decisions), true), (below(g, decisions), chance(g, 80))];
            own.layers.push(
                (0..3).map(|_| Clause { kind: Kind::Rule, heads: vec![(1.0, own.atoms)], body: both(g) }).collect(),
            );
            own.evidence.push((own.atoms, false));
        }
        let (sign, is_mixed) = (if blocks == 0 { 1 } else { -1 }, chance(g, 30));
        for atom in (0..own.atoms).filter(|_| DECIDES) {
            let amount = if atom < decisions { -1 - below(g, 3) as i32 } else { sign * (1 + below(g, 20) as i32) };
            own.utilities.push(((atom, !is_mixed || chance(g, 70)), amount));
        }
        own
    }
}

fn literal(&(atom, positive): &(usize, bool)) -> String {
    format!("{}a{atom}", if positive { "" } else { "\\+ " })
}

impl<const DECIDES: bool> fmt::Debug for Layers<DECIDES> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, ":- pita.")?;
        for Clause { kind, heads, body } in self.clauses() {
            let head = |(probability, atom): &(f64, usize)| match kind {
                Kind::Rule => format!("a{atom}"),
                Kind::Decision => format!("?::a{atom}"),
                _ => format!("{probability}::a{atom}"),
            };
            let [mark, neck] = [(*kind == Kind::Marked, "map_query "), (!body.is_empty(), " :- ")]
                .map(|(is, text)| if is { text } else { "" });
            writeln!(f, "{mark}{}{neck}{}.", heads.iter().map(head).join("; "), body.iter().map(literal).join(", "))?;
        }
        self.evidence.iter().try_for_each(|own| writeln!(f, "evidence({}).", literal(own)))?;
        self.utilities.iter().try_for_each(|(own, amount)| writeln!(f, "utility({}, {amount}).", literal(own)))
    }
}

/// The head that each clause picks.
type Picks = Vec<Option<usize>>;

fn holds(model: u32, &(atom, positive): &(usize, bool)) -> bool {
    (model >> atom & 1 == 1) == positive
}

impl<const DECIDES: bool> Layers<DECIDES> {
    fn clauses(&self) -> impl Iterator<Item = &Clause> + Clone {
        self.layers.iter().flatten()
    }

    /// The true atoms, as bits.
    fn model(&self, picks: &[Option<usize>]) -> u32 {
        let (mut model, mut first) = (0, 0);
        for layer in &self.layers {
            let step = |model: u32| {
                let fired =
                    layer.iter().zip(&picks[first..]).filter(|(own, _)| own.body.iter().all(|goal| holds(model, goal)));
                fired.filter_map(|(_, head)| *head).fold(model, |model, head| model | 1 << head)
            };
            model =
                std::iter::successors(Some(model), |&old| Some(step(old)).filter(|&new| new != old)).last().unwrap();
            first += layer.len();
        }
        model
    }

    /// Visits each way for the clauses that are `free` to fall, beside the `picks` of the others, with its probability.
    fn vary(&self, free: &[usize], picks: &mut Picks, weight: f64, visit: &mut dyn FnMut(&mut Picks, f64)) {
        let Some((&number, later)) = free.split_first() else { return visit(picks, weight) };
        for (head, probability) in self.clauses().nth(number).unwrap().outcomes() {
            picks[number] = head;
            self.vary(later, picks, weight * probability, visit);
        }
    }

    /// For each way for the `outer` clauses to fall: the weight of the evidence, summed over the `inner` ones, and the expected utility.
    fn table(&self, outer: &[usize], inner: &[usize]) -> Vec<(Picks, f64, f64)> {
        let (mut picks, mut table) = (self.clauses().map(|own| Some(own.heads[0].1)).collect_vec(), Vec::new());
        self.vary(outer, &mut picks, 1.0, &mut |picks, weight| {
            let (mut evidence, mut utility) = (0.0, 0.0);
            self.vary(inner, picks, weight, &mut |picks, weight| {
                let model = self.model(picks);
                if self.evidence.iter().all(|own| holds(model, own)) {
                    evidence += weight;
                    utility += weight
                        * f64::from(
                            self.utilities.iter().filter(|(own, _)| holds(model, own)).map(|own| own.1).sum::<i32>(),
                        );
                }
            });
            table.extend((evidence > 0.0).then(|| (picks.clone(), evidence, utility / evidence)));
        });
        table
    }

    /// The clauses with a chance that the evidence reaches.
    fn reached(&self) -> Vec<usize> {
        let mut atoms = self.evidence.iter().map(|(atom, _)| *atom).collect_vec();
        let derives = |own: &Clause, atoms: &[usize]| own.heads.iter().any(|(_, head)| atoms.contains(head));
        for _ in 0..self.atoms {
            let goals =
                self.clauses().filter(|own| derives(own, &atoms)).flat_map(|own| &own.body).map(|(atom, _)| *atom);
            atoms = goals.chain(atoms.iter().copied()).unique().collect();
        }
        self.clauses().positions(|own| own.kind != Kind::Rule && derives(own, &atoms)).collect()
    }

    /// Each step of a derivation must be a clause whose body holds, and none may rest on itself.
    fn check_derivations(&self, model: u32, steps: &[Value]) {
        let mut derived = Vec::new();
        for step in std::iter::repeat_n(steps, steps.len()).flatten() {
            let (atom, body) = (step["atom"].as_str().unwrap(), strings(&step["body"]));
            let clause = self.clauses().nth(step["line"].as_u64().unwrap() as usize - 2).unwrap();
            assert!(clause.heads.iter().any(|&(_, head)| literal(&(head, true)) == atom));
            assert_eq!(body, clause.body.iter().map(literal).unique().collect_vec());
            assert!(clause.body.iter().all(|goal| holds(model, goal)));
            let is_founded = |goal: &&str| derived.contains(goal) || steps.iter().all(|own| own["atom"] != *goal);
            derived.extend(body.iter().all(is_founded).then_some(atom));
        }
        assert_eq!(derived.iter().unique().count(), steps.len());
    }
}

fn is_near(found: &Value, expected: f64) -> bool {
    (found.as_f64().unwrap() - expected).abs() <= 1e-9 * expected.abs().max(1e-3)
}

#[test]
fn the_likeliest_world_is_the_likeliest_of_all() {
    fn property(own: Layers<false>) {
        let (clauses, has_marks) = (own.clauses().collect_vec(), own.clauses().any(|own| own.kind == Kind::Marked));
        let (marked, summed): (Vec<_>, Vec<_>) =
            own.reached().into_iter().partition(|&number| !has_marks || clauses[number].kind == Kind::Marked);
        let table = own.table(&marked, &summed);
        // Without room for a compiled form, the search by cores must do the work.
        let control = if has_marks || own.evidence[0].0.is_multiple_of(2) {
            Control::default()
        } else {
            Control::default().max_nodes(2)
        };
        let world = match Program::parse(&format!("{own:?}")).unwrap().with_control(control).mpe(None) {
            Ok(world) => serde_json::from_str::<Value>(&world.to_json()).unwrap(),
            Err(error) => return assert!(table.is_empty() && error.message().contains("probability 0"), "{error}"),
        };
        let most = table.iter().map(|(_, weight, _)| *weight).fold(0.0, f64::max);
        let picked = |number: usize| {
            let choice = world["choices"].as_array().unwrap().iter().find(|own| own["line"] == number + 2)?;
            choice["head"].as_str()?[1..].parse().ok()
        };
        let (picks, weight, _) =
            table.iter().find(|(picks, ..)| marked.iter().all(|&own| picks[own] == picked(own))).unwrap();
        assert!(
            is_near(&world["probability"], most) && is_near(&world["probability"], *weight),
            "{world} is not {most}"
        );
        if summed.is_empty() {
            let model = own.model(picks);
            own.check_derivations(model, world["derivations"].as_array().unwrap());
            let fired = marked.iter().filter(|&&number| clauses[number].body.iter().all(|goal| holds(model, goal)));
            let heads = fired.filter_map(|&number| picks[number]).map(|head| literal(&(head, true)));
            assert_eq!(strings(&world["true"]), heads.unique().collect_vec());
        }
    }
    check(1, 500, property as fn(_));
}

#[test]
fn the_best_plan_is_the_best_of_all() {
    fn property(own: Layers<true>) {
        let of_kind = |kind| own.clauses().positions(|clause| clause.kind == kind).collect_vec();
        let decisions = of_kind(Kind::Decision);
        let table = own.table(&decisions, &of_kind(Kind::Random));
        let plan = match Program::parse(&format!("{own:?}")).unwrap().decide(None) {
            Ok(plan) => plan,
            Err(error) => return assert!(table.is_empty() && error.message().contains("every plan"), "{error}"),
        };
        let most = table.iter().map(|(.., utility)| *utility).fold(f64::MIN, f64::max);
        let taken = |picks: &Picks| {
            decisions.iter().filter_map(|&own| picks[own]).map(|head| literal(&(head, true))).collect_vec()
        };
        let (.., utility) = table.iter().find(|(picks, ..)| plan.true_atoms().eq(taken(picks))).unwrap();
        assert!(
            is_near(&plan.utility().into(), most) && is_near(&plan.utility().into(), *utility),
            "{plan} is not {most}"
        );
    }
    check(2, 120, property as fn(_));
}

#[test]
fn cores_and_diagrams_find_worlds_that_are_as_likely() {
    let g = &mut Gen::from_size_and_seed(100, 3);
    for _ in 0..60 {
        let link = |g: &mut Gen| format!("0.{}::e({},{}).", 10 + below(g, 65), below(g, 7), below(g, 7));
        let seen =
            |g: &mut Gen| format!("evidence({}({}), {}).", pick(g, &["p", "p", "q"]), below(g, 7), chance(g, 65));
        let (links, evidence) = ((0..13).map(|_| link(g)).join(" "), (0..3).map(|_| seen(g)).join(" "));
        let rules = "0.1::p(X); 0.3::r(X) :- between(0,6,X). p(Y) :- e(X,Y), p(X). q(X) :- r(X), \\+ p(X). q(X) :- e(X,Y), q(Y).";
        let program = Program::parse(&format!("{links} {rules} {evidence}")).unwrap();
        let [by_diagrams, by_cores] = [Control::default(), Control::default().max_nodes(2)].map(|control| {
            program.clone().with_control(control).mpe(None).map_or(0.0, |world| world.log_probability())
        });
        assert!((by_diagrams - by_cores).abs() < 1e-9, "{by_diagrams} is not {by_cores}: {links} {evidence}");
    }
}
