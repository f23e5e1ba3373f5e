//! A pixel's orbit, and the rule that takes it to its verdict.

use crate::pixels::rules::{Rules, window};
use crate::{Complex, Formula, Lanes, cycle, with_formula};

/// Names a pixel: the ticket of its block, and its indices there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[repr(transparent)]
pub struct Tag(pub u64);

impl Tag {
    #[inline(always)]
    pub fn new(ticket: u64, i: u32, j: u32) -> Self {
        Self(ticket << 22 | u64::from(j << 11 | i))
    }

    #[inline(always)]
    pub fn ticket(self) -> u64 {
        self.0 >> 22
    }

    #[inline(always)]
    pub fn indices(self) -> (u32, u32) {
        (self.0 as u32 & 0x7ff, self.0 as u32 >> 11 & 0x7ff)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Member,
    Escaped,
    Undecided,
    Dropped,
}

/// An open pixel: z = z_n, and every test due at count n is done.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C)]
pub struct Orbit {
    pub c: Complex<f64>,
    pub z: Complex<f64>,
    pub n: u64,
    pub tag: Tag,
}

/// |z| ≤ 2. An orbit that passes 2 never comes back, though it may turn into NaN, so it is
/// enough to ask now and then.
#[inline(always)]
pub fn is_bounded<V: Lanes>(z: Complex<V>) -> V::Mask {
    z.norm().le(V::splat(4.0))
}

/// The verdict on a bounded orbit at count n, once any cycle test due there has failed.
#[inline(always)]
pub fn give_up(c: Complex<f64>, n: u64, rules: &Rules) -> Option<Verdict> {
    if n == rules.limit {
        Some(Verdict::Undecided)
    } else if rules.is_checkpoint(n) && rules.drops(c, n) {
        Some(Verdict::Dropped)
    } else {
        None
    }
}

impl Orbit {
    /// One stride and the tests that follow it: the rule that every back end implements.
    /// Returns the verdict, if there is one, and the iterations spent on a cycle test.
    #[inline(always)]
    pub fn stride(&mut self, rules: &Rules) -> (Option<Verdict>, u64) {
        with_formula!(rules.map, |map| self.stride_of(map, rules))
    }

    #[inline(always)]
    fn stride_of(&mut self, map: impl Formula, rules: &Rules) -> (Option<Verdict>, u64) {
        let steps = rules.steps_from(self.n);
        for _ in 0..steps {
            self.z = map.step_in(rules.precision, self.z, self.c);
        }
        self.n += steps;
        if !is_bounded(self.z) {
            return (Some(Verdict::Escaped), 0);
        }
        if !rules.is_checkpoint(self.n) {
            return (give_up(self.c, self.n, rules), 0);
        }
        let cycle = cycle::test(map, self.c, self.z, window(self.n), rules.precision);
        let verdict = match cycle.found {
            true => Some(Verdict::Member),
            false => give_up(self.c, self.n, rules),
        };
        (verdict, cycle.iterations as u64)
    }
}
