//! The mathematics of mandelarea, written once for a GPU thread and for a CPU vector.
//!
//! Every function is generic over [`Lanes`] or works on integers, and every fused operation is
//! spelled out, so that all back ends round alike and give the same counts.
#![cfg_attr(target_arch = "nvptx64", no_std)]
#![cfg_attr(
    target_arch = "nvptx64",
    feature(
        abi_ptx,
        abi_unadjusted,
        asm_experimental_arch,
        core_float_math,
        link_llvm_intrinsics,
        stdarch_nvptx
    ),
    allow(internal_features)
)]

pub mod complex;
pub mod components;
pub mod cycle;
pub mod cycle_job;
#[cfg(target_arch = "nvptx64")]
mod device;
pub mod distance;
pub mod formula;
pub mod hash;
pub mod lanes;
pub mod launch;
pub mod maps;
pub mod newton;
pub mod pixels;
pub mod shapes;
pub mod tiles;
pub mod trap;

pub use complex::{Complex, Precision};
pub use formula::{Facts, Formula, Holomorphic};
pub use lanes::{Lanes, power_of_two};
pub use maps::{Mandelbrot, Map};
