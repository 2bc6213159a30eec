//! Bodies that are trees, taken apart into branches of one link each.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::rates::Link;
use super::refusal;
use crate::base::diagnostic::{Result, Span};
use crate::base::limits::Limits;
use crate::language::program::{
    Aggregate, Arg, Atom, Clause, Dependencies, Formula, Names, Pred, Program, Quantifier, Symbol, Threshold, Var,
    without_double_closures,
};
use crate::logic::lfp::Equation;

/// A question about the neighbours. One for some neighbour has become a helper with two clauses:
///
/// ```text
/// holds(X) :- member(X,Y).   % for a Y who is fixed, or who is no neighbour
/// holds(X) :- found(X).      % for a neighbour
/// ```
pub struct Branch {
    pub holds: Pred,
    /// Each says that the neighbours meet a threshold.
    pub found: Vec<(Pred, Threshold)>,
    /// When a neighbour counts, and when it counts against the members unless it is one. Both are over the first two
    /// variables.
    pub member: Formula,
    pub among: Option<Formula>,
    /// Whether only the hub asks it.
    pub is_about_seeds: bool,
    pub span: Span,
    /// A name for its witnesses.
    pub name: String,
}

impl Branch {
    pub fn is_existential(&self) -> bool {
        matches!(self.found[..], [(_, threshold)] if threshold == Threshold::count(1)) && self.among.is_none()
    }
}

/// A linear recursion, and the helpers for its endless paths.
pub struct Giant {
    pub pred: Pred,
    pub step: Pred,
    /// The last step of a closure. A recursion on single individuals has none.
    pub base: Option<Pred>,
    pub ahead: Pred,
    pub behind: Pred,
    pub span: Span,
}

/// A sparse program, with each quantifier over links taken out as a branch: a question about one neighbour.
pub struct Forest {
    pub program: Program,
    pub links: Vec<Link>,
    pub branches: Vec<Branch>,
    pub giants: Vec<Giant>,
    /// How many predicates the program had at first.
    pub(super) own: usize,
    /// The links, and the predicates on two individuals that a link between those can decide.
    pub(super) relations: FxHashSet<Symbol>,
    /// The proportions of everybody that depend on links.
    pub(super) overall_shares: Vec<Aggregate>,
    /// The counts that are only asked of one constant.
    pub(super) anchors: FxHashMap<Pred, Arg>,
    /// By the body, the arity, and whether it says that there is no witness.
    helpers: FxHashMap<(Formula, usize, bool), Pred>,
    /// The component of each predicate, and of each helper on a cycle.
    components: FxHashMap<Pred, usize>,
}

/// The clause that is being taken apart.
struct Origin<'c> {
    name: &'c str,
    clause: &'c Clause,
    component: usize,
}

impl Forest {
    /// The recursions in `seeded` get rules for the giant component.
    pub fn new(program: Program, roots: &[Pred], links: &[Link], seeded: &[Pred], limits: Limits) -> Result<Self> {
        let own = program.pred_count();
        let mut program = without_double_closures(program);
        for pred in program.preds().skip(own) {
            program[pred].is_helper = true;
        }
        let relations = links.iter().map(|link| link.symbol).collect();
        let mut forest = Self {
            program,
            links: links.to_vec(),
            branches: Vec::new(),
            giants: Vec::new(),
            own,
            relations,
            overall_shares: Vec::new(),
            anchors: <_>::default(),
            helpers: <_>::default(),
            components: <_>::default(),
        };
        let dependencies = Dependencies::new(&forest.program);
        let needed = dependencies.below(roots.iter().copied());
        forest.find_relations(&needed, &dependencies)?;
        if let Some(&pred) = needed.iter().find(|&&pred| dependencies.is_on_negative_cycle(pred)) {
            return Err(refusal("it has both sparse links and recursion through negation", forest.program[pred].span));
        }
        forest.unfold_paths(&needed, &dependencies);
        let mut closing = FxHashSet::default();
        for &pred in &needed {
            forest.anchor_count(pred);
            closing.extend(forest.close(pred, &dependencies).into_iter().map(|number| (pred, number)));
        }
        seeded.iter().try_for_each(|&pred| forest.sow(pred, &dependencies))?;

        let dependencies = Dependencies::new(&forest.program);
        let needed = dependencies.below(roots.iter().copied());
        forest.find_relations(&needed, &dependencies)?;
        forest.components = needed.iter().map(|&pred| (pred, dependencies.component(pred))).collect();
        for &pred in needed.iter().filter(|pred| !forest.program.aggregates.contains_key(*pred)).collect_vec() {
            let (name, component) = (forest.program[pred].name.clone(), dependencies.component(pred));
            for (number, clause) in forest.program[pred].clauses.clone().iter().enumerate() {
                if forest.follows_link(&clause.condition()) && !closing.contains(&(pred, number)) {
                    forest.program[pred].clauses[number] = forest.clause(&Origin { name: &name, clause, component })?;
                }
            }
        }
        forest.take_counts(&needed, limits)?;
        Ok(forest)
    }

