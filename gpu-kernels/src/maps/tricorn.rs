//! conj(z)² + c. Nothing is holomorphic in c, but two steps together are in z.

use super::Mandelbrot;
use crate::formula::{CycleTest, Facts, Formula, Mirror, TailLaw};
use crate::{Complex, Lanes};

#[derive(Clone, Copy)]
pub struct Tricorn;

impl Formula for Tricorn {
    type Holomorphic = Mandelbrot;
    const CYCLE_TEST: CycleTest = CycleTest::NewtonOverEvenSteps;
    const LEAST_PERIOD: u32 = 2;
    const MIRROR: Option<Mirror> = Some(Mirror::Conjugate);

    fn facts(self) -> Facts {
        Facts {
            bounds: [-2.0, 1.01, -1.74, 1.74],
            least_bounds: [-2.0, 1.0, -1.732, 1.732],
            boxed_from: 6,
            is_mirrored: true,
            tail: TailLaw { area: 3.2, order: 1.04, drift: 0.25, least_order: 1.0 },
            chaotic_area: 0.0,
            size: 16384,
            limit: [1024, u64::MAX],
            spread: [8e-6, 1.29],
            order: 1.28,
        }
    }

    #[inline(always)]
    fn step<V: Lanes>(self, z: Complex<V>, c: Complex<V>) -> Complex<V> {
        z.conj().step(c)
    }

    #[inline(always)]
    fn step_single<V: Lanes>(self, z: Complex<V>, c: Complex<V>) -> Complex<V> {
        z.conj().step_single(c)
    }

    /// The derivative along the real axis, which after an even number of steps is the complex one.
    #[inline(always)]
    fn carry<V: Lanes>(self, z: Complex<V>, derivative: Complex<V>) -> Complex<V> {
        (z.twice() * derivative).conj()
    }

    /// The deltoid of period 1, c = z − conj(z)² for |z| < ½: |c|⁴ + 9 |c|² / 8 + 2 Re c³ < 27 / 256.
    #[inline(always)]
    fn in_shape<V: Lanes>(self, c: Complex<V>) -> V::Mask {
        let (norm, cube) = (c.norm(), c.cube_plus(Complex::splat(0.0, 0.0)).re);
        norm.mul_add(norm + V::splat(1.125), cube + cube).lt(V::splat(27.0 / 256.0))
    }
}
