//! Clauses for ProbLog, ISO Prolog and clingo.

use indexmap::IndexMap;
use itertools::Itertools;

use super::names::{Case, Naming, application};
use super::{Doc, WIDTH, render, separated, text};
use crate::program::{
    Arg, Atom, Clause, Comparison, Const, Expression, Formula, Operation, Pred, Program, Quantifier, Query, Role,
    Symbol, Var,
};
use crate::syntax::{decimal, is_operator, is_plain_atom};

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    ProbLog,
    Asp,
}

pub struct Prolog<'a> {
    pub program: &'a Program,
    pub dialect: Dialect,
}

/// One clause as text: its heads, each with its probability if it has one, and its goals.
pub struct Statement {
    pub heads: Vec<(Option<String>, String)>,
    pub goals: Vec<String>,
}

impl Statement {
    pub fn layout(&self) -> String {
        let head = |(probability, atom): &(Option<String>, String)| {
            probability.as_ref().map_or_else(|| atom.clone(), |p| format!("{p}::{atom}"))
        };
        if let ([only], []) = (&self.heads[..], &self.goals[..]) {
            return head(only) + ".";
        }
        let mut doc = separated(self.heads.iter().map(head).map(text), ";").group();
        if !self.goals.is_empty() {
            doc = doc
                .append(" :-")
                .append(Doc::line().append(separated(self.goals.iter().map(text), ",")).nest(4).group());
        }
        render(&doc.append("."), WIDTH)
    }
}

