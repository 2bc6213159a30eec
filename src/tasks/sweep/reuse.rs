//! One compiled form for many values.

use itertools::Itertools;
use num_rational::BigRational;

use crate::base::limits::Limits;
use crate::ground::structure::Distribution;
use crate::inference::{Compiled, Method, Problem, Solved};
use crate::language::print::Decimal;
use crate::language::program::{Choice, Constants, Parameter, Parameters};
use crate::tasks::parameters::{is_compiled_in, places_in_shares};

pub struct Reuse {
    compiled: Compiled,
    literal: usize,
    pub method: Method,
    parameters: Parameters,
    varied: usize,
    /// The distributions that the parameter goes into, or a head that makes room for it.
    moved: Vec<(Distribution, Choice)>,
    constants: Constants,
}

impl Reuse {
    /// From the one answer to a problem whose parameters are named. `None` if its method left no compiled form, or another
    /// value could lead to another one.
    pub fn new(problem: &Problem, solved: Solved, name: &str) -> Option<Self> {
        let ((compiled, literals), program) = (solved.compiled?, &problem.program);
        let parameters = &program.manuscript.parameters;
        let varied = parameters.find(name)?;
        let numbers = varied.group.map_or(vec![varied.number], |group| parameters.groups[group].clone());
        let shares = if problem.sizes.is_none() { places_in_shares(program) } else { Default::default() };
        let is_plain =
            |each: &Parameter| is_compiled_in(each, program) && !each.places.iter().any(|own| shares.contains(own));
        let is_sparse = problem.sizes.is_none() && problem.sized.is_some();
        (!is_sparse && numbers.iter().all(|&number| is_plain(&parameters.all[number]))).then_some(())?;
        let moved = |each: &Distribution| {
            let choice = &program[each.source.choice()?];
            choice.weights.parameters().any(|own| numbers.contains(&own.number)).then(|| (each.clone(), choice.clone()))
        };
        Some(Self {
            moved: compiled.biases.distributions().iter().filter_map(moved).collect_vec(),
            compiled,
            literal: *literals.first()?,
            method: solved.method,
            parameters: parameters.clone(),
            varied: varied.number,
            constants: program.constants.clone(),
        })
    }

    /// `None` if the value needs other coins, as 0 and 1 do.
    pub fn at(&self, value: &BigRational, limits: Limits) -> Option<Decimal> {
        let mut values = vec![(self.varied, value.clone())];
        values.extend(self.parameters.make_room(&values));
        let image = |own: &Parameter| {
            values
                .iter()
                .find(|(number, _)| *number == own.number)
                .map(|(_, value)| Parameter { value: value.clone(), ..own.clone() })
        };
        let mut biases = self.compiled.biases.clone();
        for (distribution, choice) in &self.moved {
            let choice = Choice { weights: choice.weights.map_parameters(&image), ..choice.clone() };
            biases.set(distribution, choice.probabilities(&distribution.arguments, &self.constants).ok()?)?;
        }
        self.compiled.chances(&biases, false, limits).ok()?.wanted.swap_remove(self.literal).ok()
    }
}
