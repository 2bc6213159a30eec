//! Texts, and what can be asked of them as a program or as a theory.

use asym::{
    Control, ConvergeOptions, Dialect, ExpandOptions, ExplainOptions, Form, Input, LearnOptions, Method,
    ProbabilityOptions, Program, ReadOptions, RewriteOptions, Section, Size, SweepOptions, Target, Theory,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::settings::{Estimated, Fitted, Settings, both, estimated, fitted, parts, refusal};
use crate::texts::{Text, input};

const FORMS: [(&str, Form); 2] = [("flat", Form::Flat), ("layered", Form::Layered)];
const DIALECTS: [(&str, Dialect); 2] = [("problog", Dialect::Problog), ("asp", Dialect::Asp)];
const TARGETS: [(&str, Target); 4] =
    [("dimacs", Target::Dimacs), ("aiger", Target::Aiger), ("dot", Target::Dot), ("dot-circuit", Target::DotCircuit)];
const METHODS: [Method; 5] = [Method::Counting, Method::Grounding, Method::Tree, Method::Search, Method::Diagrams];
const SECTIONS: [(&str, Section); 7] = [
    ("strata", Section::Strata),
    ("slfp", Section::Slfp),
    ("lfp", Section::Lfp),
    ("stages", Section::Stages),
    ("shares", Section::Shares),
    ("steps", Section::Steps),
    ("parameters", Section::Parameters),
];

/// That of the populations which are not named, and of those which are.
type Sizes = Option<(Option<usize>, Vec<(String, usize)>)>;

/// The worlds to draw, and the seed.
type Draws = (Option<usize>, u64);

/// The sizes of the populations that are not named, and of those that are.
type Ladder = (Vec<usize>, Vec<(String, Vec<usize>)>);

/// An atom and its label, the populations of its letters, and its probability as a decimal and perhaps as a fraction.
type Row = (String, String, Vec<(String, String)>, String, Option<String>);

/// The attributes of `asym._recipe.Recipe` besides its texts.
#[derive(FromPyObject)]
struct Recipe {
    populations: Vec<String>,
    random: Vec<String>,
    undirected: Vec<String>,
    values: Vec<(String, String)>,
    interventions: Vec<String>,
    observed: Vec<String>,
}

#[pyclass(frozen)]
pub struct Model {
    input: Input,
    options: ReadOptions,
    program: Program,
}

fn one_of<T: Copy>(name: &str, choices: &[(&str, T)]) -> PyResult<T> {
    choices.iter().find(|(known, _)| *known == name).map(|&(_, value)| value).ok_or_else(|| {
        let known: Vec<_> = choices.iter().map(|(known, _)| format!("'{known}'")).collect();
        PyValueError::new_err(format!("'{name}' is not one of {}", known.join(", ")))
    })
}

fn size(sizes: Sizes) -> Option<Size> {
    let (others, named) = sizes?;
    Some(named.into_iter().fold(others.map(Size::from).unwrap_or_default(), |all, (name, size)| all.with(name, size)))
}

fn at(sizes: Sizes, (samples, seed): Draws) -> ProbabilityOptions {
    samples.into_iter().fold(ProbabilityOptions::default().at(size(sizes)).seed(seed), ProbabilityOptions::samples)
}

impl Model {
    fn of(input: Input, options: ReadOptions) -> Self {
        Self { program: Program::new(input.clone(), &options), input, options }
    }

    fn program(&self, control: Control) -> Program {
        self.program.clone().with_control(control)
    }

    fn theory(&self, control: Control) -> Theory {
        Theory::new(self.input.clone(), &self.options).with_control(control)
    }
}

#[pymethods]
impl Model {
    #[new]
    fn new(py: Python, texts: Vec<Text>, recipe: Recipe) -> PyResult<Self> {
        let options = recipe.populations.into_iter().fold(ReadOptions::default(), ReadOptions::population);
        let options = recipe.random.into_iter().fold(options, ReadOptions::random);
        let options = recipe.undirected.into_iter().fold(options, ReadOptions::undirected);
        let options = recipe.values.into_iter().fold(options, |options, (name, value)| options.set(name, value));
        let options = recipe.interventions.into_iter().fold(options, ReadOptions::intervene);
        let options = recipe.observed.into_iter().fold(options, ReadOptions::observed);
        Ok(Self::of(py.detach(|| input(texts)).map_err(refusal)?, options))
    }

    /// The numbers of arguments with which its texts mention a name.
    fn arities(&self, py: Python, name: &str) -> Vec<usize> {
        py.detach(|| asym::python::arities(&self.program, name))
    }

    /// The same with more evidence, and with these queries in place of those in the texts.
    fn asking(&self, queries: Vec<String>, evidence: Vec<String>) -> Self {
        let options = queries.into_iter().fold(self.options.clone().replace_queries(true), ReadOptions::query);
        Self::of(self.input.clone(), evidence.into_iter().fold(options, ReadOptions::evidence))
    }

    /// The same, read as a program, and whether it has axioms.
    fn checked(&self, py: Python, settings: Settings) -> PyResult<(Self, bool)> {
        let program = settings.run(py, |control| self.program(control).checked())?.with_control(Control::default());
        let has_axioms = program.has_axioms();
        Ok((Self { input: self.input.clone(), options: self.options.clone(), program }, has_axioms))
    }

    fn check_theory(&self, py: Python, settings: Settings) -> PyResult<()> {
        settings.run(py, |control| self.theory(control).check())
    }

    fn prob(
        &self,
        py: Python,
        settings: Settings,
        sizes: Sizes,
        wanted: (bool, bool, bool),
        method: Option<&str>,
        draws: Draws,
    ) -> PyResult<([String; 2], Vec<Row>)> {
        // Estimates have a function of their own, but a slip is to list their method too.
        let methods = METHODS.map(|method| (method.name(), Some(method))).into_iter().chain([("sampling", None)]);
        let method = method.map(|name| one_of(name, &Vec::from_iter(methods))).transpose()?.flatten();
        let (exact, gradient, formula) = wanted;
        let options = at(sizes, draws).exact(exact).gradient(gradient).formula(formula);
        let options = method.into_iter().fold(options, ProbabilityOptions::method);
        settings.run(py, |control| {
            let answers = self.program(control).answers(&options)?;
            let rows = answers.iter().map(|each| {
                let (atom, label, populations) = (each.atom().into(), each.label().into(), each.populations().into());
                (atom, label, populations, each.decimal().into(), each.fraction().map(String::from))
            });
            Ok((both(&answers), rows.collect()))
        })
    }

    fn estimates(&self, py: Python, settings: Settings, sizes: Sizes, draws: Draws) -> PyResult<Estimated> {
        settings.run(py, |control| Ok(estimated(&self.program(control).estimates(&at(sizes, draws))?)))
    }

    /// The text, the diff, whether anything changes, and the patch.
    fn rewrite(
        &self,
        py: Python,
        settings: Settings,
        predicates: Vec<String>,
        form: Option<&str>,
        undefined: bool,
        thesis: bool,
    ) -> PyResult<(String, String, bool, Vec<u8>)> {
        let form = form.map(|name| one_of(name, &FORMS)).transpose()?.or(thesis.then_some(Form::Automatic));
        let options = predicates.into_iter().fold(RewriteOptions::default(), RewriteOptions::predicate);
        let options = form.into_iter().fold(options, RewriteOptions::form).undefined(undefined);
        settings.run(py, |control| {
            let limit = self.program(control).rewrite(&options)?;
            Ok((
                if thesis { limit.to_thesis()? + "\n" } else { limit.to_string() },
                limit.to_diff(),
                limit.is_changed(),
                limit.to_patch(),
            ))
        })
    }

    fn distribution(&self, py: Python, settings: Settings, sizes: Sizes) -> PyResult<[String; 3]> {
        settings.run(py, |control| {
            self.program(control).distribution(size(sizes).as_ref()).map(|law| parts(&law, law.to_svg()))
        })
    }

    fn histogram(&self, py: Python, settings: Settings, sizes: Sizes, draws: Draws) -> PyResult<[String; 3]> {
        settings
            .run(py, |control| self.program(control).histogram(&at(sizes, draws)).map(|law| parts(&law, law.to_svg())))
    }

    fn converge(
        &self,
        py: Python,
        settings: Settings,
        design: (Ladder, bool, usize, u64, f64, bool),
    ) -> PyResult<[String; 3]> {
        let ((others, named), sample, samples, seed, tolerance, check) = design;
        let options = named
            .into_iter()
            .fold(ConvergeOptions::default().sizes(others), |options, (name, sizes)| options.sizes_of(name, sizes))
            .sample(sample)
            .samples(samples)
            .seed(seed)
            .tolerance(tolerance)
            .check(check);
        settings.run(py, |control| self.program(control).converge(&options).map(|curve| parts(&curve, curve.to_svg())))
    }

    fn sweep(
        &self,
        py: Python,
        settings: Settings,
        parameter: &str,
        values: Vec<f64>,
        design: (Ladder, bool, Draws),
    ) -> PyResult<[String; 3]> {
        let ((others, named), sample, (samples, seed)) = design;
        let options = samples.into_iter().fold(SweepOptions::default().sizes(others), SweepOptions::samples);
        let options = named.into_iter().fold(options, |options, (name, sizes)| options.sizes_of(name, sizes));
        settings.run(py, |control| {
            let sweep = self.program(control).sweep(parameter, values, &options.sample(sample).seed(seed))?;
            Ok(parts(&sweep, sweep.to_svg()))
        })
    }

    fn learn(
        &self,
        py: Python,
        settings: Settings,
        data: Vec<Text>,
        closed: Vec<String>,
        sizes: Sizes,
        seed: u64,
    ) -> PyResult<Fitted> {
        let options = closed.into_iter().fold(LearnOptions::default().seed(seed), LearnOptions::closed);
        let options = size(sizes).into_iter().fold(options, LearnOptions::size);
        settings.run(py, |control| Ok(fitted(&self.program(control).learn(&input(data)?, &options)?)))
    }

    fn mpe(&self, py: Python, settings: Settings, sizes: Sizes) -> PyResult<[String; 2]> {
        settings.run(py, |control| Ok(both(&self.program(control).mpe(size(sizes).as_ref())?)))
    }

    fn decide(&self, py: Python, settings: Settings, sizes: Sizes) -> PyResult<[String; 2]> {
        settings.run(py, |control| Ok(both(&self.program(control).decide(size(sizes).as_ref())?)))
    }

    fn explain(
        &self,
        py: Python,
        settings: Settings,
        predicates: Vec<String>,
        sections: Vec<String>,
    ) -> PyResult<[String; 2]> {
        let mut options = predicates.into_iter().fold(ExplainOptions::default(), ExplainOptions::predicate);
        for name in sections {
            options = options.section(one_of(&name, &SECTIONS)?);
        }
        settings.run(py, |control| Ok(both(&self.program(control).explain(&options)?)))
    }

    fn equiv(&self, py: Python, settings: Settings, other: &Self, sizes: Sizes) -> PyResult<[String; 2]> {
        settings.run(py, |control| Ok(both(&self.program(control).compare(&other.program, size(sizes).as_ref())?)))
    }

    fn compile(&self, py: Python, settings: Settings, sizes: Sizes, target: &str, as_theory: bool) -> PyResult<String> {
        let target = one_of(target, &TARGETS)?;
        settings.run(py, |control| {
            let circuit = if as_theory {
                self.theory(control).compile(target)
            } else {
                self.program(control).compile(size(sizes).as_ref(), target)
            };
            Ok(circuit?.to_string())
        })
    }

    fn normalize(&self, py: Python, settings: Settings, dialect: &str) -> PyResult<String> {
        let dialect = one_of(dialect, &DIALECTS)?;
        settings.run(py, |control| Ok(self.program(control).normalize(dialect)?.to_string()))
    }

    fn propagate(&self, py: Python, settings: Settings, complete: bool) -> PyResult<[String; 2]> {
        settings.run(py, |control| Ok(both(&self.theory(control).propagate(complete)?)))
    }

    fn propagation_rules(&self, py: Python, settings: Settings, dialect: &str) -> PyResult<String> {
        let dialect = one_of(dialect, &DIALECTS)?;
        settings.run(py, |control| Ok(self.theory(control).propagation_rules(dialect)?.to_string()))
    }

    fn propagation_steps(&self, py: Python, settings: Settings, rounds: usize) -> PyResult<String> {
        settings.run(py, |control| Ok(self.theory(control).propagation_steps(rounds)?.to_string()))
    }

    fn propagation_limit(&self, py: Python, settings: Settings) -> PyResult<String> {
        settings.run(py, |control| Ok(self.theory(control).propagation_limit()?.to_string()))
    }

    /// The text and the JSON, then the count and the minimum.
    fn expand(
        &self,
        py: Python,
        settings: Settings,
        models: Option<usize>,
        count: bool,
        minimize: Option<String>,
    ) -> PyResult<([String; 2], [Option<String>; 2])> {
        let options = models.into_iter().fold(ExpandOptions::default(), ExpandOptions::models);
        let options = minimize.into_iter().fold(options, ExpandOptions::minimize).count(count);
        settings.run(py, |control| {
            let models = self.theory(control).expand(&options)?;
            Ok((both(&models), [models.count(), models.minimum()]))
        })
    }
}
