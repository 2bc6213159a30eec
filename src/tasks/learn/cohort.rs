//! The program together with the atoms of its examples.
//!
//! An example is weighed among the program's individuals and its own, and knows nothing of those in other examples.
//! So the program is read once for each set of such strangers, unless no rule could notice them.

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::inference::{Questions, Variables, is_sizeless};
use crate::language::program::{Arg, Atom, Dependencies, Evidence, Pred, Program, Role, Sizes, grows};
use crate::language::read::{Context, Data, Declarations, Example, Observation, Read, asking, read_beside};
use crate::language::syntax::{Kind, Sources, Term};
use crate::logic::egraph::{Plan, Purpose};

/// All that a fit starts from.
#[derive(Clone, Copy)]
pub struct Sample<'a> {
    /// The program, as it was read without the data.
    pub model: &'a Program,
    pub declarations: &'a Declarations,
    pub context: Context<'a>,
    pub data: &'a Data,
    /// The predicates that are false where an example does not say otherwise, each with the place of its option.
    pub closed: &'a [(Pred, Span)],
}

/// Examples that are about one domain.
pub struct Cohort {
    /// It has evidence on each atom of the examples.
    pub program: Program,
    pub sizes: Option<Sizes>,
    /// Whether there are no sizes, and the examples rest on individuals who were not seen.
    pub is_endless: bool,
    pub cases: Vec<Case>,
}

/// An example, and how many are just like it. Its atoms are numbers into the evidence of the cohort's program.
pub struct Case {
    pub example: Example,
    pub count: usize,
}

