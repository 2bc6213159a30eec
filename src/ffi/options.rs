//! The options of a call from C or Prolog: a Prolog list such as `[population(person), size(100)]`.

use std::time::Duration;

use crate::api::{Control, ProbabilityOptions, ReadOptions, RewriteOptions};
use crate::base::limits;
use crate::language::syntax::{Operators, Parser, Sources, Term};
use crate::limit::cover::Form;

#[derive(Clone, Copy, PartialEq)]
pub enum Question {
    Rewrite,
    Prob,
}

#[derive(Default)]
pub struct Options {
    pub read: ReadOptions,
    pub control: Control,
    pub rewrite: RewriteOptions,
    pub prob: ProbabilityOptions,
    /// Whether the probabilities are to be estimates.
    pub samples: bool,
    pub format: String,
}

impl Options {
    pub fn parse(text: &str, question: Question) -> Result<Self, String> {
        let own = match question {
            Question::Rewrite => "predicate(P), form(F), undefined(Bool)",
            Question::Prob => {
                "size(N), size(Population=N), exact(Bool), gradient(Bool), formula(Bool), method(sampling), samples(K), seed(S), query(Goal), evidence(Literal), observed(Literal)"
            }
        };
        let known = format!(
            "{own}, population(P), random(P/N), random(P/N=Probability), undirected(P/2), set(Name=Value), do(Literal), format(F), load_files(Bool) and timeout(Seconds)"
        );
        limits::on_large_stack(|| {
            let mut sources = Sources::default();
            let source = sources.add("<options>", if text.trim().is_empty() { "[]" } else { text });
            let list = Parser::new(source, Operators::standard()).only_term();
            let list = list.map_err(|error| sources.render(&error, false))?;
            let items = list.items().ok_or("the options must be a list, such as [population(person)]")?;
            items.iter().try_fold(Self::default(), |options, item| {
                options
                    .with(item, sources.text(item.span), question)
                    .ok_or_else(|| format!("unknown option {item}; the options are {known}"))
            })
        })
    }

    fn with(self, option: &Term, written: &str, question: Question) -> Option<Self> {
        use Question::{Prob, Rewrite};

        let (name, [value]) = option.functor()? else { return None };
        let Self { mut read, mut control, mut rewrite, mut prob, mut samples, mut format } = self;
        let (text, flag) = (value.to_string(), || value.atom()?.parse::<bool>().ok());
        // A goal stays as it was written, for asym warns of a name that is spelt in two ways.
        let goal = || Some(written.split_once('(')?.1.strip_suffix(')')?.to_owned());
        match (question, name, value.atom(), value.functor()) {
            (_, "population", ..) => read = read.population(text),
            (_, "random", ..) => read = read.random(text),
            (_, "undirected", ..) => read = read.undirected(text),
            (_, "set", _, Some(("=", [name, value]))) => read = read.set(name.atom()?, value),
            (_, "do", ..) => read = read.intervene(goal()?),
            (_, "load_files", ..) => read = read.load_files(flag()?),
            (_, "timeout", ..) => control = control.timeout(Duration::try_from_secs_f64(text.parse().ok()?).ok()?),
            (_, "format", Some(name @ ("problog" | "json" | "terms")), _)
            | (Rewrite, "format", Some(name @ "thesis"), _) => {
                format = name.into();
            }
            (Rewrite, "predicate", _, Some(("/", [name, arity]))) => {
                rewrite = rewrite.predicate(format!("{name}/{arity}"));
            }
            (Rewrite, "predicate", Some(name), _) => rewrite = rewrite.predicate(name),
            (Rewrite, "form", Some("flat"), _) => rewrite = rewrite.form(Form::Flat),
            (Rewrite, "form", Some("layered"), _) => rewrite = rewrite.form(Form::Layered),
            (Rewrite, "undefined", ..) => rewrite = rewrite.undefined(flag()?),
            (Prob, "size", _, Some(("=", [name, size]))) => {
                prob = prob.size_of(name.atom()?, size.to_string().parse().ok()?);
            }
            (Prob, "size", ..) => prob = prob.size(text.parse().ok()?),
            (Prob, "exact", ..) => prob = prob.exact(flag()?),
            (Prob, "gradient", ..) => prob = prob.gradient(flag()?),
            (Prob, "formula", ..) => prob = prob.formula(flag()?),
            (Prob, "method", Some("sampling"), _) => samples = true,
            (Prob, "samples", ..) => prob = prob.samples(text.parse().ok()?),
            (Prob, "seed", ..) => prob = prob.seed(text.parse().ok()?),
            (Prob, "query", ..) => read = read.query(goal()?).replace_queries(true),
            (Prob, "evidence", ..) => read = read.evidence(goal()?),
            (Prob, "observed", ..) => read = read.observed(goal()?),
            _ => return None,
        }
        Some(Self { read, control, rewrite, prob, samples, format })
    }
}
