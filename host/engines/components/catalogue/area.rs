//! The area of a component to more digits than an outline in doubles gives.

use super::super::precise::{Pairs, Precise, narrowed};
use crate::engines::point::area_about;
use crate::hardware::simd::{Task, Vector, paths};
use crate::numerics::double_double::DoubleDouble;
use gpu_kernels::Complex;
use gpu_kernels::components::nucleus::Component;

/// The share by which the rule on every other point may differ.
const COARSE_ERROR: f64 = 1e-8;
/// Below this |a₁|², even a pair of doubles holds too few digits of c.
const LEAST_IN_PAIRS: f64 = 1e-36;

pub(in super::super) struct Polished {
    /// With all the digits that doubles hold, and what its nucleus then lacks.
    pub component: Component,
    pub rest: Complex<f64>,
    pub area: f64,
}

pub(in super::super) struct PreciseArea(pub Component);

impl Task for PreciseArea {
    type Output = Option<Polished>;
    paths!();

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let nucleus = polished(&self.0)?;
        let component @ Component { c, a1, period, .. } = narrowed(nucleus);
        let mut pairs = Pairs { go_on: &mut || true, steps: 0 };
        let in_pairs =
            if a1.norm() < LEAST_IN_PAIRS { None } else { pairs.area::<V>(&nucleus, COARSE_ERROR) };
        let rest = Complex::new(nucleus.c.re.low, nucleus.c.im.low);
        let area = in_pairs.or_else(|| area_about([c, rest], period, a1.norm().sqrt()))?;
        Some(Polished { component, rest, area })
    }
}

#[inline(always)]
pub(super) fn polished(component: &Component) -> Option<Precise> {
    Pairs { go_on: &mut || true, steps: 0 }.nucleus(
        DoubleDouble::widen(component.c),
        component.period,
        1e-12,
    )
}
