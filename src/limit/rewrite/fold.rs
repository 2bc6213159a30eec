//! Choices back into the syntax of ProbLog.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Limit;
use crate::base::diagnostic::{Result, Span};
use crate::language::program::{
    Arg, Atom, Choice, ChoiceId, Clause, Expression, Formula, Names, Parameter, Pred, Program, Symbol, value_at,
};
use crate::language::syntax::Number;
use crate::logic::lfp::plain_names;
use crate::logic::undirected::with_orders;

/// A literal of a choice, at a clause of a predicate.
struct Use {
    pred: Pred,
    clause: usize,
    atom: Atom,
    positive: bool,
}

impl Limit {
    /// Folds each choice into its clauses where that keeps the joint distribution, and makes the
    /// others probabilistic facts. Afterwards no body mentions a choice.
    pub fn with_choices_folded(mut self) -> Result<Self> {
        with_orders(&mut self.program, &self.preds, &self.ties)?;
        self.unfold_shared_choices();
        self.evaluate_probabilities();
        let mut uses = BTreeMap::<ChoiceId, Vec<Use>>::new();
        for &pred in &self.preds {
            for (clause, body) in self.program[pred].clauses.iter().map(|clause| &clause.body).enumerate() {
                for (atom, positive) in body.atoms() {
                    if let Symbol::Outcome(choice, _) = atom.symbol {
                        uses.entry(choice).or_default().push(Use { pred, clause, atom: atom.clone(), positive });
                    }
                }
            }
        }
        // Each new fact goes just before the first predicate that uses it.
        let mut facts = FxHashMap::<Pred, Vec<Pred>>::default();
        for (choice, uses) in uses {
            if !fold(&mut self.program, choice, &uses) {
                facts.entry(uses[0].pred).or_default().extend(name(&mut self.program, choice, &uses));
            }
        }
        self.preds =
            self.preds.iter().flat_map(|&pred| facts.remove(&pred).into_iter().flatten().chain([pred])).collect();
        self.notes.extend(self.program.name_repeated_tunables(&self.preds)?);
        Ok(self)
    }

    /// A clause cannot keep a choice in its head that some body has too.
    fn unfold_shared_choices(&mut self) {
        let clauses = self.preds.iter().flat_map(|&pred| &self.program[pred].clauses);
        let shared: FxHashSet<_> =
            clauses.flat_map(|clause| clause.body.atoms()).filter_map(|(atom, _)| atom.choice()).collect();
        for &pred in &self.preds {
            for clause in &mut self.program[pred].clauses {
                if clause.choice().is_some_and(|choice| shared.contains(&choice)) {
                    *clause = clause.with_condition(clause.condition());
                }
            }
        }
    }

    /// Gives each instance of a computed probability a choice of its own, with the number itself.
    fn evaluate_probabilities(&mut self) {
        let mut instances = FxHashMap::default();
        for &pred in &self.preds {
            let mut clauses = std::mem::take(&mut self.program[pred].clauses);
            let program = &mut self.program;
            let mut evaluated = |atom: &Atom| {
                let Symbol::Outcome(choice, position) = atom.symbol else { return None };
                let operands = program.operands(atom).iter().map(|arg| arg.constant()).collect::<Option<Vec<_>>>()?;
                let args = atom.args.iter().map(|arg| arg.constant()).collect_vec();
                let value = |weight: &Expression| {
                    value_at(weight, &args, &program.constants, Span::default()).ok().map(Expression::Number)
                };
                let weights = program[choice]
                    .is_flexible()
                    .then(|| program[choice].weights.iter().map(value).collect::<Option<_>>())??;
                let own = *instances.entry((choice, operands)).or_insert_with(|| {
                    program.choices.push(Choice { weights, ..program[choice].clone() });
                    ChoiceId::new(program.choices.len() - 1)
                });
                Some(Atom { symbol: Symbol::Outcome(own, position), args: atom.args.clone() })
            };
            for clause in
                clauses.iter_mut().filter(|clause| clause.body.atoms().any(|(atom, _)| atom.choice().is_some()))
            {
                clause.body = clause.body.map_atoms(&mut |atom| evaluated(atom).unwrap_or_else(|| atom.clone()).into());
            }
            self.program[pred].clauses = clauses;
        }
    }
}

