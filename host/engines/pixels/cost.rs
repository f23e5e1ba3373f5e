//! The time and the memory that counting takes. The laws are fitted to runs over the whole set.

use crate::execute::session::Session;
use std::time::Duration;

/// Each step of a lone orbit waits for the one before, so no hardware does much better.
const STEPS_PER_SECOND: f64 = 400e6;
/// Of the points of a raster, this number over n are still open at count n.
pub(crate) const OPEN_SHARE: f64 = 0.45;

/// The miniatures of a dry run have at most this limit, so that they do not wait for their longest orbits.
pub(crate) const MINIATURE_LIMIT: u64 = 1 << 20;

/// The iterations of the bare loop that a point is worth. `size` is that of a raster with the same
/// tiles, if there are tiles.
pub(crate) fn of_point(size: Option<f64>, limit: f64) -> f64 {
    let doublings = limit.max(32.0).log2();
    // The members near the boundary run until their first cycle tests.
    let early = (doublings / 12.0).min(1.0).powi(3);
    0.36 * (doublings - 5.0)
        + match size {
            Some(size) => 8.0 * (0.3 + 0.7 * early) * (32768.0 / size).powf(0.4),
            None => 8.0 + 60.0 * early,
        }
}

/// The count that the longest orbit of so many points is likely to reach.
pub(crate) fn longest_orbit(points: f64, limit: u64) -> f64 {
    (2.0 * OPEN_SHARE * points).min(limit as f64)
}

/// The seconds for which a run's last orbits leave the lanes idle.
pub(crate) fn wait(longest_orbit: f64) -> f64 {
    longest_orbit / STEPS_PER_SECOND
}

/// The host's memory for the lists of orbits.
pub(crate) fn bytes(session: &Session) -> u64 {
    9_000_000 * session.threads() as u64
}

/// Why a unit under this iteration limit may outlast a job.
pub(crate) fn why_units_are_long(limit: u64) -> String {
    let time = Duration::from_secs(wait(limit as f64).ceil() as u64);
    format!(
        "A block of points waits for its longest orbit, and one of {limit} steps takes about {}",
        humantime::format_duration(time)
    )
}