impl<'a> Prolog<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self { program, dialect: Dialect::ProbLog }
    }

    /// The clauses of `preds` with the queries and evidence, after comments on what they rest on.
    pub fn listing(&self, preds: &[Pred]) -> String {
        let mut lines = Vec::new();
        let populations = self.program.populations.clone();
        for (label, preds) in [("Open predicates", self.open(preds)), ("Populations", populations)] {
            let words = format!("{label}: {}.", preds.iter().map(|&pred| self.program.indicator(pred)).join(", "));
            lines.extend(comment(&words).filter(|_| !preds.is_empty()));
        }
        lines.extend(self.statements(preds).iter().chain(&self.questions()).map(Statement::layout));
        lines.into_iter().map(|line| line + "\n").collect()
    }

    /// The same clauses as one list that ISO Prolog reads without operator declarations. A name
    /// means a variable of its own clause, so a reader copies each clause apart.
    pub fn list(&self, preds: &[Pred]) -> String {
        let term = |Statement { heads, goals }: Statement| {
            let head = |(probability, atom): (Option<String>, String)| {
                probability.map_or(atom.clone(), |p| format!("::({p},{atom})"))
            };
            let heads = heads.into_iter().map(head).join(" ; ");
            if goals.is_empty() { format!("({heads})") } else { format!("({heads} :- {})", goals.join(", ")) }
        };
        format!("[{}]", self.statements(preds).into_iter().chain(self.questions()).map(term).join(",\n"))
    }

    /// The open predicates that the output mentions.
    pub fn open(&self, preds: &[Pred]) -> Vec<Pred> {
        let program = self.program;
        let used = preds.iter().flat_map(|&pred| &program[pred].clauses).flat_map(|clause| clause.body.preds());
        let asked = program.queries.iter().flat_map(|query| query.condition.preds().chain(query.literal.atom.pred()));
        let observed = program.evidence.iter().filter_map(|evidence| evidence.literal.atom.pred());
        used.chain(asked)
            .chain(observed)
            .filter(|&pred| program[pred].role == Role::Open)
            .sorted_unstable()
            .dedup()
            .collect()
    }

    /// The heads of one disjunction come together, at the place of the first.
    pub fn statements(&self, preds: &[Pred]) -> Vec<Statement> {
        let mut groups = IndexMap::<_, Vec<_>>::new();
        for &pred in preds {
            let predicate = &self.program[pred];
            if predicate.clauses.is_empty() && predicate.role == Role::Defined && self.dialect == Dialect::ProbLog {
                groups.insert(Err(groups.len()), vec![(pred, None)]);
            }
            for clause in &predicate.clauses {
                let choice = clause.outcome.as_ref().and_then(|outcome| {
                    if let Symbol::Outcome(choice, _) = outcome.symbol { Some(choice) } else { None }
                });
                groups.entry(choice.ok_or(groups.len())).or_default().push((pred, Some(clause)));
            }
        }
        let statement = |group: Vec<(Pred, Option<&Clause>)>| match group[..] {
            [(pred, None)] => Statement {
                heads: vec![(None, application(&self.program[pred].name, vec!["_".into(); self.program[pred].arity]))],
                goals: vec!["fail".into()],
            },
            _ => self.statement(
                &group
                    .into_iter()
                    .filter_map(|(pred, clause)| Some((pred, clause?)))
                    .sorted_by_key(|(_, clause)| &clause.outcome)
                    .collect_vec(),
            ),
        };
        groups.into_values().map(statement).collect()
    }

    fn statement(&self, group: &[(Pred, &Clause)]) -> Statement {
        let first = group[0].1;
        let weights = group.iter().filter_map(|(_, clause)| clause.outcome.as_ref()).filter(
            |outcome| matches!(outcome.symbol, Symbol::Outcome(choice, _) if self.program[choice].is_flexible()),
        );
        let in_heads =
            group.iter().flat_map(|(_, clause)| &clause.head).chain(weights.flat_map(|outcome| &outcome.args));
        let mut naming = self.naming(&first.names, in_heads, &first.body);
        let head = |&(pred, clause): &(Pred, &Clause)| {
            let atom = self.literal(&Atom::new(pred, clause.head.clone()), !clause.negated, &mut naming);
            (clause.outcome.as_ref().map(|outcome| self.probability(outcome, &mut naming)), atom)
        };
        Statement { heads: group.iter().map(head).collect(), goals: self.goals(&first.body, &mut naming) }
    }

    /// Variables that occur once are written `_`.
    fn naming<'n>(&self, names: &'n [String], head: impl Iterator<Item = &'n Arg>, body: &'n Formula) -> Naming<'n> {
        let mut naming = Naming::new(names, Case::Upper);
        let vars = head.chain(body.atoms().flat_map(|(atom, _)| &atom.args)).filter_map(|arg| arg.variable());
        for (_, var) in vars.sorted_unstable().dedup_with_count().filter(|&(count, _)| count == 1) {
            naming.assign(var, "_".into());
        }
        naming
    }

    pub fn questions(&self) -> Vec<Statement> {
        if self.dialect == Dialect::Asp {
            return Vec::new();
        }
        let query = |query: &Query| {
            let mut naming = Naming::new(&query.names, Case::Upper);
            query
                .names
                .iter()
                .positions(|name| name == "_")
                .for_each(|blank| naming.assign(Var::new(blank), "_".into()));
            let literal = self.literal(&query.literal.atom, query.literal.positive, &mut naming);
            Statement {
                heads: vec![(None, format!("query({literal})"))],
                goals: self.goals(&query.condition, &mut naming),
            }
        };
        let evidence = self.program.evidence.iter().map(|evidence| {
            let atom = self.literal(&evidence.literal.atom, true, &mut Naming::new(&[], Case::Upper));
            Statement {
                heads: vec![(None, format!("evidence({atom}, {})", evidence.literal.positive))],
                goals: Vec::new(),
            }
        });
        evidence.chain(self.program.queries.iter().map(query)).collect()
    }

    fn goals(&self, body: &Formula, naming: &mut Naming) -> Vec<String> {
        body.conjuncts().iter().map(|goal| self.goal(goal, naming)).collect()
    }

    /// Any formula as one goal. Variables that only a negation mentions are bound there anyway.
    pub fn goal(&self, formula: &Formula, naming: &mut Naming) -> String {
        match (formula, formula.literal()) {
            (_, Some((atom, positive))) => self.literal(atom, positive, naming),
            _ if formula.is_true() => "true".into(),
            _ if formula.is_false() => if self.dialect == Dialect::Asp { "#false" } else { "fail" }.into(),
            (Formula::Not(inner), _) => format!("\\+ {}", self.goal(inner, naming)),
            (Formula::And(_), _) => format!("({})", self.goals(formula, naming).join(", ")),
            (Formula::Quantified(Quantifier::Forall, _, body), _) => {
                format!("\\+ {}", self.goal(&body.normal_form(false), naming))
            }
            _ if formula.children().len() == 1 => self.goal(&formula.children()[0], naming),
            _ => format!("({})", formula.children().iter().map(|part| self.goal(part, naming)).join(" ; ")),
        }
    }

    pub fn literal(&self, atom: &Atom, positive: bool, naming: &mut Naming) -> String {
        let args = atom.args.iter().map(|&arg| self.argument(arg, naming)).collect_vec();
        let operand = |position: usize| {
            if is_operator(&args[position]) { format!("({})", args[position]) } else { args[position].clone() }
        };
        let asp = self.dialect == Dialect::Asp;
        let goal = match atom.symbol {
            Symbol::Same => {
                return format!(
                    "{} {} {}",
                    operand(0),
                    if positive {
                        "="
                    } else if asp {
                        "!="
                    } else {
                        "\\="
                    },
                    operand(1)
                );
            }
            Symbol::Pred(pred) if asp && args.is_empty() => self.program[pred].name.clone(),
            Symbol::Pred(pred) => application(&self.program[pred].name, args),
            Symbol::Outcome(choice, position) => application(&format!("choice_{}_{position}", choice.index()), args),
            Symbol::Builtin(builtin) => {
                let side = |expression| expression_text(expression, &args, 699);
                let goal = match &self.program[builtin].operation {
                    Operation::Compare(comparison, left, right) => {
                        format!("{} {} {}", side(left), self.comparison(*comparison), side(right))
                    }
                    Operation::Order(comparison) if asp => {
                        format!("{} {} {}", operand(0), self.comparison(*comparison), operand(1))
                    }
                    Operation::Order(comparison) => format!("{} @{} {}", operand(0), comparison.name(), operand(1)),
                    Operation::Is(value) => format!("{} {} {}", operand(0), if asp { "=" } else { "is" }, side(value)),
                    Operation::Between(low, high) if asp => {
                        format!("{} = ({})..({})", operand(0), side(low), side(high))
                    }
                    Operation::Between(low, high) => format!("between({},{},{})", side(low), side(high), operand(0)),
                };
                if positive || asp { goal } else { format!("({goal})") }
            }
        };
        if positive { goal } else { format!("{} {goal}", if asp { "not" } else { "\\+" }) }
    }

    fn comparison(&self, comparison: Comparison) -> &'static str {
        match (self.dialect, comparison) {
            (Dialect::Asp, Comparison::AtMost) => "<=",
            (Dialect::Asp, Comparison::Equal) => "=",
            (Dialect::Asp, Comparison::Unequal) => "!=",
            _ => comparison.name(),
        }
    }

    fn argument(&self, arg: Arg, naming: &mut Naming) -> String {
        match arg {
            Arg::Var(var) => naming.name(var),
            Arg::Const(constant) if self.dialect == Dialect::Asp => self.asp_constant(constant),
            Arg::Const(constant) => self.program.constants.text(constant).to_string(),
        }
    }

    /// What clingo has no syntax for becomes a string that holds the Prolog text.
    fn asp_constant(&self, constant: Const) -> String {
        let text = self.program.constants.text(constant);
        let is_native = |word: &str| is_plain_atom(word) && word != "not" || word.parse::<i32>().is_ok();
        if text.split(['(', ',', ')']).enumerate().all(|(index, word)| {
            is_native(word) || index > 0 && word.is_empty() && !text.contains("((") && !text.contains(",(")
        }) {
            return text.to_string();
        }
        format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
    }

    fn probability(&self, outcome: &Atom, naming: &mut Naming) -> String {
        let Symbol::Outcome(choice, position) = outcome.symbol else { return String::new() };
        let choice = &self.program[choice];
        if choice.is_flexible() {
            let args = outcome.args.iter().map(|&arg| self.argument(arg, naming)).collect_vec();
            return expression_text(&choice.weights[position as usize], &args, 0);
        }
        let exact =
            choice.probabilities(&[], &self.program.constants).map(|mut all| all.swap_remove(position as usize));
        exact.map(|exact| decimal(&exact).unwrap_or_else(|| exact.to_string())).unwrap_or_default()
    }
}

