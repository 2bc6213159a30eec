//! The flags that several commands share.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use itertools::Itertools;

use crate::api::MOST_VALUES;
use crate::base::limits::{Limits, SAMPLES};
use crate::language::print::general;
use crate::language::program::Size;

#[derive(Args)]
#[command(next_help_heading = "Output and limits")]
pub struct Common {
    /// Write the result to this file, whole or not at all
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Stop after this long, with exit status 3
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// The most ground atoms, argument patterns, or numbers in a range
    #[arg(long, value_name = "N", default_value_t = Limits::default().ground)]
    pub max_ground: usize,
    /// The most decision-diagram nodes
    #[arg(long, value_name = "N", default_value_t = Limits::default().nodes as u32)]
    #[arg(value_parser = clap::value_parser!(u32).range(64..1 << 31))]
    pub max_nodes: u32,
    /// The most memory for the relations of finite worlds
    #[arg(long, value_name = "MIB", default_value_t = Limits::default().memory >> 20)]
    pub max_memory: usize,
}

#[derive(Args)]
pub struct Files {
    /// The files of the program; - is standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub domain: Domain,
}

#[derive(Args)]
pub struct Domain {
    /// Let this predicate keep its listed members and gain anonymous ones
    #[arg(long, value_name = "NAME")]
    pub population: Vec<String>,
    /// Replace a predicate's clauses with a random relation, as in friend/2=0.1
    #[arg(long, value_name = "NAME/N[=P]")]
    pub random: Vec<String>,
    /// Give an open or random relation one coin for each unordered pair, and no loops
    #[arg(long, value_name = "NAME/2")]
    pub undirected: Vec<String>,
    /// Give a parameter a value, as in contact=0.02; `explain --show parameters` lists the names
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting)]
    pub set: Vec<(String, String)>,
    /// Cut atoms from their clauses, and make them true or false, as in 'ill(ann)' or '\+ contact(_,_)'
    #[arg(long = "do", value_name = "LITERAL")]
    pub interventions: Vec<String>,
}

#[derive(Args, Default)]
pub struct Asked {
    /// Ask about this atom, in place of the queries in the files
    #[arg(short, long, value_name = "ATOM")]
    pub query: Vec<String>,
    /// Add evidence, as in 'smokes(ann)' or '\+ smokes(bob)'
    #[arg(short, long, value_name = "LITERAL")]
    pub evidence: Vec<String>,
    /// Add what was seen without --do, which makes the question a counterfactual
    #[arg(long, value_name = "LITERAL")]
    pub observed: Vec<String>,
}

#[derive(Args)]
pub struct At {
    /// Use this many anonymous individuals in each population, or name each as in person=1000,workshop=20
    /// [default: the limit]
    #[arg(long, value_name = "N")]
    pub size: Option<Size>,
}

#[derive(Args)]
pub struct Draws {
    /// Worlds to draw for an estimate [default: 100000; fewer if they are large, more if the evidence is unlikely]
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u32).range(2..=SAMPLES as i64))]
    pub samples: Option<u32>,
    /// The same seed gives the same estimates, on any number of threads [default: 0]
    #[arg(long)]
    pub seed: Option<u64>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Text,
    Json,
}

/// A parser for the names of some values, each with its line of help.
pub fn one_of<T: Copy + Send + Sync + 'static>(
    choices: &'static [(T, &str, &str)],
) -> impl TypedValueParser<Value = T> {
    let names = choices.iter().map(|&(_, name, help)| PossibleValue::new(name).help(help));
    PossibleValuesParser::new(names)
        .try_map(|name| choices.iter().find(|choice| choice.1 == name).map(|choice| choice.0).ok_or("unknown value"))
}

fn seconds(text: &str) -> Result<Duration, String> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration
        .filter(|duration| !duration.is_zero())
        .ok_or_else(|| "expected a positive number of seconds, such as 2.5".into())
}

fn setting(text: &str) -> Result<(String, String), &'static str> {
    let parts = text.split_once('=').map(|(name, value)| (name.trim().to_owned(), value.trim().to_owned()));
    parts
        .filter(|(name, value)| !name.is_empty() && !value.is_empty())
        .ok_or("expected a name and a value, as in contact=0.02")
}

/// A parameter, and evenly spaced values for it.
pub fn range(text: &str) -> Result<(String, Vec<f64>), String> {
    let expected = || format!("expected NAME=FROM:TO:POINTS with 2 to {MOST_VALUES} points, as in contact=0:0.1:21");
    let (name, range) = setting(text).map_err(|_| expected())?;
    let (from, to, points) = range.split(':').map(str::trim).collect_tuple().ok_or_else(expected)?;
    let [from, to] = [from, to].map(|end| end.parse::<f64>().ok().filter(|end| end.is_finite()));
    let points = points.parse().ok().filter(|points| (2..=MOST_VALUES).contains(points));
    let ((from, to), points) = from.zip(to).zip(points).ok_or_else(expected)?;
    let step = (to - from) / (points - 1) as f64;
    // A value is short enough to be printed as it is used, and is off by a billionth of a step at most.
    let rounded = |value: f64| {
        let digits = (from.abs().max(to.abs()) / step.abs()).log10().ceil().clamp(2.0, 6.0) as usize + 9;
        if value.abs() < step.abs() * 1e-9 { 0.0 } else { general(value, digits, 0).parse().unwrap_or(value) }
    };
    let inner = (1..points - 1).map(|point| if step == 0.0 { from } else { rounded(from + point as f64 * step) });
    Ok((name, [from].into_iter().chain(inner).chain([to]).collect()))
}
