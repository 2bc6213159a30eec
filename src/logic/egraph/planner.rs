//! Takes each body apart, one quantifier at a time, and hands the pieces to the e-graph.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::buckets::Buckets;
use super::definition::{Definition, Extension};
use super::language::Sort;
use super::rewriter::{Rewriter, Step};
use super::rules::Purpose;
use crate::language::program::{
    Arg, Atom, ChoiceId, Clause, Dependencies, Formula, Names, Pred, Program, Quantifier, Symbol,
};
use crate::logic::lfp::{clause_formula, head_names, overruled};

/// This many goals that stay fixed during a recursion are worth computing once.
const WORTH_KEEPING: usize = 4;

/// How one quantifier of a predicate's body was rewritten.
#[derive(Debug)]
pub struct Derivation {
    pub pred: Pred,
    pub names: Names,
    pub start: Formula,
    pub steps: Vec<Step<Formula>>,
    /// The parts that the result names, each with the formula it stands for.
    pub parts: Vec<(Atom, Formula)>,
}

/// Turns clauses into definitions, lowest component first, so that all a body mentions is defined or on its own
/// cycle. What the e-graph cannot decide of a quantifier becomes a *part*, a new predicate for just that:
///
/// ```text
/// ill(X) :- weak(X), meets(X,Y), ill(Y).    =>    ill(x)  = weak(x) and part(x)
///                                                 part(x) = exclusive z (...) or known z (meets(x,z) and ill(z))
/// ```
///
/// Each step keeps the meaning of the body: on every domain, or for `Purpose::Limit` in the random structure.
pub struct Planner<'a> {
    program: &'a Program,
    dependencies: &'a Dependencies,
    rewriter: Rewriter,
    explains: bool,
    definitions: Vec<Definition>,
    derivations: Vec<Derivation>,
    /// For each definition, whether it reads the component that it was made for.
    part_is_recursive: Vec<bool>,
    /// The predicate at hand, the names of its variables, and its parts so far.
    pred: Pred,
    names: Vec<String>,
    parts: FxHashMap<Formula, Pred>,
    new_parts: Vec<(Atom, Formula)>,
}

impl<'a> Planner<'a> {
    pub fn new(program: &'a Program, dependencies: &'a Dependencies, purpose: Purpose, explains: bool) -> Self {
        let empty =
            |pred: Pred| Definition::new(pred, program[pred].arity, Extension::of(program, pred), Formula::FALSE);
        Self {
            program,
            dependencies,
            rewriter: Rewriter::new(purpose, explains),
            explains,
            definitions: program.preds().map(empty).collect(),
            derivations: Vec::new(),
            part_is_recursive: vec![false; program.pred_count()],
            pred: Pred::new(0),
            names: Vec::new(),
            parts: FxHashMap::default(),
            new_parts: Vec::new(),
        }
    }

    pub fn define(mut self, preds: &[Pred]) -> (Vec<Definition>, Vec<Derivation>) {
        for &pred in preds {
            self.pred = pred;
            self.parts.clear();
            self.names = head_names(self.program, pred);
            let earlier = self.derivations.len();
            self.define_current();
            // One list for all, since a long body has as many names as derivations.
            let names = Names::from(std::mem::take(&mut self.names));
            for derivation in &mut self.derivations[earlier..] {
                derivation.names = names.clone();
            }
        }
        (self.definitions, self.derivations)
    }

    fn define_current(&mut self) {
        let index = self.pred.index();
        let clauses = &self.program[self.pred].clauses;
        let has_negated_head = clauses.iter().any(|clause| clause.negated);
        let mut general = Vec::new();
        let mut rows = Vec::<Vec<Formula>>::new();
        for clause in clauses {
            match clause.ground_head().filter(|_| !has_negated_head) {
                Some(head) => {
                    let row = self.definitions[index].table.insert(head);
                    rows.resize_with(rows.len().max(row + 1), Vec::new);
                    rows[row].push(self.row(clause));
                }
                None => general.push((clause_formula(clause, &clause.head, &mut self.names), clause.negated)),
            }
        }
        let general = self.factored(overruled(general).normal_form(true));
        self.definitions[index].general = self.eliminate(&general);
        self.definitions[index].rows = rows.into_iter().map(Formula::or).collect();
    }

