//! The quad tree over the plane, and the engine that classes its tiles.

pub(crate) mod quadtree;
pub(crate) mod tree;
