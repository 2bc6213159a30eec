//! A recursion over listed data, as so many stages.
//!
//! The ground atoms of the component form a graph. An atom outside any cycle is final one stage after
//! those that it uses, and a cycle of `k` atoms takes `k` stages. For a closure over three towns:
//!
//! ```text
//! path_1(X,Y) :- road(X,Y).
//! path_2(X,Y) :- path_1(X,Y).
//! path_2(X,Y) :- road(X,a), path_1(a,Y).     and so on for b and c, and for the last stage
//! ```

use std::ops::RangeInclusive;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::instances::{Instances, size};
use crate::base::diagnostic::Span;
use crate::base::runtime;
use crate::language::program::{
    Arg, Atom, Clause, Components, Formula, Individual, Pred, Program, Tuple, ground_tuple,
};
use crate::logic::lfp::head_names;

/// A graph with more atoms than this is left to the diagrams, which can use symmetry.
const MOST_GUESSED: usize = 200_000;

pub struct Unrolling {
    /// Each predicate of the component, with the instances of its clauses.
    members: Vec<(Pred, Vec<Instances>)>,
    atoms: IndexSet<(Pred, Tuple), FxBuildHasher>,
    /// The stages in which each atom can change, and whether another atom uses it.
    stages: Vec<RangeInclusive<usize>>,
    is_used: Vec<bool>,
    /// Whether each stage has only the clauses for the atoms that can change in it, and not all.
    is_ground: bool,
    pub size: usize,
}

impl Unrolling {
    /// `None` if stages do not settle the component, because of negation.
    pub fn new(members: Vec<(Pred, Vec<Instances>)>, has_negation: bool) -> Option<Self> {
        let mut this = Self {
            members,
            atoms: IndexSet::default(),
            stages: Vec::new(),
            is_used: Vec::new(),
            is_ground: false,
            size: 0,
        };
        let edges = this.graph()?;
        let components = Components::new(&edges);
        let mut ranges = Vec::<RangeInclusive<usize>>::new();
        for (component, atoms) in components.members.iter().enumerate() {
            let below = atoms.iter().flat_map(|&atom| &edges[atom]).map(|&(used, _)| components.of[used]);
            let start = below.filter(|&other| other != component).map(|other| *ranges[other].end()).max().unwrap_or(0);
            ranges.push(start + 1..=start + atoms.len());
        }
        this.stages = components.of.iter().map(|&component| ranges[component].clone()).collect();
        this.is_used = vec![false; edges.len()];
        for &(used, _) in edges.iter().flatten() {
            this.is_used[used] = true;
        }
        let ground = this.ground_size().filter(|_| !components.negative_cycle.contains(&true));
        let lifted = (!has_negation).then(|| this.lifted_size());
        (this.size, this.is_ground) =
            [(lifted, false), (ground, true)].into_iter().filter_map(|(size, way)| Some((size?, way))).min()?;
        Some(this)
    }

    /// The ground atoms of the component that could be true, if none has an anonymous individual.
    pub fn ground_atoms(&self) -> Option<Vec<(Pred, Tuple)>> {
        let head = |(pred, clause): (Pred, &Clause)| Some((pred, ground_tuple(&clause.head)?));
        Some(self.full().map(head).collect::<Option<Vec<_>>>()?.into_iter().unique().collect())
    }

    /// How many different atoms the recursion rests on.
    pub fn inputs(&self) -> usize {
        let atoms = self.full().flat_map(|(_, clause)| clause.body.atoms());
        atoms.map(|(atom, _)| atom).filter(|atom| !self.is_own(atom)).unique().count()
    }

    fn full(&self) -> impl Iterator<Item = (Pred, &Clause)> {
        self.members.iter().flat_map(|(pred, all)| all.iter().flat_map(|each| &each.full).map(|clause| (*pred, clause)))
    }