impl Sample<'_> {
    /// The cohorts, and the warnings of a reading with all the data.
    pub(super) fn cohorts(&self, sources: &mut Sources) -> Read<(Vec<Cohort>, Vec<Diagnostic>)> {
        let (unread, cases) = (sources.clone(), self.distinct());
        let (program, atoms, warnings) = self.read(&cases, sources)?;
        let (known, constants) = (self.model.constants.written(), &self.model.constants);
        let known: FxHashSet<_> = known.iter().map(|&each| constants.text(each)).collect();
        let is_blind = self.closed.is_empty()
            && self.data.examples.iter().all(|example| example.members.is_empty())
            && program.preds().flat_map(|pred| &program[pred].clauses).all(|clause| clause.is_determinate());
        let strangers_in =
            |atom: &Term| atom.children().map(Term::to_string).filter(|own| !known.contains(own)).collect();
        let strangers: Vec<Vec<_>> = self.data.atoms.values().map(strangers_in).collect();
        let mut groups = IndexMap::<_, Vec<_>, FxBuildHasher>::default();
        for case in cases {
            let Example { observations, members, .. } = &case.example;
            let own = observations.iter().filter(|_| !is_blind).flat_map(|each| strangers[each.atom].iter().cloned());
            groups
                .entry(own.chain(members.iter().map(Term::to_string)).sorted().dedup().collect_vec())
                .or_default()
                .push(case);
        }
        let mut whole = (groups.len() == 1).then_some((program, atoms));
        let cohort = |cases: Vec<Case>| {
            let reread = || self.read(&cases, &mut unread.clone()).map(|(program, atoms, _)| (program, atoms));
            let (program, atoms) = whole.take().map_or_else(reread, Ok)?;
            self.cohort(program, &atoms, cases).map_err(|error| vec![error])
        };
        Ok((groups.into_values().map(cohort).try_collect::<_, _, Vec<_>>()?, warnings))
    }

    fn distinct(&self) -> Vec<Case> {
        let mut cases = IndexMap::<_, Case, FxBuildHasher>::default();
        for example in &self.data.examples {
            let literals = example.observations.iter().map(|each| (each.atom, each.value)).sorted_unstable();
            let members = example.members.iter().map(Term::to_string).sorted_unstable().collect_vec();
            let new = || Case { example: example.clone(), count: 0 };
            cases.entry((literals.collect_vec(), members)).or_insert_with(new).count += 1;
        }
        cases.into_values().collect()
    }

    /// The program, with evidence on each atom of the cases and a query for each closed predicate, and those atoms.
    fn read(&self, cases: &[Case], sources: &mut Sources) -> Read<(Program, IndexSet<usize>, Vec<Diagnostic>)> {
        let examples = || cases.iter().map(|case| &case.example);
        let atoms: IndexSet<_> = examples().flat_map(|each| &each.observations).map(|each| each.atom).collect();
        let evidence = atoms.iter().map(|&atom| asking("evidence", self.data.atoms[atom].clone()));
        let query = |&(pred, span): &(Pred, Span)| {
            let variable = |at| Term { kind: Kind::Variable(format!("X{at}")), span };
            let (name, arity) = (self.model[pred].name.clone(), self.model[pred].arity);
            asking("query", Term::compound(name, (0..arity).map(variable).collect(), span))
        };
        let members = examples().flat_map(|each| &each.members).unique_by(|fact| fact.to_string()).cloned();
        let observed = members.chain(evidence).chain(self.closed.iter().map(query)).collect();
        let (given, declarations) =
            (0..self.model.manuscript.given, Declarations { examples: Some(observed), ..self.declarations.clone() });
        let (program, warnings) = read_beside(Program::default(), sources, given, &declarations, self.context)?;
        assert_eq!(program.evidence.len(), atoms.len(), "a ground atom is its own only instance");
        Ok((program, atoms, warnings))
    }

    fn cohort(&self, mut program: Program, atoms: &IndexSet<usize>, mut cases: Vec<Case>) -> Result<Cohort> {
        require_known_predicates(&program)?;
        for observation in cases.iter_mut().flat_map(|case| &mut case.example.observations) {
            observation.atom = atoms.get_index_of(&observation.atom).expect("it was read");
            // Reading may find a further negation, as in `\+ \+ a`.
            observation.value = observation.value == program.evidence[observation.atom].literal.positive;
        }
        let sizes = self.context.size.map(|size| size.of(&program)).transpose()?;
        if !self.closed.is_empty() {
            self.close(&mut program, sizes.clone(), &mut cases)?;
        }
        let program = program.with_stand_ins();
        let plan = || Plan::new(&program, &Dependencies::new(&program), &program.asked_about(), Purpose::Finite);
        let is_endless =
            sizes.is_none() && grows(&program) && !is_sizeless(&program, &plan(), self.context.limits).unwrap_or(false);
        Ok(Cohort { program, sizes, is_endless, cases })
    }

    /// Turns the queries into observations that their instances are false.
    fn close(&self, program: &mut Program, sizes: Option<Sizes>, cases: &mut [Case]) -> Result<()> {
        let mut asked = program.clone().with_stand_ins();
        asked.evidence.clear();
        let (problem, questions) = Questions::pose(asked, sizes, self.context.limits, Variables::Any, |_| false)?;
        let queries = std::mem::take(&mut program.queries);
        let mut numbers: FxHashMap<_, _> =
            program.evidence.iter().map(|own| own.literal.atom.clone()).zip(0..).collect();
        let mut closed = Vec::new();
        for question in &questions.queries {
            let args = problem.goals[question.goal].1.iter().map(|arg| arg.constant().map(Arg::Const)).collect();
            let pred = queries.iter().find(|query| query.span == question.span).and_then(|own| own.literal.atom.pred());
            let Some((pred, args)) = pred.zip::<Vec<_>>(args) else { continue };
            // To list an undirected link is to list it both ways.
            let is_undirected = program.manuscript.undirected.contains(&pred);
            let reversed = is_undirected.then(|| Atom::new(pred, args.iter().rev().copied().collect()));
            let reversed = reversed.and_then(|atom| numbers.get(&atom).copied());
            let atom = *numbers.entry(Atom::new(pred, args)).or_insert_with_key(|atom| {
                let (literal, span) = (atom.clone().signed(true), question.span);
                program.evidence.push(Evidence { literal, is_denied: false, span, as_written: false });
                program.evidence.len() - 1
            });
            closed.push((Observation { atom, value: false, span: question.span }, reversed));
        }
        for Case { example, .. } in cases {
            let listed: FxHashSet<_> = example.observations.iter().map(|each| each.atom).collect();
            let is_listed = |own: &Observation, other: Option<usize>| {
                other.into_iter().chain([own.atom]).any(|atom| listed.contains(&atom))
            };
            example
                .observations
                .extend(closed.iter().filter(|(own, other)| !is_listed(own, *other)).map(|(own, _)| own));
        }
        Ok(())
    }
}

/// A misspelt column must not pass for an open predicate.
fn require_known_predicates(program: &Program) -> Result<()> {
    let used: FxHashSet<_> =
        program.preds().flat_map(|pred| &program[pred].clauses).flat_map(|own| own.body.preds()).collect();
    let is_unknown = |pred: &Pred| program[*pred].role == Role::Open && !used.contains(pred);
    let unknown =
        program.evidence.iter().find_map(|each| Some((each.literal.atom.pred().filter(is_unknown)?, each.span)));
    unknown.map_or(Ok(()), |(pred, span)| {
        let message = format!("the data have {}, and the program says nothing of it", program.indicator(pred));
        let others = program.defined().into_iter().map(|other| program.indicator(other));
        let near = others.filter(|other| strsim::osa_distance(other, &program.indicator(pred)) <= 2).join(" or ");
        let help = if near.is_empty() {
            "give it a clause, or remove it from the data".into()
        } else {
            format!("did you mean {near}?")
        };
        Err(Diagnostic::input(message, help).at(span))
    })
}

impl Cohort {
    /// The program with the evidence of one example.
    pub fn program_for(&self, example: &Example) -> Program {
        let stated = |&Observation { atom, value, span }: &Observation| {
            let literal = self.program.evidence[atom].literal.atom.clone().signed(value);
            Evidence { literal, is_denied: !value, span, as_written: false }
        };
        let mut program = self.program.clone();
        program.evidence = example.observations.iter().map(stated).collect();
        program
    }
}
