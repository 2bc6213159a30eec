//! Bodies that are trees, taken apart into branches of one link each.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::rates::Link;
use super::refusal;
use crate::base::diagnostic::{Result, Span};
use crate::language::program::{
    Arg, Atom, Clause, Dependencies, Formula, Names, Pred, Program, Quantifier, Symbol, Var, without_double_closures,
};
use crate::logic::lfp::Equation;

/// A quantifier that follows a link. It has become a helper with two clauses:
///
/// ```text
/// holds(X) :- body(X,Y).     % for a Y who is fixed, or who is no neighbour
/// holds(X) :- found(X).      % for a neighbour
/// ```
pub struct Branch {
    pub holds: Pred,
    pub found: Pred,
    /// Over the first two variables.
    pub body: Formula,
    pub span: Span,
    /// A name for its witnesses.
    pub name: String,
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
    helpers: FxHashMap<(Formula, usize), Pred>,
}

/// The clause that is being taken apart.
struct Origin<'c> {
    name: &'c str,
    clause: &'c Clause,
}

impl Forest {
    /// The recursions in `seeded` get rules for the giant component.
    pub fn new(program: Program, roots: &[Pred], links: &[Link], seeded: &[Pred]) -> Result<Self> {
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
            helpers: <_>::default(),
        };
        let dependencies = Dependencies::new(&forest.program);
        let needed = dependencies.below(roots.iter().copied());
        forest.find_relations(&needed, &dependencies)?;
        forest.require_plain(&needed, &dependencies)?;
        forest.unfold_paths(&needed, &dependencies);
        let mut closing = FxHashSet::default();
        for &pred in &needed {
            closing.extend(forest.close(pred, &dependencies).into_iter().map(|number| (pred, number)));
        }
        seeded.iter().try_for_each(|&pred| forest.sow(pred, &dependencies))?;

