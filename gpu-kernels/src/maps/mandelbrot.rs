//! z² + c

use crate::formula::{CycleTest, Facts, Formula, Holomorphic, Mirror, TailLaw};
use crate::{Complex, Lanes, shapes};

#[derive(Clone, Copy)]
pub struct Mandelbrot;

impl Formula for Mandelbrot {
    type Holomorphic = Self;
    const CYCLE_TEST: CycleTest = CycleTest::Newton;
    const LEAST_PERIOD: u32 = 3;
    const MIRROR: Option<Mirror> = Some(Mirror::Identity);

    fn facts(self) -> Facts {
        Facts {
            bounds: [-2.0, 0.5, -1.25, 1.25],
            least_bounds: [-2.0, 0.471, -1.122, 1.122],
            boxed_from: 6,
            is_mirrored: true,
            tail: TailLaw { area: 3.04, order: 1.0, drift: 0.25, least_order: 1.0 },
            chaotic_area: 0.0,
            size: 16384,
            limit: [4096, u64::MAX],
            spread: [4.5e-6, 1.38],
            order: 1.4,
        }
    }

    #[inline(always)]
    fn step<V: Lanes>(self, z: Complex<V>, c: Complex<V>) -> Complex<V> {
        z.step(c)
    }

    #[inline(always)]
    fn step_single<V: Lanes>(self, z: Complex<V>, c: Complex<V>) -> Complex<V> {
        z.step_single(c)
    }

    #[inline(always)]
    fn carry<V: Lanes>(self, z: Complex<V>, derivative: Complex<V>) -> Complex<V> {
        z.twice() * derivative
    }

    #[inline(always)]
    fn carry_on_gpu(self, z: Complex<f64>, derivative: Complex<f64>) -> Complex<f64> {
        z.twice_by_exponents() * derivative
    }

    #[inline(always)]
    fn in_shape<V: Lanes>(self, c: Complex<V>) -> V::Mask {
        shapes::in_shape(c)
    }

    #[inline(always)]
    fn holomorphic(self) -> Option<Self> {
        Some(self)
    }
}

impl Holomorphic for Mandelbrot {
    #[inline(always)]
    fn degree(self) -> u32 {
        2
    }

    #[inline(always)]
    fn slope<V: Lanes>(self, z: Complex<V>) -> Complex<V> {
        z.twice()
    }

    #[inline(always)]
    fn bend<V: Lanes>(self, _: Complex<V>, factor: Complex<V>) -> Complex<V> {
        factor.twice()
    }

    #[inline(always)]
    fn box_in_shape(self, centre: Complex<f64>, half: Complex<f64>) -> bool {
        shapes::box_in_shape(centre, half)
    }
}
