//! The share of the instances in the limit.
//!
//! Once the coins that are about no anonymous individual have their values, different tuples are independent. So the
//! law of large numbers gives one share for each case of those coins.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use itertools::Itertools;
use num_rational::BigRational;
use num_traits::Zero;
use rustc_hash::FxHashMap;

use crate::base::bdd::Bdd;
use crate::base::diagnostic::Result;
use crate::ground::structure::Side;
use crate::inference::diagrams::{Interpretation, by_stages};
use crate::inference::{Inference, Question};
use crate::language::print::double;
use crate::language::program::anonymous_count;

/// Each share with its probability. The tuples with most anonymous individuals outnumber all others, and their
/// patterns are equally frequent.
pub fn shares(inference: &Inference) -> Result<Vec<(f64, f64)>> {
    // That refuses impossible evidence and undefined atoms.
    inference.answers(&drop)?;
    let Inference { problem, questions, .. } = inference;
    let patterns = questions.queries.iter().max_set_by_key(|each| anonymous_count(&problem.goals[each.goal].1));
    by_stages(problem, &problem.plan, usize::MAX, problem.limits, |values| {
        let evidence = values.conjunction(&questions.observed(), Side::Certain)?;
        let (weights, mut done) = (values.biases.weights(BigRational::clone), FxHashMap::default());
        let mut chance = |event: &Bdd| event.weighted_count(|level| values.odds(&weights, level), &mut done);
        let mut law = BTreeMap::<BigRational, BigRational>::new();
        for (left, region) in cases(inference, values, &patterns, &evidence)? {
            let total = left.iter().map(&mut chance).sum::<Result<BigRational>>()?;
            *law.entry(total / BigRational::from_integer(left.len().into())).or_default() += chance(&region)?;
        }
        let whole = chance(&evidence)?;
        let possible = law.iter().filter(|(_, weight)| !weight.is_zero());
        let rounded = possible.map(|(share, weight)| (double(share), double(&(weight / &whole))));
        Ok(rounded
            .coalesce(|a, b| if a.0.total_cmp(&b.0).is_eq() { Ok((a.0, a.1 + b.1)) } else { Err((a, b)) })
            .collect())
    })
}

/// What is left of each pattern's diagram, and the worlds with the evidence that leave that.
fn cases(
    inference: &Inference,
    values: &Interpretation,
    patterns: &[&Question],
    evidence: &Bdd,
) -> Result<IndexMap<Vec<Bdd>, Bdd>> {
    let functions = patterns.iter().map(|each| values.literal(each.signed()).certain).collect_vec();
    let levels = functions.iter().flat_map(Bdd::support).sorted_unstable().dedup().collect_vec();
    if let Some(open) = levels.iter().find_map(|&level| values.open_at(level)) {
        return Err(patterns[0].lacks_probability(&inference.problem, open));
    }
    let mut cases = IndexMap::from([(functions, evidence.clone())]);
    for level in levels.into_iter().filter(|&level| anonymous_count(&values.toss(level).event.args) == 0) {
        for ((functions, region), value) in std::mem::take(&mut cases).iter().cartesian_product([false, true]) {
            let literal = values.diagrams.cube([(level, value)])?;
            let region = region.and(&literal)?;
            if region.is_satisfiable() {
                let left = functions.iter().map(|function| function.given(&literal)).try_collect()?;
                let known = cases.entry(left).or_insert_with(|| region.clone());
                *known = known.or(&region)?;
            }
        }
        inference.problem.limits.check_ground(cases.len(), "cases of a share")?;
    }
    Ok(cases)
}
