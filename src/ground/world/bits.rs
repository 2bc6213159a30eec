//! Sets of elements, and relations as matrices of such rows.

use smallvec::SmallVec;

use super::Element;

/// A set of elements of one domain.
#[derive(Clone, Debug, PartialEq)]
pub struct Bits(SmallVec<[u64; 8]>);

impl Bits {
    pub fn empty(size: usize) -> Self {
        Self(SmallVec::from_elem(0, size.div_ceil(64).max(1)))
    }

    pub fn full(size: usize) -> Self {
        let mut bits = Self::empty(size);
        let (whole, rest) = bits.0.split_at_mut(size / 64);
        whole.fill(u64::MAX);
        if let Some(last) = rest.first_mut() {
            *last = (1 << (size % 64)) - 1;
        }
        bits
    }

    pub fn of(size: usize, members: impl IntoIterator<Item = Element>) -> Self {
        let mut bits = Self::empty(size);
        for member in members {
            bits.insert(member);
        }
        bits
    }

    pub fn insert(&mut self, member: Element) {
        self.0[member / 64] |= 1 << (member % 64);
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|&word| word == 0)
    }

    pub fn count(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn iter(&self) -> impl Iterator<Item = Element> {
        let words = self.0.iter().enumerate().filter(|&(_, &word)| word != 0);
        words.flat_map(|(index, &word)| {
            let rests = std::iter::successors(Some(word), |rest| Some(rest & (rest - 1)).filter(|&rest| rest != 0));
            rests.map(move |rest| index * 64 + rest.trailing_zeros() as usize)
        })
    }

    pub fn words(&self) -> &[u64] {
        &self.0
    }

    pub fn clear(&mut self) {
        self.0.fill(0);
    }

    pub fn intersect(&mut self, other: &[u64]) {
        for (word, other) in self.0.iter_mut().zip(other) {
            *word &= other;
        }
    }

    pub fn subtract(&mut self, other: &[u64]) {
        for (word, other) in self.0.iter_mut().zip(other) {
            *word &= !other;
        }
    }

    pub fn retain(&mut self, mut keep: impl FnMut(Element) -> bool) {
        for (index, word) in self.0.iter_mut().enumerate() {
            let mut rest = *word;
            while rest != 0 {
                let bit = rest.trailing_zeros();
                rest &= rest - 1;
                *word &= !(u64::from(!keep(index * 64 + bit as usize)) << bit);
            }
        }
    }
}

/// One row over the last argument for each tuple of the others. Without arguments, one bit.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Matrix {
    size: usize,
    width: usize,
    words: Vec<u64>,
}

impl Matrix {
    pub fn new(size: usize, arity: usize) -> Self {
        let width = size.div_ceil(64).max(1);
        Self { size, width, words: vec![0; size.pow(arity.saturating_sub(1) as u32) * width] }
    }

    /// As a float, for it is asked of sizes that no integer holds.
    pub fn bytes(size: usize, arity: usize) -> f64 {
        (size as f64).powi(arity.saturating_sub(1) as i32) * size.div_ceil(64).max(1) as f64 * 8.0
    }

    pub fn row_number(&self, leading: &[Element]) -> usize {
        leading.iter().fold(0, |row, &element| row * self.size + element)
    }

    pub fn row(&self, number: usize) -> &[u64] {
        &self.words[number * self.width..][..self.width]
    }

    pub fn row_mut(&mut self, number: usize) -> &mut [u64] {
        &mut self.words[number * self.width..][..self.width]
    }

    pub fn add(&mut self, number: usize, bits: &Bits) {
        for (word, new) in self.row_mut(number).iter_mut().zip(bits.words()) {
            *word |= new;
        }
    }

    pub fn contains(&self, tuple: &[Element]) -> bool {
        let (last, leading) = tuple.split_last().unwrap_or((&0, &[]));
        self.row(self.row_number(leading))[last / 64] >> (last % 64) & 1 == 1
    }
}
