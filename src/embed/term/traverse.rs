//! Walks over a whole term, each with its own stack and each linear in a term that shares parts.

use std::convert::Infallible;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::{Head, Term};

impl Term {
    /// What identifies this term, if a walk could meet it again.
    pub(super) fn shared_address(&self) -> Option<*const Term> {
        self.parts.as_ref().filter(|parts| Arc::strong_count(parts) > 1).map(|parts| parts.as_ptr())
    }

    pub(in crate::embed) fn has_variables(&self) -> bool {
        self.fold(|head, _| if let Head::Variable(_) = head { Err(()) } else { Ok(()) }).is_err()
    }

    /// Computes a result for each subterm from its head and the results of its parts.
    pub(super) fn fold<T: Copy, E>(
        &self,
        mut combine: impl FnMut(&Head, &[T]) -> Result<T, E>,
    ) -> Result<T, E> {
        if self.parts.is_none() {
            return combine(&self.head, &[]);
        }
        let (mut results, mut known) = (Vec::new(), HashMap::new());
        let mut path = vec![(self, self.parts().iter())];
        while let Some((term, parts)) = path.last_mut() {
            if let Some(part) = parts.next() {
                match part.shared_address().and_then(|address| known.get(&address)) {
                    Some(&result) => results.push(result),
                    None => path.push((part, part.parts().iter())),
                }
                continue;
            }
            let first = results.len() - term.parts().len();
            let result = combine(&term.head, &results[first..])?;
            known.extend(term.shared_address().map(|address| (address, result)));
            results.truncate(first);
            results.push(result);
            path.pop();
        }
        Ok(results[0])
    }
}

/// Terms are equal if they are written alike, the numbers of their variables and names included.
/// An opaque value equals only itself, and so does NaN.
impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        let (mut pending, mut seen) = (Vec::new(), HashSet::new());
        let mut next = Some((self, other));
        while let Some((left, right)) = next.take().or_else(|| pending.pop()) {
            if left.head != right.head || left.parts().len() != right.parts().len() {
                return false;
            }
            let may_recur = left.shared_address().or(right.shared_address()).is_some();
            if !may_recur || seen.insert((left.parts().as_ptr(), right.parts().as_ptr())) {
                pending.extend(left.parts().iter().zip(right.parts()).rev());
            }
        }
        true
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // Each part has a hash of its own, so that one which is shared is visited once.
        let Ok(hash) = self.fold(|head, parts: &[u64]| {
            let mut hasher = DefaultHasher::new();
            (head, parts).hash(&mut hasher);
            Ok::<_, Infallible>(hasher.finish())
        });
        state.write_u64(hash);
    }
}

impl Hash for Head {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Head::Int(value) => (0, value).hash(state),
            Head::BigInt(text) | Head::Str(text) | Head::Text(text) => (1, text).hash(state),
            // Adding zero makes -0.0 equal to 0.0 in its bits too.
            Head::Float(value) => (2, (!value.is_nan()).then(|| (value + 0.0).to_bits())).hash(state),
            Head::Constant(constant) => (3, &constant.text).hash(state),
            Head::Nil | Head::Cons => 4.hash(state),
            Head::Variable(number) => (5, number).hash(state),
            Head::Name(number) | Head::Lambda(number) => (6, u64::from(*number)).hash(state),
            Head::Free(number) => (6, number).hash(state),
            Head::Opaque(value) => (7, Arc::as_ptr(value).cast::<()>()).hash(state),
        }
    }
}

impl PartialEq for Head {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Head::Int(left), Head::Int(right)) => left == right,
            (Head::BigInt(left), Head::BigInt(right)) => left == right,
            (Head::Float(left), Head::Float(right)) => left == right || left.is_nan() && right.is_nan(),
            (Head::Str(left) | Head::Text(left), Head::Str(right) | Head::Text(right)) => left == right,
            (Head::Constant(left), Head::Constant(right)) => left.text == right.text,
            (Head::Nil, Head::Nil) | (Head::Cons, Head::Cons) => true,
            (Head::Variable(left), Head::Variable(right)) => left == right,
            (Head::Name(left), Head::Name(right)) | (Head::Lambda(left), Head::Lambda(right)) => {
                left == right
            }
            (Head::Free(left), Head::Free(right)) => left == right,
            (Head::Free(free), Head::Name(name)) | (Head::Name(name), Head::Free(free)) => {
                *free == u64::from(*name) && *free < super::FIRST_FRESH
            }
            (Head::Opaque(left), Head::Opaque(right)) => Arc::ptr_eq(left, right),
            _ => false,
        }
    }
}

impl Drop for Term {
    #[inline]
    fn drop(&mut self) {
        if self.parts.is_some() {
            self.drop_parts();
        }
    }
}

impl Term {
    /// Takes the parts out of each subterm that nothing else holds, so that its own drop finds none.
    fn drop_parts(&mut self) {
        let (mut next, mut pending) = (self.parts.take(), Vec::new());
        while let Some(mut parts) = next.take().or_else(|| pending.pop()) {
            for part in Arc::get_mut(&mut parts).unwrap_or_default() {
                pending.extend(part.parts.take().and_then(|parts| next.replace(parts)));
            }
        }
    }
}
