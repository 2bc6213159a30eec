//! Programs and formulas, and what can be asked of them.

use std::io::Read;
use std::path::Path;

use itertools::Itertools;

use super::{Error, Limit, Probability, ProbabilityOptions, ReadOptions, RewriteOptions};
use crate::cover::{self, Request};
use crate::diagnostic::{self, Diagnostic};
use crate::infer::Inference;
use crate::limits::{self, Limits};
use crate::logic::Nested;
use crate::print::Thesis;
use crate::program::{self, Dependencies, Pred, Role};
use crate::read::{Goal, read_formula, read_program};
use crate::syntax::{Source, Sources, quote};

/// A ProbLog, LPAD or Prolog program, or one in the notation of the thesis.
#[derive(Clone, Debug)]
pub struct Program {
    sources: Sources,
    program: program::Program,
    warnings: Vec<String>,
}

impl Program {
    /// Reads a program from its text.
    ///
    /// # Errors
    /// The text is malformed, or uses something that asym does not support.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::parse_with(text, &ReadOptions::default())
    }

    /// Reads a program from its text, with populations, random relations, queries or evidence.
    ///
    /// # Errors
    /// As for [`parse`](Self::parse), in the text or in an option.
    pub fn parse_with(text: &str, options: &ReadOptions) -> Result<Self, Error> {
        Self::from_bytes("<text>", Ok(text.as_bytes()), options)
    }

    /// Reads a program from a file in UTF-8, UTF-16 or Windows-1252.
    ///
    /// # Errors
    /// The file cannot be read, or as for [`parse_with`](Self::parse_with).
    pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::from_bytes(&path.display().to_string(), read_file(path, std::fs::File::open(path)).as_deref(), options)
    }

    fn from_bytes(name: &str, bytes: Result<&[u8], &Diagnostic>, options: &ReadOptions) -> Result<Self, Error> {
        let mut sources = Sources::default();
        let added = bytes
            .map_err(Diagnostic::clone)
            .and_then(|bytes| sources.add_bytes(name, bytes).map(drop))
            .map_err(|error| vec![error]);
        let read = added.and_then(|()| limits::on_large_stack(|| read_program(&mut sources, &options.declarations)));
        let (program, warnings) = read.map_err(|errors| Error::new(&sources, &errors))?;
        Ok(Self { warnings: warnings.iter().map(|warning| sources.render(warning, false)).collect(), sources, program })
    }

    /// What looks like a slip in the text, each with its source line.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.warnings.iter().map(String::as_str)
    }

    /// The acyclic, determinate program that this one tends to as the domain grows.
    ///
    /// ```
    /// use asym::{Program, RewriteOptions};
    ///
    /// let closure = Program::parse("t(X,Y) :- e(X,Y).  t(X,Z) :- t(X,Y), e(Y,Z).")?;
    /// assert_eq!(closure.rewrite(&RewriteOptions::default())?.to_string(), "t(_,_).\n");
    /// # Ok::<(), asym::Error>(())
    /// ```
    ///
    /// # Errors
    /// An atom is undefined, arithmetic meets an anonymous individual, or a limit is reached.
    pub fn rewrite(&self, options: &RewriteOptions) -> Result<Limit, Error> {
        self.run(|program| {
            let request = Request {
                preds: select(program, &options.predicates)?,
                form: options.form,
                undefined: options.undefined,
                limits: Limits::default(),
            };
            Ok(Limit { limit: limit_of(program, &request)? })
        })
    }

    /// The probability of each instance of each query, given the evidence.
    ///
    /// ```
    /// use asym::{ProbabilityOptions, Program};
    ///
    /// let program = Program::parse("0.5::ill(_).  outbreak :- ill(_).  query(outbreak).")?;
    /// let at_three = program.probabilities(&ProbabilityOptions::default().size(3).exact(true))?;
    /// assert_eq!(at_three[0].fraction(), Some("7/8"));
    /// assert_eq!(program.probabilities(&ProbabilityOptions::default())?[0].value(), 1.0);
    /// # Ok::<(), asym::Error>(())
    /// ```
    ///
    /// # Errors
    /// A query rests on an open predicate or an undefined atom, the evidence has probability 0,
    /// or a limit is reached.
    pub fn probabilities(&self, options: &ProbabilityOptions) -> Result<Vec<Probability>, Error> {
        let answers = self
            .run(|program| Inference::new(program.clone(), options.size, Limits::default())?.answers(options.exact))?;
        Ok(answers.into_iter().map(|answer| Probability::new(answer, options.exact)).collect())
    }

    /// The S-LFP system behind `name` or `name/arity`, as `slfp(Predicates, Formulas, Variables)`.
    ///
    /// ```
    /// let program = asym::Program::parse("p(X) :- e(X,Y), p(Y).")?;
    /// assert_eq!(program.slfp("p")?, "slfp([p], [exists([y], e-[x,y] and p-[y])], [[x]])");
    /// # Ok::<(), asym::Error>(())
    /// ```
    ///
    /// # Errors
    /// The name is not that of exactly one defined predicate.
    pub fn slfp(&self, predicate: &str) -> Result<String, Error> {
        self.run(|program| {
            let pred = select_one(program, predicate)?;
            let below = Dependencies::new(program).below([pred]);
            let others = program.defined().into_iter().filter(|other| *other != pred && below.contains(other));
            Ok(Thesis::on_one_line(program).system(&[pred].into_iter().chain(others).collect_vec()))
        })
    }

    /// The LFP formula of `name` or `name/arity`, over the open predicates alone.
    ///
    /// ```
    /// let program = asym::Program::parse("p(X) :- u(X).  p(X) :- e(X,Y), p(Y), v(X).")?;
    /// assert_eq!(asym::eliminate(&program.lfp("p")?)?, "u-[x] or v-[x]");
    /// # Ok::<(), asym::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`slfp`](Self::slfp), or the program is not stratified, or the formula is too long.
    pub fn lfp(&self, predicate: &str) -> Result<String, Error> {
        self.run(|program| {
            let (pred, dependencies) = (select_one(program, predicate)?, Dependencies::new(program));
            if let Some(cyclic) = dependencies
                .below([pred])
                .into_iter()
                .find(|&used| dependencies.components.negative_cycle[dependencies.component(used)])
            {
                let error = Diagnostic::input(
                    format!("{} has no LFP formula", program.indicator(pred)),
                    "break the cycle through negation",
                );
                return Err(dependencies.show_cycle(program, cyclic, error));
            }
            let nested = Nested::new(
                program,
                &dependencies,
                pred,
                |used| program[used].role == Role::Defined,
                limits::FORMULA_ATOMS / 10,
            );
            let too_long = || {
                Diagnostic::limit(
                    format!("the LFP formula of {} is too long to write out", program.indicator(pred)),
                    "use its S-LFP system",
                )
            };
            Ok(Thesis::on_one_line(program).nested(&*nested.ok_or_else(too_long)?, false))
        })
    }

    fn run<T>(&self, work: impl FnOnce(&program::Program) -> diagnostic::Result<T>) -> Result<T, Error> {
        limits::on_large_stack(|| work(&self.program)).map_err(|error| Error::new(&self.sources, &[error]))
    }
}

