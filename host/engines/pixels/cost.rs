//! The time and the memory that counting takes. The laws are fitted to runs over the whole set.

use crate::execute::session::Session;
use gpu_kernels::pixels::rules::Rules;
use gpu_kernels::{Facts, Map};
use std::time::Duration;

/// Each step of a lone orbit waits for the one before, so no hardware does much better.
const STEPS_PER_SECOND: f64 = 400e6;

/// The miniatures of a dry run have at most this limit, so that they do not wait for their longest orbits.
pub(crate) const MINIATURE_LIMIT: u64 = 1 << 20;

/// The share of a raster's points that an area stands for.
fn share(facts: &Facts, area: f64) -> f64 {
    area / facts.raster_square().1.powi(2)
}

/// The share of a raster's points that are still open at count n.
pub(crate) fn open_share(map: Map, n: f64) -> f64 {
    let facts = Facts::of(map);
    share(&facts, facts.chaotic_area + facts.tail.area / n.powf(facts.tail.order))
}

/// Where no orbit is chaotic, about this number over n is that share.
pub(crate) fn open_constant(map: Map) -> f64 {
    const USUAL_COUNT: f64 = 65536.0;
    USUAL_COUNT * open_share(map, USUAL_COUNT)
}

/// The steps of z² + c that a point is worth. `size` is that of a raster with the same
/// tiles, if there are tiles.
pub(crate) fn of_point(map: Map, size: Option<f64>, limit: f64) -> f64 {
    // Fewer orbits of a higher degree stay long, but its boundary is rougher and its cycle tests cost more. So
    // the cost of a point changes with the size and the limit as for z² + c.
    if let Map::Multibrot { degree: degree @ 3.. } = map {
        return f64::from(degree).log2().powf(0.85) * of_point(Map::MANDELBROT, size, limit);
    }
    let doublings = limit.max(32.0).log2();
    // The members near the boundary run until their first cycle tests.
    let early = (doublings / 12.0).min(1.0).powi(3);
    let late = match Facts::of(map).is_chaotic() {
        true => limit * open_share(map, limit / 4.0),
        false => 0.8 * open_constant(map) * (doublings - 5.0),
    };
    late + match size {
        Some(size) => 8.0 * (0.3 + 0.7 * early) * (32768.0 / size).powf(0.4),
        None => 8.0 + 60.0 * early,
    }
}

/// The steps that an orbit which never settles takes on average. Thinning drops half of such orbits at
/// each fourfold of the count.
pub(crate) fn of_chaotic_orbit(rules: &Rules) -> f64 {
    let (limit, thinned) = (rules.limit as f64, rules.thin_from.min(rules.limit) as f64);
    3.0 * (limit * thinned).sqrt() - 2.0 * thinned
}

/// The count that the longest orbit of so many points is likely to reach.
pub(crate) fn longest_orbit(map: Map, points: f64, limit: u64) -> f64 {
    match Facts::of(map).is_chaotic() {
        true => limit as f64,
        false => (2.0 * open_constant(map) * points).min(limit as f64),
    }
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
pub(crate) fn why_units_are_long(map: Map, limit: u64) -> String {
    if Facts::of(map).is_chaotic() {
        return format!(
            "A block of {map} may hold thousands of orbits that each run to the limit of {limit}"
        );
    }
    let time = Duration::from_secs(wait(limit as f64).ceil() as u64);
    format!(
        "A block of points waits for its longest orbit, and one of {limit} steps takes about {}",
        humantime::format_duration(time)
    )
}