        let dependencies = Dependencies::new(&forest.program);
        let needed = dependencies.below(roots.iter().copied());
        forest.find_relations(&needed, &dependencies)?;
        for pred in needed {
            let name = forest.program[pred].name.clone();
            for (number, clause) in forest.program[pred].clauses.clone().iter().enumerate() {
                if forest.follows_link(&clause.condition()) && !closing.contains(&(pred, number)) {
                    forest.program[pred].clauses[number] = forest.clause(&Origin { name: &name, clause })?;
                }
            }
        }
        Ok(forest)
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
            if self.program[pred].arity > 2 {
                let reason = format!("{} has a sparse link and more than two arguments", self.program.indicator(pred));
                return Err(refusal(reason, self.program[pred].span));
            }
            self.relations.insert(Symbol::Pred(pred));
        }
    }

    fn require_plain(&self, needed: &[Pred], dependencies: &Dependencies) -> Result<()> {
        let program = &self.program;
        let has_link = |&pred: &Pred| program[pred].clauses.iter().any(|clause| self.follows_link(&clause.condition()));
        let above_links = dependencies.above(needed.iter().copied().filter(has_link));
        for &pred in needed {
            if dependencies.is_on_negative_cycle(pred) {
                return Err(refusal("it has both sparse links and recursion through negation", program[pred].span));
            }
            let Some((aggregate, _)) = program.counted(pred).filter(|_| above_links.contains(&pred)) else { continue };
            let is_counted = |clause: &Clause| {
                let is_own = |atom: &Atom| {
                    atom.args
                        .iter()
                        .unique()
                        .filter(|arg| arg.constant().is_some() || clause.head.contains(arg))
                        .count()
                        == 2
                };
                clause.body.atoms().any(|(atom, _)| self.is_relation(atom) && is_own(atom))
            };
            if program[aggregate.member()].clauses.iter().any(is_counted)
                || aggregate.is_proportion()
                || program[aggregate.member()].arity > program[pred].arity + 1
            {
                return Err(refusal("this count or proportion depends on sparse links", aggregate.span));
            }
        }
        Ok(())
    }

    /// Writes each path of links, such as `far(X,Z) :- e(X,Y), e(Y,Z)`, into its callers, where one end may be a leaf.
    fn unfold_paths(&mut self, needed: &[Pred], dependencies: &Dependencies) {
        let mut paths = FxHashMap::<Pred, Equation>::default();
        for &pred in needed {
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
            if self.program[pred].arity == 2 && !dependencies.is_recursive(pred) && !self.program.is_listed(pred) {
                let equation = Equation::of(&self.program, pred);
                let is_tied = |end: usize| {
                    self.ends(Var::new(end), &equation.body).iter().any(|other| other.variable() > Some(Var::new(1)))
                };
                if is_tied(0) && is_tied(1) {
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
    fn ends(&self, var: Var, formula: &Formula) -> Vec<Arg> {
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
        let named = anchor.filter(|anchor| anchor.constant().is_some());
        let body = goals.substitute(&image).map_atoms(&mut |atom| {
            let is_anchor = |arg| Some(arg) == named && self.is_relation(atom) && atom.args.contains(&Arg::var(1));
            Atom {
                args: atom.args.iter().map(|&arg| if is_anchor(arg) { Arg::var(0) } else { arg }).collect(),
                ..*atom
            }
            .into()
        });
        let key = (self.off_constants(&body, origin), usize::from(anchor.is_some()));
        let holds = self.helpers.get(&key).copied().unwrap_or_else(|| self.define(&key.0, key.1, origin));
        self.helpers.insert(key, holds);
        Atom::new(holds, Vec::from_iter(anchor)).into()
    }

    fn define(&mut self, body: &Formula, arity: usize, &Origin { name, clause }: &Origin) -> Pred {
        let last = body.variables().into_iter().map(Var::index).fold(1, usize::max);
        let names: Names =
            ["X".into(), "Y".into()].into_iter().chain((2..=last).map(|number| format!("Z{number}"))).collect();
        let rule = |body| Clause::new(Arg::parameters(arity), body, names.clone(), clause.span);
        let holds = self.program.declare_helper(name, arity, clause.span);
        self.program.rename(holds, &format!("{name}_witness"));
        self.program.add_clause(holds, rule(body.clone()));
        let mut links =
            body.atoms().filter(|(atom, _)| self.is_relation(atom) && atom.variables().unique().count() == 2);
        if let Some(link) = links.next().map(|(atom, _)| atom.pred()) {
            let link = link.filter(|&link| !self.program[link].hidden);
            let name = link.map_or(name.to_owned(), |link| format!("{name}_via_{}", self.program[link].name));
            let found = self.program.declare_hidden(&format!("{}_nearby", self.program[holds].name), 1, clause.span);
            self.program.add_clause(holds, rule(self.program.head(found).into()));
            self.branches.push(Branch { holds, found, body: body.clone(), span: clause.span, name });
        }
        holds
    }

    /// The program with an `image` for each link.
    pub fn severed(&self, mut program: Program, image: impl Fn(&Atom) -> Formula) -> Program {
        for pred in self.program.preds() {
            for clause in &mut program[pred].clauses {
                if let Some(link) = clause.outcome.take_if(|outcome| self.is_link(outcome.symbol)) {
                    *clause = clause.with_condition(Formula::and([clause.body.clone(), link.into()]));
                }
                if clause.body.atoms().any(|(atom, _)| self.is_link(atom.symbol)) {
                    clause.body = clause.body.map_atoms(&mut |atom| {
                        if self.is_link(atom.symbol) { image(atom) } else { atom.clone().into() }
                    });
                }
            }
        }
        program
    }

    /// The program for an individual of whom anything may be true: what its neighbours say is open, and so are its
    /// links to itself and its short paths. The predicates for the last two come after all others.
    pub fn wild(&self) -> Program {
        let mut program = self.program.clone();
        let loops: FxHashMap<_, _> =
            self.links.iter().map(|link| (link.symbol, program.declare_hidden("loop", 1, Span::default()))).collect();
        for giant in self.giants.iter().filter(|giant| giant.base.is_some()) {
            let path = program.declare_hidden("path", 2, giant.span);
            let clause = Clause::new(
                Arg::parameters(2),
                program.head(path).into(),
                ["X", "Y"].map(String::from).into(),
                giant.span,
            );
            program.add_clause(giant.pred, clause);
        }
        self.severed(program, |Atom { symbol, args }| {
            Formula::and([Atom::same(args[0], args[1]).into(), Atom::new(loops[symbol], vec![args[0]]).into()])
        })
    }
}