    fn is_own(&self, atom: &Atom) -> bool {
        runtime::checkpoint();
        atom.pred().is_some_and(|pred| self.members.binary_search_by_key(&pred, |(member, _)| *member).is_ok())
    }

    fn is_recursive(&self, clause: &Clause) -> bool {
        clause.body.atoms().any(|(atom, _)| self.is_own(atom))
    }

    /// Which atom uses which. A variable that is left stands in the head, so it is enough to try the
    /// constants and as many other individuals as a head can hold.
    fn graph(&mut self) -> Option<Vec<Vec<(usize, bool)>>> {
        let widest = self.full().map(|(_, clause)| clause.head.len()).max().unwrap_or(0);
        let constants =
            self.full().filter(|(_, clause)| self.is_recursive(clause)).flat_map(|(_, clause)| clause.constants());
        let anonymous = (0..widest).map(|number| Individual::anonymous(0, number));
        let domain = constants.unique().map(Individual::Named).chain(anonymous).collect_vec();
        let (mut atoms, mut edges, mut guessed) = (IndexSet::default(), Vec::new(), 0usize);
        for (pred, clause) in self.full() {
            let vars = clause.head.iter().filter_map(|arg| arg.variable()).unique().collect_vec();
            if !vars.is_empty() && !self.is_recursive(clause) {
                continue;
            }
            guessed +=
                domain.len().checked_pow(vars.len() as u32).filter(|&count| count + guessed <= MOST_GUESSED)? - 1;
            for values in std::iter::repeat_n(&domain, vars.len()).multi_cartesian_product() {
                let mut env = vec![Individual::anonymous(0, 0); clause.names.len()];
                for (var, &value) in vars.iter().zip(values) {
                    env[var.index()] = value;
                }
                let mut number = |pred, args: &[Arg]| {
                    atoms.insert_full((pred, args.iter().map(|&arg| Individual::of(arg, &env)).collect())).0
                };
                let head = number(pred, &clause.head);
                let own = clause.body.atoms().filter(|(atom, _)| self.is_own(atom));
                let used =
                    own.filter_map(|(atom, positive)| Some((number(atom.pred()?, &atom.args), positive))).collect_vec();
                edges.resize_with(atoms.len(), Vec::new);
                edges[head].extend(used);
            }
        }
        self.atoms = atoms;
        Some(edges)
    }

    fn last_stage(&self) -> usize {
        self.stages.iter().map(|stages| *stages.end()).max().unwrap_or(1)
    }

    fn number(&self, pred: Pred, args: &[Arg]) -> Option<usize> {
        self.atoms.get_index_of(&(pred, ground_tuple(args)?))
    }

    fn ground_size(&self) -> Option<usize> {
        let repeated = |(pred, clause): (Pred, &Clause)| {
            Some(size([clause]) * self.stages[self.number(pred, &clause.head)?].clone().count())
        };
        Some(self.full().map(repeated).sum::<Option<usize>>()? + 2 * self.is_used.iter().filter(|&&used| used).count())
    }

    fn lifted_size(&self) -> usize {
        let clauses = self.members.iter().flat_map(|(_, all)| all).flat_map(Instances::shortest);
        let later = self.last_stage() - 1;
        clauses.map(|clause| size([clause]) * if self.is_recursive(clause) { later } else { 1 }).sum::<usize>()
            + 2 * later * self.members.len()
    }

    /// Gives the component its new clauses, and its stages their predicates.
    pub fn install(&self, program: &mut Program) {
        let first = |program: &Program, pred: Pred| {
            program[pred].clauses.first().map_or(program[pred].span, |clause| clause.span)
        };
        let places: FxHashMap<_, _> = self.members.iter().map(|&(pred, _)| (pred, first(program, pred))).collect();
        let top = places.values().copied().min_by_key(|span| span.start).unwrap_or_default();
        for &(pred, _) in &self.members {
            program[pred].clauses.clear();
        }
        let mut stages = Stages { program, preds: FxHashMap::default(), places, top };
        if self.is_ground { self.install_ground(&mut stages) } else { self.install_lifted(&mut stages) }
    }

