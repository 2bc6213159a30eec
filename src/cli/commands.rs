//! Each command: its flags to the options of one library function, and the result to text.

use std::path::Path;

use super::arguments::{
    Command, Compile, Converge, Distribution, Eliminate, Equiv, Expand, Explain, Learn, LimitFormat, Normalize,
    Optimum, Prob, Propagate, Rewrite, RulesFormat, Sweep, Way, usage_error,
};
use super::flags::{Asked, At, Draws, Format};
use super::output;
use super::session::{Content, Ended, Printed, Session, load};
use crate::api::{
    self, ConvergeOptions, Curve, Dialect, Error, ExpandOptions, ExplainOptions, Histogram, Input, LearnOptions,
    ProbabilityOptions, Report, RewriteOptions, SweepOptions, Target, eliminate_undirected,
};
use crate::language::print::json_text;
use crate::limit::cover::Form;
use crate::tasks::converge::Ladder;

pub fn rewrite(arguments: &Rewrite, session: &Session) -> Ended {
    let is_thesis = matches!(arguments.format, LimitFormat::Thesis);
    if arguments.diff && is_thesis {
        usage_error("--diff is for --format problog or json");
    }
    let options = arguments.predicate.iter().fold(RewriteOptions::default(), RewriteOptions::predicate);
    let options =
        arguments.form.or(is_thesis.then_some(Form::Automatic)).into_iter().fold(options, RewriteOptions::form);
    let limit =
        session.program(&arguments.input, &Asked::default())?.rewrite(&options.undefined(arguments.undefined))?;
    Ok(match (arguments.format, arguments.diff) {
        (LimitFormat::Problog, true) => {
            let is_read = output::is_terminal(arguments.common.output.as_deref());
            let diff = if is_read { output::coloured_diff(&limit.readable_diff()).into() } else { limit.to_patch() };
            Printed { content: Content::Bytes(diff), is_no: false, remark: None }
        }
        (LimitFormat::Problog, false) => Format::Text.print(&limit),
        (LimitFormat::Thesis, _) => (limit.to_thesis()? + "\n").into(),
        (LimitFormat::Json, false) => Format::Json.print(&limit),
        (LimitFormat::Json, true) => {
            let mut json = limit.json();
            json["diff"] = if limit.is_changed() { limit.to_diff() } else { String::new() }.into();
            (json_text(&json) + "\n").into()
        }
    })
}

pub fn explain(arguments: &Explain, session: &Session) -> Ended {
    let options = arguments.predicate.iter().fold(ExplainOptions::default(), ExplainOptions::predicate);
    let options = arguments.show.iter().copied().fold(options, ExplainOptions::section);
    Ok(arguments.format.print(&session.program(&arguments.input, &Asked::default())?.explain(&options)?))
}

pub fn eliminate(arguments: &Eliminate, session: &Session) -> Ended {
    let formula = match arguments.formula.as_str() {
        "-" => load([Path::new("-")])?,
        formula => Input::default().text("<formula>", formula)?,
    };
    Ok(arguments.format.print(&eliminate_undirected(&formula, &arguments.undirected, &session.control)?))
}

pub fn equiv(arguments: &Equiv, session: &Session) -> Ended {
    let [first, second] = [&arguments.first, &arguments.second]
        .map(|path| session.program_in(std::slice::from_ref(path), &arguments.domain, &Asked::default()));
    let comparison = first?.compare(&second?, arguments.at.size.as_ref())?;
    Ok(Printed { is_no: !comparison.is_equivalent(), ..arguments.format.print(&comparison) })
}

