//! Which predicates call which, as far as their text shows. Predicates go by their numbers.

use std::rc::Rc;

use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::builtins::Builtin;
use super::fragment::{Fragment, Meaning};
use super::library::PREFIX;
use super::rules::{Rule, functor};
use super::solver::Solver;
use super::terms::{Id, Name};

pub struct Calls {
    /// For each rule. One with terms may call any predicate that it names.
    pub of_rule: Vec<Vec<usize>>,
    pub callees: Vec<Vec<usize>>,
    pub callers: Vec<Vec<usize>>,
    /// The program's own predicates, each after those that it calls.
    pub order: Vec<usize>,
    /// Whether only its own recursion calls it.
    pub is_top: Vec<bool>,
    /// The most that its own clauses need, and that those below it do too.
    pub own: Vec<Fragment>,
    pub below: Vec<Fragment>,
}

impl Calls {
    pub fn new(solver: &mut Solver) -> Self {
        let by_name =
            solver.rules.predicates.keys().enumerate().map(|(number, (name, _))| (*name, number)).into_group_map();
        let of_rule = (solver.rules.all.clone().iter())
            .map(|rule| {
                if rule.is_clause && rule.body == Id::TRUE {
                    return Vec::new();
                }
                let goals =
                    rule.heads.first().filter(|_| !rule.is_clause).map(|head| head.atom).into_iter().chain([rule.body]);
                if rule.fragment < Fragment::Structured && !rule.heads.is_empty() {
                    return called(solver, goals.collect());
                }
                let names = solver.terms.subterms(goals).filter_map(|term| solver.terms.functor(term));
                names.filter_map(|(name, _)| by_name.get(&name)).flatten().copied().unique().collect()
            })
            .collect_vec();
        let predicates = &mut solver.rules.predicates;
        let rules = |number: usize| predicates[number].clauses.iter().map(|(rule, _)| rule);
        let all = 0..predicates.len();
        let callees =
            all.clone().map(|each| rules(each).flat_map(|rule| &of_rule[rule.number]).copied().unique().collect_vec());
        let callees = callees.collect_vec();
        let own = all
            .clone()
            .map(|each| rules(each).map(|rule| rule.fragment).max().unwrap_or(Fragment::Plain))
            .collect_vec();
        let mut callers = vec![Vec::new(); all.len()];
        let mut graph = DiGraph::<(), ()>::new();
        for _ in all.clone() {
            graph.add_node(());
        }
        for (caller, &callee) in
            all.clone().flat_map(|caller| callees[caller].iter().map(move |callee| (caller, callee)))
        {
            callers[callee].push(caller);
            graph.add_edge(NodeIndex::new(caller), NodeIndex::new(callee), ());
        }
        let (mut order, mut is_top, mut below) = (Vec::new(), vec![false; all.len()], own.clone());
        for component in kosaraju_scc(&graph) {
            let members = component.into_iter().map(NodeIndex::index).sorted().collect_vec();
            let is_member = |other: &usize| members.binary_search(other).is_ok();
            let most =
                members.iter().flat_map(|each| callees[*each].iter().chain([each])).map(|&each| below[each]).max();
            let has_no_caller = members.iter().flat_map(|&each| &callers[each]).all(is_member);
            let loops = |&callee: &usize| {
                predicates[callee].can_loop || is_member(&callee) && most >= Some(Fragment::Generates)
            };
            let can_loop = members.iter().flat_map(|&each| &callees[each]).any(loops);
            for &member in &members {
                predicates[member].can_loop = can_loop;
                (below[member], is_top[member]) = (most.unwrap_or(Fragment::Plain), has_no_caller);
                predicates[member].is_recursive = callees[member].iter().any(is_member);
            }
            order.extend(
                members.iter().filter(|&&each| !solver.terms.text(predicates.keys()[each].0).starts_with(PREFIX)),
            );
        }
        let over_terms = predicates
            .values()
            .zip(&below)
            .filter(|&(each, &below)| each.is_recursive && below == Fragment::Structured);
        for (rule, head) in over_terms.flat_map(|(each, _)| each.clauses.clone()).collect_vec() {
            let bound = solver.rules.claimed(&solver.terms, rule.body, Vec::new());
            let is_loose = solver.terms.variables([rule.heads[head].atom]).iter().any(|each| !bound.contains(each));
            rule.needs_its_caller.set(rule.fragment == Fragment::Plain && rule.body != Id::TRUE && is_loose);
        }
        Self { of_rule, callees, callers, order, is_top, own, below }
    }
}

/// The predicates with clauses that function-free formulas mention.
pub fn called(solver: &mut Solver, mut formulas: Vec<Id>) -> Vec<usize> {
    let mut found = Vec::new();
    while let Some(formula) = formulas.pop() {
        match solver.rules.meaning(&solver.terms, formula) {
            Some(Meaning::Builtin(builtin)) if builtin.is_connective() => {
                formulas.extend(solver.terms.arguments(formula));
            }
            Some(Meaning::Defined) => {
                found.extend(
                    functor(&solver.terms, formula).and_then(|each| solver.rules.predicates.get_index_of(&each)),
                );
            }
            _ => {}
        }
    }
    found
}

/// False only if the program is function-free, and every variable takes its values from facts or from arithmetic.
/// Then no answer depends on which other individuals there are.
pub fn ranges_over_the_domain(solver: &mut Solver) -> bool {
    let Solver { terms, rules, .. } = solver;
    if !rules.vocabulary.setting.populations.is_empty()
        || rules.all.iter().any(|rule| rule.fragment == Fragment::Structured)
    {
        return true;
    }
    let with_variables = rules.all.iter().filter(|rule| !rule.names.is_empty()).cloned().collect_vec();
    let is_unsafe = |rule: &Rc<Rule>| {
        let (mut goals, last) = terms.unlinked(Name::AND, rule.body);
        goals.extend([last].into_iter().chain(rule.heads.first().filter(|_| !rule.is_clause).map(|head| head.atom)));
        let mut bound = Vec::new();
        for goal in goals {
            match (rules.meaning(terms, goal), &terms.arguments(goal)[..]) {
                (
                    Some(Meaning::Defined | Meaning::Builtin(Builtin::Is | Builtin::Between | Builtin::Compare(_))),
                    _,
                ) => bound.push(goal),
                (Some(Meaning::Builtin(Builtin::Not)), &[inner])
                    if rules.meaning(terms, inner) == Some(Meaning::Defined) => {}
                (Some(Meaning::Builtin(Builtin::True | Builtin::NotUnify | Builtin::Different)), _) => {}
                _ => return true,
            }
        }
        let bound = terms.variables(bound);
        rule.own.iter().any(|variable| !bound.contains(variable))
    };
    with_variables.iter().any(is_unsafe)
}
