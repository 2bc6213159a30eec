//! Clauses for ProbLog, ISO Prolog and clingo.

use indexmap::IndexMap;
use itertools::Itertools;

use super::layout::{Doc, WIDTH, comment, listing, render, separated, text};
use super::names::{Case, Naming, application};
use crate::language::program::{Arg, Atom, Clause, Formula, PARTIAL, Pred, Program, Query, Role, UNDIRECTED, Var};

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    ProbLog,
    Asp,
}

/// Writes the clauses of a program so that they read back as the same program.
pub struct Prolog<'a> {
    pub program: &'a Program,
    pub dialect: Dialect,
}

/// One clause as text: its heads, each with its probability if it has one, and its goals.
pub struct Statement {
    pub heads: Vec<(Option<String>, String)>,
    pub goals: Vec<String>,
    /// The lines that go above it.
    pub comment: String,
}

/// Where a probability goes: `0.3::a` or `a:0.3`.
#[derive(Clone, Copy, PartialEq)]
pub enum Notation {
    ProbLog,
    Lpad,
}

/// The clauses that are printed as one: the heads of a disjunction, or a predicate without clauses.
pub(super) type Group<'a> = Vec<(Pred, Option<&'a Clause>)>;

impl Statement {
    pub(super) fn head_texts(&self, notation: Notation) -> Vec<String> {
        let head = |(probability, atom): &(Option<String>, String)| match (probability, notation) {
            (None, _) => atom.clone(),
            (Some(probability), Notation::ProbLog) => format!("{probability}::{atom}"),
            (Some(probability), Notation::Lpad) => format!("{atom}:{probability}"),
        };
        self.heads.iter().map(head).collect()
    }

    pub fn layout(&self) -> String {
        layout(self.head_texts(Notation::ProbLog), &self.goals)
    }
}

pub(super) fn layout(heads: Vec<String>, goals: &[String]) -> String {
    if let ([only], []) = (&heads[..], goals) {
        return format!("{only}.");
    }
    let mut doc = separated(heads.into_iter().map(text), ";").group();
    if !goals.is_empty() {
        doc = doc.append(" :-").append(Doc::line().append(separated(goals.iter().map(text), ",")).nest(4).group());
    }
    render(&doc.append("."), WIDTH)
}

