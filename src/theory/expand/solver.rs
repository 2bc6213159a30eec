//! A circuit in a SAT solver.

use batsat::{Callbacks, Lit, SolverInterface, SolverOpts, lbool};
use itertools::Itertools;

use super::grounding::Grounding;
use crate::base::diagnostic::Result;
use crate::base::runtime;
use crate::ground::propositional::{Circuit, Wire};

/// A gate gets a variable when a clause first needs it. A gate with one user becomes part of that.
pub struct Solver<'a> {
    circuit: &'a Circuit,
    solver: batsat::Solver<Watched>,
    literals: Vec<Option<Lit>>,
    users: Vec<u32>,
    /// Gates that have a variable, and no clauses yet.
    undefined: Vec<Wire>,
}

/// Passes a checkpoint at each decision.
struct Watched;

impl Callbacks for Watched {
    fn stop(&self) -> bool {
        runtime::checkpoint();
        false
    }
}

/// The value of each node of the circuit.
pub struct Assignment(Vec<bool>);

impl Assignment {
    pub fn holds(&self, wire: Wire) -> bool {
        self.0[wire.node()] != wire.is_inverted()
    }
}

impl<'a> Solver<'a> {
    /// With the demands of the grounding. If it `roams`, each model tends to differ much from the last.
    pub fn new(grounding: &'a Grounding, roams: bool) -> Result<Self> {
        let circuit = &grounding.circuit;
        let mut users = vec![0; 1 + circuit.inputs + circuit.gates.len()];
        for operand in circuit.gates.iter().flatten() {
            users[operand.node()] += 1;
        }
        let solver = batsat::Solver::new(SolverOpts { rnd_pol: roams, ..SolverOpts::default() }, Watched);
        let mut this = Self { circuit, solver, literals: vec![None; users.len()], users, undefined: Vec::new() };
        this.add(&[Wire(1)]);
        if let Some((fault, undefined)) = &grounding.fault
            && undefined.iter().any(|&wire| this.solve(&[wire]).is_some())
        {
            return Err(fault.clone());
        }
        let (mut waiting, mut is_demanded) = (grounding.demands.clone(), vec![false; 2 * this.users.len()]);
        while let Some(wire) = waiting.pop() {
            match circuit.operands(wire) {
                _ if std::mem::replace(&mut is_demanded[wire.0], true) => {}
                Some(operands) if !wire.is_inverted() => waiting.extend(operands),
                Some(_) => this.add(&this.conjuncts(wire).into_iter().map(|each| each.signed(false)).collect_vec()),
                None => this.add(&[wire]),
            }
        }
        Ok(this)
    }

    fn conjuncts(&self, gate: Wire) -> Vec<Wire> {
        let (mut conjuncts, mut waiting) =
            (Vec::new(), Vec::from_iter(self.circuit.operands(gate).into_iter().flatten()));
        while let Some(wire) = waiting.pop() {
            match self.circuit.operands(wire).filter(|_| !wire.is_inverted() && self.users[wire.node()] == 1) {
                Some(operands) => waiting.extend(operands),
                None => conjuncts.push(wire),
            }
        }
        conjuncts
    }

    fn literal(&mut self, wire: Wire) -> Lit {
        let own = *self.literals[wire.node()].get_or_insert_with(|| {
            self.undefined.extend(self.circuit.operands(wire).map(|_| Wire(2 * wire.node())));
            Lit::new(self.solver.new_var_default(), true)
        });
        if wire.is_inverted() { !own } else { own }
    }

    /// Demands one of the wires.
    pub fn add(&mut self, wires: &[Wire]) {
        runtime::checkpoint();
        let mut clause = wires.iter().map(|&wire| self.literal(wire)).collect();
        self.solver.add_clause_reuse(&mut clause);
    }

    /// The inputs that some demand mentions. The others are free, and false in each assignment.
    pub fn inputs(&self) -> Vec<Wire> {
        (0..self.circuit.inputs).map(Circuit::input).filter(|input| self.literals[input.node()].is_some()).collect()
    }

    pub fn solve(&mut self, assumed: &[Wire]) -> Option<Assignment> {
        runtime::glance();
        let assumed = assumed.iter().map(|&wire| self.literal(wire)).collect_vec();
        while let Some(gate) = self.undefined.pop() {
            let conjuncts = self.conjuncts(gate);
            for &conjunct in &conjuncts {
                self.add(&[gate.signed(false), conjunct]);
            }
            self.add(&conjuncts.into_iter().map(|each| each.signed(false)).chain([gate]).collect_vec());
        }
        (self.solver.solve_limited(&assumed) == lbool::TRUE).then(|| {
            let is_true =
                |literal: &Option<Lit>| literal.is_some_and(|literal| self.solver.value_lit(literal) == lbool::TRUE);
            let mut values = Assignment(self.literals[..=self.circuit.inputs].iter().map(is_true).collect());
            for &[a, b] in &self.circuit.gates {
                values.0.push(values.holds(a) && values.holds(b));
            }
            values
        })
    }

    /// Rules out these values of the inputs.
    pub fn exclude(&mut self, assignment: &Assignment, inputs: &[Wire]) {
        self.add(&inputs.iter().map(|&input| input.signed(!assignment.holds(input))).collect_vec());
    }
}