    /// When a clause with a ground head fires. Most are facts, which have nothing to eliminate.
    fn row(&mut self, clause: &Clause) -> Formula {
        if clause.body.is_true() && clause.names.is_empty() {
            return clause.outcome.clone().map_or(Formula::TRUE, Formula::Atom);
        }
        let body = clause_formula(clause, &[], &mut self.names).normal_form(true);
        self.eliminate(&body)
    }

    /// Joins clauses that make the same recursive calls, so that a stage does one step for all:
    /// `exists y (p(y) and A) or exists y (p(y) and B)` is `exists y (p(y) and (A or B))`.
    fn factored(&mut self, body: Formula) -> Formula {
        if body.disjuncts().len() < WORTH_KEEPING || !self.dependencies.is_recursive(self.pred) {
            return body;
        }
        let arity = self.program[self.pred].arity;
        let shared = self.names.len();
        let mut groups = IndexMap::<Formula, Vec<(&Formula, Formula)>>::new();
        for clause in body.disjuncts() {
            let (vars, inner) = match clause {
                Formula::Quantified(Quantifier::Exists, vars, inner) => (&vars[..], &**inner),
                _ => (&[][..], clause),
            };
            let (calls, rest): (Vec<_>, Vec<_>) =
                inner.conjuncts().iter().cloned().partition(|goal| self.is_recursive(goal));
            let calls = Formula::and(calls);
            let linked = calls.free_variables().into_iter().filter(|var| var.index() >= arity).collect_vec();
            let rename =
                |var| linked.iter().position(|&other| other == var).map_or(Arg::Var(var), |i| Arg::var(shared + i));
            let own = vars.iter().copied().filter(|var| !linked.contains(var)).collect();
            self.names.extend(
                linked.iter().skip(self.names.len() - shared).map(|var| self.names[var.index()].clone()).collect_vec(),
            );
            let rest = Formula::exists(own, Formula::and(rest)).substitute(&rename);
            groups.entry(calls.substitute(&rename)).or_default().push((clause, rest));
        }
        Formula::or(groups.into_iter().map(|(calls, group)| {
            let vars = calls.free_variables().into_iter().filter(|var| var.index() >= arity).collect_vec();
            if group.len() < WORTH_KEEPING || vars.is_empty() {
                return Formula::or(group.into_iter().map(|(clause, _)| clause.clone()));
            }
            Formula::exists(vars, Formula::and([calls, Formula::or(group.into_iter().map(|(_, rest)| rest))]))
        }))
    }

    /// An equivalent of a formula in negation normal form, with parts in place of quantifiers.
    fn eliminate(&mut self, formula: &Formula) -> Formula {
        let Formula::Quantified(quantifier, vars, body) = formula else {
            let inner = formula.map_children(|child| self.eliminate(child));
            return self.cheapest_first(inner);
        };
        let body = self.eliminate(body);
        let conjunctive = *quantifier == Quantifier::Exists;
        let pieces = |formula: Formula| if conjunctive { formula.conjuncts() } else { formula.disjuncts() }.to_vec();
        let mut buckets = Buckets::new(vars, pieces(body));
        while let Some((var, goals)) = buckets.take() {
            let start = Formula::quantified(*quantifier, vec![var], Formula::junction(conjunctive, goals));
            buckets.put(pieces(self.rewrite(start)));
        }
        self.cheapest_first(Formula::junction(conjunctive, buckets.goals.into_values()))
    }

    fn rewrite(&mut self, start: Formula) -> Formula {
        let (program, definitions) = (self.program, &self.definitions);
        let (best, steps) = self.rewriter.rewrite(&start, &|symbol| sort(program, definitions, symbol));
        let result = match best {
            // Past the e-graph's budget, a forall still has to go: no evaluator knows it.
            Formula::Quantified(Quantifier::Forall, vars, body) => {
                self.named(&Formula::exists(vars, body.normal_form(false)).negated())
            }
            _ => self.named(&best),
        };
        if self.explains {
            let parts = std::mem::take(&mut self.new_parts);
            self.derivations.push(Derivation { pred: self.pred, names: Names::default(), start, steps, parts });
        }
        result
    }

