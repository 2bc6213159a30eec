//! Whether one program is what `rewrite` makes of another.
//!
//! A rewrite splits, merges and renames choices, so the diagrams of the two programs have different
//! coins, and a large model has no diagrams at all. Its clauses can still be compared.

use std::ops::Range;

use itertools::Itertools;

use super::{Pair, Verdict};
use crate::base::diagnostic::Result;
use crate::base::limits::Limits;
use crate::language::print::Prolog;
use crate::language::program::{Pred, Program, Role, Size, grows};
use crate::language::read::{Declarations, read_beside};
use crate::language::syntax::Sources;
use crate::language::tabling::Need;
use crate::limit::cover::{Form, Request};
use crate::limit::rewrite::limit_program;
use crate::tasks::prob::reading;

/// What the diagrams get before a rewrite is tried.
const FEW_ATOMS: usize = 100_000;
const FEW_NODES: usize = 1 << 16;

/// The numbers of a program's sources, and what it is read with.
type Text<'a> = (Range<usize>, &'a Declarations);

impl Pair {
    /// Compares the two programs that were read from these `texts`. The diagrams go first, for they check the
    /// rewriting too.
    pub fn verdict(
        &self,
        sources: &Sources,
        texts: [&Text; 2],
        size: Option<&Size>,
        limits: Limits,
    ) -> Result<Verdict> {
        let sizes = size.map(|size| size.of(&self.program)).transpose()?;
        let has_rewrite = |forms: &[Form]| {
            let mut cases = forms.iter().cartesian_product([texts, [texts[1], texts[0]]]);
            cases.any(|(&form, texts)| is_rewrite(sources.clone(), texts, form, size, limits) == Some(true))
        };
        let modest = Limits { ground: FEW_ATOMS.min(limits.ground), nodes: FEW_NODES.min(limits.nodes), ..limits };
        self.compare(sizes.as_ref(), modest)
            .or_else(|_| {
                if has_rewrite(&[Form::Layered]) {
                    Ok(Verdict::Equivalent)
                } else {
                    self.compare(sizes.as_ref(), limits)
                }
            })
            .or_else(
                |error| if has_rewrite(&[Form::Automatic, Form::Flat]) { Ok(Verdict::Equivalent) } else { Err(error) },
            )
    }
}

fn is_rewrite(
    mut sources: Sources,
    texts: [&Text; 2],
    form: Form,
    size: Option<&Size>,
    limits: Limits,
) -> Option<bool> {
    let read = |sources: &mut Sources, (files, declarations): &Text| {
        let read =
            read_beside(Program::default(), sources, files.clone(), declarations, reading(limits, Need::Instances));
        read.ok().map(|(program, _)| program)
    };
    let (input, output) = (read(&mut sources, texts[0])?, read(&mut sources, texts[1])?);
    if size.is_some() && grows(&input) {
        return None;
    }
    // With -p, the output has only some of the predicates.
    let shared = output.defined().into_iter().filter_map(|pred| twin(&output, pred, &input)).collect_vec();
    let selections = [Vec::new()].into_iter().chain((shared.len() < input.defined().len()).then_some(shared));
    for preds in selections {
        let limit = limit_program(&input, &Request { preds, form, undefined: false, limits }).ok()?;
        let (text, file) = (limit.with_choices_folded().ok()?.text(&sources), sources.iter().count());
        sources.add("<limit>", &text);
        // The values are in its text, where their names may be others'.
        let declarations = Declarations { settings: <_>::default(), ..texts[1].1.clone() };
        if is_part_of(&output, &read(&mut sources, &(file..file + 1, &declarations))?) {
            return Some(true);
        }
    }
    Some(false)
}

fn twin(program: &Program, pred: Pred, other: &Program) -> Option<Pred> {
    other.find(&program[pred].name, program[pred].arity).filter(|&twin| other[twin].role != Role::Open)
}

/// Whether each predicate of `part` has the same clauses in `whole`, or none in either.
fn is_part_of(part: &Program, whole: &Program) -> bool {
    let clauses = |program, preds: &[Pred]| {
        Prolog::new(program).statements(preds).iter().map(|each| each.layout()).sorted().collect_vec()
    };
    let twins = part.defined().into_iter().map(|pred| twin(part, pred, whole)).collect::<Option<Vec<_>>>();
    let mut open = part.preds().filter(|&pred| part[pred].role == Role::Open);
    open.all(|pred| twin(part, pred, whole).is_none())
        && twins.is_some_and(|twins| clauses(part, &part.defined()) == clauses(whole, &twins))
}
