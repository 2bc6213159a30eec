//! Unification, and undoing it.

use super::terms::{Id, Ids, Node, Terms};
use crate::base::limits::deeper;

/// The values of the variables of one derivation, by their slots.
#[derive(Default)]
pub struct Bindings {
    values: Vec<Option<Id>>,
    trail: Vec<usize>,
}

/// A state to go back to.
#[derive(Clone, Copy)]
pub struct Mark {
    slots: usize,
    trail: usize,
}

impl Bindings {
    pub fn mark(&self) -> Mark {
        Mark { slots: self.values.len(), trail: self.trail.len() }
    }

    pub fn undo(&mut self, mark: Mark) {
        for slot in self.trail.drain(mark.trail..) {
            self.values[slot] = None;
        }
        self.values.truncate(mark.slots);
    }

    /// Makes room for more variables, and returns the slot of the first.
    pub fn reserve(&mut self, count: usize) -> usize {
        self.values.resize(self.values.len() + count, None);
        self.values.len() - count
    }

    pub fn fresh(&mut self, terms: &mut Terms, is_someone: bool) -> Id {
        terms.variable(self.reserve(1), is_someone)
    }

    /// The value of a bound variable, or else the term itself.
    pub fn walk(&self, terms: &Terms, mut term: Id) -> Id {
        while let Node::Variable { slot, .. } = terms.node(term)
            && let Some(value) = self.values[*slot]
        {
            term = value;
        }
        term
    }

    /// The term without bound variables.
    pub fn resolve(&self, terms: &mut Terms, term: Id) -> Id {
        terms.substituted(term, &mut |terms, variable| match self.walk(terms, variable) {
            value if terms.is_simple(value) => value,
            value => deeper(|| self.resolve(terms, value)),
        })
    }

    /// Whether an unbound variable of the term passes the `test`.
    pub fn any(&self, terms: &Terms, term: Id, test: &impl Fn(Id) -> bool) -> bool {
        let term = self.walk(terms, term);
        match terms.functor(term) {
            _ if terms.is_ground(term) => false,
            Some((_, arguments)) => deeper(|| arguments.iter().any(|&argument| self.any(terms, argument, test))),
            None => test(term),
        }
    }

    pub fn is_ground(&self, terms: &Terms, term: Id) -> bool {
        !self.any(terms, term, &|_| true)
    }

    /// With the occurs check. A failure may leave some variables bound.
    pub fn unify(&mut self, terms: &Terms, left: Id, right: Id) -> bool {
        let (left, right) = (self.walk(terms, left), self.walk(terms, right));
        // Of two variables, someone stays, and else the older one, which has the user's name.
        let seniority = |slot: usize, is_someone: bool| (is_someone, std::cmp::Reverse(slot));
        match (terms.node(left), terms.node(right)) {
            _ if left == right => true,
            (&Node::Variable { slot: a, is_someone: x }, &Node::Variable { slot: b, is_someone: y })
                if seniority(a, x) > seniority(b, y) =>
            {
                self.bind(b, left)
            }
            (Node::Variable { slot, .. }, _) => {
                !self.any(terms, right, &|inner| inner == left) && self.bind(*slot, right)
            }
            (_, Node::Variable { .. }) => self.unify(terms, right, left),
            (Node::Compound(f, a), Node::Compound(g, b)) => {
                f == g && !(terms.is_ground(left) && terms.is_ground(right)) && deeper(|| self.unify_all(terms, a, b))
            }
            _ => false,
        }
    }

    /// The same for the arguments of a clause's head, whose variables are new. Where one of them first occurs, it cannot
    /// be part of its value. So it needs no occurs check, which would walk a long list at each of its items.
    pub fn unify_head(&mut self, terms: &Terms, head: &[Id], arguments: &[Id], seen: &mut Vec<Id>) -> bool {
        let unify = |(&own, &given): (&Id, &Id)| match (terms.node(own), self.walk(terms, given)) {
            (Node::Variable { slot, .. }, given) if !seen.contains(&own) => {
                seen.push(own);
                self.bind(*slot, given)
            }
            (Node::Compound(name, parts), given) if !terms.is_ground(own) && !terms.is_variable(given) => terms
                .functor(given)
                .is_some_and(|(other, values)| other == *name && self.unify_head(terms, parts, values, seen)),
            (_, given) => {
                seen.extend(terms.variables([own]));
                self.unify(terms, own, given)
            }
        };
        head.len() == arguments.len() && head.iter().zip(arguments).all(unify)
    }

    fn unify_all(&mut self, terms: &Terms, left: &[Id], right: &[Id]) -> bool {
        left.len() == right.len() && left.iter().zip(right).all(|(&left, &right)| self.unify(terms, left, right))
    }

    fn bind(&mut self, slot: usize, value: Id) -> bool {
        self.values[slot] = Some(value);
        self.trail.push(slot);
        true
    }

    /// Lets each free variable among `arguments` stand for someone.
    pub fn choose_someone(&mut self, terms: &mut Terms, arguments: Ids) {
        for argument in arguments {
            if let &Node::Variable { slot, is_someone: false } = terms.node(self.walk(terms, argument)) {
                let someone = self.fresh(terms, true);
                self.bind(slot, someone);
            }
        }
    }
}

/// A term of another derivation, with `slots` added to its variables and `locals` to the local ones.
pub fn shifted(terms: &mut Terms, term: Id, slots: usize, locals: usize) -> Id {
    terms.substituted(term, &mut |terms, variable| match *terms.node(variable) {
        Node::Variable { slot, is_someone } => terms.variable(slots + slot, is_someone),
        Node::Local(number) => terms.add(Node::Local(locals + number)),
        _ => variable,
    })
}

/// Whether two terms with variables of their own have an instance in common.
pub fn overlap(terms: &mut Terms, left: Id, right: Id) -> bool {
    let [(left, first), (right, second)] = [left, right].map(|term| terms.canonical(term));
    let mut bindings = Bindings::default();
    bindings.reserve(first + second);
    let right = shifted(terms, right, first, 0);
    bindings.unify(terms, left, right)
}
