//! The kernels. After a change here or in the mathematics, run `scripts/build-ptx`.
//!
//! Threads are persistent: a warp keeps taking work until there is none or its time is up. All 32
//! lanes of a warp must reach each function that says it is *collective*.
//!
//! The crate is compiled once for each value of `kernels`, so that a run loads only what it launches.
// Each of those uses only some of the helpers.
#![allow(dead_code)]

mod atomic;
mod bare;
#[cfg(kernels = "components")]
mod components;
#[cfg(not(kernels = "components"))]
mod cycles;
mod lists;
mod map;
#[cfg(not(any(kernels = "components", kernels = "quadtree")))]
mod pixels;
mod refill;
#[cfg(kernels = "quadtree")]
mod tiles;
mod timer;
mod warp;

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    // SAFETY: ends the launch with an error, which the host reports.
    unsafe { core::arch::nvptx::trap() }
}
