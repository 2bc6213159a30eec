//! What each probability does to the limit, as a table and as JSON.

use itertools::{Itertools, chain};
use serde_json::{Value, json};

use crate::language::print::short;
use crate::tasks::parameters::Slope;
use crate::tasks::table::{Align, aligned};

/// Of the parameters that one probability takes from a table, so many are listed if they have no slope.
const MOST_FLAT: usize = 12;

/// A probability in the text of a program, and whether the limit depends on it.
#[derive(Clone, Debug)]
pub struct Parameter {
    pub(super) file: String,
    pub(super) line: usize,
    pub(super) probability: String,
    pub(super) head: String,
    pub(super) effect: Effect,
    pub(super) named: Vec<Named>,
}

/// One of the parameters that a probability is made of. It has several if it takes them from a table, say.
#[derive(Clone, Debug)]
pub(super) struct Named {
    pub(super) name: String,
    pub(super) value: Option<f64>,
    /// The steepest, and the instance that has it.
    pub(super) slope: Option<(Slope, String)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Effect {
    Matters,
    /// The limit's clauses use it, and the model is too large to say more.
    Used,
    /// It goes into a share, or into the rates of sparse links, where no derivative shows its effect.
    Indirect,
    /// It goes into a subquery, and none of the other values that were tried changes an answer.
    Subqueried,
    Vanishes,
    /// No question depends on its clause, at any size.
    Unused,
    /// It is 0 or 1.
    Certain,
}

impl Parameter {
    /// The probability as it was written.
    pub fn probability(&self) -> &str {
        &self.probability
    }

    /// The head that it stands before.
    pub fn head(&self) -> &str {
        &self.head
    }

    /// Its line, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The name of each parameter that goes into it, with the steepest slope that the limit of any query has in that, if
    /// one was found. A number has one name, and a variable has one for each fact that it can come from.
    pub fn slopes(&self) -> impl Iterator<Item = (&str, Option<f64>)> {
        self.named.iter().map(|own| (own.name.as_str(), own.slope.as_ref().and_then(|(slope, _)| slope.double())))
    }

    /// Whether another value would change the limit. `None` if asym cannot tell, or if it is 0 or 1.
    pub fn matters(&self) -> Option<bool> {
        (!matches!(self.effect, Effect::Used | Effect::Indirect | Effect::Subqueried | Effect::Certain))
            .then_some(self.effect == Effect::Matters)
    }
}

impl Effect {
    fn words(self) -> &'static str {
        match self {
            Self::Matters => "matters in the limit",
            Self::Used => "may matter: the limit uses its clause",
            Self::Indirect => "may matter: it goes into a share or a rate of links",
            Self::Subqueried => "may matter: it goes into a subquery",
            Self::Vanishes => "no effect in the limit",
            Self::Unused => "no effect: no query uses it",
            Self::Certain => "certain, not random",
        }
    }
}

/// A line of the table: a parameter, in the first probability that it goes into, or a probability without one.
struct Row<'a> {
    probability: &'a Parameter,
    named: Option<&'a Named>,
    slope: Slope,
}

impl<'a> Row<'a> {
    fn new(probability: &'a Parameter, named: Option<&'a Named>) -> Self {
        Self { probability, named, slope: named.and_then(|own| own.slope.as_ref()).map_or(Slope::Skipped, |own| own.0) }
    }

    fn instance(&self) -> Option<&'a str> {
        Some(&self.named?.slope.as_ref().filter(|own| own.0.is_known())?.1)
    }

    fn name(&self) -> String {
        let Some(own) = self.named else { return "-".into() };
        let value = own.value.filter(|&value| self.probability.probability.parse() != Ok(value));
        value.map_or(own.name.clone(), |value| format!("{} = {}", own.name, short(value)))
    }

    /// What is known of a probability need not hold of each parameter in it.
    fn words(&self) -> &'static str {
        match (self.probability.effect, self.slope) {
            (effect, slope) if effect != Effect::Matters || slope.is_known() || self.probability.named.len() < 2 => {
                effect.words()
            }
            (_, Slope::Zero | Slope::AboutZero) => "no effect at these values",
            _ => Effect::Used.words(),
        }
    }
}

/// The steepest first.
pub fn parameters_text(parameters: &[Parameter]) -> String {
    let rows = parameters
        .iter()
        .flat_map(|each| each.named.iter().map(Some).pad_using(1, |_| None).map(|own| Row::new(each, own)));
    let rows = rows.enumerate().sorted_by_key(|(_, row)| row.probability.effect != Effect::Matters);
    let rows = rows.unique_by(|(number, row)| row.named.map(|own| &own.name).ok_or(*number));
    let mut rows =
        rows.sorted_by(|a, b| a.1.slope.order(&b.1.slope).then(a.0.cmp(&b.0))).map(|(_, row)| row).collect_vec();
    let (all, is_flat) =
        (rows.len(), |row: &Row| matches!(row.slope, Slope::Zero) && row.probability.named.len() > MOST_FLAT);
    rows.retain(|row| !is_flat(row));
    let only = rows.iter().filter_map(Row::instance).all_equal_value();
    let has_slopes = rows.iter().any(|row| !matches!(row.slope, Slope::Skipped));
    let has_one_file = parameters.iter().map(|each| &each.file).all_equal();
    let cells = |row: &Row| {
        let Parameter { file, line, probability, head, .. } = row.probability;
        let place = if has_one_file { format!("line {line}") } else { format!("{file}:{line}") };
        let instance = row.instance().filter(|_| only.is_err()).map(|own| format!(" for {own}"));
        let slope = has_slopes.then(|| row.slope.text() + &instance.unwrap_or_default());
        chain!([row.name()], slope, [place, format!("{probability}::{head}"), row.words().into()]).collect()
    };
    let title = match only {
        _ if !has_slopes => "Parameters".into(),
        Ok(instance) => format!("Parameters, with the slope of {instance} in the limit"),
        Err(_) => "Parameters, with the steepest slope of any answer in the limit".into(),
    };
    let rest = match all - rows.len() {
        _ if all == 0 => "  the program has no probabilities\n".into(),
        0 => String::new(),
        flat => format!("  The slope is 0 in {flat} rows of tables that are not listed.\n"),
    };
    format!("{title}\n{}{rest}", aligned(&rows.iter().map(cells).collect_vec(), Align::Left, "  "))
}

pub fn parameters_json(parameters: &[Parameter]) -> Value {
    let parameter = |each: &Parameter| {
        json!({
            "file": each.file,
            "line": each.line,
            "probability": each.probability,
            "head": each.head,
            "matters": each.matters(),
            "effect": each.effect.words(),
            "slopes": each.slopes().collect::<Value>(),
        })
    };
    parameters.iter().map(parameter).collect()
}
