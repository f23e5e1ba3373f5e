//! The engines. Each turns units of work into integer tallies, and knows no statistics.

pub(crate) mod cell_map;
pub(crate) mod certify;
pub(crate) mod components;
#[cfg(feature = "cuda")]
mod cycle_lists;
pub(crate) mod enclose;
pub(crate) mod legacy;
pub(crate) mod pixels;
pub(crate) mod point;
pub(crate) mod series;
pub(crate) mod tiles;
