//! Outward rounding under round-to-nearest. docs/certify.md proves each bound.
//!
//! Changing the rounding mode is neither portable nor safe in Rust. So every result is computed
//! to nearest and then pushed outward by more than its roundings can have cost.

use gpu_kernels::{Lanes, power_of_two};

/// Eight times the unit roundoff: bounds the relative error of a complex multiply-add.
pub(super) const ROUNDING: f64 = power_of_two(-50);
/// Added to radii and squared moduli, so that they never underflow and cover what does.
pub(super) const FLOOR: f64 = power_of_two(-200);

/// At least the true value of a positive, normal `x` that at most 30 roundings have made too small.
#[inline(always)]
pub(crate) fn up<V: Lanes>(x: V) -> V {
    x * V::splat(1.0 + power_of_two(-48))
}

/// At most the true value of a positive, normal `x` that at most 30 roundings have made too large.
#[inline(always)]
pub(crate) fn down<V: Lanes>(x: V) -> V {
    x * V::splat(1.0 - power_of_two(-48))
}
