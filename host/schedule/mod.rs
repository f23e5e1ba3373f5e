//! The one way to cut work into units, deal them to shards, and put the results together.
//!
//! A method cuts its job into named groups of numbered units. A unit's tally depends only on the
//! settings and their versions, and tallies add. So the result shows neither the order of the work,
//! nor where it was done, nor any interruption.

mod cut;
mod disjoint;
mod group;
mod holdings;
pub(crate) mod maps;
mod merge;
mod plans;
mod progress;
mod queue;
mod resume;
mod seed;
mod settings;
#[cfg(test)]
mod tests;
mod timesheet;

pub(crate) use crate::store::{Fields, Tally, Versions};
pub(crate) use cut::{Cut, Total};
pub(crate) use group::{Group, cost_at};
pub(crate) use holdings::Holdings;
pub(crate) use merge::{LastSave, Merged, Share};
pub(crate) use plans::{Plans, method_in, same_run};
pub(crate) use progress::Progress;
pub(crate) use queue::{Queue, Unit};
pub(crate) use resume::Resumed;
pub(crate) use seed::Seed;
pub(crate) use settings::{Mismatch, Planned, Request, Settings, fields, same_settings};
pub(crate) use timesheet::Credit;
