//! Any domain, as a value outside the heap. This is the general case, behind those of `variable`.

use smallvec::SmallVec;

use super::number::{Number, ZERO};

/// Both ends belong to it.
pub type Interval = (Number, Number);

/// Intervals in ascending order, with a gap between any two.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Set(SmallVec<[Interval; 2]>);

/// The union of any intervals.
impl FromIterator<Interval> for Set {
    fn from_iter<Intervals: IntoIterator<Item = Interval>>(intervals: Intervals) -> Self {
        let mut intervals = SmallVec::from_iter(intervals.into_iter().filter(|(low, high)| low <= high));
        intervals.sort_unstable();
        intervals.dedup_by(|(low, high): &mut Interval, (_, end)| {
            let touches = *low <= &*end + 1;
            if touches && high > end {
                std::mem::swap(high, end);
            }
            touches
        });
        Self(intervals)
    }
}

impl Set {
    pub fn range(low: Number, high: Number) -> Self {
        Self::from_iter([(low, high)])
    }

    pub fn point(value: Number) -> Self {
        Self::range(value.clone(), value)
    }

    pub fn intervals(&self) -> &[Interval] {
        &self.0
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether it has more than one value.
    pub fn has_several(&self) -> bool {
        self.0.first().zip(self.0.last()).is_some_and(|(first, last)| first.0 < last.1)
    }

    pub fn size(&self) -> Number {
        self.0.iter().fold(ZERO, |size, (low, high)| &(&size + &(high - low)) + 1)
    }

    pub fn intersection(&self, other: &Self) -> Self {
        let (mut common, mut left, mut right) = (SmallVec::new(), &self.0[..], &other.0[..]);
        while let ([(left_low, left_high), ..], [(right_low, right_high), ..]) = (left, right) {
            let (low, high) = (left_low.max(right_low), left_high.min(right_high));
            if low <= high {
                common.push((low.clone(), high.clone()));
            }
            if left_high < right_high { left = &left[1..] } else { right = &right[1..] }
        }
        Self(common)
    }

    pub fn union(&self, other: &Self) -> Self {
        self.0.iter().chain(&other.0).cloned().collect()
    }

    pub fn complement(&self) -> Self {
        let starts = [Number::Inf].into_iter().chain(self.0.iter().map(|(_, high)| high + 1));
        let ends = self.0.iter().map(|(low, _)| low - 1).chain([Number::Sup]);
        Self(starts.zip(ends).filter(|(start, end)| *start != Number::Sup && *end != Number::Inf).collect())
    }

    pub fn negated(&self) -> Self {
        Self(self.0.iter().rev().map(|(low, high)| (-high, -low)).collect())
    }
}
