//! The kernels of the pixel pipeline. Together they do what [`crate::pixels::tile::judge`] and
//! [`crate::pixels::orbit::Orbit::stride`] do, regrouped so that the lanes of a warp do alike.

mod add;
mod cycles;
#[cfg(kernels = "burning_ship")]
mod follow;
mod lane_counts;
mod shift;
mod tables;
mod tiles;
mod warp_counts;
