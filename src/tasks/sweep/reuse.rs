//! One compiled form for many values.

use itertools::Itertools;
use num_rational::BigRational;

use crate::base::limits::Limits;
use crate::ground::structure::{Biases, Distribution, Source};
use crate::inference::{Compiled, Method, Problem, Solved};
use crate::language::print::Decimal;
use crate::language::program::{ChoiceId, Parameter, Program};
use crate::tasks::parameters::{not_compiled_in, places_in_shares};

pub struct Reuse {
    compiled: Compiled,
    literal: usize,
    pub method: Method,
    program: Program,
    varied: usize,
    /// Those that the parameter goes into, or a head that makes room for it.
    choices: Vec<ChoiceId>,
    /// Coins for those choices. The compiled form may lack some, and yet rest on their being uncertain.
    shadow: Biases,
}

impl Reuse {
    /// From the one answer to a problem whose parameters are named. `None` if its method left no compiled form, or another
    /// value could lead to another one.
    pub fn new(problem: Problem, solved: Solved, name: &str) -> Option<Self> {
        let ((compiled, literals), program) = (solved.compiled?, &problem.program);
        let (parameters, lost) = (&program.manuscript.parameters, not_compiled_in(&problem, solved.method));
        let varied = parameters.find(name)?;
        let numbers = varied.group.map_or(vec![varied.number], |group| parameters.groups[group].clone());
        let shares = if problem.sizes.is_none() { places_in_shares(program) } else { <_>::default() };
        let is_plain = |number: &usize| {
            !lost.contains(number) && !parameters.all[*number].places.iter().any(|own| shares.contains(own))
        };
        numbers.iter().all(is_plain).then_some(())?;
        let choices = program
            .choices
            .iter()
            .positions(|choice| choice.weights.parameters().any(|own| numbers.contains(&own.number)));
        let (choices, mut shadow) = (choices.map(ChoiceId::new).collect_vec(), Biases::default());
        for &choice in choices.iter().filter(|&&choice| !program[choice].is_flexible()) {
            shadow.add_choice(
                Source::Choice(choice),
                &[],
                program[choice].probabilities(&[], &program.constants).ok()?,
            );
        }
        let (literal, varied) = (*literals.first()?, varied.number);
        Some(Self { compiled, literal, method: solved.method, program: problem.program, varied, choices, shadow })
    }

    /// `None` if the value needs other coins, as 0 and 1 do.
    pub fn at(&self, value: &BigRational, limits: Limits) -> Option<Decimal> {
        let mut values = vec![(self.varied, value.clone())];
        values.extend(self.program.manuscript.parameters.make_room(&values));
        self.moved(&self.shadow, &values)?;
        let biases = self.moved(&self.compiled.biases, &values)?;
        self.compiled.chances(&biases, false, limits).ok()?.wanted.swap_remove(self.literal).ok()
    }

    fn moved(&self, old: &Biases, values: &[(usize, BigRational)]) -> Option<Biases> {
        let image = |own: &Parameter| {
            let (_, value) = values.iter().find(|(number, _)| *number == own.number)?;
            Some(Parameter { value: value.clone(), ..own.clone() })
        };
        let mut biases = old.clone();
        for distribution @ Distribution { source, arguments, .. } in old.distributions() {
            if let Some(choice) = source.choice().filter(|choice| self.choices.binary_search(choice).is_ok()) {
                let mut choice = self.program[choice].clone();
                choice.weights = choice.weights.map_parameters(&image);
                biases.set(distribution, choice.probabilities(arguments, &self.program.constants).ok()?)?;
            }
        }
        Some(biases)
    }
}
