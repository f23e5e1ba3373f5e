//! Runs one case.

use super::config::{Case, Config};
use super::paper::count_row;
use crate::error::Result;
use crate::execute::session::Session;
use crate::execute::{Outcome, StageTimes, Status, for_each};
use crate::hardware::clock::Moment;
use crate::methods::{components, estimate, refine, rounds};
use crate::schedule::Request;
use gpu_kernels::Map;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

pub(super) const BARE_SPAN: Duration = Duration::from_millis(600);
pub(super) const SEED: u64 = 1;

#[derive(Default)]
pub(super) struct Measured {
    pub size: Option<u64>,
    pub max_iter: Option<u64>,
    pub ci95: Option<f64>,
    pub seconds: f64,
    pub pixels: Option<f64>,
    pub iterations: f64,
    pub times: Option<StageTimes>,
}

/// `size` is that of [`Case::Estimate`]. `None` if the session was stopped.
pub(super) fn measure(
    case: Case,
    config: &Config,
    size: u64,
    bare_rate: f64,
    session: &Session,
) -> Result<Option<Measured>> {
    let session = &Session { stage_times: Arc::default(), ..session.aside() };
    let seconds = BARE_SPAN.as_secs_f64();
    match case {
        Case::BareLoop => {
            Ok(Some(Measured { seconds, iterations: bare_rate * seconds, ..Measured::default() }))
        }
        Case::Paper => paper(config, (size / 16).clamp(16, 4096), session),
        Case::NoSkip => pixel_run(rasters(config, (size / 4).max(16), false), session),
        Case::Estimate => pixel_run(rasters(config, size, true), session),
        Case::Refine => refinement(config.map, config.error(size), session),
        Case::Components => component_sum(config.error(size) / 50.0, session),
    }
}

pub(super) fn rasters(config: &Config, size: u64, skip: bool) -> estimate::Config {
    let (map, rasters, max_iter) = (config.map, config.rasters, config.limit(size));
    estimate::Config { map, sizes: vec![size], rasters, max_iter, skip, seed: Some(SEED) }
}

fn paper(config: &Config, size: u64, session: &Session) -> Result<Option<Measured>> {
    let plan = rasters(config, size, false).plan(&[]);
    let (start, iterations) = (Moment::now(), AtomicU64::new(0));
    let limit = plan.limit(size);
    let lattice = plan.lattice(size, 0);
    for_each(session, 0..size as u32, |row| {
        iterations.fetch_add(count_row(lattice, size, row, limit, &session.stop), Relaxed);
    })?;
    Ok((!session.is_stopped()).then(|| Measured {
        size: Some(size),
        seconds: start.elapsed().as_secs_f64(),
        pixels: Some((size * size) as f64),
        iterations: iterations.into_inner() as f64,
        ..Measured::default()
    }))
}

fn finished<T>(outcome: Outcome<T>) -> Option<T> {
    (outcome.status == Status::Complete).then_some(outcome.result)
}

fn pixel_run(config: estimate::Config, session: &Session) -> Result<Option<Measured>> {
    let result = finished(estimate::run(&config, session)?);
    Ok(result.and_then(|mut result| result.rows.pop()).map(|row| Measured {
        size: Some(row.size),
        max_iter: Some(row.max_iter),
        ci95: row.ci95,
        seconds: row.seconds,
        pixels: Some(row.pixels_per_second * row.seconds),
        iterations: row.iterations as f64,
        times: session.stage_times.lock().ok().map(|times| *times),
    }))
}

fn refinement(map: Map, error: f64, session: &Session) -> Result<Option<Measured>> {
    let config =
        refine::Config { map, seed: Some(SEED), ..refine::Config::new(refine::Goal::Error(error)) };
    let result = finished(refine::run(&config, session)?);
    Ok(result.and_then(|mut result| result.rows.pop()).map(|row| Measured {
        ci95: Some(row.ci95),
        seconds: row.seconds,
        pixels: Some(row.points as f64),
        iterations: row.iterations as f64,
        times: session.stage_times.lock().ok().map(|times| *times),
        ..Measured::default()
    }))
}

fn component_sum(error: f64, session: &Session) -> Result<Option<Measured>> {
    let goal = components::Goal::Error(error.max(rounds::LEAST_ERROR));
    let config = components::Config { goal, seed: Some(SEED) };
    let start = Moment::now();
    Ok(components::run(&config, session)?.result.rows.pop().map(|row| Measured {
        ci95: Some(row.ci95),
        seconds: start.elapsed().as_secs_f64(),
        iterations: row.iterations as f64,
        ..Measured::default()
    }))
}
