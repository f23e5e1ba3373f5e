//! Lower bounds on the distance from c to the boundary of the set, by Koebe's quarter theorem.

use crate::{Complex, Holomorphic, Lanes, Mandelbrot};

/// An orbit has left for good once |z|² passes this. Eight more steps of z² + c cannot overflow |z|².
pub const FAR: f64 = 10.0;
/// Steps between two looks at a trace.
pub const TRACE_STRIDE: u64 = 8;
/// Two points of a converged cycle are the same when their squared distance is below this.
pub const SAME_POINT: f64 = 1e-18;

/// z_n and dz_n/dc.
#[derive(Clone, Copy, Debug)]
pub struct Trace<V> {
    pub z: Complex<V>,
    pub dz: Complex<V>,
}

impl<V: Lanes> Trace<V> {
    /// The trace at n = 0.
    #[inline(always)]
    pub fn start() -> Self {
        let zero = Complex::splat(0.0, 0.0);
        Self { z: zero, dz: zero }
    }

    /// A step of z² + c.
    #[inline(always)]
    pub fn step(self, c: Complex<V>) -> Self {
        self.step_of(Mandelbrot, c)
    }

    #[inline(always)]
    pub fn step_of(self, map: impl Holomorphic, c: Complex<V>) -> Self {
        let dz = map.slope(self.z).mul_add(self.dz, Complex::splat(1.0, 0.0));
        Self { z: map.step(self.z, c), dz }
    }

    /// [`TRACE_STRIDE`] steps. Above degree 2 they would overflow, so there a trace stops once it is far.
    #[inline(always)]
    pub fn stride(mut self, map: impl Holomorphic, c: Complex<V>) -> Self {
        map.specialised::<V, _>(
            #[inline(always)]
            |map| {
                for _ in 0..TRACE_STRIDE {
                    let (next, stops) = (self.step_of(map, c), self.is_far());
                    self = match map.degree() {
                        2 => next,
                        _ => Self {
                            z: Complex::select(stops, self.z, next.z),
                            dz: Complex::select(stops, self.dz, next.dz),
                        },
                    };
                }
                self
            },
        )
    }

    #[inline(always)]
    pub fn is_far(&self) -> V::Mask {
        !self.z.norm().le(V::splat(FAR))
    }
}

/// sinh G / (2 e^G |∇G|), with G = ln|z_n| / d^(n−1) the Green's function, for a trace that is
/// far at count n. Also returns how many more steps it took to make |z| large.
///
/// The bound is |z| ln|z| / (2 |dz|) × (1 − e^−x) / x with x = 2G, and the last factor is at
/// least 1 / (1 + x/2 + x²/12). Overflow gives zero or NaN, which no comparison accepts.
#[inline(always)]
pub fn exterior(
    map: impl Holomorphic,
    c: Complex<f64>,
    mut trace: Trace<f64>,
    n: u64,
) -> (f64, u64) {
    let mut extra = 0;
    while trace.z.norm() < 1e6 && extra < 8 {
        trace = trace.step_of(map, c);
        extra += 1;
    }
    let norm = trace.z.norm();
    let log_norm = ln(norm);
    let x = match map.degree() {
        2 => log_norm * f64::from_bits((1024 - (n + extra).min(1000)) << 52),
        d => twice_green_at_most(d.into(), c, log_norm, n.saturating_sub(TRACE_STRIDE) + extra),
    };
    let damping = 1.0 + x * (0.5 + x * (1.0 / 12.0));
    let distance = Lanes::sqrt(norm / trace.dz.norm()) * log_norm / (4.0 * damping);
    (distance, extra)
}

