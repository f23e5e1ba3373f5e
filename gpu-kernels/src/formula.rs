//! What a map must supply. The files in [`maps`](crate::maps) do.

use crate::{Complex, Lanes, Precision};

/// A map as a type, so that the loops of an engine are compiled for it.
pub trait Formula: Copy {
    /// The map itself if it is holomorphic in c. Otherwise any type will do, since none is given.
    type Holomorphic: Holomorphic;
    const CYCLE_TEST: CycleTest;
    /// Members of shorter periods are all [in the shape](Self::in_shape), so those are never tried.
    const LEAST_PERIOD: u32;
    /// Present if the step is w² + c, with w a mirror image of z. Such a map gets the loops that are tuned
    /// for z² + c.
    const MIRROR: Option<Mirror>;

    fn facts(self) -> Facts;

    /// The next point of an orbit. Stored runs depend on every rounding in it.
    fn step<V: Lanes>(self, z: Complex<V>, c: Complex<V>) -> Complex<V>;

    /// The step as plain single-precision code computes it.
    fn step_single<V: Lanes>(self, z: Complex<V>, c: Complex<V>) -> Complex<V>;

    /// The derivative that the [cycle test](CycleTest) carries along, after a step from z.
    fn carry<V: Lanes>(self, z: Complex<V>, derivative: Complex<V>) -> Complex<V>;

    /// Whether c lies in a part of the set that has a closed form.
    fn in_shape<V: Lanes>(self, c: Complex<V>) -> V::Mask;

    /// Without it there are no distance bounds, and no tile is skipped.
    #[inline(always)]
    fn holomorphic(self) -> Option<Self::Holomorphic> {
        None
    }

    /// Does `work`, a loop of steps, in a copy that is compiled for this one member of the formula's family.
    /// The closure must be `#[inline(always)]`.
    #[inline(always)]
    fn specialised<V: Lanes, T>(self, work: impl FnOnce(Self) -> T) -> T {
        work(self)
    }

    #[inline(always)]
    fn step_in<V: Lanes>(self, precision: Precision, z: Complex<V>, c: Complex<V>) -> Complex<V> {
        match precision {
            Precision::Double => self.step(z, c),
            Precision::Single => self.step_single(z, c),
        }
    }

    /// The same orbit as [`Self::step`] gives, with fewer double-precision operations where that can be.
    #[inline(always)]
    fn step_on_gpu(self, z: Complex<f64>, c: Complex<f64>) -> Complex<f64> {
        match Self::MIRROR {
            Some(mirror) => mirror.image(z).step_with_three_operations(c),
            None => self.step(z, c),
        }
    }

    /// The same for [`Self::carry`], if c is [off the axes](Complex::is_off_axes).
    #[inline(always)]
    fn carry_on_gpu(self, z: Complex<f64>, derivative: Complex<f64>) -> Complex<f64> {
        self.carry(z, derivative)
    }
}

/// A map z^d + c. Koebe's theorem then bounds the [distance](crate::distance) to the boundary of its set.
pub trait Holomorphic: Formula {
    fn degree(self) -> u32;

    /// The derivative by z.
    fn slope<V: Lanes>(self, z: Complex<V>) -> Complex<V>;

    /// The second derivative by z, times `factor`.
    fn bend<V: Lanes>(self, z: Complex<V>, factor: Complex<V>) -> Complex<V>;

    /// Whether the box centre ± half lies wholly [in the shape](Formula::in_shape).
    fn box_in_shape(self, centre: Complex<f64>, half: Complex<f64>) -> bool;
}

/// What a quadratic map does to z before it squares it.
#[derive(Clone, Copy)]
pub enum Mirror {
    Identity,
    Conjugate,
    /// Into the first quadrant.
    Fold,
}

impl Mirror {
    #[inline(always)]
    pub fn image<V: Lanes>(self, z: Complex<V>) -> Complex<V> {
        match self {
            Self::Identity => z,
            Self::Conjugate => z.conj(),
            Self::Fold => Complex::new(z.re.abs(), z.im.abs()),
        }
    }
}

/// How a near return is shown to lead into an attracting cycle.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CycleTest {
    /// By [Newton's method](crate::newton).
    Newton,
    /// The same over an even number of steps, for a map that is holomorphic only when taken twice.
    NewtonOverEvenSteps,
    /// By a disc that [traps](crate::trap) the orbit.
    Trap,
}

/// What the methods must know of a set before they count it. docs/maps.md says how the laws were measured.
#[derive(Clone, Copy, Debug)]
pub struct Facts {
    /// `[re_min, re_max, im_min, im_max]` of a box that holds the set. Stored runs depend on it.
    pub bounds: [f64; 4],
    /// Regions that cover this box are taken for the whole set.
    pub least_bounds: [f64; 4],
    /// From this iteration limit on, `bounds` hold all that is left. Under it only |c| ≤ 2 does.
    pub boxed_from: u64,
    /// Whether the set is its own mirror image in the real axis.
    pub is_mirrored: bool,
    pub tail: TailLaw,
    /// The area whose orbits neither escape nor settle on a cycle. Each of them costs the whole limit.
    pub chaotic_area: f64,
    /// The default size of a raster.
    pub size: u64,
    /// The default iteration limit is the size times the first, and at most the second. Stored runs depend
    /// on both.
    pub limit: [u64; 2],
    /// The standard deviation of one raster of the default size, and the power of the size by which it falls.
    pub spread: [f64; 2],
    /// The power of the resolution by which the sampling error of `refine` falls. A wrong value would cost
    /// work, but add no bias. Stored runs are weighed by it.
    pub order: f64,
}

/// The area that escapes after step K is close to `area` / K^`order`.
#[derive(Clone, Copy, Debug)]
pub struct TailLaw {
    /// A tail rests on the run's own escapes. This only forecasts times, and caps what a chaotic region may lose.
    pub area: f64,
    pub order: f64,
    /// A tail may be off by this share, or by as much as it would be greater under the `least_order`.
    pub drift: f64,
    pub least_order: f64,
}

impl Facts {
    pub fn is_chaotic(&self) -> bool {
        self.chaotic_area > 0.0
    }

    /// The lower left corner and the side of the square that a raster covers, before its random stretch.
    pub fn raster_square(&self) -> ([f64; 2], f64) {
        let [left, right, bottom, top] = self.bounds;
        ([left - 0.05, bottom - 0.05], (right - left).max(top - bottom) + 0.1)
    }

    pub fn default_limit(&self, size: u64) -> u64 {
        size.saturating_mul(self.limit[0]).min(self.limit[1])
    }
}