    /// Names what still has quantifiers. Free parts stay outside, where later steps can use them.
    fn named(&mut self, formula: &Formula) -> Formula {
        match formula {
            _ if !formula.has_quantifier() => formula.clone(),
            Formula::And(_) => formula.map_children(|child| self.named(child)),
            _ => {
                let (quantified, free): (Vec<_>, Vec<_>) =
                    formula.disjuncts().iter().cloned().partition(Formula::has_quantifier);
                let body = self.with_fixed_goals_named(&Formula::or(quantified));
                Formula::or(free.into_iter().chain([self.part(body)]))
            }
        }
    }

    fn with_fixed_goals_named(&mut self, formula: &Formula) -> Formula {
        let mut formula = formula.map_children(|child| self.with_fixed_goals_named(child));
        if let Formula::Quantified(_, _, body) = &mut formula
            && self.is_recursive(body)
        {
            let (calls, fixed): (Vec<_>, Vec<_>) =
                body.conjuncts().iter().cloned().partition(|goal| self.is_recursive(goal));
            let fixed = Formula::and(fixed);
            if fixed.atoms().nth(WORTH_KEEPING - 1).is_some() {
                **body = Formula::and([self.part(fixed)].into_iter().chain(calls));
            }
        }
        self.cheapest_first(formula)
    }

    fn part(&mut self, body: Formula) -> Formula {
        let vars = body.free_variables().into_iter().sorted_unstable().collect_vec();
        let general = body.substitute(&|var| Arg::var(vars.binary_search(&var).unwrap_or(vars.len())));
        let next = Pred::new(self.definitions.len());
        let atom = Atom::over(*self.parts.entry(general.clone()).or_insert(next), &vars);
        if atom.pred() == Some(next) {
            self.part_is_recursive.push(self.is_recursive(&general));
            self.definitions.push(Definition::new(self.pred, vars.len(), Extension::Part, general));
            if self.explains {
                self.new_parts.push((atom.clone(), body));
            }
        }
        atom.into()
    }

    fn is_recursive(&self, formula: &Formula) -> bool {
        formula.preds().any(|pred| self.reads_component(pred))
    }

    fn reads_component(&self, pred: Pred) -> bool {
        match self.definitions[pred.index()].extension {
            Extension::Part => self.part_is_recursive[pred.index()],
            _ => self.dependencies.component(pred) == self.dependencies.component(self.pred),
        }
    }

    /// Evaluators stop at the first goal that decides, so tests guard calls, and the new
    /// individual comes before the known ones.
    fn cheapest_first(&self, mut formula: Formula) -> Formula {
        let atom_cost = |(atom, _): (&Atom, bool)| match atom.symbol {
            Symbol::Same => 0,
            Symbol::Builtin(_) => 2,
            Symbol::Outcome(..) => 5,
            Symbol::Pred(pred) => match self.definitions[pred.index()].extension {
                Extension::Listed(_) => 1,
                Extension::Open => 3,
                _ if self.reads_component(pred) => 6,
                _ => 4,
            },
        };
        let is_known = |part: &Formula| matches!(part, Formula::Quantified(Quantifier::Known, ..));
        if let Formula::And(parts) | Formula::Or(parts) = &mut formula {
            parts.sort_by_cached_key(|part| (is_known(part), part.has_quantifier(), part.atoms().map(atom_cost).max()));
        }
        formula
    }
}

fn sort(program: &Program, definitions: &[Definition], symbol: Symbol) -> Sort {
    // The rules take different atoms for different coins, which an undirected link and its mirror image are not.
    let is_plain = |choice: ChoiceId| program[choice].is_coin() && program[choice].unordered.is_none();
    let choice_sort = |choice: ChoiceId| if is_plain(choice) { Sort::Random } else { Sort::Hole };
    let pred = match symbol {
        Symbol::Pred(pred) => pred,
        Symbol::Outcome(choice, _) => return choice_sort(choice),
        _ => return Sort::Hole,
    };
    let definition = &definitions[pred.index()];
    match (definition.extension, &definition.general) {
        (Extension::Open, _) if program[pred].unordered.is_none() => Sort::Random,
        (Extension::Listed(None), _) => Sort::Listed,
        (Extension::Listed(Some(_)), _) => Sort::Total,
        // A probabilistic fact such as `0.3::e(_,_)` is its choice under another name.
        (Extension::Derived, Formula::Atom(Atom { symbol: Symbol::Outcome(choice, _), args }))
            if definition.rows.is_empty() && *args == Arg::parameters(definition.arity) =>
        {
            choice_sort(*choice)
        }
        _ => Sort::Hole,
    }
}
