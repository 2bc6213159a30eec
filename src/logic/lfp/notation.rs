//! Formulas and programs in the notation of the thesis.

use itertools::Itertools;

use super::{Equation, Nested, head_names};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::language::print::{Case, Doc, Naming, Prolog, WIDTH, render, separated, text};
use crate::language::program::{Arg, Atom, Clause, Formula, Pred, Program, Quantifier, Symbol, Var};
use crate::language::syntax::{is_operator, quote};

#[derive(Clone, Copy)]
pub struct Thesis<'a> {
    program: &'a Program,
    case: Case,
    width: usize,
}

/// How tightly the surroundings of a formula bind.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Context {
    Free,
    Or,
    And,
}

impl<'a> Thesis<'a> {
    /// Lays formulas out over several lines where they are long.
    pub fn new(program: &'a Program) -> Self {
        Self { program, case: Case::Lower, width: WIDTH - 8 }
    }

    pub fn on_one_line(program: &'a Program) -> Self {
        Self::new(program).within(usize::MAX / 2)
    }

    pub fn within(self, width: usize) -> Self {
        Self { width, ..self }
    }

    /// Keeps a formula on one line, with its variables as they were written.
    pub fn verbatim(program: &'a Program) -> Self {
        Self { case: Case::Written, ..Self::on_one_line(program) }
    }

    pub fn formula(&self, formula: &Formula, names: &[String]) -> String {
        let mut naming = self.naming(names, formula.free_variables().into_iter().sorted_unstable());
        render(&self.doc(formula, Context::Free, &mut naming, None), self.width)
    }

    /// `head <- body`.
    pub fn equation(&self, head: &Atom, body: &Formula, names: &[String]) -> String {
        self.definition(head, names, |naming| self.doc(body, Context::Free, naming, None))
    }

    /// The predicate's atom, and its LFP formula over the same variables.
    pub fn nested(&self, nested: &Nested, with_head: bool) -> String {
        let head = self.program.head(nested.pred);
        let body = |naming: &mut Naming| self.expansion(nested, &head.args, Context::Free, naming);
        if with_head {
            self.definition(&head, &nested.equation.names, body)
        } else {
            render(&body(&mut self.naming(&nested.equation.names, head.variables())), self.width)
        }
    }

    /// `slfp(Predicates, Formulas, Variables)`.
    pub fn system(&self, preds: &[Pred]) -> String {
        let equations = preds.iter().map(|&pred| (pred, Equation::of(self.program, pred))).collect_vec();
        let parts = equations.iter().map(|(pred, equation)| {
            let head = Arg::parameters(self.program[*pred].arity);
            let mut naming = self.naming(&equation.names, head.iter().filter_map(|arg| arg.variable()));
            let variables = self.arguments(&head, &mut naming);
            (
                self.name(*pred),
                render(&self.doc(&equation.body, Context::Free, &mut naming, None), self.width),
                variables,
            )
        });
        let (names, formulas, variables): (Vec<_>, Vec<_>, Vec<_>) = parts.multiunzip();
        format!("slfp([{}], [{}], [{}])", names.join(","), formulas.join(", "), variables.join(","))
    }

    /// The clauses of `preds` as one list.
    pub fn rules(&self, preds: &[Pred]) -> Result<String> {
        let mut rules = Vec::new();
        for &pred in preds {
            let never = Clause::new(
                Arg::parameters(self.program[pred].arity),
                Formula::FALSE,
                head_names(self.program, pred).into(),
                <_>::default(),
            );
            let is_empty = self.program[pred].clauses.is_empty() && !self.program.populations.contains(&pred);
            for clause in self.program[pred].clauses.iter().chain(is_empty.then_some(&never)) {
                if clause.outcome.is_some() || (self.program[pred].name.as_str(), clause.head.len()) == ("same", 2) {
                    let message = format!(
                        "the thesis notation cannot write {}: it has no probabilities, and keeps same/2 for equality",
                        self.program.indicator(pred)
                    );
                    return Err(Diagnostic::input(message, "use --format problog or --format json"));
                }
                if clause.negated || clause.body.atoms().any(|(atom, _)| matches!(atom.symbol, Symbol::Builtin(_))) {
                    let error = Diagnostic::input(
                        "the thesis notation has no arithmetic and no negated heads",
                        "use --form flat",
                    );
                    return Err(error.at(clause.span));
                }
                let mut naming = Naming::new(&clause.names, self.case);
                let head = self.atom(&Atom::new(pred, clause.head.clone()), &mut naming);
                let goals = clause
                    .body
                    .conjuncts()
                    .iter()
                    .map(|goal| self.doc(goal, Context::Free, &mut naming, None))
                    .collect_vec();
                rules.push(text(format!("{head}-[")).append(separated(goals, ",").nest(4).group()).append("]"));
            }
        }
        if Prolog::new(self.program).open(preds).iter().any(|&pred| self.program.find("same", 2) == Some(pred)) {
            return Err(Diagnostic::input("the thesis notation keeps same/2 for equality", "rename the predicate"));
        }
        Ok(render(&text("[").append(separated(rules, ",").nest(1).group()).append("]."), self.width))
    }

