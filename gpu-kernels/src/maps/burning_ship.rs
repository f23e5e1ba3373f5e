//! (|Re z| + i |Im z|)² + c. The set has no symmetry, and a third of it has chaotic orbits.

use super::Mandelbrot;
use crate::formula::{CycleTest, Facts, Formula, Mirror, TailLaw};
use crate::{Complex, Lanes, trap};

#[derive(Clone, Copy)]
pub struct BurningShip;

impl Formula for BurningShip {
    type Holomorphic = Mandelbrot;
    const CYCLE_TEST: CycleTest = CycleTest::Trap;
    const LEAST_PERIOD: u32 = 1;
    const MIRROR: Option<Mirror> = Some(Mirror::Fold);

    fn facts(self) -> Facts {
        Facts {
            bounds: [-2.0, 1.17, -1.74, 0.47],
            least_bounds: [-2.0, 1.158, -1.732, 0.457],
            boxed_from: 16,
            is_mirrored: false,
            // The order is near ½ up to step 2^16, but 0.37 from there to 2^27, and may go on falling.
            tail: TailLaw { area: 0.8, order: 0.4, drift: 0.3, least_order: 0.3 },
            chaotic_area: 0.56,
            size: 1024,
            limit: [256, 1 << 18],
            spread: [2.4e-4, 1.3],
            order: 1.05,
        }
    }

    #[inline(always)]
    fn step<V: Lanes>(self, z: Complex<V>, c: Complex<V>) -> Complex<V> {
        Mirror::Fold.image(z).step(c)
    }

    #[inline(always)]
    fn step_single<V: Lanes>(self, z: Complex<V>, c: Complex<V>) -> Complex<V> {
        Mirror::Fold.image(z).step_single(c)
    }

    /// The fold keeps |z| and brings no two points further apart, so a disc grows no more than by z².
    #[inline(always)]
    fn carry<V: Lanes>(self, z: Complex<V>, derivative: Complex<V>) -> Complex<V> {
        trap::grow_by_square(z, derivative)
    }

    /// With |c| < ¼, no orbit leaves |z| < ½.
    #[inline(always)]
    fn in_shape<V: Lanes>(self, c: Complex<V>) -> V::Mask {
        c.norm().lt(V::splat(0.0625))
    }
}
