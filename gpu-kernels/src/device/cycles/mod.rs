//! [`crate::cycle::test`] in two kernels, either of which can pause at any step.

mod confirm;
mod examine;

pub use confirm::confirm;
pub use examine::examine;

use crate::cycle_job::Exits;
use crate::{Complex, Precision};

/// A point of an attracting cycle, and a multiple of its least period.
pub type Found = (Complex<f64>, u32);

pub type ItemOf<S> = <<S as Subject>::Exits as Exits>::Item;

/// An engine's side of the test, in one lane.
pub trait Subject {
    type Exits: Exits;

    fn new(exits: &Self::Exits) -> Self;

    /// The item's c and z.
    fn orbit(item: &ItemOf<Self>) -> (Complex<f64>, Complex<f64>);

    /// The steps of its search. With none, the test fails at once.
    fn window(exits: &Self::Exits, item: &ItemOf<Self>) -> u32;

    fn precision(_exits: &Self::Exits) -> Precision {
        Precision::Double
    }

    /// Hears of the evaluations of the map that the test has taken.
    fn spend(&mut self, _item: &ItemOf<Self>, _iterations: u32) {}

    /// Takes over the items whose tests are `done`. Collective.
    fn conclude(
        &mut self,
        exits: &Self::Exits,
        done: bool,
        found: Option<Found>,
        item: ItemOf<Self>,
    );
}
