//! What the search means for each predicate: it is whole, has only some of its instances, or is left out.

use std::rc::Rc;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::bindings::overlap;
use super::call_graph::{Calls, called};
use super::convert::shown;
use super::fragment::Fragment;
use super::instances::Writer;
use super::library::PREFIX;
use super::roots::{Exploration, constants};
use super::rules::{Rule, functor};
use super::solver::Solver;
use super::tables::Table;
use super::terms::{Id, Name, Terms};
use super::{Instantiation, Need};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::language::syntax::Term;

type Predicates = IndexSet<usize, FxBuildHasher>;

/// The seeds, and all that `step` leads to from there.
fn closure(seeds: impl IntoIterator<Item = usize>, mut step: impl FnMut(usize) -> Vec<usize>) -> Predicates {
    let (mut found, mut done) = (Predicates::from_iter(seeds), 0);
    while let Some(&next) = found.get_index(done) {
        found.extend(step(next));
        done += 1;
    }
    found
}

/// Which rules give way to their instances, and those instances.
struct Replacements {
    rules: Vec<Rc<Rule>>,
    is_replaced: Vec<bool>,
    instances: FxHashMap<usize, IndexSet<Id, FxBuildHasher>>,
}

/// What becomes of the predicates.
struct Extents {
    /// Those that rest on instances, and of those the ones that have only some.
    dependent: Predicates,
    partial: Predicates,
    /// Those that stay in the program.
    retained: Predicates,
}

pub fn conclude(
    solver: &mut Solver,
    calls: &Calls,
    sentences: &[&Term],
    mut found: Exploration,
) -> Result<Instantiation> {
    let replacements = Replacements::new(solver, calls, &mut found);
    let Extents { dependent, partial, retained } = Extents::new(solver, calls, &found, &replacements);
    same_in_every_mode(solver, &retained)?;

    let warnings = std::mem::take(&mut solver.differences).into_values().collect();
    let mut result = Instantiation { endless: found.cause, warnings, ..Instantiation::default() };
    for &each in &retained {
        let name = solver.rules.predicates.keys()[each].0;
        if let Some(own) = solver.terms.text(name).strip_prefix(PREFIX).map(str::to_owned) {
            solver.terms.rename(name, &own);
        }
    }
    replacements.write(solver, sentences, &retained, &mut result)?;
    for (number, (&(name, arity), predicate)) in solver.rules.predicates.iter().enumerate() {
        let signature = (solver.terms.text(name).to_owned(), arity);
        let is_own = predicate.clauses[0].0.number < sentences.len();
        if retained.contains(&number) && dependent.contains(&number) && is_own {
            result.partial.extend(partial.contains(&number).then(|| signature.clone()));
            result.defined.push((signature, predicate.span()));
        } else if !retained.contains(&number) && is_own {
            result.left_out.push((signature, predicate.span()));
        }
    }
    result.numbers = solver.numbers.iter().filter_map(|&term| solver.terms.value(term).cloned()).collect();
    Ok(result)
}

impl Replacements {
    fn new(solver: &Solver, calls: &Calls, found: &mut Exploration) -> Self {
        let takes_stuck = solver.rules.vocabulary.setting.need == Need::Instances && !found.is_flawed;
        // Above terms, no general call shows whether arithmetic can do without its caller.
        let with_terms =
            solver.rules.predicates.values().zip(&calls.below).filter(|(_, below)| **below == Fragment::Structured);
        let untried: FxHashSet<_> =
            with_terms.flat_map(|(each, _)| &each.clauses).map(|(rule, _)| rule.number).collect();
        let is_replaced = |rule: &Rc<Rule>| match rule.fragment {
            Fragment::Plain if !rule.needs_its_caller.get() => false,
            Fragment::Structured => true,
            _ => {
                takes_stuck
                    && rule.is_clause
                    && !rule.must_stay.get()
                    && (rule.is_stuck.get() || untried.contains(&rule.number))
            }
        };
        let is_replaced = solver.rules.all.iter().map(is_replaced).collect_vec();
        let mut instances = FxHashMap::<_, IndexSet<_, _>>::default();
        let all = solver.tables.values().filter(|table| table.is_complete()).flat_map(|table| &table.instances);
        for instance in all.filter(|instance| is_replaced[instance.rule]) {
            instances.entry(instance.rule).or_default().insert(instance.parts);
        }
        instances.extend(found.questions.drain());
        Self { rules: solver.rules.all.clone(), is_replaced, instances }
    }

