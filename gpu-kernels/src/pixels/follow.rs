//! Orbits that only need plain steps: those that guided thinning follows past their last cycle test.

use crate::Complex;
use crate::launch::{Array, Job};

/// Every leg is a multiple of this many steps.
pub const STRIDE: u64 = 512;

/// An orbit on its way to the next doubling of its count.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C)]
pub struct Leg {
    pub c: Complex<f64>,
    pub z: Complex<f64>,
    /// The steps that it has yet to take.
    pub left: u64,
}

/// Takes each leg some way on, in place. The launch must have a thread for each.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Follow {
    pub legs: Array<Leg>,
    pub count: u32,
}

impl Job for Follow {
    const KERNEL: &'static str = "follow";
}
