//! The parts of a sentence, in the notations of Prolog, ProbLog and cplint.

use super::Term;

/// `sum<X>` is read as `'<>'(sum, X)`.
pub const AGGREGATE: &str = "<>";

impl Term {
    /// The head, and the body if there is one.
    pub fn neck(&self) -> (&Term, Option<&Term>) {
        match self.functor() {
            Some((":-" | "<-", [head, body])) => (head, Some(body)),
            _ => (self, None),
        }
    }

    /// A head and its probability, in ProbLog's notation or LPAD's.
    pub fn annotation(&self) -> (&Term, Option<&Term>) {
        match self.functor() {
            Some(("::", [probability, head]) | (":", [head, probability])) => (head, Some(probability)),
            _ => (self, None),
        }
    }

    /// The atom of a literal, and whether it is positive.
    pub fn sign(&self) -> (&Term, bool) {
        match self.functor() {
            Some(("\\+" | "not", [atom])) => (atom, false),
            _ => (self, true),
        }
    }

    /// The atoms that a clause derives. A question has none.
    pub fn heads(&self) -> impl Iterator<Item = &Term> {
        let all = if self.question().is_some() { &[] } else { self.neck().0.operands(";") };
        all.iter().map(|head| head.annotation().0.sign().0)
    }

    /// The heads of a clause, each with its sign and without its probability.
    pub fn literals_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        fn part(term: &mut Term, place: Option<usize>) -> &mut Term {
            let Some(place) = place else { return term };
            term.children_mut().nth(place).expect("it has that part")
        }
        let neck = self.neck().1.map(|_| 0);
        let head = part(self, neck);
        let heads = if head.operands(";").len() > 1 { head.children_mut().collect() } else { vec![head] };
        heads.into_iter().map(|head| {
            let place = head.annotation().1.map(|_| usize::from(head.signature() == Some(("::", 2))));
            part(head, place)
        })
    }

    /// The probabilities of the heads of a clause.
    pub fn weights(&self) -> impl Iterator<Item = &Term> {
        self.neck().0.operands(";").iter().filter_map(|head| head.annotation().1)
    }

    /// What a query or a piece of evidence is about.
    pub fn question(&self) -> Option<&Term> {
        match self.neck().0.functor()? {
            ("query" | "evidence", [literal]) | ("evidence", [literal, _]) => Some(literal),
            _ => None,
        }
    }
}