    /// The predicates that a rule mentions, as it will be written.
    fn mentioned_by(&self, solver: &mut Solver, calls: &Calls, rule: &Rule) -> Vec<usize> {
        let mut formulas = rule.heads.iter().map(|head| head.atom).collect_vec();
        if !self.is_replaced[rule.number] {
            return [called(solver, formulas), calls.of_rule[rule.number].clone()].concat();
        }
        let instances = self.instances.get(&rule.number).into_iter().flatten();
        formulas.extend(instances.flat_map(|&parts| solver.terms.arguments(parts).into_iter().take(2)));
        let choices = solver.terms.subterms(formulas.clone()).filter_map(|term| solver.terms.functor(term));
        let split =
            choices.filter(|(name, _)| *name == Name::CHOSEN).filter_map(|(_, key)| solver.terms.natural(key[0]));
        formulas.extend(split.map(|number| self.rules[number].heads[0].atom).collect_vec());
        called(solver, formulas)
    }

    fn write(
        mut self,
        solver: &mut Solver,
        sentences: &[&Term],
        retained: &Predicates,
        result: &mut Instantiation,
    ) -> Result<()> {
        let mut writer = Writer::default();
        for (rule, &is_replaced) in self.rules.iter().zip(&self.is_replaced) {
            let sentence = sentences.get(rule.number);
            let is_dropped = rule.is_clause
                && retained.len() < solver.rules.predicates.len()
                && called(solver, vec![rule.heads[0].atom]).iter().any(|each| !retained.contains(each));
            let tuples = Vec::from_iter(self.instances.remove(&rule.number).unwrap_or_default());
            let replacement = match sentence.filter(|_| !rule.is_clause) {
                _ if is_dropped => Vec::new(),
                Some(question) if is_replaced => writer.questions(solver, question, rule, &tuples),
                _ if is_replaced => writer.instances(solver, rule, &tuples, sentence.is_some())?,
                _ if rule.is_split.get() => writer.split(solver, rule),
                _ => continue,
            };
            writer.check(solver.rules.vocabulary.setting, rule)?;
            if rule.fragment < Fragment::Structured {
                let own = constants(solver, rule).into_iter();
                result.constants.extend(own.map(|term| writer.export.argument(&solver.terms, term)));
            }
            match sentence {
                Some(_) => _ = result.replacements.insert(rule.number, replacement),
                None => result.extra.extend(replacement),
            }
        }
        writer.check_distinct()
    }
}