pub fn prob(arguments: &Prob, session: &Session) -> Ended {
    let Prob { input, asked, at, exact, gradient, formula, method, draws, format, .. } = arguments;
    let exact_flags = [(exact, "--exact"), (gradient, "--gradient"), (formula, "--formula")];
    if let Some((_, flag)) = exact_flags.into_iter().find(|(is_on, _)| **is_on && *method == Some(Way::Sampling)) {
        usage_error(&format!("an estimate is never exact; leave out {flag} or --method sampling"));
    }
    let (program, options) =
        (session.program(input, asked)?, draws.at(at).exact(*exact).gradient(*gradient).formula(*formula));
    let answers = match *method {
        Some(Way::Sampling) => return Ok(format.print(&program.estimates(&options)?)),
        Some(Way::Exact(method)) => program.answers(&options.method(method))?,
        None => program.answers(&options)?,
    };
    Ok(Printed { remark: answers.remark().filter(|_| *format == Format::Text), ..format.print(&answers) })
}

pub fn sweep(arguments: &Sweep, session: &Session) -> Ended {
    let Sweep { input, asked, vary: (name, values), size, sample, samples, seed, plot, format, .. } = arguments;
    let Ladder { others, named } = size.iter().cloned().collect();
    let options = named
        .into_iter()
        .fold(SweepOptions::default().sizes(others), |options, (name, sizes)| options.sizes_of(name, sizes));
    let options = options.sample(*sample).samples(*samples as usize).seed(*seed);
    with_plot(
        session.program(input, asked)?.sweep(name, values.clone(), &options),
        api::Sweep::to_svg,
        plot.as_deref(),
        *format,
    )
}

pub fn learn(arguments: &Learn, session: &Session) -> Ended {
    let Learn { input, data, closed, size, seed, format, common } = arguments;
    let options = closed.iter().fold(LearnOptions::default().seed(*seed), LearnOptions::closed);
    let options = size.iter().cloned().fold(options, LearnOptions::size);
    let fit = session.program(input, &Asked::default())?.learn(&session.data(data)?, &options)?;
    Ok(Printed { remark: common.output.as_ref().map(|_| fit.summary()), ..format.print(&fit) })
}

pub fn mpe(arguments: &Optimum, session: &Session) -> Ended {
    Ok(arguments.format.print(&arguments.program(session)?.mpe(arguments.at.size.as_ref())?))
}

pub fn decide(arguments: &Optimum, session: &Session) -> Ended {
    Ok(arguments.format.print(&arguments.program(session)?.decide(arguments.at.size.as_ref())?))
}

pub fn distribution(arguments: &Distribution, session: &Session) -> Ended {
    let Distribution { input, asked, at, method, draws, plot, format, .. } = arguments;
    if method.is_none() && (draws.samples.is_some() || draws.seed.is_some()) {
        usage_error("--samples and --seed are for --method sampling");
    }
    let program = session.program(input, asked)?;
    match method {
        Some(_) => with_plot(program.histogram(&draws.at(at)), Histogram::to_svg, plot.as_deref(), *format),
        None => with_plot(program.distribution(at.size.as_ref()), api::Distribution::to_svg, plot.as_deref(), *format),
    }
}

/// Writes the plot of a result, or of what there is to show for one that was cut short.
fn with_plot<R: Report>(
    result: Result<R, Error>,
    draw: fn(&R) -> String,
    path: Option<&Path>,
    format: Format,
) -> Ended {
    let so_far = |error: &Error| {
        let curve = error.curve().map(Curve::to_svg).or_else(|| error.sweep().map(api::Sweep::to_svg));
        curve.or_else(|| error.histogram().map(Histogram::to_svg))
    };
    if let Some(svg) = path.and_then(|_| result.as_ref().map_or_else(so_far, |report| Some(draw(report)))) {
        output::write(path, svg.as_bytes())?;
    }
    Ok(format.print(&result?))
}

pub fn compile(arguments: &Compile, session: &Session) -> Ended {
    let Compile { input, asked, at, to, .. } = arguments;
    let circuit = match arguments.theory {
        true if *to == Target::Dot => usage_error("a theory is a circuit; draw it with --to dot-circuit"),
        true => session.theory(input, asked)?.compile(*to)?,
        false => session.program(input, asked)?.compile(at.size.as_ref(), *to)?,
    };
    Ok(arguments.format.print(&circuit))
}