/// The quantifier-free limit of a first-order or LFP formula in the notation of the thesis.
///
/// ```
/// assert_eq!(asym::eliminate("exists([z], e-[x,z] and not(e-[y,z]))")?, "not(same-[x,y])");
/// # Ok::<(), asym::Error>(())
/// ```
///
/// # Errors
/// The formula is malformed, a fixed-point variable occurs negatively, or a limit is reached.
pub fn eliminate(formula: &str) -> Result<String, Error> {
    let mut sources = Sources::default();
    let source = sources.add("<formula>", formula);
    let limit = limits::on_large_stack(|| eliminate_in(source, Limits::default()));
    limit.map(|(text, _)| text).map_err(|error| Error::new(&sources, &[error]))
}

/// The limit of the formula in `source`, with any warnings.
pub fn eliminate_in(source: &Source, limits: Limits) -> diagnostic::Result<(String, Vec<Diagnostic>)> {
    let Goal { program, pred, warnings } = read_formula(source)?;
    let limit = cover::eliminate(&program, pred, limits)?;
    Ok((Thesis::verbatim(&program).formula(&limit, &program[pred].clauses[0].names), warnings))
}

/// The limit program, with its choices in ProbLog's syntax.
pub fn limit_of(program: &program::Program, request: &Request) -> diagnostic::Result<cover::Limit> {
    let mut limit = cover::limit_program(program, request)?;
    cover::fold_choices(&mut limit);
    Ok(limit)
}

/// The bytes of a file, and one more than the limit if it is too large.
pub fn read_file(path: &Path, file: std::io::Result<impl Read>) -> diagnostic::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = file.and_then(|file| file.take(limits::FILE_BYTES as u64 + 1).read_to_end(&mut bytes));
    read.map(|_| bytes)
        .map_err(|error| Diagnostic::input(format!("cannot read {}: {error}", path.display()), "check the path"))
}

/// The defined predicates that `name` or `name/arity` stand for.
pub fn select(program: &program::Program, names: &[String]) -> diagnostic::Result<Vec<Pred>> {
    let defined = program.defined();
    let matching = |name: &String| {
        let spellings = |pred: Pred| {
            [program[pred].name.clone(), quote(&program[pred].name)]
                .map(|own| [format!("{own}/{}", program[pred].arity), own])
        };
        let found = defined.iter().copied().filter(|&pred| spellings(pred).as_flattened().contains(name)).collect_vec();
        if !found.is_empty() {
            return Ok(found);
        }
        let nearest =
            defined.iter().map(|&pred| program.indicator(pred)).min_by_key(|other| strsim::levenshtein(other, name));
        let help = nearest.map_or("give it a clause".into(), |nearest| format!("did you mean {nearest}?"));
        Err(Diagnostic::input(format!("the program does not define {name}"), help))
    };
    Ok(names.iter().map(matching).collect::<diagnostic::Result<Vec<_>>>()?.concat())
}

fn select_one(program: &program::Program, name: &str) -> diagnostic::Result<Pred> {
    select(program, &[name.to_owned()])?.into_iter().exactly_one().map_err(|several| {
        let help = format!("name one of {}", several.map(|pred| program.indicator(pred)).join(", "));
        Diagnostic::input(format!("{name} has several arities"), help)
    })
}
