//! Which predicates call which, as far as the text of the sentences shows.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::goals::{goals, subqueried};
use super::reader::Sentence;
use super::scope::set_term;
use crate::language::syntax::Term;
use crate::language::tabling::{LIBRARY, Meaning, Signature, Vocabulary};

/// The built-ins that make a goal of a term.
const HIGHER_ORDER: &str = "call call_nc apply maplist foldl foldl_noinit scanl convlist include exclude partition \
    collectgroup collect_list aggregate aggregate_all subquery prob";

/// The call graph, before instantiation. A goal such as `call(G)` may call any predicate whose name is data somewhere.
pub struct Calls {
    /// A caller, and what it calls. `None` stands between all indirect goals and all that they may call.
    edges: Vec<[Option<Signature>; 2]>,
}

pub fn signature(atom: &Term) -> Option<Signature> {
    atom.signature().map(|(name, arity)| (name.to_owned(), arity))
}

/// All goals in a body, and those in the counts that it compares too.
pub fn all_goals(body: &Term) -> Vec<&Term> {
    let sets = body.subterms().filter_map(set_term).flat_map(|(.., inner)| inner);
    [body].into_iter().chain(sets).flat_map(goals).unique_by(|goal| std::ptr::from_ref(*goal)).collect()
}

/// Those of a clause.
pub fn body_goals(clause: &Term) -> Vec<&Term> {
    clause.neck().1.map(all_goals).unwrap_or_default()
}

/// Whether some clause has the predicate for a goal. The evidence of a subquery does not count.
pub fn is_called(sentences: &[Sentence], predicate: (&str, usize)) -> bool {
    sentences.iter().any(|sentence| {
        let goals = body_goals(&sentence.term);
        let given = goals.iter().filter_map(|goal| subqueried(goal)).flat_map(|parts| parts.skip(1));
        let is_it = |goal: &&Term| goal.signature() == Some(predicate);
        goals.iter().copied().filter(is_it).count() > given.flat_map(all_goals).filter(is_it).count()
    })
}

/// Whether the text does not say which predicate the goal calls.
pub fn is_indirect(goal: &Term, vocabulary: &Vocabulary) -> bool {
    let is_higher_order = |(name, arity): (&str, usize)| {
        let plain = name.trim_start_matches(LIBRARY);
        HIGHER_ORDER.split(' ').any(|own| own == plain)
            && matches!(vocabulary.meaning(name, arity), Meaning::Library | Meaning::Builtin(_))
    };
    goal.variable().is_some() || goal.signature().is_some_and(is_higher_order)
}

impl Calls {
    pub fn new(sentences: &[Sentence], vocabulary: &Vocabulary) -> Self {
        let terms = || sentences.iter().map(|sentence| &sentence.term);
        let (mut edges, mut is_any_indirect) = (Vec::new(), false);
        for clause in terms() {
            for goal in body_goals(clause) {
                let is_indirect = is_indirect(goal, vocabulary);
                is_any_indirect |= is_indirect;
                let callees = signature(goal).map(Some).into_iter().chain(is_indirect.then_some(None));
                edges.extend(callees.flat_map(|own| clause.heads().map(move |head| [signature(head), own.clone()])));
            }
        }
        if is_any_indirect {
            let atoms = || terms().flat_map(|clause| clause.heads().chain(body_goals(clause)));
            let placed: FxHashSet<_> = atoms().map(std::ptr::from_ref).collect();
            let data = terms().flat_map(Term::subterms).filter(|part| !placed.contains(&std::ptr::from_ref(*part)));
            let names: FxHashSet<_> = data.filter_map(Term::signature).map(|(name, _)| name).collect();
            let named = atoms().filter(|atom| atom.signature().is_some_and(|(name, _)| names.contains(name)));
            edges.extend(named.map(|atom| [None, signature(atom)]));
        }
        Self { edges: edges.into_iter().unique().collect() }
    }

    /// The `seeds`, and all that depends on them. It has `None` if an indirect goal may.
    pub fn above(&self, seeds: impl IntoIterator<Item = Signature>) -> FxHashSet<Option<Signature>> {
        self.closure(seeds, [1, 0])
    }

    /// The `roots`, and all that they depend on.
    pub fn below(&self, roots: impl IntoIterator<Item = Signature>) -> FxHashSet<Option<Signature>> {
        self.closure(roots, [0, 1])
    }

    fn closure(
        &self,
        starts: impl IntoIterator<Item = Signature>,
        [from, to]: [usize; 2],
    ) -> FxHashSet<Option<Signature>> {
        let mut next = FxHashMap::<_, Vec<_>>::default();
        for edge in &self.edges {
            next.entry(edge[from].clone()).or_default().push(edge[to].clone());
        }
        let (mut found, mut waiting) = (FxHashSet::default(), starts.into_iter().map(Some).collect_vec());
        while let Some(node) = waiting.pop() {
            waiting.extend(next.remove(&node).into_iter().flatten());
            found.insert(node);
        }
        found
    }
}
