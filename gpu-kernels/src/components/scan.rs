//! The critical orbit of a cell's centre, watched for nuclei that may lie in the cell.
//!
//! Where |z_n| is less than the reach times |z′_n|, a nucleus of period n may be that near: n is a
//! *candidate*, and the loop halts there.

use crate::{Complex, Lanes};

/// z_n, its derivative by c, and |Π|², where Π = ∏ 2z_k over 0 < k < n.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Orbit<V> {
    pub z: Complex<V>,
    pub dz: Complex<V>,
    pub product: V,
}

impl<V: Lanes> Orbit<V> {
    #[inline(always)]
    fn step(self, c: Complex<V>) -> Self {
        Self {
            z: self.z.step(c),
            dz: self.z.twice().mul_add_real(self.dz, V::splat(1.0)),
            product: self.product * (V::splat(4.0) * self.z.norm()),
        }
    }

    /// |z′ Π|², which is 1 / (2 |a₁|)² for a candidate.
    #[inline(always)]
    pub fn sharpness(&self) -> V {
        self.dz.norm() * self.product
    }
}

/// An orbit between two steps. Whole numbers are held in lanes.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Scan<V> {
    pub orbit: Orbit<V>,
    pub n: V,
    /// The scan ends at this n.
    pub end: V,
    /// The least |z|² so far, and the last two n that lowered it.
    pub least: V,
    pub record: V,
    pub earlier_record: V,
    pub c: Complex<V>,
    /// The square of the reach.
    pub reach: V,
}

impl<V: Lanes> Scan<V> {
    /// Whether the orbit has not escaped, and the scan has not come to its end.
    #[inline(always)]
    pub fn is_open(&self) -> V::Mask {
        self.orbit.z.norm().le(V::splat(4.0)) & self.n.lt(self.end)
    }

    /// Whether the scan is open and not at a candidate.
    #[inline(always)]
    pub fn is_going(&self) -> V::Mask {
        self.is_open() & !self.orbit.z.norm().lt(self.reach * self.orbit.dz.norm())
    }

    /// Takes at most this many steps, and none past the point where any lane halts. So no lane is
    /// ever held still.
    #[inline(always)]
    pub fn advance(&mut self, steps: u32) {
        for _ in 0..steps {
            if V::any(!self.is_going()) {
                return;
            }
            self.step();
        }
    }

    #[inline(always)]
    pub(super) fn step(&mut self) {
        let norm = self.orbit.z.norm();
        let nearer = norm.lt(self.least);
        self.least = V::select(nearer, norm, self.least);
        self.earlier_record = V::select(nearer, self.record, self.earlier_record);
        self.record = V::select(nearer, self.n, self.record);
        (self.orbit, self.n) = (self.orbit.step(self.c), self.n + V::splat(1.0));
    }
}
