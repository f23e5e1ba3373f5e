//! Results as tables, plots, pages and pictures. Nothing here prints.

mod bench;
mod catalogue;
mod cell_map;
mod certify;
pub(crate) mod compared;
mod components;
mod effort;
mod enclose;
pub(crate) mod estimate;
pub(crate) mod format;
pub(crate) mod markup;
pub(crate) mod origin;
pub(crate) mod picture;
pub(crate) mod point;
mod preview;
mod published;
mod quadtree;
mod refine;
pub(crate) mod report;
mod sample;
pub(crate) mod series;
mod stored;
pub(crate) mod table;
pub(crate) mod text;
