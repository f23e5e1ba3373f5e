//! Measures the area of the Mandelbrot set.
//!
//! Each method is a module with a `Config` and a function `run`. A [`Session`] says where the
//! work runs and where it is stored; it never changes a count.
//!
//! ```
//! use mandelarea::{Session, estimate};
//!
//! let mut config = estimate::Config::default();
//! config.sizes = vec![512];
//! config.seed = Some(1);
//! let row = &estimate::run(&config, &Session::default())?.result.rows[0];
//! assert!((row.area - 1.5066).abs() < 3.0 * row.ci95.unwrap());
//! # Ok::<(), mandelarea::Error>(())
//! ```
//!
//! [`estimate`], [`refine`] and [`sample`] also measure the sets of other maps: see [`Map`].
//!
//! # Features
//! Both are on by default. With `default-features = false` the library runs on the CPU alone.
//! - `cuda` uses NVIDIA GPUs. It needs the `[patch]` entry that docs/usage.md shows.
//! - `cli` is the command line.
#![warn(missing_docs)]
// Code that only a GPU or the command line calls is left in place, and the linker drops it.
#![cfg_attr(not(all(feature = "cli", feature = "cuda")), allow(dead_code, unused_imports))]
#![warn(clippy::undocumented_unsafe_blocks)]

#[cfg(feature = "cli")]
mod cli;
mod engines;
mod error;
mod execute;
mod hardware;
#[cfg(feature = "cli")]
mod input;
mod methods;
mod numerics;
#[cfg(feature = "cli")]
mod present;
mod schedule;
mod store;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::command_line;
pub use error::{Error, Result};
pub use execute::session::{Backend, Event, Session};
pub use execute::{Outcome, Status};
pub use hardware::simd::Simd;
pub use methods::stored::{self, merge, pool, status, verify};
pub use methods::{AtLimit, point, refine, sample};
pub use methods::{bound::BoundKind, cell_map, certify, enclose, quadtree, series};
pub use methods::{catalogue, components, estimate};
pub use schedule::maps::Map;
pub use store::Shard;
