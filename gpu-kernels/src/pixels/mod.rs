//! The rules of the pixel engine: where the points lie, and how each gets its verdict.

pub mod block;
pub mod counts;
pub mod design;
pub mod follow;
pub mod job;
pub mod leaf;
pub mod orbit;
pub mod rules;
pub mod tile;