    fn install_lifted(&self, stages: &mut Stages) {
        let last = self.last_stage();
        for (stage, (pred, all)) in (1..=last).cartesian_product(&self.members) {
            let own = (stage < last).then_some(stage);
            if let Some(&first) = stages.preds.get(&(*pred, 1)).filter(|_| stage > 1) {
                let head = Arg::parameters(stages.program[*pred].arity);
                let names = head_names(stages.program, first).into();
                stages.add(
                    *pred,
                    own,
                    Clause::new(head.clone(), Atom::new(first, head).into(), names, Span::default()),
                );
            }
            for clause in
                all.iter().flat_map(Instances::shortest).filter(|clause| stage == 1 || self.is_recursive(clause))
            {
                let body = self.staged(&clause.body, |pred, _| stages.preds.get(&(pred, stage - 1)).copied());
                stages.add(*pred, own, clause.with_condition(body));
            }
        }
    }

    fn install_ground(&self, stages: &mut Stages) {
        let numbered = self.full().filter_map(|(pred, clause)| Some((self.number(pred, &clause.head)?, pred, clause)));
        let steps = numbered.flat_map(|each @ (atom, ..)| self.stages[atom].clone().map(move |stage| (stage, each)));
        let mut derived = FxHashSet::default();
        let mut bridges = Vec::new();
        for (stage, (atom, pred, clause)) in steps.sorted_by_key(|&(stage, _)| stage) {
            let latest = |pred, args: &[Arg]| {
                let used = self.number(pred, args)?;
                let stage = (stage - 1).min(*self.stages[used].end());
                stages.preds.get(&(pred, stage)).copied().filter(|_| derived.contains(&(used, stage)))
            };
            let body = self.staged(&clause.body, latest);
            let is_final = stage == *self.stages[atom].end();
            let own = (self.is_used[atom] || !is_final).then_some(stage);
            if stages.add(pred, own, clause.with_condition(body))
                && derived.insert((atom, stage))
                && is_final
                && own.is_some()
            {
                bridges.push((
                    pred,
                    clause.with_condition(Atom::new(stages.preds[&(pred, stage)], clause.head.clone()).into()),
                ));
            }
        }
        for (pred, bridge) in bridges {
            stages.add(pred, None, bridge);
        }
    }

    /// The body with each atom of the component read from a stage, or false if none has it yet.
    fn staged(&self, body: &Formula, stage: impl Fn(Pred, &[Arg]) -> Option<Pred>) -> Formula {
        runtime::checkpoint();
        body.map_atoms(&mut |atom| match atom.pred().filter(|_| self.is_own(atom)) {
            Some(pred) => {
                stage(pred, &atom.args).map_or(Formula::FALSE, |pred| Atom::new(pred, atom.args.clone()).into())
            }
            None => atom.clone().into(),
        })
    }
}

/// The predicates for the stages, each made when it gets its first clause.
struct Stages<'p> {
    program: &'p mut Program,
    preds: FxHashMap<(Pred, usize), Pred>,
    /// Where the first clause of each predicate stood, and the first of all, before which the stages go.
    places: FxHashMap<Pred, Span>,
    top: Span,
}

impl Stages<'_> {
    /// Adds a clause to a stage of `pred`, or else to `pred` itself, unless its body is false.
    fn add(&mut self, pred: Pred, stage: Option<usize>, clause: Clause) -> bool {
        if clause.body.is_false() {
            return false;
        }
        let fresh = |stage| {
            *self.preds.entry((pred, stage)).or_insert_with(|| {
                self.program.declare_fresh(&format!("{}_{stage}", self.program[pred].name), self.program[pred].arity)
            })
        };
        let (head, span) = stage.map(fresh).map_or((pred, self.places[&pred]), |head| (head, self.top));
        self.program.add_clause(head, Clause { span, ..clause });
        true
    }
}