    fn naming<'n>(&self, names: &'n [String], free: impl Iterator<Item = Var>) -> Naming<'n> {
        let mut naming = Naming::new(names, self.case);
        for var in free {
            naming.name(var);
        }
        naming
    }

    fn definition(&self, head: &Atom, names: &[String], body: impl FnOnce(&mut Naming) -> Doc) -> String {
        let mut naming = self.naming(names, head.variables());
        let head = text(self.atom(head, &mut naming) + " <-");
        render(&head.append(Doc::line().append(body(&mut naming)).nest(4).group()), self.width)
    }

    fn doc(&self, formula: &Formula, context: Context, naming: &mut Naming, nested: Option<&Nested>) -> Doc {
        match formula {
            _ if formula.is_true() => text("true"),
            _ if formula.is_false() => text("false"),
            Formula::Atom(atom) => match nested.zip(atom.pred()).and_then(|(nested, pred)| nested.inner.get(&pred)) {
                Some(inner) => self.expansion(inner, &atom.args, context, naming),
                None => text(self.atom(atom, naming)),
            },
            Formula::Not(inner) => {
                text("not(").append(self.doc(inner, Context::Free, naming, nested).nest(4)).append(")")
            }
            Formula::And(parts) | Formula::Or(parts) => {
                let (own, word) =
                    if matches!(formula, Formula::And(_)) { (Context::And, " and") } else { (Context::Or, " or") };
                let doc = separated(parts.iter().map(|part| self.doc(part, own, naming, nested)), word).group();
                // The thesis's own program gives `and` and `or` one priority, so mixing them
                // always gets brackets.
                if context == Context::Free || context == own { doc } else { text("(").append(doc.nest(1)).append(")") }
            }
            Formula::Quantified(quantifier, vars, body) => {
                let name = match quantifier {
                    Quantifier::Exists => "exists",
                    Quantifier::Forall => "forall",
                    Quantifier::Known => "known",
                    Quantifier::Exclusive => "exclusive",
                };
                let list = vars.iter().map(|&var| naming.name(var)).join(",");
                let body = self.doc(body, Context::Free, naming, nested);
                for &var in vars {
                    naming.release(var);
                }
                text(format!("{name}([{list}],")).append(Doc::line().append(body).nest(2).group()).append(")")
            }
        }
    }

    /// The formula of a predicate, applied to `args`.
    fn expansion(&self, nested: &Nested, args: &[Arg], context: Context, outer: &mut Naming) -> Doc {
        let args = args.iter().map(|&arg| self.argument(arg, outer)).collect_vec();
        let names = &nested.equation.names;
        let body = &nested.equation.body;
        if !nested.recursive {
            let mut naming = outer.inner(names);
            for (index, arg) in args.into_iter().enumerate() {
                naming.assign(Var::new(index), arg);
            }
            return self.doc(body, context, &mut naming, Some(nested));
        }
        // A fixed point has no free individual variables, so its names need not be new.
        let mut naming = Naming::new(names, self.case);
        let own = self.arguments(&Arg::parameters(args.len()), &mut naming);
        let body = Doc::line().append(self.doc(body, Context::Free, &mut naming, Some(nested))).append(",");
        let rest = body.append(Doc::line()).append(format!("[{}])", args.join(",")));
        text(format!("lfp({}, {own},", self.name(nested.pred))).append(rest.nest(2).group())
    }

    fn name(&self, pred: Pred) -> String {
        let Some(number) = pred.index().checked_sub(self.program.pred_count()) else {
            let name = quote(&self.program[pred].name);
            return if is_operator(&name) || name == "and" || name == "or" { format!("({name})") } else { name };
        };
        format!("part{}", number + 1)
    }

    fn atom(&self, atom: &Atom, naming: &mut Naming) -> String {
        let name = match atom.symbol {
            Symbol::Same => "same".into(),
            Symbol::Pred(pred) => self.name(pred),
            Symbol::Outcome(choice, position) => {
                let head =
                    self.program[choice].heads[position as usize].pred().map_or("", |pred| &self.program[pred].name);
                let position =
                    if self.program[choice].heads.len() > 1 { format!("_{}", position + 1) } else { String::new() };
                quote(&format!("{head}_choice{}{position}", choice.index() + 1))
            }
            Symbol::Builtin(_) => return format!("{{{}}}", Prolog::new(self.program).literal(atom, true, naming)),
        };
        format!("{name}-{}", self.arguments(&atom.args, naming))
    }

    fn arguments(&self, args: &[Arg], naming: &mut Naming) -> String {
        format!("[{}]", args.iter().map(|&arg| self.argument(arg, naming)).join(","))
    }

    fn argument(&self, arg: Arg, naming: &mut Naming) -> String {
        match arg {
            Arg::Var(var) => naming.name(var),
            Arg::Const(constant) => format!("const({})", self.program.constants.text(constant)),
        }
    }
}
