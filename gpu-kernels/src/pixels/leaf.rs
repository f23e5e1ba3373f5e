//! Leaves: the smallest tiles, whose pixels are judged one by one.
//!
//! A member outside the main shapes takes hundreds of steps to come near its cycle. But most such
//! members share their component with the centre of their leaf, whose cycle the tile stage has found.
//! From there Newton's method reaches the pixel's own cycle in two or three periods.

use crate::newton::{Newton, step_with_derivative};
use crate::pixels::orbit::Tag;
use crate::{Complex, Formula, Lanes};

/// A leaf on its way to the add stage.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Leaf {
    pub corner: Tag,
    /// A bit for each pixel that is counted already, by rows.
    pub settled: u64,
}

/// The attracting cycle of a tile's centre.
#[derive(Clone, Copy, Debug, Default)]
pub struct CentreCycle<V> {
    pub centre: Complex<V>,
    /// A point of the cycle, and its derivative by c.
    pub point: Complex<V>,
    pub velocity: Complex<V>,
    /// The least period, or zero if no cycle was found.
    pub period: V,
}

impl CentreCycle<f64> {
    /// Which `wanted` c have an attracting cycle of the same period, and the iterations spent on each.
    #[inline(always)]
    pub fn continue_to<V: Lanes, F: Formula>(
        &self,
        map: F,
        c: Complex<V>,
        wanted: V::Mask,
    ) -> (V::Mask, V) {
        let centre = Complex::splat(self.centre.re, self.centre.im);
        let point = Complex::splat(self.point.re, self.point.im);
        let guess = Complex::splat(self.velocity.re, self.velocity.im).mul_add(c - centre, point);
        let mut newton = Newton::start(guess, V::splat(self.period));
        let (mut active, mut found, mut spent) =
            (wanted & !map.in_shape(c), V::nowhere(), V::splat(0.0));
        while V::any(active) {
            let (mut image, mut multiplier) = (newton.point, Complex::splat(1.0, 0.0));
            map.specialised::<V, _>(
                #[inline(always)]
                |map| {
                    for _ in 0..self.period as u32 {
                        (image, multiplier) = step_with_derivative(map, c, image, multiplier);
                    }
                },
            );
            let update = newton.update::<F>(image, multiplier);
            spent = V::select(active, newton.iterations(), spent);
            (found, active) = (found | (active & update.found), active & update.going);
        }
        (found, spent)
    }
}
