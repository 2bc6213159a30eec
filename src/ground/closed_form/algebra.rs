//! Probabilities as products, which are never multiplied out.
//!
//! Every form has a complement, `1 - x`, and the complement of that is the form again. A disjunction of independent
//! events is then the complement of a product, and one rule finds common factors in both.

use indexmap::IndexSet;
use itertools::{EitherOrBoth, Itertools};
use rustc_hash::{FxBuildHasher, FxHashMap};

/// A product of powers of [`Factor`]s, by its number in an [`Algebra`]. Equal products have one number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Form(usize);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Factor {
    /// A name, a number or any other text, with how tightly that binds, and its place in a product.
    Leaf {
        text: String,
        binding: Binding,
        rank: usize,
    },
    Complement(Form),
    Sum(Vec<Form>),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Binding {
    Sum,
    Product,
    Power,
    Atom,
}

/// How many names and numbers something has, and the least rank among them.
#[derive(Clone, Copy)]
pub(super) struct Measure {
    pub length: usize,
    pub rank: usize,
}

/// Factors by ascending number, each with its exponent.
type Product = Vec<(usize, u64)>;

pub struct Algebra {
    pub(super) factors: IndexSet<Factor, FxBuildHasher>,
    pub(super) measures: Vec<Measure>,
    products: IndexSet<Product, FxBuildHasher>,
    /// Sums that are known to add up to 1.
    complements: FxHashMap<Form, Form>,
}

impl Form {
    pub const ONE: Self = Self(0);
    /// The complement of 1.
    pub const ZERO: Self = Self(1);
}

impl Default for Algebra {
    fn default() -> Self {
        let (factors, measures, products, complements) = Default::default();
        let mut algebra = Self { factors, measures, products, complements };
        algebra.form(Vec::new());
        algebra.factor(Factor::Complement(Form::ONE));
        algebra
    }
}

impl Algebra {
    fn form(&mut self, product: Product) -> Form {
        Form(self.products.insert_full(product).0)
    }

    pub(super) fn product(&self, form: Form) -> &[(usize, u64)] {
        &self.products[form.0]
    }

    pub(super) fn factor(&mut self, factor: Factor) -> Form {
        let measure = match &factor {
            Factor::Leaf { rank, .. } => Measure { length: 1, rank: *rank },
            Factor::Complement(form) => self.together([Form::ONE, *form].map(|own| self.measure(own))),
            Factor::Sum(terms) => self.together(terms.iter().map(|&term| self.measure(term))),
        };
        let (number, is_new) = self.factors.insert_full(factor);
        self.measures.extend(is_new.then_some(measure));
        self.form(vec![(number, 1)])
    }

    fn together(&self, parts: impl IntoIterator<Item = Measure>) -> Measure {
        let both =
            |a: Measure, b: Measure| Measure { length: a.length.saturating_add(b.length), rank: a.rank.min(b.rank) };
        parts.into_iter().reduce(both).unwrap_or(Measure { length: 1, rank: usize::MAX })
    }

    pub(super) fn measure(&self, form: Form) -> Measure {
        self.together(self.product(form).iter().map(|&(factor, _)| self.measures[factor]))
    }

    /// The factor that is all of a form.
    pub(super) fn single(&self, form: Form) -> Option<&Factor> {
        if let [(only, 1)] = self.product(form) { Some(&self.factors[*only]) } else { None }
    }

    pub fn complement(&mut self, form: Form) -> Form {
        match (self.complements.get(&form), self.single(form)) {
            (Some(&other), _) | (_, Some(&Factor::Complement(other))) => other,
            _ => self.factor(Factor::Complement(form)),
        }
    }

    /// Goes through the factors of both, and gives each a new exponent from its two.
    fn merged(&mut self, a: Form, b: Form, exponent: fn(u64, u64) -> u64) -> Form {
        let both = self.product(a).iter().merge_join_by(self.product(b), |a, b| a.0.cmp(&b.0));
        let factors = both.map(|both| match both {
            EitherOrBoth::Both(a, b) => (a.0, exponent(a.1, b.1)),
            EitherOrBoth::Left(a) => (a.0, exponent(a.1, 0)),
            EitherOrBoth::Right(b) => (b.0, exponent(0, b.1)),
        });
        let product = factors.filter(|&(_, exponent)| exponent > 0).collect();
        self.form(product)
    }

    pub fn times(&mut self, a: Form, b: Form) -> Form {
        if a == Form::ZERO || b == Form::ZERO { Form::ZERO } else { self.merged(a, b, u64::saturating_add) }
    }

    /// The greatest common divisor of those that are not 0, and what is left of each.
    pub fn factored(&mut self, forms: &[Form]) -> (Form, Vec<Form>) {
        let others = forms.iter().copied().filter(|&form| form != Form::ZERO);
        let common = others.reduce(|a, b| self.merged(a, b, u64::min)).unwrap_or(Form::ONE);
        (common, forms.iter().map(|&form| self.merged(form, common, u64::saturating_sub)).collect())
    }

    /// With what all terms have in common before a bracket, and equal terms counted.
    pub fn sum(&mut self, terms: &[Form]) -> Form {
        let (common, terms) = self.factored(terms);
        let counts = terms.iter().counts();
        let counted = |term: &Form| {
            let count = self.whole_number(counts[term]);
            self.times(count, *term)
        };
        let terms = terms.iter().filter(|&&term| term != Form::ZERO).unique().map(counted).collect_vec();
        let rest = if terms.len() > 1 {
            self.factor(Factor::Sum(terms))
        } else {
            terms.first().copied().unwrap_or(Form::ZERO)
        };
        self.times(common, rest)
    }

    /// The mean of some values, under weights that add up to 1.
    pub fn mean(&mut self, weights: &[Form], values: &[Form]) -> Form {
        let opposites = values.iter().map(|&value| self.complement(value)).collect_vec();
        for (own, is_opposite) in [(values, false), (&opposites[..], true)] {
            let (common, rest) = self.factored(own);
            if common != Form::ONE {
                let inner = self.mean(weights, &rest);
                let whole = self.times(common, inner);
                return if is_opposite { self.complement(whole) } else { whole };
            }
        }
        let [sum, opposite] = [values, &opposites].map(|values| {
            let terms = weights.iter().zip(values).map(|(&weight, &value)| self.times(weight, value)).collect_vec();
            self.sum(&terms)
        });
        let [length, other] = [sum, opposite].map(|form| self.measure(form).length);
        if length > other.saturating_add(1) {
            return self.complement(opposite);
        }
        let is_free =
            |form: &Form| matches!(self.single(*form), Some(Factor::Sum(_))) && !self.complements.contains_key(form);
        if other <= length.saturating_add(1) && [sum, opposite].iter().all(is_free) {
            self.complements.extend([(sum, opposite), (opposite, sum)]);
        }
        sum
    }

    /// A name or a number comes before those of a higher `rank`.
    pub fn atom(&mut self, text: String, rank: usize) -> Form {
        self.factor(Factor::Leaf { text, binding: Binding::Atom, rank })
    }

    pub fn whole_number(&mut self, number: usize) -> Form {
        if number == 1 { Form::ONE } else { self.atom(number.to_string(), 0) }
    }
}