    /// The constant that the seeds are linked to.
    pub fn hub(&self) -> Arg {
        Arg::Const(self.program.constants.outsider())
    }

    /// The branch that has this among its `found` predicates.
    pub fn branch_of(&self, found: Pred) -> Option<&Branch> {
        self.branches.iter().find(|branch| branch.found.iter().any(|each| each.0 == found))
    }

    pub fn is_link(&self, symbol: Symbol) -> bool {
        self.links.iter().any(|link| link.symbol == symbol)
    }

    fn is_relation(&self, atom: &Atom) -> bool {
        self.relations.contains(&atom.symbol)
    }

    pub(super) fn follows_link(&self, formula: &Formula) -> bool {
        formula.atoms().any(|(atom, _)| self.is_relation(atom))
    }

    fn find_relations(&mut self, needed: &[Pred], dependencies: &Dependencies) -> Result<()> {
        loop {
            let relates = |pred: Pred, clause: &Clause| {
                let is_closure = dependencies.is_recursive(pred) && clause.head.len() == 2;
                let joins = |atom: &Atom| {
                    atom.variables().unique().filter(|&var| clause.head.contains(&Arg::Var(var))).count() == 2
                };
                clause.condition().atoms().any(|(atom, _)| self.is_relation(atom) && (is_closure || joins(atom)))
            };
            let is_new = |&&pred: &&Pred| {
                !self.relations.contains(&Symbol::Pred(pred))
                    && self.program[pred].clauses.iter().any(|clause| relates(pred, clause))
            };
            let Some(&pred) = needed.iter().find(is_new) else { return Ok(()) };
            if self.program[pred].arity > 2 && needed.iter().any(|&user| dependencies.uses(user).contains(&pred)) {
                let reason = format!("{} has a sparse link and more than two arguments", self.program.indicator(pred));
                return Err(refusal(reason, self.program[pred].span));
            }
            self.relations.insert(Symbol::Pred(pred));
        }
    }

    /// Writes each path of links, such as `far(X,Z) :- e(X,Y), e(Y,Z)`, into its callers, where one end may be a leaf.
    /// So too a predicate that has seeds, which is a path from the hub.
    fn unfold_paths(&mut self, needed: &[Pred], dependencies: &Dependencies) {
        let mut paths = FxHashMap::<Pred, Equation>::default();
        for &pred in needed.iter().filter(|pred| !self.program.aggregates.contains_key(*pred)).collect_vec() {
            for clause in self.program[pred]
                .clauses
                .iter_mut()
                .filter(|clause| clause.body.preds().any(|used| paths.contains_key(&used)))
            {
                let mut names = clause.names.to_vec();
                clause.body = clause.body.map_atoms(&mut |atom| {
                    let Some(path) = atom.pred().and_then(|used| paths.get(&used)) else { return atom.clone().into() };
                    let first = names.len();
                    names.extend_from_slice(&path.names);
                    path.body
                        .substitute(&|var| atom.args.get(var.index()).copied().unwrap_or(Arg::var(first + var.index())))
                });
                (clause.names, clause.as_written) = (names.into(), false);
            }
            let arity = self.program[pred].arity;
            if (1..=2).contains(&arity) && !dependencies.is_recursive(pred) && !self.program.is_listed(pred) {
                let equation = Equation::of(&self.program, pred);
                let is_tied = |end: usize| {
                    self.ends(Var::new(end), &equation.body).iter().any(|other| other.variable() > Some(Var::new(1)))
                };
                if arity == 2 && is_tied(0) && is_tied(1)
                    || arity == 1 && self.ends(Var::new(0), &equation.body).contains(&self.hub())
                {
                    paths.insert(pred, equation);
                }
            }
        }
    }

    fn clause(&mut self, origin: &Origin) -> Result<Clause> {
        let clause = origin.clause;
        let is_local = |var: &Var| !clause.head.contains(&Arg::Var(*var));
        let outcome = clause.outcome.clone().filter(|outcome| !outcome.variables().any(|var| is_local(&var)));
        let old = if outcome.is_some() { clause.body.clone() } else { clause.condition() };
        let locals = old.free_variables().into_iter().filter(is_local).collect();
        let body = self.formula(&Formula::exists(locals, old.without_forall()), origin)?;
        let body = self.off_constants(&body, origin);
        Ok(if body == old { clause.clone() } else { Clause { outcome, ..clause.with_condition(body) } })
    }

