//! Sees to it that no component is counted twice, within a unit or by two of them.

use crate::engines::certify::square::Square;
use crate::numerics::rounding::{down, up};
use gpu_kernels::Complex;

/// Areas are counted in units of 10⁻²⁰, so that a certificate's decimals add up exactly.
pub(crate) const AREA_UNITS: u128 = 10_u128.pow(20);

/// A proven hyperbolic component.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Component {
    /// Its least period.
    pub(crate) period: u32,
    /// The closed disc of `radius` about this holds its nucleus, and no other of that period.
    pub(crate) c: Complex<f64>,
    pub(crate) radius: f64,
    /// The terms of π Σ k |aₖ|² that were summed.
    pub(crate) terms: usize,
    /// At most that sum, in units of 1 / [`AREA_UNITS`].
    pub(crate) area: u64,
    /// The least depth of a run that counts it.
    pub(crate) depth: u32,
}

impl Component {
    /// A disc about a real point holds a real nucleus, since it holds the mirror image too.
    fn is_real(&self) -> bool {
        self.c.im == 0.0
    }

    /// The component, and its mirror image if that is another.
    pub(super) fn copies(&self) -> u128 {
        if self.is_real() { 1 } else { 2 }
    }

    pub(crate) fn area_of_copies(&self) -> u128 {
        u128::from(self.area) * self.copies()
    }

    /// Whether the nucleus lies in the open square, or on its open lower edge if that is real.
    fn belongs_to(&self, Square { centre, half }: Square) -> bool {
        // The edges are exact, so each difference is rounded once.
        let is_within = |x: f64, centre: f64| {
            self.radius < down(x - (centre - half)) && self.radius < down((centre + half) - x)
        };
        is_within(self.c.re, centre.re)
            && if self.is_real() { centre.im == half } else { is_within(self.c.im, centre.im) }
    }
}

/// The components of period 3 or more that belong to the square, less each whose disc may meet that
/// of another that is kept and has the same period.
pub(super) fn distinct_within(square: Square, mut found: Vec<Component>) -> Vec<Component> {
    found.retain(|component| component.period > 2 && component.belongs_to(square));
    found.sort_by(|a, b| a.period.cmp(&b.period).then(a.c.re.total_cmp(&b.c.re)));
    let mut kept: Vec<Component> = Vec::with_capacity(found.len());
    for alike in found.chunk_by(|a, b| a.period == b.period) {
        let widest = alike.iter().map(|component| component.radius).fold(0.0, f64::max);
        let first = kept.len();
        for next in alike {
            // Twice what is needed, which leaves room for a checker that rounds otherwise.
            let is_apart =
                |a: f64, b: f64, radius| up(2.0 * (next.radius + radius)) < (a - b).abs();
            let mut near = (kept[first..].iter_mut().rev())
                .take_while(|earlier| !is_apart(earlier.c.re, next.c.re, widest));
            match near.find(|earlier| {
                !is_apart(earlier.c.re, next.c.re, earlier.radius)
                    && !is_apart(earlier.c.im, next.c.im, earlier.radius)
            }) {
                Some(twin) => twin.depth = twin.depth.min(next.depth),
                None => kept.push(*next),
            }
        }
    }
    kept
}
