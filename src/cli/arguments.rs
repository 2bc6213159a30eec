//! The commands and their flags.

use std::path::PathBuf;

use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum};

use super::flags::{Asked, At, Common, Domain, Draws, Files, Format, one_of, range};
use crate::api::{ConvergeOptions, SweepOptions, Target};
use crate::base::limits::SAMPLES;
use crate::inference::Method;
use crate::language::program::Size;
use crate::limit::cover::Form;
use crate::tasks::converge::Ladder;
use crate::tasks::explain::Section;

/// What a probabilistic logic program does on large domains
#[derive(Parser)]
#[command(
    name = "asym",
    version,
    after_help = "Example:\n  asym rewrite smokers.pl --population person\n\n\
    Exit status: 0 done; 1 bad or unsupported input; 2 wrong usage; 3 a limit was reached; 4 the answer is no."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Print the acyclic, determinate program that a program tends to
    #[command(after_help = "Example:\n  asym rewrite smokers.pl --population person -p smokes")]
    Rewrite(Rewrite),
    /// Show how the limit is reached
    #[command(after_help = "Example:\n  asym explain closure.pl --show stages --show steps")]
    Explain(Explain),
    /// Print the quantifier-free limit of a first-order or LFP formula
    #[command(after_help = "Example:\n  asym eliminate 'exists([z], e-[x,z] and not(e-[y,z]))'")]
    Eliminate(Eliminate),
    /// Compute or estimate probabilities, in the limit or at a size
    #[command(after_help = "Example:\n  asym prob smokers.pl --population person --query 'smokes(X)' --size 5")]
    Prob(Prob),
    /// Compute how many instances of a query hold, or in the limit what share
    #[command(after_help = "Example:\n  asym distribution epidemic.pl --query 'ill(X)' --size 100 --plot outbreak.svg")]
    Distribution(Distribution),
    /// Write the well-founded model as a circuit or a decision diagram
    #[command(after_help = "Example:\n  asym compile smokers.pl --population person --size 3 --to dimacs")]
    Compile(Compile),
    /// Check whether two programs define the same relations
    #[command(after_help = "Example:\n  asym equiv linear.pl nonlinear.pl --size 4")]
    Equiv(Equiv),
    /// Show how a probability approaches its limit, and prove from which size it is near
    #[command(
        after_help = "Example:\n  asym converge smokers.pl --population person --query 'smokes(X)' --plot smokers.svg"
    )]
    Converge(Converge),
    /// Show how a probability changes as one parameter moves
    #[command(
        after_help = "Example:\n  asym sweep epidemic.pl --vary contact=0:0.05:26 --size 50,100,200 --plot threshold.svg"
    )]
    Sweep(Sweep),
    /// Fit the probabilities that are written `t(_)` to examples
    #[command(after_help = "Example:\n  asym learn town.pl --data survey.csv --size 960 -o fitted.pl")]
    Learn(Learn),
    /// Find the likeliest world given the evidence, and why the evidence holds there
    #[command(after_help = "Example:\n  asym mpe pipes.pl --evidence 'wet(cellar)' --evidence '\\+ wet(hall)'")]
    Mpe(Optimum),
    /// Find the decisions with the greatest expected utility
    #[command(after_help = "Example:\n  asym decide vaccine.pl --timeout 60")]
    Decide(Optimum),
    /// Turn rules with first-order bodies into a normal program
    #[command(after_help = "Example:\n  asym normalize causes.pl --format asp")]
    Normalize(Normalize),
    /// Find what a first-order theory forces in a partial structure
    #[command(after_help = "Example:\n  asym propagate courses.pl --query 'selected(X)'")]
    Propagate(Propagate),
    /// Find models of a first-order theory
    #[command(after_help = "Example:\n  asym expand colouring.pl --models 3")]
    Expand(Expand),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  asym completions bash > ~/.local/share/bash-completion/completions/asym")]
    Completions { shell: clap_complete::Shell },
}

