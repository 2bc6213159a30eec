//! The relation that a cover must express.

use std::rc::Rc;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use crate::base::bdd::Bdd;
use crate::base::diagnostic::Result;
use crate::ground::structure::{Patterns, Side};
use crate::language::program::{Pred, Symbol, Tuple};
use crate::limit::stages::Model;

/// A relation to cover: its value at each pattern where it is not false, most general first.
pub struct Target {
    pub pred: Pred,
    pub arity: usize,
    pub values: IndexMap<Tuple, Bdd, FxBuildHasher>,
    /// Where the values come from, if the model can be asked for more.
    pub source: Option<(Pred, Side)>,
}

impl Target {
    /// Both sides of `pred`, and the patterns over which they are listed. A class of constants is
    /// dissolved if a value singles out one of its members.
    pub fn of(model: &mut Model, mut patterns: Rc<Patterns>, pred: Pred) -> Result<([Self; 2], Rc<Patterns>)> {
        let arity = model.structure.plan[pred].arity;
        loop {
            let possible = patterns.possible(&mut model.structure, pred)?;
            model.solve(&possible.iter().map(|pattern| (pred, pattern.clone())).collect_vec())?;
            let mut sides =
                Side::BOTH.map(|side| Self { pred, arity, values: IndexMap::default(), source: Some((pred, side)) });
            for pattern in possible {
                for (target, side) in sides.iter_mut().zip(Side::BOTH) {
                    let value = model.value(Symbol::Pred(pred), pattern.clone(), side)?;
                    if value.is_satisfiable() {
                        target.values.insert(pattern.clone(), value);
                    }
                }
            }
            let singled_out =
                sides.iter().flat_map(|target| target.singled_out(model, &patterns)).unique().collect_vec();
            if singled_out.is_empty() {
                return Ok((sides, patterns));
            }
            for class in singled_out {
                Rc::make_mut(&mut patterns).symmetry.dissolve(class);
            }
        }
    }

    fn singled_out(&self, model: &Model, patterns: &Patterns) -> Vec<usize> {
        let values = self.values.iter().filter(|_| !patterns.symmetry.classes.is_empty());
        let mentioned = values.flat_map(|(pattern, value)| {
            let args = value.support().into_iter().flat_map(|level| &model.variables.get(level).event.args);
            args.filter(|arg| !pattern.contains(arg))
        });
        mentioned.filter_map(|arg| Some(patterns.symmetry.place(arg.constant()?)?.0)).collect()
    }
}
