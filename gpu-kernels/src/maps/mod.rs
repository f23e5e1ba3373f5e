//! The maps whose sets are measured. A map's set holds the c for which the orbit of 0 stays bounded.
//!
//! A [`Map`] names one at run time, and a [`Formula`] is that map as a type. Engines are generic over
//! the formula, and [`with_formula!`](crate::with_formula) chooses it outside their loops.

mod burning_ship;
mod mandelbrot;
mod multibrot;
mod tricorn;

pub use burning_ship::BurningShip;
pub use mandelbrot::Mandelbrot;
pub use multibrot::{Multibrot, squared_radius};
pub use tricorn::Tricorn;

use crate::formula::{Facts, Formula};

/// The degrees that a Multibrot set may have.
pub const DEGREES: core::ops::RangeInclusive<u32> = 2..=multibrot::HIGHEST_DEGREE;

/// The map that is iterated from z = 0. The area is that of the c for which the orbit stays bounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(u32)]
#[non_exhaustive]
pub enum Map {
    /// z^degree + c
    Multibrot {
        /// From 2 to 16.
        degree: u32,
    },
    /// conj(z)² + c, whose set is also called the Mandelbar
    Tricorn,
    /// (|Re z| + i |Im z|)² + c
    BurningShip,
}

impl Map {
    /// z² + c, the default.
    pub const MANDELBROT: Self = Self::Multibrot { degree: 2 };
}

impl Default for Map {
    fn default() -> Self {
        Self::MANDELBROT
    }
}

/// The name of its set.
impl core::fmt::Display for Map {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        match *self {
            Self::MANDELBROT => write!(f, "the Mandelbrot set"),
            Self::Multibrot { degree } => write!(f, "the Multibrot set of degree {degree}"),
            Self::Tricorn => write!(f, "the tricorn"),
            Self::BurningShip => write!(f, "the Burning Ship"),
        }
    }
}

/// A map with its formula. Unlike [`Map`], this may be matched in full by other crates.
pub enum AnyFormula {
    Mandelbrot(Mandelbrot),
    Multibrot(Multibrot),
    Tricorn(Tricorn),
    BurningShip(BurningShip),
}

impl From<Map> for AnyFormula {
    #[inline(always)]
    fn from(map: Map) -> Self {
        match map {
            Map::MANDELBROT => Self::Mandelbrot(Mandelbrot),
            Map::Multibrot { degree } => Self::Multibrot(Multibrot { degree }),
            Map::Tricorn => Self::Tricorn(Tricorn),
            Map::BurningShip => Self::BurningShip(BurningShip),
        }
    }
}

/// `with_formula!(map, |formula| work)` compiles `work` for each formula, and does it for that of `map`.
#[macro_export]
macro_rules! with_formula {
    ($map:expr, |$formula:ident| $work:expr) => {
        match $crate::maps::AnyFormula::from($map) {
            $crate::maps::AnyFormula::Mandelbrot($formula) => $work,
            $crate::maps::AnyFormula::Multibrot($formula) => $work,
            $crate::maps::AnyFormula::Tricorn($formula) => $work,
            $crate::maps::AnyFormula::BurningShip($formula) => $work,
        }
    };
}

impl Facts {
    pub fn of(map: Map) -> Self {
        with_formula!(map, |formula| formula.facts())
    }
}

/// Whether tiles of its set can be skipped.
pub fn has_distance_bounds(map: Map) -> bool {
    with_formula!(map, |formula| formula.holomorphic().is_some())
}

#[cfg(test)]
mod tests;
