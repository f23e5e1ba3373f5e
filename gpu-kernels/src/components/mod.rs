//! The area as a sum over hyperbolic components. docs/components.md derives the estimator.
//!
//! The work comes in three kinds of item, each of a fixed size and independent of all others:
//!
//! - a [`Cell`] of the quad tree that looks for islands, which a [`search::Search`] visits;
//! - a [`Branch`] of a component's satellites, which is split at once;
//! - a [`Job`], which measures one component.
//!
//! Only a sample of the items is visited. Each has a *forecast* of its area, which serves as a control
//! variate: its parent adds the forecast, and a visit adds the weighted difference from it.
//!
//! An item adds integers to a [`Sink`], and hands it further items. It never runs a long loop itself.
//! It asks for a [`scan::Scan`] or a [`Pass`], which a back end runs for many items side by side. So
//! the sums do not depend on the order of the work, or on where it is done. The few measurements that doubles
//! cannot make go to the host, each as a [`Leftover`].
//!
//! Stored runs depend on every bit that is computed here.

mod candidate;
pub mod cell;
pub mod draw;
pub mod drawn;
pub mod features;
pub mod forecast;
mod interior;
pub mod island;
pub mod jet;
pub mod launches;
pub mod leftover;
pub mod math;
pub mod molecule;
pub mod network;
pub mod nucleus;
pub mod outline;
pub mod outlook;
mod parameters;
pub mod path;
pub mod satellite;
pub mod scan;
pub mod search;
mod shared_outlook;
pub mod sums;
pub mod unchecked;

pub use parameters::{Foresight, Parameters, Remedy};

use cell::Cell;
use drawn::Drawn;
use forecast::Forecast;
use jet::{Jet, Pass};
use leftover::Leftover;
use math::{max, min, sqrt};
use molecule::Branch;
use network::Network;
use nucleus::Kind;

/// The cells of this level are 2^−45 wide, which is 64 units in the last place of a double near 2.
pub const DEEPEST_LEVEL: u32 = 47;

/// The settings of a sum.
#[derive(Clone, Copy, Debug)]
pub struct Rules<'a> {
    /// The one dial: halving it doubles the inclusion probability of every item that is not already
    /// certain.
    pub threshold: f64,
    pub parameters: Parameters,
    pub tables: &'a Tables,
}

/// What the forecasts are made from.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Tables {
    /// By [`Kind`] of parent.
    pub satellites: [Forecast; 2],
    pub islands: Network,
}

impl Rules<'_> {
    #[inline(always)]
    pub fn forecast(&self, kind: Kind) -> &Forecast {
        &self.tables.satellites[kind as usize]
    }

    /// The inclusion probability, before it is capped at 1, of an item that takes about so many steps
    /// and is expected to change the sum by ± `rms`. Probabilities in proportion to
    /// rms / √cost give the least variance for a given total cost.
    #[inline(always)]
    fn importance(&self, rms: f64, steps: f64) -> f64 {
        rms / (self.threshold * sqrt(steps + self.parameters.overhead))
    }

    /// The relative error in a rough area at which Halley's method may stop. `size` is the
    /// component's |a₁|². An outline later corrects this error with all others, so stopping early
    /// adds variance but no bias.
    #[inline(always)]
    fn tolerance(&self, weighted_area: f64, size: f64) -> f64 {
        max(
            1e-9,
            min(self.parameters.loosest_tolerance(size), 3.0 * self.threshold / weighted_area),
        )
    }
}

/// Takes the results of an item, and the items that follow from it.
pub trait Sink: sums::Sums {
    fn cell(&mut self, cell: Cell);
    fn branch(&mut self, branch: Branch);
    fn job(&mut self, job: Job);
    fn leftover(&mut self, leftover: Leftover);
    /// The tolerance of the search for a satellite with this |a₁|² and period, if the rules ask for `tolerance`.
    #[inline(always)]
    fn loosened(&self, tolerance: f64, _size: f64, _period: u32) -> f64 {
        tolerance
    }
    /// Hears of each component that enters the sum.
    #[inline(always)]
    fn measured(&mut self, _member: &Drawn) {}
}

/// A piece of work of any kind.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub enum Item {
    Cell(Cell),
    Branch(Branch),
    Job(Job),
}

impl Item {
    pub fn draw(&mut self) -> &mut draw::Draw {
        match self {
            Self::Cell(cell) => &mut cell.draw,
            Self::Branch(branch) => &mut branch.parent.draw,
            Self::Job(job) => job.draw(),
        }
    }
}

/// A measurement that takes one pass after another.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub enum Job {
    Satellite(satellite::Satellite),
    Outline(outline::Outline),
    Find(island::Find),
}

impl Job {
    #[inline(always)]
    pub fn draw(&mut self) -> &mut draw::Draw {
        match self {
            Self::Satellite(job) => &mut job.parent.draw,
            Self::Outline(job) => &mut job.drawn.draw,
            Self::Find(job) => &mut job.drawn.draw,
        }
    }

    #[inline(always)]
    pub fn pass(&self) -> Pass<f64> {
        match self {
            Self::Satellite(job) => job.pass(),
            Self::Outline(job) => job.pass(),
            Self::Find(job) => job.pass(),
        }
    }

    /// Takes in a finished pass, and says whether another is needed.
    #[inline(always)]
    pub fn advance(&mut self, jet: &Jet<f64>, rules: &Rules, sink: &mut impl Sink) -> bool {
        match self {
            Self::Satellite(job) => job.advance(jet, rules, sink),
            Self::Outline(job) => job.advance(jet, rules, sink),
            Self::Find(job) => job.advance(jet, rules, sink),
        }
    }
}
