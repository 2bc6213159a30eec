//! A theory as one circuit over its open atoms.

use itertools::Itertools;
use num_rational::BigRational;

use crate::base::diagnostic::{Diagnostic, Result};
use crate::ground::propositional::{Circuit, Input, Netlist, Order, Output, Wire, ground_given, well_founded};
use crate::ground::structure::{Event, Sides, Source, Structure};
use crate::language::program::{Aggregate, Clause, Const, Dependencies, Individual, Pred, Role, Tuple};
use crate::logic::egraph::{Plan, Purpose};
use crate::theory::propagate::{Premise, Theory, Valued};

/// The inputs are the open atoms that the bounds leave unknown. Each assignment to them that satisfies the
/// demands is one model, for a definition is the circuit of its well-founded model, and must be total.
pub struct Grounding {
    pub circuit: Circuit,
    inputs: Vec<Valued>,
    pub demands: Vec<Wire>,
    /// The atoms of the user's unknown predicates. Those that are missing are false.
    pub atoms: Vec<(Valued, Wire)>,
    /// For each set of the objective, its members with their weights.
    pub sets: Vec<Vec<(BigRational, Wire)>>,
    /// Arithmetic that fails, and the wires of which each says that something is undefined.
    pub fault: Option<(Diagnostic, Vec<Wire>)>,
}

fn named(args: &[Const]) -> Tuple {
    args.iter().copied().map(Individual::Named).collect()
}

fn valued((pred, args): &(Pred, Tuple)) -> Valued {
    Valued { pred: *pred, args: args.iter().filter_map(|arg| arg.constant()).collect(), value: None }
}

impl Grounding {
    /// A predicate whose definition is not among the `premises` is open. The comparison of the `objective` is
    /// demanded if its flag is set.
    pub fn new(
        theory: &Theory,
        premises: &[Premise],
        bounds: &[Valued],
        objective: Option<(&Aggregate, bool)>,
    ) -> Result<Self> {
        let (mut program, mut goals) = (theory.program.clone(), Vec::new());
        for &premise in &theory.premises {
            if let Premise::Definition(pred) = premise
                && !premises.contains(&premise)
            {
                (program[pred].role, program[pred].clauses) = (Role::Open, Vec::new());
            }
        }
        for axiom in premises
            .iter()
            .filter(|premise| !matches!(premise, Premise::Definition(_)))
            .flat_map(|&premise| theory.sentences(premise))
        {
            let pred = program.declare_hidden("premise", 0, axiom.span);
            program.add_clause(pred, Clause::new(Vec::new(), axiom.sentence, axiom.names, axiom.span));
            goals.push((pred, Tuple::new()));
        }
        if let Some((objective, true)) = objective {
            program.aggregates.insert(objective.holds, objective.clone());
            goals.push((objective.holds, Tuple::new()));
        }
        let dependencies = Dependencies::new(&program);
        let roots = goals.iter().map(|(pred, _)| *pred).chain(theory.unknown.iter().copied()).collect_vec();
        let plan = Plan::new(&program, &dependencies, &roots, Purpose::Finite);
        let mut structure = Structure::new(&program, &plan, theory.limits);

        let demanded = goals.len();
        for pred in theory.visible() {
            let order = |tuple: &Tuple| {
                tuple.iter().map(|arg| arg.constant().map(|own| program.constants.display_order(own))).collect_vec()
            };
            let tuples = match program[pred].role {
                Role::Open => theory.tuples(pred)?.map(|args| named(&args)).collect_vec(),
                _ => structure.named_tuples(pred, &[])?.into_iter().sorted_by_cached_key(order).collect(),
            };
            goals.extend(tuples.into_iter().map(|tuple| (pred, tuple)));
        }
        let shown = goals.len();
        for set in objective.iter().flat_map(|(objective, _)| &objective.sets) {
            goals.extend(structure.named_tuples(set.member, &[])?.into_iter().map(|tuple| (set.member, tuple)));
        }
        let known = bounds.iter().filter_map(|atom| {
            Some((Event::new(structure.program, Source::Open(atom.pred), named(&atom.args)), atom.value?))
        });
        let known = known.collect();
        let ground = ground_given(&mut structure, &known, &goals)?;

        let mut circuit = Circuit::new(ground.tosses.len(), theory.limits.nodes / 4);
        let ranks = if plan.components.recursive.contains(&true) { Order::new(&ground).ranks } else { Vec::new() };
        let values = well_founded(&ground, &ground.goals, &mut circuit, &ranks)?;
        let undefined = values.iter().map(|&Sides { certain, possible }| circuit.and(possible, certain.signed(false)));
        let undefined = undefined.filter(|&wire| wire != Wire(0)).collect_vec();
        let wires = || goals.iter().zip(&values).map(|(goal, value)| (valued(goal), value.certain));
        let mut sets = Vec::new();
        for (objective, &set) in
            objective.iter().flat_map(|&(objective, _)| objective.sets.iter().map(move |set| (objective, set)))
        {
            let members = wires().skip(shown).filter(|(atom, wire)| atom.pred == set.member && *wire != Wire(0));
            sets.push(
                members
                    .map(|(atom, wire)| Ok((objective.weight(&program.constants, set, atom.args[0])?, wire)))
                    .collect::<Result<_>>()?,
            );
        }
        let input = |event: &Event| {
            if let Source::Open(pred) = event.source { Some(valued(&(pred, event.args.clone()))) } else { None }
        };
        Ok(Self {
            inputs: ground.tosses.iter().filter_map(|coin| input(&coin.event)).collect(),
            demands: wires()
                .take(demanded)
                .map(|(_, wire)| wire)
                .chain(undefined.iter().map(|wire| wire.signed(false)))
                .collect(),
            atoms: wires().take(shown).skip(demanded).collect(),
            fault: (!undefined.is_empty())
                .then(|| ground.fault(&ground.goals))
                .flatten()
                .map(|fault| (fault, undefined)),
            sets,
            circuit,
        })
    }

    /// The circuit with the theory as its one piece of evidence. Its models are the theory's.
    pub fn netlist(mut self, theory: &Theory) -> Netlist {
        let all = self.demands.iter().fold(Wire(1), |all, &demand| self.circuit.and(all, demand));
        let output = |atom: String, is_evidence| Output { atom, is_evidence, possibly: false };
        let text = |atom: &Valued| atom.text(&theory.program, true);
        let is_input = |wire: Wire| (1..=self.circuit.inputs).contains(&wire.node());
        let is_shown =
            |(atom, wire): &&(Valued, Wire)| theory.program[atom.pred].role != Role::Open || !is_input(*wire);
        let atoms = self.atoms.iter().filter(is_shown).map(|(atom, wire)| (output(text(atom), false), *wire));
        Netlist {
            inputs: self.inputs.iter().map(|atom| Input { name: text(atom), probability: None }).collect(),
            outputs: atoms.chain([(output("theory".into(), true), all)]).collect(),
            circuit: self.circuit,
        }
    }
}