impl<'a> Prolog<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self { program, dialect: Dialect::ProbLog }
    }

    /// The clauses of `preds` with the queries and evidence, after comments on what they rest on.
    pub fn listing(&self, preds: &[Pred]) -> String {
        let mut page = self.header(preds);
        for statement in self.statements(preds).iter().chain(&self.questions()) {
            page += &statement.comment;
            page += &statement.layout();
            page.push('\n');
        }
        page
    }

    /// The comments that name what the clauses rest on. asym reads them back.
    pub(super) fn header(&self, preds: &[Pred]) -> String {
        let partial = self.program.reach.partial.iter().copied().filter(|pred| preds.contains(pred)).collect();
        let open = self.open(preds);
        let undirected = open.iter().copied().filter(|&pred| self.program[pred].unordered.is_some()).collect();
        let lists = [
            ("Open predicates", open),
            (UNDIRECTED, undirected),
            ("Populations", self.program.populations.clone()),
            (PARTIAL, partial),
            ("Left out, for no limit is known", self.program.without_limit.clone()),
        ];
        let list = |(label, preds): (&str, Vec<Pred>)| {
            listing(&format!("{label}:"), preds.iter().map(|&pred| self.program.indicator(pred)).collect())
        };
        let promise = "% Some relations are sparse. On any fixed individuals, this program and its source tend to\n\
                       % one distribution. They need not agree in one world. New probabilities are rounded.\n";
        let promise = self.program.is_sparse_limit.then(|| promise.to_owned());
        lists.into_iter().filter(|(_, preds)| !preds.is_empty()).map(list).chain(promise).collect()
    }

    /// The same clauses as one list that ISO Prolog reads without operator declarations. A name
    /// means a variable of its own clause, so a reader copies each clause apart.
    pub fn list(&self, preds: &[Pred]) -> String {
        let term = |Statement { heads, goals, .. }: Statement| {
            let head = |(probability, atom): (Option<String>, String)| {
                probability.map_or(atom.clone(), |p| format!("::({p},{atom})"))
            };
            let heads = heads.into_iter().map(head).join(" ; ");
            if goals.is_empty() { format!("({heads})") } else { format!("({heads} :- {})", goals.join(", ")) }
        };
        format!("[{}]", self.statements(preds).into_iter().chain(self.questions()).map(term).join(",\n"))
    }

    /// A formula on its own, with the names of its variables.
    pub fn formula(&self, formula: &Formula, names: &[String]) -> String {
        if formula.is_true() || formula.is_false() {
            return formula.is_true().to_string();
        }
        let mut naming = Naming::new(names, Case::Upper);
        formula.disjuncts().iter().map(|part| self.goals(part, &mut naming).join(", ")).join(" ; ")
    }

    /// The literal of a query, or the formula that it stands for, with its variables as they were written.
    pub fn query(&self, Query { literal, names, .. }: &Query) -> String {
        let mut naming = Naming::new(names, Case::Upper);
        let Some(label) = literal.atom.pred().and_then(|pred| self.program.labels.get(&pred)) else {
            return self.literal(&literal.atom, literal.positive, &mut naming);
        };
        label.text(&literal.atom.args.iter().map(|&arg| self.argument(arg, &mut naming)).collect_vec())
    }

    /// The open predicates that the output mentions.
    pub fn open(&self, preds: &[Pred]) -> Vec<Pred> {
        let program = self.program;
        let used = preds.iter().flat_map(|&pred| &program[pred].clauses).flat_map(|clause| clause.body.preds());
        let conditions = program.queries.iter().flat_map(|query| query.condition.preds());
        used.chain(conditions)
            .chain(program.questioned().filter_map(Atom::pred))
            .filter(|&pred| program[pred].role == Role::Open)
            .sorted_unstable()
            .dedup()
            .collect()
    }

    pub fn statements(&self, preds: &[Pred]) -> Vec<Statement> {
        self.groups(preds).iter().map(|group| self.statement(group)).collect()
    }

    /// The heads of one disjunction come together, at the place of the first.
    pub(super) fn groups(&self, preds: &[Pred]) -> Vec<Group<'a>> {
        let mut groups = IndexMap::<_, Vec<_>>::new();
        for &pred in preds {
            let predicate = &self.program[pred];
            if predicate.clauses.is_empty() && predicate.role == Role::Defined && self.dialect == Dialect::ProbLog {
                groups.insert(Err(groups.len()), vec![(pred, None)]);
            }
            for clause in &predicate.clauses {
                groups.entry(clause.choice().ok_or(groups.len())).or_default().push((pred, Some(clause)));
            }
        }
        groups.into_values().collect()
    }

    pub(super) fn statement(&self, group: &Group) -> Statement {
        let clauses = group.iter().filter_map(|&(pred, clause)| Some((pred, clause?)));
        let (pred, group) = (group[0].0, clauses.sorted_by_key(|(_, clause)| &clause.outcome).collect_vec());
        let Some(&(_, first)) = group.first() else {
            let head = application(self.program.spelling(pred), vec!["_".into(); self.program[pred].arity]);
            return Statement { heads: vec![(None, head)], goals: vec!["fail".into()], comment: String::new() };
        };
        let is_shown = first.choice().is_some_and(|choice| self.program[choice].shows_arguments());
        let weights = group.iter().filter_map(|(_, clause)| clause.outcome.as_ref().filter(|_| is_shown));
        let in_heads =
            group.iter().flat_map(|(_, clause)| &clause.head).chain(weights.flat_map(|outcome| &outcome.args));
        let body = Formula::and(first.body.conjuncts().iter().cloned());
        let mut naming = self.naming(&first.names, in_heads, &body);
        let head = |&(pred, clause): &(Pred, &Clause)| {
            let atom = self.literal(&Atom::new(pred, clause.head.clone()), !clause.negated, &mut naming);
            (clause.outcome.as_ref().map(|outcome| self.probability(outcome, group.len(), &mut naming)), atom)
        };
        let facts = group.iter().filter(|(_, clause)| clause.outcome.is_some());
        let comment = facts.filter_map(|&(pred, _)| self.program[pred].comment.as_deref()).map(comment).collect();
        Statement { heads: group.iter().map(head).collect(), goals: self.goals(&body, &mut naming), comment }
    }

    /// Variables that occur once are written `_`.
    fn naming<'n, 'b>(
        &self,
        names: &'n [String],
        head: impl Iterator<Item = &'b Arg>,
        body: &'b Formula,
    ) -> Naming<'n> {
        let mut naming = Naming::new(names, Case::Upper);
        let vars = head.chain(body.atoms().flat_map(|(atom, _)| &atom.args)).filter_map(|arg| arg.variable());
        for (_, var) in vars.sorted_unstable().dedup_with_count().filter(|&(count, _)| count == 1) {
            naming.assign(var, "_".into());
        }
        naming
    }

    /// The evidence, and then the queries.
    pub fn questions(&self) -> Vec<Statement> {
        if self.dialect == Dialect::Asp {
            return Vec::new();
        }
        let query = |query: &Query| {
            let mut naming = Naming::new(&query.names, Case::Upper);
            for blank in query.names.iter().positions(|name| name == "_") {
                naming.assign(Var::new(blank), "_".into());
            }
            let literal = self.literal(&query.literal.atom, query.literal.positive, &mut naming);
            Statement {
                heads: vec![(None, format!("query({literal})"))],
                goals: self.goals(&query.condition, &mut naming),
                comment: String::new(),
            }
        };
        let evidence = self.program.evidence.iter().map(|evidence| {
            let atom = self.literal(&evidence.literal.atom, true, &mut Naming::new(&[], Case::Upper));
            Statement {
                heads: vec![(None, format!("evidence({atom}, {})", evidence.literal.positive))],
                goals: Vec::new(),
                comment: String::new(),
            }
        });
        evidence.chain(self.program.queries.iter().map(query)).collect()
    }
}