    fn formula(&mut self, formula: &Formula, origin: &Origin) -> Result<Formula> {
        let (mut vars, mut goals, mut waiting) = (Vec::new(), Vec::new(), vec![formula]);
        if !matches!(formula, Formula::Quantified(Quantifier::Exists, ..)) {
            return formula.try_map_children(|child| self.formula(child, origin));
        }
        // An inner variable may have to wait for an outer one.
        while let Some(goal) = waiting.pop() {
            match goal {
                Formula::Quantified(Quantifier::Exists, inner, body) if !inner.iter().any(|var| vars.contains(var)) => {
                    vars.extend(inner);
                    waiting.push(body);
                }
                Formula::And(parts) => waiting.extend(parts.iter().rev()),
                _ => goals.push(self.formula(goal, origin)?),
            }
        }
        self.exists(vars, goals, origin)
    }

    /// Takes the variables off from the leaves inwards.
    fn exists(&mut self, mut vars: Vec<Var>, mut goals: Vec<Formula>, origin: &Origin) -> Result<Formula> {
        let of = |var: Var, goals: &[Formula]| Formula::and(goals.iter().filter(|goal| goal.mentions(var)).cloned());
        let others =
            |var: Var, own: &Formula| own.free_variables().into_iter().filter(|&other| other != var).collect_vec();
        while let Some(at) = vars.iter().position_min_by_key(|&&var| {
            let own = of(var, &goals);
            let (ends, others) = (self.ends(var, &own), others(var, &own).len());
            (others > 1, others > 1 && !ends.is_empty(), others + ends.iter().filter_map(|end| end.constant()).count())
        }) {
            let var = vars.remove(at);
            let own = of(var, &goals);
            goals.retain(|goal| !goal.mentions(var));
            let ends = self.ends(var, &own);
            let new = match (&others(var, &own)[..], &own) {
                _ if own.is_true() => Formula::exists(vec![var], own),
                (&[other], _) => self.helper(Some(Arg::Var(other)), var, &own, origin),
                ([], _) => self.helper(ends.first().copied(), var, &own, origin),
                _ if ends.is_empty() => Formula::exists(vec![var], own),
                (_, Formula::Or(parts)) => {
                    let part = |part: &Formula| self.exists(vec![var], part.conjuncts().to_vec(), origin);
                    Formula::or(parts.iter().map(part).collect::<Result<Vec<_>>>()?)
                }
                _ => {
                    let all = Formula::and(goals.iter().chain([&own]).cloned()).free_variables();
                    let outer = all.iter().filter(|&other| *other != var && !vars.contains(other)).count();
                    return Err(refusal(self.tangle(var, &own, outer, origin), origin.clause.span));
                }
            };
            goals.push(new);
        }
        Ok(Formula::and(goals))
    }

    /// Why a variable with these goals is no leaf, in a body that has so many `outer` variables.
    fn tangle(&self, var: Var, goals: &Formula, outer: usize, origin: &Origin) -> String {
        let name = |arg: Arg| match arg {
            Arg::Var(var) => origin.clause.names.get(var.index()).cloned().unwrap_or("_".into()),
            Arg::Const(constant) => self.program.constants.text(constant),
        };
        let (own, ends) = (name(Arg::Var(var)), self.ends(var, goals));
        let mut others = goals.free_variables().into_iter().filter(|&other| other != var).map(Arg::Var);
        let [first, last] = [ends[0], ends[ends.len() - 1]].map(name);
        match others.find(|other| !ends.contains(other)).map(name) {
            Some(other) => format!("{own} has a link to {first} and a goal with {other}, so this body is not a tree"),
            None if outer > 1 => {
                "this joins two individuals by a path of links, and asym follows a path from one end only".into()
            }
            None => {
                format!("{own} has links to {first} and {last}, which other goals join, so this body is not a tree")
            }
        }
    }

    /// Whom a link joins with the variable.
    pub(super) fn ends(&self, var: Var, formula: &Formula) -> Vec<Arg> {
        let relations =
            formula.atoms().filter(|(atom, _)| self.is_relation(atom) && atom.args.contains(&Arg::Var(var)));
        relations.flat_map(|(atom, _)| &atom.args).copied().filter(|&end| end != Arg::Var(var)).unique().collect()
    }

