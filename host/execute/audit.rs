//! Checks on a GPU's work.
//!
//! About once a second the CPU computes one of the GPU's finished units again, and the GPU repeats
//! its known-answer test. Only then do those units enter the run. The random unit finds a GPU that
//! errs now and then. The test finds one that went wrong after that unit was done.

use super::dispatch::{Dispatcher, Finished};
use super::engine::GpuEngine;
use crate::error::{Error, Result};
use crate::hardware::cuda::GRACE;
use crate::schedule::Unit;
use rand::seq::IndexedRandom;
use std::time::{Duration, Instant};

const PAUSE: Duration = Duration::from_secs(1);
/// A unit of more iterations is not chosen: one orbit of it could hold the others up for minutes.
const MOST_ITERATIONS: u64 = 1 << 28;

/// Each iteration is as likely to be checked as any other.
fn choose(units: &[(Unit, Finished)]) -> Option<&(Unit, Finished)> {
    let weight = |(_, Finished { cost, .. }): &(Unit, Finished)| match *cost <= MOST_ITERATIONS {
        true => cost + 1,
        false => 0,
    };
    let drawn = units.choose_weighted(&mut rand::rng(), weight).ok();
    drawn.or_else(|| units.iter().min_by_key(|(_, finished)| finished.cost))
}

/// Audits the work of GPU `number` until the run ends. `on_fault` hears of a failed audit before
/// the units go back in line, so that the same GPU cannot take them again.
pub(super) fn watch<E: GpuEngine>(
    engine: &E,
    gpu: &E::Gpu,
    number: u32,
    dispatcher: &Dispatcher,
    on_fault: impl Fn(Error) -> Result<()>,
) -> Result<()> {
    let mut self_test = engine.self_test(gpu)?;
    let mut stopped_at = None;
    let mut go_on = || {
        !dispatcher.queue.is_stopped()
            || stopped_at.get_or_insert_with(Instant::now).elapsed() < GRACE
    };
    while let Some(units) = dispatcher.begin_audit(number, Instant::now() + PAUSE) {
        // The test is run with no finished unit too: a faulty GPU may never finish one.
        let mut audit = || {
            if let Some((unit, given)) = choose(&units) {
                let Some(answer) = engine.recount(*unit, &mut go_on)? else { return Ok(false) };
                if answer != given.tally {
                    return Err(Error::wrong_results("an audit"));
                }
            }
            self_test().map(|()| true)
        };
        let passed = audit().or_else(|error| on_fault(error).map(|()| false));
        dispatcher.end_audit(units, matches!(passed, Ok(true)));
        passed?;
    }
    Ok(())
}
