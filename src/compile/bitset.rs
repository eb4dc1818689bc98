//! Sets of small numbers: the variables of a rule.

#[derive(Clone, Debug, Default)]
pub struct BitSet(Vec<u64>);

impl BitSet {
    /// Adds a member, and tells whether it is new.
    pub fn insert(&mut self, member: u32) -> bool {
        let word = member as usize / 64;
        if word >= self.0.len() {
            self.0.resize(word + 1, 0);
        }
        let is_new = !self.contains(member);
        self.0[word] |= 1 << (member % 64);
        is_new
    }

    pub fn contains(&self, member: u32) -> bool {
        self.0.get(member as usize / 64).is_some_and(|word| word >> (member % 64) & 1 != 0)
    }

    pub fn add_all(&mut self, other: &BitSet) {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        self.0.iter_mut().zip(&other.0).for_each(|(word, more)| *word |= more);
    }

    pub fn union(&self, other: &BitSet) -> BitSet {
        let mut union = self.clone();
        union.add_all(other);
        union
    }

    pub fn iter(&self) -> impl Iterator<Item = u32> {
        self.0.iter().zip((0..).step_by(64)).flat_map(|(&word, base)| {
            let remainders = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            remainders.take_while(|&rest| rest != 0).map(move |rest| base + rest.trailing_zeros())
        })
    }
}

impl Extend<u32> for BitSet {
    fn extend<Members: IntoIterator<Item = u32>>(&mut self, members: Members) {
        for member in members {
            self.insert(member);
        }
    }
}