    /// A link to a constant `a` is one to somebody who is `a`.
    fn off_constants(&mut self, formula: &Formula, origin: &Origin) -> Formula {
        formula.map_atoms(&mut |atom| {
            let ends = atom.variables().next().zip(atom.args.iter().find(|arg| arg.constant().is_some()));
            let Some((var, &constant)) = ends.filter(|_| self.is_relation(atom)) else { return atom.clone().into() };
            let new = Var::new(var.index() + 1);
            let args = atom.args.iter().map(|&arg| if arg == constant { Arg::Var(new) } else { arg }).collect();
            let body = Formula::and([Atom::same(Arg::Var(new), constant).into(), Atom { args, ..*atom }.into()]);
            self.helper(Some(Arg::Var(var)), new, &body, origin)
        })
    }

    /// An atom that says: some `var` satisfies the goals, whose only other individual is the `anchor`.
    fn helper(&mut self, anchor: Option<Arg>, var: Var, goals: &Formula, origin: &Origin) -> Formula {
        let image = |other: Var| match other {
            _ if other == var => Arg::var(1),
            _ if Some(Arg::Var(other)) == anchor => Arg::var(0),
            _ => Arg::var(other.index() + 2),
        };
        let body = goals.substitute(&image);
        let body = anchor
            .filter(|anchor| anchor.constant().is_some())
            .map_or(body.clone(), |named| self.anchored(&body, named));
        // A helper on a cycle must grow with it. So where the goals shrink, it says that there is no witness.
        let on_the_cycle = |(atom, _): &(&Atom, bool)| {
            atom.pred().and_then(|pred| self.components.get(&pred)) == Some(&origin.component)
        };
        let sign = body.atoms().find(on_the_cycle).map(|(_, positive)| positive);
        let key = (self.off_constants(&body, origin), usize::from(anchor.is_some()), sign == Some(false));
        let holds =
            self.helpers.get(&key).copied().unwrap_or_else(|| self.define(&key, anchor == Some(self.hub()), origin));
        self.components.extend(sign.map(|_| (holds, origin.component)));
        self.helpers.insert(key, holds);
        Formula::from(Atom::new(holds, Vec::from_iter(anchor))).signed(sign != Some(false))
    }

    /// The formula with the first variable in the place of a constant, where a link joins that with the second.
    pub(super) fn anchored(&self, formula: &Formula, named: Arg) -> Formula {
        formula.map_atoms(&mut |atom| {
            let is_anchor = |arg| arg == named && self.is_relation(atom) && atom.args.contains(&Arg::var(1));
            Atom {
                args: atom.args.iter().map(|&arg| if is_anchor(arg) { Arg::var(0) } else { arg }).collect(),
                ..*atom
            }
            .into()
        })
    }

    fn define(
        &mut self,
        (body, arity, is_denial): &(Formula, usize, bool),
        is_about_seeds: bool,
        origin: &Origin,
    ) -> Pred {
        let (&Origin { name, clause: &Clause { span, .. }, .. }, arity) = (origin, *arity);
        let last = body.variables().into_iter().map(Var::index).fold(1, usize::max);
        let names: Names =
            ["X".into(), "Y".into()].into_iter().chain((2..=last).map(|number| format!("Z{number}"))).collect();
        let holds = self.program.declare_helper(name, arity, span);
        self.program.rename(holds, &format!("{name}_witness"));
        let mut links =
            body.atoms().filter(|(atom, _)| self.is_relation(atom) && atom.variables().unique().count() == 2);
        let found = links.next().map(|(atom, _)| atom.pred()).map(|link| {
            let name = match link.filter(|&link| !self.program[link].hidden) {
                _ if is_about_seeds => format!("{name}_seeded"),
                Some(link) => format!("{name}_via_{}", self.program[link].name),
                None => name.to_owned(),
            };
            (self.program.declare_hidden(&format!("{}_nearby", self.program[holds].name), 1, span), name)
        });
        let nearby = found.as_ref().map(|(found, _)| Formula::from(self.program.head(*found)));
        let bodies = if *is_denial {
            vec![Formula::and([Formula::exists(vec![Var::new(1)], body.clone()).negated()].into_iter().chain(nearby))]
        } else {
            [body.clone()].into_iter().chain(nearby).collect()
        };
        self.program[holds].clauses =
            bodies.into_iter().map(|body| Clause::new(Arg::parameters(arity), body, names.clone(), span)).collect();
        let (member, among, threshold) = match is_denial {
            true => (Formula::FALSE, Some(body.clone()), Threshold::UNANIMOUS),
            false => (body.clone(), None, Threshold::count(1)),
        };
        let branch = |(found, name)| Branch {
            holds,
            found: vec![(found, threshold)],
            member,
            among,
            is_about_seeds,
            span,
            name,
        };
        self.branches.extend(found.map(branch));
        holds
    }
}
