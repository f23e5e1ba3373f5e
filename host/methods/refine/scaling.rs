//! How the error, the tail and the time of a pilot scale to those of a finer round.

use super::round::{LEAST_LIMIT, Round};
use super::row::Row;
use crate::engines::pixels::cost;
use crate::methods::regions::Measurand;
use gpu_kernels::pixels::rules::{MAX_LIMIT, Rules};

/// The last pilot is this much coarser than the run, so it costs under 2 % of it.
pub(super) const RATIO: f64 = 8.0;
/// The iteration limit is set so that the area escaping after it is at most this share of the error.
const TAIL_SHARE: f64 = 0.03;
/// Where orbits are chaotic, half the tail costs over twice the work, and half the sampling error four times.
/// The work is then least at this share.
const CHAOTIC_TAIL_SHARE: f64 = 0.6;

/// A finished pilot.
pub(super) struct Pilot<'a> {
    pub measurand: Measurand<'a>,
    pub round: Round,
    pub row: Row,
}

/// The tail that is planned for, over the sampling error. It may add as much to the interval.
pub(super) fn tail_share(measurand: Measurand) -> f64 {
    if measurand.facts().is_chaotic() { CHAOTIC_TAIL_SHARE } else { TAIL_SHARE }
}

/// The sampling error at one limit over that at another. Where escapes are weighted, each further thinning
/// adds the same variance.
pub(super) fn thinning_noise(measurand: Measurand, limit: u64, other: u64) -> f64 {
    let variance = |limit: u64| f64::from(limit.max(LEAST_LIMIT).ilog2()) - 12.0;
    if measurand.facts().is_chaotic() { (variance(limit) / variance(other)).sqrt() } else { 1.0 }
}

impl Pilot<'_> {
    /// The sampling error to expect.
    pub fn error_at(&self, resolution: f64) -> f64 {
        let order = self.measurand.facts().order;
        let error = self.row.sampling_error * (self.round.resolution() / resolution).powf(order);
        error * self.thinning_noise_for(error)
    }

    fn thinning_noise_for(&self, error: f64) -> f64 {
        thinning_noise(self.measurand, self.limit_for(error) as u64, self.round.limit)
    }

    /// The limit that suits this sampling error.
    pub fn limit_for(&self, error: f64) -> f64 {
        let (Measurand { regions, .. }, facts) = (self.measurand, self.measurand.facts());
        let has_law = regions.is_empty() || facts.is_chaotic();
        let unexplained = if has_law { 0.0 } else { self.row.undecided_error };
        let constant =
            (self.row.tail + unexplained) * (self.round.limit as f64).powf(facts.tail.order);
        (constant / (tail_share(self.measurand) * error)).powf(1.0 / facts.tail.order)
    }

    /// How much longer a point takes under this limit than it took here.
    pub fn slowdown(&self, limit: f64) -> f64 {
        let (own, limit) = (self.round.thinning(), (limit as u64).clamp(LEAST_LIMIT, MAX_LIMIT));
        match self.measurand.facts().is_chaotic() {
            true => cost::of_chaotic_orbit(&Rules { limit, ..own }) / cost::of_chaotic_orbit(&own),
            false => 1.0,
        }
    }

    /// The resolution at which the interval will very likely be within `error`. The margin allows for
    /// the tail, for three standard deviations of the pilot's and the run's estimates of the variance,
    /// and for the order of convergence being a little off over each doubling of the resolution.
    pub fn resolution_for_error(&self, error: f64) -> f64 {
        let reach =
            |aim: f64| (self.row.sampling_error / aim).powf(1.0 / self.measurand.facts().order);
        let gain = reach(error);
        let noise = ((1.0 + 1.0 / gain.min(RATIO)) / (2.0 * self.row.degrees_of_freedom)).sqrt();
        let doublings = gain.log2().max(0.0);
        // A coarse pilot is hardly thinned, and so does not show the variance that thinning adds.
        let unthinned = self.round.thin_from as f64 > self.round.resolution()
            && !self.measurand.facts().is_chaotic();
        let thinning = if unthinned { 0.04 * doublings.min(2.0) } else { 0.0 };
        let margin = 1.0 + tail_share(self.measurand) + 3.0 * noise + 0.005 * doublings + thinning;
        self.round.resolution() * reach(error / margin / self.thinning_noise_for(error / margin))
    }

    pub fn resolution_for_time(&self, seconds: f64) -> f64 {
        let at_own_limit = self.round.resolution() * (0.95 * seconds / self.row.seconds).sqrt();
        // A finer round has a higher limit, which slows chaotic orbits. Each turn halves the misfit.
        let slowed = |resolution: f64, _| {
            // Rounding the limit up to a power of two raises it by this much on average.
            let limit = std::f64::consts::SQRT_2 * self.limit_for(self.error_at(resolution));
            at_own_limit / self.slowdown(limit).sqrt()
        };
        (0..8).fold(at_own_limit, slowed)
    }
}