/// An upper bound on 2G, given ln|z|² after more than so many `steps`. A trace that has stopped within a
/// stride has lost its exact count. That matters only in the first stride, where the second bound serves:
/// it follows from |z^d + c| ≤ 2 max(|z|, |c|, 1)^d.
#[inline(always)]
fn twice_green_at_most(d: f64, c: Complex<f64>, log_norm: f64, steps: u64) -> f64 {
    let by_count = (0..steps.min(16)).fold(log_norm, |bound, _| bound / d);
    let by_size = ln(if c.norm() > 1.0 { c.norm() } else { 1.0 }) + 1.4 / (d - 1.0);
    if by_count < by_size { by_count } else { by_size }
}

/// ln x for x ≥ 1, a little low (by under 2e-6). The GPU has no libm, and both back ends must
/// agree to the bit.
#[inline(always)]
fn ln(x: f64) -> f64 {
    let bits = x.to_bits();
    let exponent = ((bits >> 52) as i32) - 1023;
    let mantissa = f64::from_bits((bits & ((1 << 52) - 1)) | (1023 << 52));
    let t = (mantissa - 1.0) / (mantissa + 1.0);
    let s = t * t;
    let atanh = t * (1.0 + s * (1.0 / 3.0 + s * (0.2 + s * (1.0 / 7.0 + s * (1.0 / 9.0)))));
    f64::from(exponent) * core::f64::consts::LN_2 + 2.0 * atanh
}

/// The interior bound of an attracting cycle.
#[derive(Clone, Copy, Debug)]
pub struct Interior<V> {
    /// Not positive, or NaN, when the cycle does not attract.
    pub distance: V,
    /// The least period, which is also the number of steps spent.
    pub period: V,
    /// How fast the cycle's point moves with c.
    pub velocity: Complex<V>,
}

/// (1 − |μ|²) / (4 |dμ/dc|) at a point of the cycle, or a little less. Here μ^(d−1) is the multiplier
/// λ = F_z, whose derivative by c is F_zc + F_zz F_c / (1 − λ).
///
/// F must be the map over the least period: a multiple gives a bound that is too large. So the
/// walk ends at the first return, or else after `period` steps. Lanes with period 0 stay idle.
#[inline(always)]
pub fn interior<V: Lanes>(
    map: impl Holomorphic,
    c: Complex<V>,
    point: Complex<V>,
    period: V,
) -> Interior<V> {
    let (zero, one) = (Complex::splat(0.0, 0.0), Complex::splat(1.0, 0.0));
    let (mut z, mut f_z, mut f_c, mut f_zz, mut f_zc) = (point, one, zero, zero, zero);
    let mut k = V::splat(0.0);
    let mut going = k.lt(period);
    while V::any(going) {
        let slope = map.slope(z);
        f_zc = Complex::select(going, slope.mul_add(f_zc, map.bend(z, f_z * f_c)), f_zc);
        f_zz = Complex::select(going, slope.mul_add(f_zz, map.bend(z, f_z * f_z)), f_zz);
        f_c = Complex::select(going, slope.mul_add(f_c, one), f_c);
        f_z = Complex::select(going, slope * f_z, f_z);
        z = map.step(z, c);
        k = V::select(going, k + V::splat(1.0), k);
        going = going & k.lt(period) & !(z - point).norm().lt(V::splat(SAME_POINT));
    }
    let slope = f_zc + f_zz * f_c / (one - f_z);
    let room = match map.degree() {
        2 => V::splat(1.0) - f_z.norm(),
        _ => room_at_any_degree(f_z.norm().sqrt()),
    };
    Interior {
        distance: room / (V::splat(4.0) * slope.norm().sqrt()),
        period: k,
        velocity: f_c / (one - f_z),
    }
}

/// At most (1 − |μ|²) |dλ/dμ|, given t = |λ|. That is t (d − 1) (1/|μ| − |μ|), which falls with d toward
/// 2 t ln(1/t). A lower bound on the logarithm needs no root but square ones, and is exact as t nears 1.
#[inline(always)]
fn room_at_any_degree<V: Lanes>(t: V) -> V {
    let (one, root) = (V::splat(1.0), t.sqrt());
    V::splat(8.0) * t * (one - root) / (one + root)
}
