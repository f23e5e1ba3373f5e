//! The processors: the CPU's vector units and NVIDIA GPUs. Nothing here knows a method.

pub(crate) mod clock;
pub(crate) mod cuda;
pub(crate) mod memory;
pub(crate) mod simd;