impl Extents {
    fn new(solver: &mut Solver, calls: &Calls, found: &Exploration, replacements: &Replacements) -> Self {
        let (is_whole, predicates) = (whole(solver), &solver.rules.predicates);
        let has_replaced =
            |&each: &usize| predicates[each].clauses.iter().any(|(rule, _)| replacements.is_replaced[rule.number]);
        let seeds = (0..predicates.len()).filter(has_replaced).chain(found.endless.iter().copied()).collect_vec();
        let dependent = closure(seeds.iter().copied(), |each| calls.callers[each].clone());
        let unless_whole = |all: &[usize]| all.iter().copied().filter(|each| !is_whole.contains(each)).collect_vec();
        let partial = closure(unless_whole(&seeds), |each| unless_whole(&calls.callers[each]));

        let is_root = |&each: &usize| {
            let is_wanted = !found.has_queries || calls.below[each] < Fragment::Structured;
            let is_unasked_top = !found.has_queries && calls.is_top[each] && !found.endless.contains(&each);
            !dependent.contains(&each)
                || is_wanted && !partial.contains(&each)
                || predicates[each].is_population
                || is_unasked_top
        };
        let mut roots = calls.order.iter().copied().filter(is_root).collect_vec();
        roots.extend(
            found
                .asked
                .iter()
                .flat_map(|&number| replacements.mentioned_by(solver, calls, &replacements.rules[number])),
        );
        let retained = closure(roots, |each| {
            let clauses = solver.rules.predicates[each].clauses.clone();
            let telling = clauses.iter().filter(|(rule, _)| rule.body != Id::TRUE || rule.heads.len() > 1);
            telling.flat_map(|(rule, _)| replacements.mentioned_by(solver, calls, rule)).collect()
        });
        Self { dependent, partial, retained }
    }
}

/// The predicates with a sound table for all their atoms.
fn whole(solver: &Solver) -> FxHashSet<usize> {
    let terms = &solver.terms;
    let is_general = |call| {
        terms.arguments(call).iter().all(|&each| terms.is_variable(each)) && terms.arguments(call).iter().all_unique()
    };
    let is_sound = |table: &Table| table.is_complete() && table.modal.is_none() && table.is_flawless();
    let calls = solver.tables.iter().filter(|(call, table)| is_general(**call) && is_sound(table));
    calls.filter_map(|(&call, _)| solver.rules.predicates.get_index_of(&functor(terms, call)?)).collect()
}

/// The instances of all calls end up in one program. That is wrong if an atom holds for one call and not
/// for another, as `first(b)` does after `first(X) :- once(member(X,[a,b]))`.
fn same_in_every_mode(solver: &mut Solver, retained: &Predicates) -> Result<()> {
    let Solver { terms, tables, rules, .. } = solver;
    if tables.values().all(|table| table.modal.is_none()) {
        return Ok(());
    }
    let shape = |terms: &Terms, call| {
        let arguments = terms.arguments(call).into_iter();
        arguments.map(|each| (!terms.is_ground(each)).then_some(each)).collect_vec()
    };
    let predicate = |call| rules.predicates.get_index_of(&functor(terms, call)?).filter(|each| retained.contains(each));
    let complete = tables.iter().filter(|(_, table)| table.is_complete());
    let groups = complete.filter_map(|entry| Some((predicate(*entry.0)?, entry))).into_group_map();
    for (_, group) in groups.into_iter().sorted_by_key(|(predicate, _)| *predicate) {
        // Two calls of one shape differ in a ground argument, and so share no atom.
        let shapes = group.into_iter().into_group_map_by(|(call, _)| shape(terms, **call));
        let shapes = shapes.into_values().sorted_by_key(|calls| tables.get_index_of(calls[0].0)).collect_vec();
        for (&(&a, one), &(&b, other)) in
            shapes.iter().tuple_combinations().flat_map(|(a, b)| a.iter().cartesian_product(b))
        {
            let Some(place) = one.modal.or(other.modal).filter(|_| overlap(terms, a, b)) else { continue };
            let mut has_more = |table: &Table, than: &Table, call| {
                let heads =
                    table.instances.difference(&than.instances).map(|instance| terms.arguments(instance.parts)[0]);
                let extra = heads.filter(|&head| !than.is_certain_of(head)).collect_vec();
                extra.into_iter().any(|head| overlap(terms, head, call))
            };
            if has_more(one, other, b) || has_more(other, one, a) {
                let message = format!(
                    "{} and {} disagree, for this goal depends on what is bound",
                    shown(terms, a),
                    shown(terms, b)
                );
                return Err(
                    Diagnostic::input(message, "call the predicate with the same arguments bound everywhere").at(place)
                );
            }
        }
    }
    Ok(())
}