/// A choice can be folded when each of its ground instances serves one ground clause per head,
/// and those clauses have one body.
fn fold(program: &mut Program, choice: ChoiceId, uses: &[Use]) -> bool {
    let mut groups = IndexMap::<Vec<Arg>, Vec<(&Use, Clause)>>::new();
    for each in uses {
        let Some((args, clause)) = over_choice(&program[each.pred].clauses[each.clause], each) else { return false };
        groups.entry(args).or_default().push((each, clause));
    }
    // Uses that differ in arguments which are constant in all of them share no ground instance.
    let fixed =
        (0..program[choice].arity).filter(|&at| groups.keys().all(|args| args[at].constant().is_some())).collect_vec();
    let separate = groups.keys().map(|args| fixed.iter().map(|&at| args[at]).collect_vec()).all_unique();

    let is_indivisible = program[choice].is_indivisible();
    // A product would lose a name, and a copy of `t(_)` would be learned apart.
    let is_number = |choice: ChoiceId| program[choice].is_coin() && !program[choice].weights.has_parameter;
    let is_tunable = program[choice].weights.parameters().any(Parameter::is_tunable);
    let fits = |group: &Vec<(&Use, Clause)>| {
        let one_each = group.iter().map(|(each, _)| each.atom.symbol).all_unique()
            && group.iter().map(|(_, clause)| &clause.body).all_equal();
        let mut earlier = group.iter().filter_map(|(_, clause)| clause.choice());
        one_each
            && (!is_indivisible || group.len() == program[choice].heads.len())
            && earlier.all(|other| is_number(choice) && is_number(other))
    };
    if !separate || is_tunable && groups.len() > 1 || !groups.values().all(fits) {
        return false;
    }
    for (args, group) in groups {
        // Two coins in one clause are one coin, with the product of their probabilities.

        let weight = |choice: ChoiceId| program[choice].weights[0].constant().map(|weight| weight.value());
        let factors = group[0].1.choice().and_then(|earlier| weight(choice).zip(weight(earlier)));
        let product = factors.map(|(a, b)| Expression::Number(Number::Real(a * b)));
        let own = ChoiceId::new(program.choices.len());
        program.choices.push(Choice {
            weights: product.map_or_else(|| program[choice].weights.clone(), |product| [product].into_iter().collect()),
            ..program[choice].clone()
        });
        let names = group[0].1.names.clone();
        for (each, clause) in group {
            let Symbol::Outcome(_, position) = each.atom.symbol else { continue };
            let outcome = Some(Atom { symbol: Symbol::Outcome(own, position), args: args.clone() });
            program[each.pred].clauses[each.clause] = Clause { outcome, names: names.clone(), ..clause };
        }
    }
    true
}

/// The clause without its use of the choice, with variables numbered by the choice's arguments.
/// `None` if the use is negative, or if the head has a variable that the choice lacks.
fn over_choice(clause: &Clause, each: &Use) -> Option<(Vec<Arg>, Clause)> {
    // An earlier fold may have renumbered the clause, so the atom is read from it afresh.
    let atom =
        clause.body.atoms().map(|(atom, _)| atom).filter(|atom| atom.symbol == each.atom.symbol).exactly_one().ok()?;
    let order = atom.variables().unique().collect_vec();
    if !each.positive || clause.head.iter().filter_map(|arg| arg.variable()).any(|var| !order.contains(&var)) {
        return None;
    }
    let rename = |var| Arg::var(order.iter().position(|&other| other == var).unwrap_or(0));
    let rest = clause.body.conjuncts().iter().filter(|goal| goal.literal() != Some((atom, true)));
    let renamed = Clause {
        head: clause.head.iter().map(|arg| arg.substitute(&rename)).collect(),
        body: Formula::and(rest.map(|goal| goal.substitute(&rename))),
        names: order.iter().map(|var| clause.names[var.index()].clone()).collect(),
        ..clause.clone()
    };
    Some((atom.substitute(&rename).args, renamed))
}

/// Gives each head of the choice that is used a probabilistic fact, named after that head.
fn name(program: &mut Program, choice: ChoiceId, uses: &[Use]) -> Vec<Pred> {
    let Choice { arity, heads, .. } = program[choice].clone();
    let is_indivisible = program[choice].is_indivisible();
    let place = program[uses[0].pred].clauses[uses[0].clause].span;
    let names: Names = plain_names().take(arity).collect();
    let mut facts = BTreeMap::new();
    let all = (0..heads.len() as u32).filter(|_| is_indivisible).map(|position| Symbol::Outcome(choice, position));
    for symbol in uses.iter().map(|each| each.atom.symbol).chain(all).sorted_unstable().dedup() {
        let Symbol::Outcome(_, position) = symbol else { continue };
        let head = &heads[position as usize];
        let constants =
            head.args.iter().filter_map(|arg| arg.constant()).map(|constant| program.constants.text(constant));
        let words = constants
            .filter(|text| text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_'))
            .map(|text| format!("_{text}"))
            .join("");
        let stem = head.pred().map(|pred| format!("{}{words}_choice", program[pred].name)).unwrap_or_default();
        let fact = program.declare_fresh(&stem, arity);
        let clause = Clause::new(Arg::parameters(arity), Formula::TRUE, names.clone(), place);
        program.add_clause(fact, Clause { outcome: Some(Atom { symbol, args: Arg::parameters(arity) }), ..clause });
        if let Some(pred) = head.pred().filter(|_| program.is_sparse_limit) {
            let (own, head) = (program.indicator(fact), program.indicator(pred));
            program[fact].comment = Some(format!("{own} is the coin of a probabilistic clause for {head}."));
        }
        facts.insert(symbol, fact);
    }
    for each in uses {
        let body = &mut program[each.pred].clauses[each.clause].body;
        *body = body.map_atoms(&mut |atom| {
            facts.get(&atom.symbol).map_or_else(|| atom.clone(), |&fact| Atom::new(fact, atom.args.clone())).into()
        });
    }
    facts.into_values().collect()
}
