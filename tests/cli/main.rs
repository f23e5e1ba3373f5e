//! Tests of the real binary.

mod bounds;
mod catalogue;
mod certify;
mod components;
mod components_gpu;
mod estimate;
mod faults;
mod figures;
mod gpu;
mod layers;
mod library;
mod old_runs;
mod pictures;
mod point;
mod quadtree_gpu;
mod refine;
mod released;
mod repeating;
mod resume;
mod sample;
mod series;
mod shards;
mod stops;
mod support;
mod tampering;
mod usage;
