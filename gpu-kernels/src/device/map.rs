//! The map that these kernels are compiled for.

#[cfg(kernels = "burning_ship")]
pub use crate::maps::BurningShip as Linked;
#[cfg(any(kernels = "mandelbrot", kernels = "quadtree", kernels = "components"))]
pub use crate::maps::Mandelbrot as Linked;
#[cfg(kernels = "multibrot")]
pub use crate::maps::Multibrot as Linked;
#[cfg(kernels = "tricorn")]
pub use crate::maps::Tricorn as Linked;

#[cfg(not(kernels = "multibrot"))]
#[inline(always)]
pub fn linked() -> Linked {
    Linked {}
}

/// The host writes the run's degree in place of the word `DEGREE`. To the driver's compiler it is then a
/// constant, and every branch on it goes.
#[cfg(kernels = "multibrot")]
#[inline(always)]
pub fn linked() -> Linked {
    let degree: u32;
    // SAFETY: it only sets a register, and the host refuses any other degree.
    unsafe {
        core::arch::asm!("mov.u32 {}, DEGREE;", out(reg32) degree, options(pure, nomem, nostack));
        core::hint::assert_unchecked((3..=*crate::maps::DEGREES.end()).contains(&degree));
    }
    Linked { degree }
}
