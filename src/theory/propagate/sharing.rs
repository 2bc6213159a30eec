//! Subformulas that keep a symbol of their own.
//!
//! The rules write each subformula out, which loses nothing as long as it has one sign. But in
//! `forall([X], (q(X) <=> d(X), exists([Y], p(Y))))`, one X can show the inner quantifier to be true, and
//! every other X must hear of that.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::language::program::{Arg, Atom, Axiom, Formula, Names, Pred, Program, Quantifier, Var};

/// The formula with its variables numbered as they come, so that the free ones of its negation are the same.
fn canonical(formula: &Formula) -> Formula {
    let vars = formula.variables().into_iter().unique().collect_vec();
    formula.substitute(&|var| Arg::var(vars.iter().position(|&own| own == var).unwrap_or_default()))
}

/// Whether a part of a formula is the same for several of its instances.
fn is_common(part: &Formula, whole: &Formula) -> bool {
    let bound = if let Formula::Quantified(_, vars, _) = whole { vars.len() } else { 0 };
    part.literal().is_none() && part.free_variables().len() < whole.free_variables().len() + bound
}

struct Sharing<'a> {
    program: &'a mut Program,
    common: FxHashSet<Formula>,
    symbols: IndexMap<Formula, Pred>,
    /// That each symbol holds exactly when its formula does.
    definitions: Vec<Formula>,
}

/// The sentences of one premise in negation normal form, with definitions for the new symbols, and those symbols.
pub fn share(
    sentences: Vec<Axiom>,
    program: &mut Program,
    is_unknown: impl Fn(&Atom) -> bool,
) -> (Vec<Axiom>, Vec<Pred>) {
    let sentences =
        sentences.into_iter().map(|axiom| Axiom { sentence: axiom.sentence.normal_form(true), ..axiom }).collect_vec();
    let (mut common, mut waiting) = (FxHashSet::default(), sentences.iter().map(|axiom| &axiom.sentence).collect_vec());
    while let Some(whole) = waiting.pop() {
        let parts = whole
            .children()
            .iter()
            .filter(|part| part.literal().is_none() && part.atoms().any(|(atom, _)| is_unknown(atom)));
        common.extend(parts.clone().filter(|part| is_common(part, whole)).map(canonical));
        waiting.extend(parts);
    }
    let (mut sharing, mut all) =
        (Sharing { program, common, symbols: IndexMap::new(), definitions: Vec::new() }, Vec::new());
    for Axiom { sentence, names, span } in sentences {
        let own = [sharing.named(&sentence)].into_iter().chain(std::mem::take(&mut sharing.definitions));
        all.extend(own.map(|sentence| Axiom { sentence, names: Names::clone(&names), span }));
    }
    (all, sharing.symbols.into_values().collect())
}

impl Sharing<'_> {
    fn named(&mut self, whole: &Formula) -> Formula {
        if self.common.is_empty() {
            return whole.clone();
        }
        whole.map_children(|part| {
            let keys = is_common(part, whole).then(|| [canonical(part), canonical(&part.normal_form(false))]);
            let Some([own, opposite]) = keys.filter(|keys| keys.iter().all(|key| self.common.contains(key))) else {
                return self.named(part);
            };
            let vars: Vec<Var> = part.free_variables();
            if let Some((&pred, positive)) = [(&own, true), (&opposite, false)]
                .into_iter()
                .find_map(|(key, sign)| Some((self.symbols.get(key)?, sign)))
            {
                return Atom::over(pred, &vars).signed(positive).into();
            }
            let pred = self.program.declare_hidden("shared", vars.len(), <_>::default());
            self.symbols.insert(own, pred);
            let (atom, body) = (Atom::over(pred, &vars), self.named(part));
            for positive in [true, false] {
                let half = Formula::or([atom.clone().signed(positive).into(), body.normal_form(!positive)]);
                self.definitions.push(Formula::quantified(Quantifier::Forall, vars.clone(), half));
            }
            atom.into()
        })
    }
}
