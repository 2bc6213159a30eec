//! Rows of values as facts and as observations, and the values in an answer.

use itertools::Itertools;

use super::constant::Constant;
use super::error::Error;
use super::input::Input;
use super::program::Program;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits;
use crate::language::syntax::{Kind, Operators, Parser, Provenance, Term, parse_term, quote, visible};

impl Input {
    /// Adds a fact of `name` or `name/arity` for each row. Without any row, the predicate is false, and needs its arity.
    ///
    /// ```
    /// use asym::{Input, ProbabilityOptions, Program, ReadOptions};
    ///
    /// let model = Input::default().text("model", "0.5::told(Y) :- tie(_,Y).  query(told(X)).")?;
    /// let program = Program::new(model.facts("tie", [["Valjean", "Cosette"]])?, &ReadOptions::default());
    /// assert_eq!(program.answers(&ProbabilityOptions::default())?.to_string(), "told('Cosette'):\t0.5\n");
    /// # Ok::<(), asym::Error>(())
    /// ```
    ///
    /// # Errors
    /// The rows differ in length, or are too many.
    pub fn facts<R>(self, predicate: &str, rows: impl IntoIterator<Item = R>) -> Result<Self, Error>
    where
        R: IntoIterator<Item: Into<Constant>>,
    {
        let indicator = predicate.rsplit_once('/').and_then(|(name, arity)| Some((name, Some(arity.parse().ok()?))));
        let (name, arity) = indicator.unwrap_or((predicate, None));
        let title = format!("<facts {name}>");
        let text = facts(name, arity, rows.into_iter().map(|row| row.into_iter().map_into().collect()));
        self.written(&title, text, Provenance::Facts)
    }

    /// Adds a table of observations for [`Program::learn`], with the heads that a CSV file would have. A cell that was not
    /// observed is `None`. Messages count the rows from 0.
    ///
    /// ```
    /// use asym::{Input, LearnOptions, Program};
    ///
    /// let rows = [[Some("007"), Some("yes")], [Some("7"), Some("no")], [Some("X"), None]];
    /// let data = Input::default().table("survey", ["person", "smokes"], rows)?;
    /// let model = Program::parse(":- population(person).  t(_)::smokes(X) :- person(X).")?;
    /// assert!(model.learn(&data, &LearnOptions::default())?.to_string().contains("0.5::smokes(X)"));
    /// # Ok::<(), asym::Error>(())
    /// ```
    ///
    /// # Errors
    /// A row has not one cell for each head, or the rows are too many.
    pub fn table<R, C>(
        self,
        name: &str,
        heads: impl IntoIterator<Item: AsRef<str>>,
        rows: impl IntoIterator<Item = R>,
    ) -> Result<Self, Error>
    where
        R: IntoIterator<Item = Option<C>>,
        C: Into<Constant>,
    {
        let heads = heads.into_iter().map(|head| visible(&head.as_ref().replace(['\t', '\n'], " ")).trim().into());
        let cell = |cell: Option<C>| cell.map_or(String::new(), |value| value.into().to_string());
        let text = table(name, heads.collect(), rows.into_iter().map(|row| row.into_iter().map(cell).collect()));
        self.written(name, text, Provenance::Table)
    }

    fn written(self, name: &str, text: Result<String>, provenance: Provenance) -> Result<Self, Error> {
        let text = text.map_err(|error| Error::new(&self.sources, vec![error]))?;
        let mut input = self.text(name, text)?;
        input.sources.last_mut().provenance = provenance;
        Ok(input)
    }
}

fn facts(name: &str, arity: Option<usize>, rows: impl Iterator<Item = Vec<Constant>>) -> Result<String> {
    let (functor, mut rows) = (quote(name), rows.peekable());
    // A fact of `:-` would be a rule.
    if !name.contains(char::is_alphanumeric) {
        return Err(Diagnostic::input(format!("{functor} cannot be the name of facts"), "use a word, such as tie"));
    }
    let Some(arity) = arity.or(rows.peek().map(Vec::len)).filter(|&arity| arity > 0) else {
        let help = format!("give each row a value, or if there are no rows, name the predicate like {name}/2");
        return Err(Diagnostic::input(format!("the facts of {functor} have no columns"), help));
    };
    if rows.peek().is_none() {
        return Ok(format!(":- dynamic({functor}/{arity}).\n"));
    }
    lines(&format!("the facts of {functor}"), arity, rows, |row| format!("{functor}({}).\n", row.iter().format(",")))
}

fn table(name: &str, heads: Vec<String>, rows: impl Iterator<Item = Vec<String>>) -> Result<String> {
    Ok(heads.join("\t") + "\n" + &lines(name, heads.len(), rows, |row| row.join("\t") + "\n")?)
}

fn lines<T>(
    what: &str,
    columns: usize,
    rows: impl Iterator<Item = Vec<T>>,
    line: impl Fn(Vec<T>) -> String,
) -> Result<String> {
    let mut text = String::new();
    for (number, row) in rows.enumerate() {
        if row.len() != columns {
            let message = format!("row {number} of {what} has a length of {}, and not {columns}", row.len());
            return Err(Diagnostic::input(message, "give each row one value for each column"));
        }
        text += &line(row);
        if text.len() > limits::FILE_BYTES {
            let message = format!("the rows of {what} exceed the limit of {} MiB", limits::FILE_BYTES >> 20);
            return Err(Diagnostic::limit(message, "leave out rows that no query needs"));
        }
    }
    Ok(text)
}

/// An argument of an atom in an answer.
pub enum Argument {
    /// A letter, such as `A`.
    Anonymous,
    /// An atom without its quotes, or another term as a program writes it.
    Text(String),
    /// An integer, or a decimal with its point.
    Number(String),
}

/// The name and the arguments of an atom. A negated one has its sign in the name.
pub fn arguments(literal: &str) -> Option<(String, Vec<Argument>)> {
    let argument = |term: &Term| match (&term.kind, term.atom()) {
        (Kind::Variable(_), _) => Argument::Anonymous,
        (Kind::Number(number), _) => Argument::Number(number.to_string()),
        (_, Some(name)) => Argument::Text(name.into()),
        _ => Argument::Text(term.readable(&str::to_owned)),
    };
    limits::on_large_stack(|| {
        let term = parse_term(literal, 1).ok()?;
        let (atom, positive) = term.sign();
        let (name, arguments) = atom.functor()?;
        Some((format!("{}{name}", if positive { "" } else { "\\+" }), arguments.iter().map(argument).collect()))
    })
}

/// The numbers of arguments with which the texts of a program mention a name.
pub fn arities(program: &Program, name: &str) -> Vec<usize> {
    let mut found = Vec::new();
    limits::on_large_stack(|| {
        for source in program.all_sources().iter().filter(|source| source.text.contains(name)) {
            let mut parser = Parser::new(source, Operators::standard());
            // Facts are all alike.
            let most = if source.provenance == Provenance::Facts { 1 } else { usize::MAX };
            for clause in std::iter::from_fn(|| parser.next_clause()).take(most).flatten() {
                let signatures = clause.subterms().filter_map(Term::signature);
                found.extend(signatures.filter(|(own, _)| *own == name).map(|(_, arity)| arity));
            }
        }
    });
    found.into_iter().unique().collect()
}
