//! The user's own text, with the numbers filled in.

use itertools::Itertools;

use super::fit::{Finding, Fit};
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::language::program::{Manuscript, Parameter};
use crate::language::read::Declarations;
use crate::language::syntax::{Source, Sources, decimal};

const RANDOM: &str = "--random";

/// A place, and its new text.
type Edit = (Span, String);

/// A fitted program.
#[derive(Clone)]
pub struct Filled {
    /// Each file that was given.
    pub files: Vec<Source>,
    /// The options that it is to be read with.
    pub declarations: Declarations,
}

/// Refuses a program whose text has no place for the result.
pub fn require_fillable(manuscript: &Manuscript, sources: &Sources) -> Result<()> {
    let mut tunable = manuscript.parameters.iter().filter(|each| each.is_tunable()).peekable();
    if tunable.peek().is_none() {
        let help = "write `t(_)` in the place of each probability that is to be fitted, as in `t(_)::stress(X).`";
        return Err(Diagnostic::input("the program has nothing to learn", help));
    }
    if let Some(loaded) = tunable.find(|each| is_loaded(each.span, manuscript, sources)) {
        let message = "this is in a file that the program loads, so the fitted program has no place for its value";
        return Err(
            Diagnostic::input(message, "name that file beside the program, instead of loading it").at(loaded.span)
        );
    }
    manuscript.loads_a_given.filter(|_| manuscript.given > 1).map_or(Ok(()), |goal| {
        let message = "this loads a file that was named too, so the fitted program would have it twice";
        Err(Diagnostic::input(message, "either load it or name it").at(goal))
    })
}

fn is_loaded(place: Span, manuscript: &Manuscript, sources: &Sources) -> bool {
    place.start > manuscript.files[manuscript.given - 1].end && sources.name(place) != Some(RANDOM)
}

/// The text at `span`, with those of the edits that lie in it. Of two that overlap, the outer one counts.
fn edited<'e>(span: Span, edits: impl IntoIterator<Item = &'e Edit>, sources: &Sources) -> String {
    let inside = edits.into_iter().filter(|(place, _)| span.start <= place.start && place.end <= span.end);
    let (mut text, mut at) = (String::new(), span.start);
    for (place, new) in inside.sorted_by_key(|(place, _)| (place.start, std::cmp::Reverse(place.end))) {
        if place.start >= at {
            text += sources.text(Span::new(at, place.start));
            // A digit straight after a full stop would make that a decimal point.
            let is_glued = text.ends_with('.') && !new.is_empty();
            text = text + if is_glued { " " } else { "" } + new;
            at = place.end;
        }
    }
    text + sources.text(Span::new(at, span.end))
}

impl Filled {
    pub fn new(fit: &Fit, sources: &Sources, declarations: &Declarations) -> Self {
        let (manuscript, parameters) = (&fit.manuscript, &fit.manuscript.parameters.all);
        let overruled = &manuscript.parameters.overruled;
        let mut edits = overruled.iter().map(|&(place, number)| (place, exact(&parameters[number]))).collect_vec();
        let (keyed, plain): (Vec<_>, Vec<_>) = fit.findings.iter().partition(|own| !own.key.is_empty());
        edits.extend(plain.iter().filter_map(|own| Some((parameters[own.parameter].span, own.value.clone()?.1))));
        let by_passage =
            keyed.into_iter().into_group_map_by(|own| manuscript.passage_at(parameters[own.parameter].span));
        let instances = by_passage.into_iter().filter_map(|(passage, findings)| {
            let span = manuscript.passages[passage?].span;
            let by_key = findings.iter().map(|own| &own.key).unique();
            let groups = findings.iter().copied().into_group_map_by(|own| &own.key);
            let instance =
                |key| edited(span, instance_edits(&groups[key], manuscript, sources).iter().chain(&edits), sources);
            Some((span, by_key.map(instance).join("\n")))
        });
        let instances = instances.collect_vec();
        edits.extend(instances.into_iter().chain(manuscript.tails.iter().map(|&tail| (tail, String::new()))));

        let filled = |source: &Source| edited(source.span(), &edits, sources);
        let files =
            sources.iter().take(manuscript.given).map(|own| Source { text: filled(own), saved: None, ..own.clone() });
        let random = sources.iter().filter(|source| source.name == RANDOM).map(filled).collect_vec();
        let elsewhere = overruled.iter().filter(|(place, _)| is_loaded(*place, manuscript, sources));
        let declarations = Declarations {
            random: random[random.len() - declarations.random.len()..].into(),
            settings: elsewhere
                .map(|&(_, number)| (parameters[number].name.clone(), exact(&parameters[number])))
                .sorted()
                .collect(),
            // Those describe the examples, not the model.
            interventions: Vec::new(),
            ..declarations.clone()
        };
        Self { files: files.collect(), declarations }
    }
}

/// A value that an option gave, as it may stand in any place of a number.
fn exact(parameter: &Parameter) -> String {
    let value = &parameter.value;
    let text = decimal(value).unwrap_or_else(|| value.to_string());
    if text.contains(['/', '-']) { format!("({text})") } else { text }
}

/// The edits that make a clause its instance for one key.
fn instance_edits(heads: &[&Finding], manuscript: &Manuscript, sources: &Sources) -> Vec<Edit> {
    let parameter = |own: &Finding| &manuscript.parameters.all[own.parameter];
    let value = |own: &&Finding| (parameter(own).span, own.value.as_ref().map_or("t(_)", |(_, text)| text).to_owned());
    let key = |&(place, number): &(Span, usize)| {
        let text = &heads[0].key[number];
        let is_word = text.chars().all(|c| c.is_alphanumeric() || c == '_');
        let [before, after] =
            [Span::new(place.start - 1, place.start), Span::new(place.end, place.end + 1)].map(|own| sources.text(own));
        let is_argument = matches!(before, "(" | "," | "[") && matches!(after, ")" | "," | "]");
        (place, if is_word || is_argument { text.clone() } else { format!("({text})") })
    };
    heads
        .iter()
        .map(value)
        .chain(parameter(heads[0]).tunable().into_iter().flat_map(|own| &own.mentions).map(key))
        .collect()
}
