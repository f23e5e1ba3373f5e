//! One pass over a period of z² + c, with first and second derivatives.
//!
//! Every Newton iteration of the component sum is built on this one loop, so a back end can fill
//! its lanes with passes whatever they are for.

use crate::{Complex, Lanes};

/// A value f with its derivatives in two directions u and v.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Jet<V> {
    pub f: Complex<V>,
    pub u: Complex<V>,
    pub v: Complex<V>,
    /// f_uu / 2
    pub half_uu: Complex<V>,
    /// f_uv / 2
    pub half_uv: Complex<V>,
}

/// A jet on its way through `left` more steps.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Pass<V> {
    pub jet: Jet<V>,
    pub left: V,
    pub c: Complex<V>,
    /// ∂c/∂u, which is 0 or 1. The other of the two is ∂c/∂v.
    pub c_u: V,
}

impl<V: Lanes> Pass<V> {
    /// Ends with f = F(z), the map over one period. Direction u is z, and v is c.
    #[inline(always)]
    pub fn of_cycle(z: Complex<V>, c: Complex<V>, period: u32) -> Self {
        let (zero, one) = (Complex::splat(0.0, 0.0), Complex::splat(1.0, 0.0));
        let jet = Jet { f: z, u: one, v: zero, half_uu: zero, half_uv: zero };
        Self { jet, left: V::splat(f64::from(period)), c, c_u: V::splat(0.0) }
    }

    /// Ends with f = z_p on the critical orbit. Direction u is c, and v is z_1 alone, so that
    /// f_v = Π = ∏ 2z_k over 0 < k < p.
    #[inline(always)]
    pub fn of_critical_orbit(c: Complex<V>, period: u32) -> Self {
        let (zero, one) = (Complex::splat(0.0, 0.0), Complex::splat(1.0, 0.0));
        let jet = Jet { f: c, u: one, v: one, half_uu: zero, half_uv: zero };
        Self { jet, left: V::splat(f64::from(period - 1)), c, c_u: V::splat(1.0) }
    }

    #[inline(always)]
    pub fn is_going(&self) -> V::Mask {
        V::splat(0.0).lt(self.left)
    }

    /// Takes at most this many steps, and none past the point where any lane ends. So no lane is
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
    fn step(&mut self) {
        let Jet { f, u, v, half_uu, half_uv } = self.jet;
        let slope = f.twice();
        let u_squared = Complex::new(u.im.neg_mul_add(u.im, u.re * u.re), (u.re + u.re) * u.im);
        self.jet = Jet {
            f: f.step(self.c),
            u: slope.mul_add_real(u, self.c_u),
            v: slope.mul_add_real(v, V::splat(1.0) - self.c_u),
            half_uu: slope.mul_add(half_uu, u_squared),
            half_uv: slope.mul_add(half_uv, u * v),
        };
        self.left = self.left - V::splat(1.0);
    }

    /// Takes all the steps that are left, which must be as many in every lane.
    #[inline(always)]
    pub fn finish(mut self) -> Jet<V> {
        self.advance(u32::MAX);
        self.jet
    }
}
