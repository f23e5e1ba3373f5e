//! The rule that classes a tile of the quad tree by a distance bound at its centre.
//!
//! [`judge`] is the whole rule for one tile. The CPU and the GPU run the same pieces over lists of
//! tiles, and so give the same classes.

pub mod job;
pub mod published;

use crate::Mandelbrot;
use crate::distance::{Trace, exterior, interior};
use crate::pixels::rules::window;
use crate::shapes::{box_in_shape, in_cardioid, in_shape};
use crate::{Complex, Lanes, Precision, cycle};
use published::Watch;

/// Steps between two looks at a centre's trace.
pub const STRIDE: u32 = 8;

/// Whether a tile's centre gets a cycle test at count n: at 256 and at each doubling.
#[inline(always)]
pub fn is_cycle_test_due(n: u32) -> bool {
    n >= 256 && n & (n - 1) == 0
}

/// What is fixed for all the tiles of one depth.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
pub struct Criteria {
    pub side: f64,
    /// The factor on the inside bound. Koebe's theorem gives 1.
    pub alpha: f64,
    /// A centre that is still open at this count, a power of two, is undecided.
    pub limit: u32,
    pub as_published: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Undecided,
    Outside,
    Inside,
    PartlyOutside,
    PartlyInside,
}

/// A tile's class and, for a centre inside, its period: one word, to cross the bus.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(transparent)]
pub struct Classified(pub u32);

impl Classified {
    pub const UNDECIDED: Self = Self(Class::Undecided as u32);

    #[inline(always)]
    fn outside(whole: bool) -> Self {
        Self(if whole { Class::Outside } else { Class::PartlyOutside } as u32)
    }

    #[inline(always)]
    fn inside(whole: bool, period: u32) -> Self {
        Self(period << 3 | if whole { Class::Inside } else { Class::PartlyInside } as u32)
    }

    #[inline(always)]
    pub fn class(self) -> Class {
        match self.0 & 7 {
            1 => Class::Outside,
            2 => Class::Inside,
            3 => Class::PartlyOutside,
            4 => Class::PartlyInside,
            _ => Class::Undecided,
        }
    }

    #[inline(always)]
    pub fn period(self) -> u32 {
        self.0 >> 3
    }
}

impl Criteria {
    /// From a tile's centre to its corners.
    #[inline(always)]
    fn radius(&self) -> f64 {
        self.side * core::f64::consts::FRAC_1_SQRT_2
    }

    /// The orbit of a centre at count 0.
    #[inline(always)]
    pub fn start<V: Lanes>(&self, c: Complex<V>) -> Watch<V> {
        let watch = Watch::start(c);
        if self.as_published { watch } else { Watch { trace: Trace::start(), ..watch } }
    }

    /// The class of a centre in the cardioid or the disc.
    #[inline(always)]
    pub fn in_shape(&self, c: Complex<f64>) -> Classified {
        let half = Complex::new(0.5 * self.side, 0.5 * self.side);
        Classified::inside(box_in_shape(c, half), if in_cardioid(c) { 1 } else { 2 })
    }

    /// The class of a centre whose trace is far at count n.
    #[inline(always)]
    pub fn when_far(&self, c: Complex<f64>, trace: Trace<f64>, n: u32) -> Classified {
        Classified::outside(exterior(Mandelbrot, c, trace, n.into()).0 > self.radius())
    }

    /// The class of a centre with an attracting cycle.
    #[inline(always)]
    pub fn when_attracted(&self, distance: f64, period: f64) -> Classified {
        Classified::inside(self.alpha * distance > self.radius(), period as u32)
    }
}

/// The cycle test due at count n: where it succeeds, the inside bound, and the least period.
#[inline(always)]
pub fn attraction<V: Lanes>(c: Complex<V>, z: Complex<V>, n: u32) -> (V::Mask, V, V) {
    let cycle = cycle::test(Mandelbrot, c, z, window(n.into()), Precision::Double);
    let period = V::select(cycle.found, cycle.period, V::splat(0.0));
    let bound = interior(Mandelbrot, c, cycle.point, period);
    (cycle.found, bound.distance, bound.period)
}

/// Takes the orbit of a centre from count `start` to count `end`, and gives the tile's class if
/// one falls due. Both counts are multiples of [`STRIDE`], with no power of two between them
/// but those below the first cycle test.
#[inline(always)]
fn advance(
    c: Complex<f64>,
    watch: &mut Watch<f64>,
    (start, end): (u32, u32),
    criteria: &Criteria,
) -> Option<Classified> {
    if start == 0 && in_shape(c) {
        return Some(criteria.in_shape(c));
    }
    let mut n = start;
    if criteria.as_published {
        let mut ended = false;
        while n < end && !ended {
            ended = watch.step(c, n);
            n += 1;
        }
        if ended {
            return Some(published::when_ended(c, watch.trace, n, criteria));
        }
    } else {
        while n < end && !watch.trace.is_far() {
            for _ in 0..STRIDE {
                watch.trace = watch.trace.step(c);
            }
            n += STRIDE;
        }
        if watch.trace.is_far() {
            return Some(criteria.when_far(c, watch.trace, n));
        }
        if is_cycle_test_due(end)
            && let (true, distance, period) = attraction(c, watch.trace.z, end)
        {
            return Some(criteria.when_attracted(distance, period));
        }
    }
    (end == criteria.limit).then_some(Classified::UNDECIDED)
}

/// The class of the tile with centre c.
pub fn judge(c: Complex<f64>, criteria: &Criteria) -> Classified {
    let (mut watch, mut start) = (criteria.start(c), 0);
    while start < criteria.limit {
        let end = (2 * start).max(STRIDE);
        if let Some(class) = advance(c, &mut watch, (start, end), criteria) {
            return class;
        }
        start = end;
    }
    Classified::UNDECIDED
}