#[derive(Clone, Copy, ValueEnum)]
pub enum LimitFormat {
    Problog,
    Thesis,
    Json,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum RulesFormat {
    #[value(alias = "text")]
    Problog,
    Asp,
    Json,
}

const FORMS: [(Form, &str, &str); 2] = [
    (Form::Flat, "flat", "No body mentions a predicate defined by rules"),
    (Form::Layered, "layered", "The program as it was written, with the fewest changes"),
];

const SECTIONS: [(Section, &str, &str); 7] = [
    (Section::Strata, "strata", "The components, in the order in which they are solved"),
    (Section::Slfp, "slfp", "The equations of each component"),
    (Section::Lfp, "lfp", "The same as nested fixed points"),
    (Section::Stages, "stages", "The quantifier-free value after each stage"),
    (Section::Shares, "shares", "Each proportion's shares, beside its threshold"),
    (Section::Steps, "steps", "The rewrite rules that take each quantifier to its limit"),
    (Section::Parameters, "parameters", "Each parameter, and the slope of the limit of the queries in it"),
];

#[derive(Clone, Copy, PartialEq)]
pub enum Way {
    Exact(Method),
    Sampling,
}

const SAMPLING: (Way, &str, &str) = (Way::Sampling, "sampling", "Estimate from random worlds, with 95% intervals");

const METHODS: [(Way, &str, &str); 6] = [
    (Way::Exact(Method::Counting), "counting", "Count the individuals that nothing tells apart"),
    (Way::Exact(Method::Grounding), "grounding", "List all individuals, and take whichever of the next three suits"),
    (Way::Exact(Method::Tree), "tree", "Count along a tree decomposition of the ground program"),
    (Way::Exact(Method::Search), "search", "Search the ground program, if it asks what can be reached"),
    (Way::Exact(Method::Diagrams), "diagrams", "Compile the ground program to decision diagrams"),
    SAMPLING,
];

const TARGETS: [(Target, &str, &str); 4] = [
    (Target::Dimacs, "dimacs", "The circuit as weighted CNF, for model counters"),
    (Target::Aiger, "aiger", "The circuit as an ASCII and-inverter graph"),
    (Target::Dot, "dot", "The decision diagram, for Graphviz"),
    (Target::DotCircuit, "dot-circuit", "The circuit, for Graphviz"),
];

#[derive(Clone, Copy, ValueEnum)]
pub enum Emit {
    /// The positive Datalog program that does the propagation
    Rules,
}

#[derive(Args)]
pub struct Rewrite {
    #[command(flatten)]
    pub input: Files,
    /// Print only this predicate and what it needs
    #[arg(short, long, value_name = "NAME[/N]")]
    pub predicate: Vec<String>,
    /// [default: layered, but flat for the thesis notation]
    #[arg(long, value_parser = one_of(&FORMS))]
    pub form: Option<Form>,
    /// Print what the limit changes, as a unified diff
    #[arg(long)]
    pub diff: bool,
    /// Where atoms are undefined, print p for the true part and p_possible for the possibly true part
    #[arg(long)]
    pub undefined: bool,
    #[arg(long, default_value = "problog")]
    pub format: LimitFormat,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Explain {
    #[command(flatten)]
    pub input: Files,
    /// Explain only this predicate and what it needs
    #[arg(short, long, value_name = "NAME[/N]")]
    pub predicate: Vec<String>,
    /// [default: strata,slfp,lfp,stages,shares]
    #[arg(long, value_name = "SECTION", value_delimiter = ',', value_parser = one_of(&SECTIONS))]
    pub show: Vec<Section>,
    #[arg(long, default_value = "text")]
    pub format: Format,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Eliminate {
    /// A formula in the thesis notation or in Prolog's; - reads it from standard input
    pub formula: String,
    /// Let this relation be symmetric, and have no loops
    #[arg(long, value_name = "NAME/2")]
    pub undirected: Vec<String>,
    #[arg(long, default_value = "text")]
    pub format: Format,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Prob {
    #[command(flatten)]
    pub input: Files,
    #[command(flatten)]
    pub asked: Asked,
    #[command(flatten)]
    pub at: At,
    /// Print rationals
    #[arg(long)]
    pub exact: bool,
    /// Also print the slope of each answer in each parameter
    #[arg(long)]
    pub gradient: bool,
    /// Print each answer as a formula in the parameters
    #[arg(long)]
    pub formula: bool,
    /// How to compute [default: whichever exact method suits]
    #[arg(long, value_parser = one_of(&METHODS))]
    pub method: Option<Way>,
    #[command(flatten)]
    pub draws: Draws,
    #[arg(long, default_value = "text")]
    pub format: Format,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Distribution {
    #[command(flatten)]
    pub input: Files,
    #[command(flatten)]
    pub asked: Asked,
    #[command(flatten)]
    pub at: At,
    /// How to compute [default: whichever exact method suits]
    #[arg(long, value_parser = one_of(&[SAMPLING]))]
    pub method: Option<Way>,
    #[command(flatten)]
    pub draws: Draws,
    /// Draw the distribution as SVG
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,
    #[arg(long, default_value = "text")]
    pub format: Format,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Compile {
    #[command(flatten)]
    pub input: Files,
    #[command(flatten)]
    pub asked: Asked,
    #[command(flatten)]
    pub at: At,
    /// Write the grounding of the axioms, as `expand` solves it
    #[arg(long, conflicts_with = "size")]
    pub theory: bool,
    #[arg(long, default_value = "dimacs", value_parser = one_of(&TARGETS))]
    pub to: Target,
    #[arg(long, default_value = "text")]
    pub format: Format,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Equiv {
    pub first: PathBuf,
    pub second: PathBuf,
    #[command(flatten)]
    pub domain: Domain,
    #[command(flatten)]
    pub at: At,
    #[arg(long, default_value = "text")]
    pub format: Format,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Converge {
    #[command(flatten)]
    pub input: Files,
    #[command(flatten)]
    pub asked: Asked,
    /// Anonymous individuals in each population; one may have its own, as in 10,100,workshop=20
    /// [default: up to the size from which the limit is proved]
    #[arg(long, value_name = "N,...")]
    pub sizes: Vec<Ladder>,
    /// Estimate each point from random worlds, even where it could be exact
    #[arg(long)]
    pub sample: bool,
    /// Worlds to draw at each size
    #[arg(long, value_name = "K", default_value_t = ConvergeOptions::default().samples as u32)]
    #[arg(value_parser = clap::value_parser!(u32).range(2..=SAMPLES as i64))]
    pub samples: u32,
    /// The same seed gives the same output, on any number of threads
    #[arg(long, default_value_t = 0)]
    pub seed: u64,
    /// How near to the limit counts as there
    #[arg(long, default_value_t = ConvergeOptions::default().tolerance, value_parser = share)]
    pub tolerance: f64,
    /// Draw the curve as SVG
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,
    /// Also run the rewritten program on the same worlds, and report where the two disagree
    #[arg(long)]
    pub check: bool,
    #[arg(long, default_value = "text")]
    pub format: Format,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Sweep {
    #[command(flatten)]
    pub input: Files,
    #[command(flatten)]
    pub asked: Asked,
    /// The parameter, and so many evenly spaced values for it, as in contact=0:0.1:21
    #[arg(long, value_name = "NAME=FROM:TO:POINTS", value_parser = range)]
    pub vary: (String, Vec<f64>),
    /// Anonymous individuals in each population; several sizes give a curve each, beside the limit's [default: the limit]
    #[arg(long, alias = "sizes", value_name = "N,...")]
    pub size: Vec<Ladder>,
    /// Estimate each point from random worlds, even where it could be exact
    #[arg(long)]
    pub sample: bool,
    /// Worlds to draw for an estimate
    #[arg(long, value_name = "K", default_value_t = SweepOptions::default().samples as u32)]
    #[arg(value_parser = clap::value_parser!(u32).range(2..=SAMPLES as i64))]
    pub samples: u32,
    /// The same seed gives the same output, on any number of threads
    #[arg(long, default_value_t = 0)]
    pub seed: u64,
    /// Draw the curves as SVG
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,
    #[arg(long, default_value = "text")]
    pub format: Format,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Learn {
    #[command(flatten)]
    pub input: Files,
    /// The examples: evidence with --- between them, or a CSV table
    #[arg(long, value_name = "FILE", required = true, num_args = 1..)]
    pub data: Vec<PathBuf>,
    /// Take the atoms of this predicate that an example does not mention to be false
    #[arg(long, value_name = "NAME[/N]")]
    pub closed: Vec<String>,
    /// Each population has this many more members, who were not seen; or name each, as in person=1000 [default: endless]
    #[arg(long, value_name = "N")]
    pub size: Option<Size>,
    /// The same seed gives the same starts, and so the same fit
    #[arg(long, default_value_t = 0)]
    pub seed: u64,
    #[arg(long, default_value = "text")]
    pub format: Format,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Optimum {
    #[command(flatten)]
    pub input: Files,
    /// Add evidence, as in 'smokes(ann)' or '\+ smokes(bob)'
    #[arg(short, long, value_name = "LITERAL")]
    pub evidence: Vec<String>,
    #[command(flatten)]
    pub at: At,
    #[arg(long, default_value = "text")]
    pub format: Format,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Normalize {
    #[command(flatten)]
    pub input: Files,
    #[arg(long, default_value = "problog")]
    pub format: RulesFormat,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Propagate {
    #[command(flatten)]
    pub input: Files,
    #[command(flatten)]
    pub asked: Asked,
    /// Print the propagation as a program, and do not run it
    #[arg(long, group = "mode")]
    pub emit: Option<Emit>,
    /// Print what K rounds derive, as formulas that hold in every structure
    #[arg(long, value_name = "K", group = "mode")]
    pub steps: Option<usize>,
    /// Print what propagation derives in the random structure
    #[arg(long, group = "mode")]
    pub limit: bool,
    /// Find all that holds in every model, with a SAT solver
    #[arg(long, group = "mode")]
    pub complete: bool,
    /// asp is for --emit rules
    #[arg(long, default_value = "text", hide_default_value = true)]
    pub format: RulesFormat,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Expand {
    #[command(flatten)]
    pub input: Files,
    /// Add evidence, as in 'paint(a) = red'
    #[arg(short, long, value_name = "FORMULA")]
    pub evidence: Vec<String>,
    /// Print up to K models, or all with 0 [default: one, or none with --count]
    #[arg(long, value_name = "K")]
    pub models: Option<usize>,
    /// Count the models
    #[arg(long)]
    pub count: bool,
    /// Take only the models in which this is least, as in 'card([X], p(X))'
    #[arg(long, value_name = "AGGREGATE", allow_hyphen_values = true)]
    pub minimize: Option<String>,
    #[arg(long, default_value = "text")]
    pub format: Format,
    #[command(flatten)]
    pub common: Common,
}

fn share(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|share| (0.0..=1.0).contains(share))
        .ok_or_else(|| "expected a number between 0 and 1".into())
}

/// Ends as clap does for flags that do not go together.
pub fn usage_error(message: &str) -> ! {
    Cli::command().error(clap::error::ErrorKind::ArgumentConflict, message).exit()
}