/// Words as lines of a comment.
pub fn comment(words: &str) -> impl Iterator<Item = String> {
    let mut lines = vec![String::from("%")];
    for word in words.split(' ') {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < WIDTH || line.len() == 1 => *line += &format!(" {word}"),
            _ => lines.push(format!("% {word}")),
        }
    }
    lines.into_iter()
}

/// An expression with the brackets that it needs where `highest` is the priority allowed.
pub fn expression_text(expression: &Expression, args: &[String], highest: u16) -> String {
    let bracketed = |text: String, priority: u16| if priority > highest { format!("({text})") } else { text };
    match expression {
        Expression::Number(number) => {
            let text = number.to_string();
            let priority = if text.starts_with('-') { 500 } else { 0 };
            bracketed(text, priority)
        }
        Expression::Argument(position) => args[*position].clone(),
        Expression::Apply(name, operands) => {
            let priority = match name.as_str() {
                "+" | "-" | "/\\" | "\\/" | "xor" => 500,
                "*" | "/" | "//" | "mod" | "rem" | "div" | "<<" | ">>" => 400,
                "**" | "^" => 200,
                _ => 0,
            };
            match &operands[..] {
                [left, right] if priority > 0 => {
                    let left = expression_text(left, args, if priority > 200 { priority } else { 0 });
                    bracketed(format!("{left} {name} {}", expression_text(right, args, priority - 1)), priority)
                }
                [] => name.clone(),
                _ => {
                    format!("{name}({})", operands.iter().map(|operand| expression_text(operand, args, 999)).join(","))
                }
            }
        }
    }
}