pub fn converge(arguments: &Converge, session: &Session) -> Ended {
    let Ladder { others, named } = arguments.sizes.iter().cloned().collect();
    let options = named
        .into_iter()
        .fold(ConvergeOptions::default(), |options, (name, sizes)| options.sizes_of(name, sizes))
        .sizes(others)
        .sample(arguments.sample)
        .samples(arguments.samples as usize)
        .seed(arguments.seed)
        .tolerance(arguments.tolerance)
        .check(arguments.check);
    let curve = session.program(&arguments.input, &arguments.asked)?.converge(&options);
    with_plot(curve, Curve::to_svg, arguments.plot.as_deref(), arguments.format)
}

pub fn normalize(arguments: &Normalize, session: &Session) -> Ended {
    let (dialect, format) = arguments.format.parts();
    Ok(format.print(&session.program(&arguments.input, &Asked::default())?.normalize(dialect)?))
}

pub fn propagate(arguments: &Propagate, session: &Session) -> Ended {
    let (dialect, format) = arguments.format.parts();
    if dialect == Dialect::Asp && arguments.emit.is_none() {
        usage_error("--format asp is for --emit rules");
    }
    let theory = session.theory(&arguments.input, &arguments.asked)?;
    Ok(match arguments.steps {
        Some(rounds) => format.print(&theory.propagation_steps(rounds)?),
        None if arguments.emit.is_some() => format.print(&theory.propagation_rules(dialect)?),
        None if arguments.limit => format.print(&theory.propagation_limit()?),
        None => {
            let propagation = theory.propagate(arguments.complete)?;
            Printed { is_no: !propagation.is_consistent(), ..format.print(&propagation) }
        }
    })
}

pub fn expand(arguments: &Expand, session: &Session) -> Ended {
    let options = arguments.models.into_iter().fold(ExpandOptions::default(), ExpandOptions::models);
    let options = arguments.minimize.iter().fold(options, ExpandOptions::minimize).count(arguments.count);
    let asked = Asked { evidence: arguments.evidence.clone(), ..Asked::default() };
    let models = session.theory(&arguments.input, &asked)?.expand(&options)?;
    Ok(Printed { is_no: !models.is_consistent(), ..arguments.format.print(&models) })
}

impl Command {
    /// Whether its result is a program that asym reads, and may so take the place of its input.
    pub fn gives_a_program(&self) -> bool {
        match self {
            Self::Rewrite(flags) => !flags.diff && !matches!(flags.format, LimitFormat::Json),
            Self::Learn(flags) => flags.format == Format::Text,
            Self::Normalize(flags) => matches!(flags.format, RulesFormat::Problog),
            Self::Propagate(flags) => flags.emit.is_some() && matches!(flags.format, RulesFormat::Problog),
            _ => false,
        }
    }

    pub fn plot(&self) -> Option<&Path> {
        match self {
            Self::Converge(Converge { plot, .. })
            | Self::Sweep(Sweep { plot, .. })
            | Self::Distribution(Distribution { plot, .. }) => plot.as_deref(),
            _ => None,
        }
    }
}

impl Optimum {
    fn program(&self, session: &Session) -> Result<api::Program, Error> {
        session.program(&self.input, &Asked { evidence: self.evidence.clone(), ..Asked::default() })
    }
}

impl Draws {
    fn at(&self, at: &At) -> ProbabilityOptions {
        let options = ProbabilityOptions::default().at(at.size.clone()).seed(self.seed.unwrap_or(0));
        self.samples.into_iter().fold(options, |options, worlds| options.samples(worlds as usize))
    }
}

impl RulesFormat {
    fn parts(self) -> (Dialect, Format) {
        match self {
            Self::Problog => (Dialect::Problog, Format::Text),
            Self::Asp => (Dialect::Asp, Format::Text),
            Self::Json => (Dialect::Problog, Format::Json),
        }
    }
}
