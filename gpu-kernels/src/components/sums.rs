//! The integers that a piece of the component sum adds up.

use super::draw::{Draw, GROUPS};
use super::math::Point;
use crate::hash::{GOLDEN, fraction};
use crate::{Lanes, power_of_two};
use core::ops::{Add, Neg, Sub};

/// Areas are added as whole multiples of this or of a part of it, so that the order of the terms cannot matter.
pub const QUANTUM: f64 = power_of_two(-61);
/// The levels of the quad tree are tallied in bands of this many.
pub const BAND_LEVELS: u32 = 4;
pub const BANDS: usize = 12;

/// Moments are taken about the line Re c = this. Any line gives the same centroid, but with one
/// near the centroid an error in the area hardly moves it.
pub const PIVOT: f64 = -9.0 / 32.0;

/// An area, and its moment: the integral of Re c − [`PIVOT`] over it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C)]
pub struct Mass {
    pub area: f64,
    pub moment: f64,
}

impl Mass {
    /// An area that lies all at one point.
    #[inline(always)]
    pub fn at(c: Point, area: f64) -> Self {
        Self { area, moment: (c.re - PIVOT) * area }
    }

    #[inline(always)]
    pub fn scale(self, factor: f64) -> Self {
        Self { area: factor * self.area, moment: factor * self.moment }
    }
}

impl Add for Mass {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { area: self.area + other.area, moment: self.moment + other.moment }
    }
}

impl Neg for Mass {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        self.scale(-1.0)
    }
}

impl Sub for Mass {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

/// The two parts of the set, which are sampled independently.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(u32)]
pub enum Part {
    /// The main cardioid and its satellites, recursively.
    #[default]
    MainMolecule,
    /// All other cardioids and their satellites.
    Islands,
}

/// One of the sums.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sum {
    /// Evaluations of z² + c.
    Iterations,
    Cells,
    /// Components that were measured, not counting mirror images.
    Components,
    /// Measurements that were given up.
    Failures,
    /// The weighted area that those may have got wrong.
    FailedArea,
    /// Weighted estimates of the error of quadrature.
    Truncation,
    /// The weighted allowance for components that are too small to measure in doubles.
    Rounding,
    Area(Part),
    /// The weighted area of the islands that a band of levels found, and their number.
    BandArea(u32),
    BandIslands(u32),
    /// Σ term × jitter over one group; see [`super::draw`].
    Noise(Part, u32),
    /// Of both parts together.
    Moment,
    MomentNoise(u32),
}

impl Sum {
    pub const COUNT: usize = 10 + 2 * BANDS + 3 * GROUPS;

    #[inline(always)]
    pub fn index(self) -> usize {
        match self {
            Self::Iterations => 0,
            Self::Cells => 1,
            Self::Components => 2,
            Self::Failures => 3,
            Self::FailedArea => 4,
            Self::Truncation => 5,
            Self::Rounding => 6,
            Self::Area(part) => 7 + part as usize,
            Self::BandArea(band) => 9 + band as usize,
            Self::BandIslands(band) => 9 + BANDS + band as usize,
            Self::Noise(part, group) => {
                9 + 2 * BANDS + part as usize * GROUPS + group as usize % GROUPS
            }
            Self::Moment => 9 + 2 * BANDS + 2 * GROUPS,
            Self::MomentNoise(group) => 10 + 2 * BANDS + 2 * GROUPS + group as usize % GROUPS,
        }
    }
}

/// Somewhere to add.
pub trait Sums {
    fn add(&mut self, sum: Sum, amount: i64);

    /// How many times the [`QUANTUM`] is halved.
    fn finer_bits(&self) -> u32;

    /// Adds an area times the draw's weight. It is rounded up or down at random, since rounding to
    /// the nearest quantum would lose the smallest terms, and there can be 10¹² of them.
    #[inline(always)]
    fn add_area(&mut self, sum: Sum, draw: &Draw, area: f64) {
        let dither = fraction(draw.key.wrapping_mul(GOLDEN));
        let quanta = power_of_two(self.finer_bits() as i32) / QUANTUM;
        self.add(sum, Lanes::floor(area * draw.weight * quanta + dither) as i64);
    }

    /// Adds a term of the estimate.
    #[inline(always)]
    fn add_term(&mut self, part: Part, draw: &Draw, term: Mass) {
        self.add_weighted_term(part, draw, term);
    }

    /// What [`Self::add_term`] does unless it is overridden.
    #[inline(always)]
    fn add_weighted_term(&mut self, part: Part, draw: &Draw, Mass { area, moment }: Mass) {
        self.add_area(Sum::Area(part), draw, area);
        self.add_area(Sum::Noise(part, draw.group), draw, area * draw.jitter);
        self.add_area(Sum::Moment, draw, moment);
        self.add_area(Sum::MomentNoise(draw.group), draw, moment * draw.jitter);
    }

    /// Notes a measurement that was given up, and the area by which the sum may be off for it.
    #[inline(always)]
    fn add_failure(&mut self, draw: &Draw, area: f64) {
        self.add(Sum::Failures, 1);
        self.add_area(Sum::FailedArea, draw, area);
    }
}
