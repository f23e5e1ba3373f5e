//! Tallies: the integer results of work.
//!
//! A stored tally is a plain list of counters, so that the store can add tallies without knowing
//! what they count. An engine declares a struct with [`counters!`], and reads the list by name.

use serde::{Deserialize, Serialize};

/// The outcome of some units of work. Sums of tallies do not depend on their order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Tally {
    /// Trailing zeros are left out.
    counts: Vec<u128>,
    /// Things worth naming, such as undecided pixels, in rising order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    notes: Vec<u64>,
}

/// A sum of counters has passed 2^128.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Overflow;

impl Tally {
    /// A record keeps this many notes, the least ones, so that it stays small.
    const NOTES_KEPT: usize = 128;

    pub fn of(counters: &impl Counters) -> Self {
        let mut counts = Vec::with_capacity(size_of_val(counters) / size_of::<u128>() + 1);
        counters.write(&mut counts);
        let used = counts.iter().rposition(|&count| count != 0);
        counts.truncate(used.map_or(0, |last| last + 1));
        Self { counts, notes: Vec::new() }
    }

    /// The tally of an array of counters, of which all are zero but the one at `place`.
    pub fn at<C: Counters>(place: usize, counters: &C) -> Self {
        let (mut tally, mut before) = (Self::of(counters), Vec::new());
        (0..place).for_each(|_| C::zero().write(&mut before));
        if !tally.counts.is_empty() {
            tally.counts.splice(..0, before);
        }
        tally
    }

    pub fn read<C: Counters>(&self) -> C {
        C::read(&mut self.counts.iter())
    }

    pub fn with_notes(mut self, notes: Vec<u64>) -> Self {
        self.notes = notes;
        self.trim_notes();
        self
    }

    pub fn notes(&self) -> &[u64] {
        &self.notes
    }

    /// The tally as this release would have made it: with only the counters that `C` still has.
    pub fn normalized<C: Counters>(self) -> Self {
        Self::of(&self.read::<C>()).with_notes(self.notes)
    }

    pub fn add(&mut self, other: &Self) -> Result<(), Overflow> {
        if self.counts.len() < other.counts.len() {
            self.counts.resize(other.counts.len(), 0);
        }
        for (sum, &count) in self.counts.iter_mut().zip(&other.counts) {
            *sum = sum.checked_add(count).ok_or(Overflow)?;
        }
        self.notes.extend(&other.notes);
        Ok(())
    }

    pub(super) fn trim_notes(&mut self) {
        self.notes.sort_unstable();
        self.notes.truncate(Self::NOTES_KEPT);
    }
}

/// A value that is stored as a fixed number of counters.
pub(crate) trait Counters: Sized {
    fn write(&self, counts: &mut Vec<u128>);
    /// Counters past the end of the list are zero.
    fn read(counts: &mut std::slice::Iter<u128>) -> Self;

    fn zero() -> Self {
        Self::read(&mut [].iter())
    }
}

impl Counters for u128 {
    fn write(&self, counts: &mut Vec<u128>) {
        counts.push(*self);
    }

    fn read(counts: &mut std::slice::Iter<u128>) -> Self {
        counts.next().copied().unwrap_or(0)
    }
}

impl<C: Counters, const N: usize> Counters for [C; N] {
    fn write(&self, counts: &mut Vec<u128>) {
        self.iter().for_each(|part| part.write(counts));
    }

    fn read(counts: &mut std::slice::Iter<u128>) -> Self {
        std::array::from_fn(|_| C::read(counts))
    }
}

/// The place of a counter that older runs have filled, and that nothing reads.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Retired;

impl Counters for Retired {
    fn write(&self, counts: &mut Vec<u128>) {
        counts.push(0);
    }

    fn read(counts: &mut std::slice::Iter<u128>) -> Self {
        counts.next();
        Self
    }
}

/// Declares a struct of [`Counters`]. The order of its fields is their stored order, so new fields
/// go at the end, and one that falls out of use becomes [`Retired`].
macro_rules! counters {
    ($(#[$about:meta])* $visibility:vis struct $name:ident {
        $($(#[$field_about:meta])* $field_visibility:vis $field:ident: $kind:ty,)*
    }) => {
        $(#[$about])*
        #[derive(Clone, Debug)]
        $visibility struct $name {
            $($(#[$field_about])* $field_visibility $field: $kind,)*
        }

        impl $crate::store::Counters for $name {
            fn write(&self, counts: &mut Vec<u128>) {
                $($crate::store::Counters::write(&self.$field, counts);)*
            }

            fn read(counts: &mut std::slice::Iter<u128>) -> Self {
                Self { $($field: $crate::store::Counters::read(counts),)* }
            }
        }
    };
}
pub(crate) use counters;

#[cfg(test)]
mod tests {
    use super::*;

    counters! {
        struct Example {
            first: u128,
            unused: Retired,
            pair: [u128; 2],
        }
    }

    #[test]
    fn fields_are_stored_in_their_order_and_a_retired_one_is_cleared() {
        let old = Tally::of(&[1, 2, 3]);
        let example: Example = old.read();
        assert_eq!((example.first, example.pair), (1, [3, 0]));
        assert_eq!(serde_json::to_string(&Tally::of(&example)).unwrap(), r#"{"counts":[1,0,3]}"#);
        assert_eq!(old.normalized::<Example>(), Tally::of(&example));
    }

    #[test]
    fn a_sum_never_wraps() {
        assert_eq!(Tally::of(&u128::MAX).add(&Tally::of(&1)), Err(Overflow));
    }
}
