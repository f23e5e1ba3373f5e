//! The methods. Each is a function from a typed configuration to a typed result.

#[cfg(feature = "cli")]
pub(crate) mod bench;
pub(crate) mod bound;
pub mod catalogue;
pub mod cell_map;
pub mod certify;
pub mod components;
pub mod enclose;
pub mod estimate;
mod parameters;
pub mod point;
pub mod quadtree;
pub mod refine;
pub(crate) mod regions;
mod repeats;
pub(crate) mod rounds;
pub mod sample;
pub mod series;
pub(crate) mod statistics;
pub mod stored;
mod tail;

pub use tail::AtLimit;
