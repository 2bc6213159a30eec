//! A forest without its links, in the two ways that the other steps need.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::forest::Forest;
use crate::base::diagnostic::Span;
use crate::language::program::{Arg, Atom, Clause, Formula, Pred, Program, Role, Symbol};

impl Forest {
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
    /// links to itself and its short paths. The predicates for the last two come after all others. A share of everybody
    /// is open too. With the program come the predicates that must be planned besides the roots.
    pub fn wild(&self) -> (Program, Vec<Pred>) {
        let mut program = self.program.clone();
        let loops: FxHashMap<_, _> =
            self.links.iter().map(|link| (link.symbol, program.declare_hidden("loop", 1, Span::default()))).collect();
        let rule =
            |arity, body, span| Clause::new(Arg::parameters(arity), body, ["X", "Y"].map(String::from).into(), span);
        for giant in self.giants.iter().filter(|giant| giant.base.is_some()) {
            let path = program.declare_hidden("path", 2, giant.span);
            program.add_clause(giant.pred, rule(2, program.head(path).into(), giant.span));
        }
        let mut roots = self
            .giants
            .iter()
            .flat_map(|giant| [giant.ahead, giant.behind].into_iter().chain(giant.base))
            .collect_vec();
        for share in &self.overall_shares {
            program.aggregates.shift_remove(&share.holds);
            (program[share.holds].clauses, program[share.holds].role) = (Vec::new(), Role::Open);
            // It must be a share of typical individuals.
            let anybody = program.declare_helper("anybody", 0, share.span);
            program.add_clause(anybody, rule(0, program.head(share.range()).into(), share.span));
            roots.extend([anybody, share.member()]);
        }
        let image = |Atom { symbol, args }: &Atom| {
            Formula::and([Atom::same(args[0], args[1]).into(), Atom::new(loops[symbol], vec![args[0]]).into()])
        };
        (self.severed(program, image), roots)
    }

    /// Takes the hub out of a severed program. The branches about seeds lose their argument.
    pub fn without_the_hub(&self, program: &mut Program) {
        let branches = self.branches.iter().filter(|branch| branch.is_about_seeds);
        let found = branches.clone().flat_map(|branch| &branch.found).map(|each| each.0);
        let (global, hub) = (branches.map(|branch| branch.holds).chain(found).collect_vec(), self.hub());
        for pred in program.preds() {
            let is_global = global.contains(&pred);
            let image = &mut |atom: &Atom| match atom.symbol {
                Symbol::Pred(used) if global.contains(&used) => Atom::new(used, Vec::new()).into(),
                Symbol::Same if atom.args.contains(&hub) => Formula::FALSE,
                _ => atom.clone().into(),
            };
            for clause in program[pred].clauses.iter_mut().filter(|clause| !clause.as_written) {
                clause.body = clause.body.map_atoms(image);
                clause.head.retain(|_| !is_global);
            }
            program[pred].arity *= usize::from(!is_global);
        }
    }
}
