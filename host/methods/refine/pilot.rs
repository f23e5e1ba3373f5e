//! The pilot: a few coarse rounds that size the real one. Their points are not used again.

use super::domain::zoom;
use super::round::Round;
use super::row::{PilotResult, Row};
use super::{Goal, Plan};
use crate::engines::pixels::cost;
use crate::error::{Error, Result, Setting};
use crate::execute::session::Session;
use crate::execute::{self, Status};
use crate::methods::regions::Measurand;
use crate::methods::rounds::Brief;
use crate::schedule::{self, CutVersion};
use crate::store::pilot_in;
use gpu_kernels::pixels::rules::{MAX_LIMIT, Rules};
use std::time::{Duration, Instant};

/// The streams of the pilot's rounds. The run's own count up from zero.
pub(super) const STREAMS: [u64; 2] = [1000, 1001];
/// A pilot is never sharded, and the large strata of this cut are the cheapest.
const PILOT_CUT: CutVersion = CutVersion::Coarse;
/// The resolution of the first pilot, and the greatest that a plan for an error needs. These and the next
/// are in default sizes of a raster, which take about as long for every map.
const COARSEST: f64 = 0.25;
const FINEST: f64 = 4.0;
/// From this resolution on a pilot takes seconds. It is stored as it goes, so that a stop does not lose it.
const LEAST_STORED: f64 = 1.0;
/// A plan by the clock takes ever finer pilots, past [`FINEST`] too, until one lasts this long. A
/// shorter one mostly measures fixed costs, such as its longest orbit, and not the hardware's speed.
const TRUSTED_SECONDS: f64 = 1.0;
/// A pilot of a dry run is meant to take at most this long.
const DRY_SECONDS: f64 = 1.5;
/// A small region raises the limit of a pilot, but not beyond this.
const DEEPEST_ZOOM: f64 = (1 << 24) as f64;
/// The last pilot is this much coarser than the run, so it costs under 2 % of it.
const RATIO: f64 = 8.0;
/// The iteration limit is set so that the area escaping after it is at most this share of the error.
const TAIL_SHARE: f64 = 0.03;
/// Where orbits are chaotic, half the tail costs over twice the work, and half the sampling error four times.
/// The work is then least at this share.
const CHAOTIC_TAIL_SHARE: f64 = 0.6;
/// A coarser round would have too few strata to estimate its variance from.
const LEAST_RESOLUTION: f64 = 128.0;
/// The resolution of the least error, with room to spare.
const MAX_RESOLUTION: f64 = (1u64 << 29) as f64;

/// Shards that plan by the clock all choose their strata for a machine of this speed.
const NOMINAL_POINTS_PER_SECOND: f64 = 1e9;

struct Pilot<'a> {
    measurand: Measurand<'a>,
    round: Round,
    row: Row,
}

pub(super) fn plan(brief: &Brief, session: &Session) -> Result<Option<Plan>> {
    let Brief { seed, goal, measurand, versions } = *brief;
    check_reach(goal, measurand)?;
    let size = measurand.facts().size as f64;
    let start = Instant::now();
    let shards = f64::from(session.shard.count);
    let kept =
        session.out.as_ref().filter(|_| !session.is_dry).map(|dir| pilot_in(dir, session.shard));
    let stopped = schedule::stored::<Plan>(kept.as_deref()).ok().flatten();
    let seed = stopped.as_ref().map_or(seed, |pilot| seed.or_stored(pilot.seed));
    let discard = || kept.as_ref().map(std::fs::remove_dir_all);
    let try_out = |stream, resolution: f64, depth: f64| -> Result<Option<Pilot>> {
        let limit =
            (depth * resolution * zoom(measurand)).min(DEEPEST_ZOOM.max(depth * resolution));
        let round = Round::new(stream, resolution, limit, PILOT_CUT).of(measurand);
        let plan = Brief { seed, goal: Goal::Time(Duration::ZERO), ..*brief }.plan(round);
        let out = kept.clone().filter(|_| round.resolution() >= LEAST_STORED * size);
        let is_same =
            |it: &Plan| (it.seed.value, it.first, it.measurand()) == (seed.value, round, measurand);
        if out.is_some() && !stopped.as_ref().is_some_and(is_same) {
            discard();
        }
        let mut outcome =
            execute::run(plan, &Session { out, ..session.after(start.elapsed()).aside() })?;
        let row = outcome.result.rows.pop().filter(|_| outcome.status == Status::Complete);
        Ok(row.map(|row| Pilot { measurand, round, row }))
    };
    let resolution = |pilot: &Pilot| match goal {
        Goal::Error(error) => pilot.resolution_for_error(error),
        Goal::Time(time) => {
            pilot.resolution_for_time(shards * time.saturating_sub(start.elapsed()).as_secs_f64())
        }
    };

    let Some(mut pilot) =
        try_out(STREAMS[0], (COARSEST * size / zoom(measurand)).max(LEAST_RESOLUTION), 16.0)?
    else {
        return Ok(None);
    };
    let next = |pilot: &Pilot, is_first: bool| match goal {
        Goal::Error(_) => is_first.then(|| (resolution(pilot) / RATIO).min(FINEST * size)),
        Goal::Time(_) => (is_first || pilot.row.seconds < TRUSTED_SECONDS).then(|| {
            let finest = (FINEST * size).max(RATIO * pilot.round.resolution());
            (1.5 * resolution(pilot) / RATIO / shards.sqrt()).min(finest)
        }),
    };
    let (mut is_first, longest) = (true, if session.is_dry { DRY_SECONDS } else { f64::INFINITY });
    while let Some(finer) = next(&pilot, is_first)
        .map(|finer| finer.min(pilot.resolution_for_time(longest)))
        .filter(|&finer| finer > 1.5 * pilot.round.resolution())
    {
        if std::mem::take(&mut is_first) {
            session.note("running a pilot");
        }
        let Some(second) = try_out(STREAMS[1], finer, 64.0)? else {
            return Ok(None);
        };
        let iterations = pilot.row.iterations + second.row.iterations;
        pilot = Pilot { row: Row { iterations, ..second.row }, ..second };
    }

    discard();

    let resolution = resolution(&pilot).clamp(LEAST_RESOLUTION, MAX_RESOLUTION);
    let error = pilot.error_at(resolution);
    let limit = pilot.limit_for(error);
    let round = match goal {
        Goal::Time(time) if shards > 1.0 => {
            let nominal = (shards * time.as_secs_f64() * NOMINAL_POINTS_PER_SECOND / 4.0).sqrt();
            Round::elastic(nominal.max(LEAST_RESOLUTION), resolution, limit, versions.cut())
        }
        _ => Round::new(0, resolution, limit, versions.cut()),
    }
    .of(measurand);
    let work = round.points() / pilot.round.points() * pilot.slowdown(round.limit as f64);
    let seconds = pilot.row.seconds * work / shards;
    let error = error * if measurand.facts().is_chaotic() { 1.0 + CHAOTIC_TAIL_SHARE } else { 1.0 };
    let time = humantime::format_duration(in_round_units(seconds));
    session.note(format!(
        "plan: {:.1e} points, limit 2^{}, thinning from 2^{}; expect ± {error:.1e} in about {time}",
        round.points(),
        round.limit.ilog2(),
        round.thin_from.ilog2(),
    ));
    let row = Row { from_pilot: true, seconds: start.elapsed().as_secs_f64(), ..pilot.row };
    let mut plan = Brief { seed, ..*brief }.plan(round);
    plan.pilot = Some(PilotResult(row));
    Ok(Some(plan))
}

/// The tail that is planned for, over the sampling error. It may add as much to the interval.
pub(super) fn tail_share(measurand: Measurand) -> f64 {
    if measurand.facts().is_chaotic() { CHAOTIC_TAIL_SHARE } else { TAIL_SHARE }
}

/// The sampling error at one limit over that at another. Where escapes are weighted, each further thinning
/// adds the same variance.
pub(super) fn thinning_noise(measurand: Measurand, limit: u64, other: u64) -> f64 {
    let variance = |limit: u64| f64::from(limit.max(1 << 16).ilog2()) - 12.0;
    if measurand.facts().is_chaotic() { (variance(limit) / variance(other)).sqrt() } else { 1.0 }
}

/// Refuses an error whose tail would need more than the highest limit.
fn check_reach(goal: Goal, measurand: Measurand) -> Result<()> {
    const LEAST_IF_CHAOTIC: f64 = 1e-4;
    match goal {
        Goal::Error(error) if measurand.facts().is_chaotic() && error < LEAST_IF_CHAOTIC => {
            Err(Error::Invalid(format!(
                "{} {error:e} is out of reach for {}, whose tail falls slowly; the least is {LEAST_IF_CHAOTIC:e}",
                Setting("error"),
                measurand.map
            )))
        }
        _ => Ok(()),
    }
}

impl Pilot<'_> {
    /// The sampling error to expect.
    fn error_at(&self, resolution: f64) -> f64 {
        let order = self.measurand.facts().order;
        let error = self.row.sampling_error * (self.round.resolution() / resolution).powf(order);
        error * self.thinning_noise_for(error)
    }

    fn thinning_noise_for(&self, error: f64) -> f64 {
        thinning_noise(self.measurand, self.limit_for(error) as u64, self.round.limit)
    }

    /// The limit that suits this sampling error.
    fn limit_for(&self, error: f64) -> f64 {
        let (Measurand { regions, .. }, facts) = (self.measurand, self.measurand.facts());
        let has_law = regions.is_empty() || facts.is_chaotic();
        let unexplained = if has_law { 0.0 } else { self.row.undecided_error };
        let constant =
            (self.row.tail + unexplained) * (self.round.limit as f64).powf(facts.tail.order);
        (constant / (tail_share(self.measurand) * error)).powf(1.0 / facts.tail.order)
    }

    /// How much longer a point takes under this limit than it took here.
    fn slowdown(&self, limit: f64) -> f64 {
        let (own, limit) = (self.round.thinning(), (limit as u64).clamp(1 << 16, MAX_LIMIT));
        match self.measurand.facts().is_chaotic() {
            true => cost::of_chaotic_orbit(&Rules { limit, ..own }) / cost::of_chaotic_orbit(&own),
            false => 1.0,
        }
    }

    /// The resolution at which the interval will very likely be within `error`. The margin allows for
    /// the tail, for three standard deviations of the pilot's and the run's estimates of the variance,
    /// and for the order of convergence being a little off over each doubling of the resolution.
    fn resolution_for_error(&self, error: f64) -> f64 {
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

    fn resolution_for_time(&self, seconds: f64) -> f64 {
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

/// Whole seconds, minutes, hours or days, whichever leaves a small number.
fn in_round_units(seconds: f64) -> Duration {
    let unit = [86400.0, 3600.0, 60.0].into_iter().find(|unit| seconds > 3.0 * unit).unwrap_or(1.0);
    Duration::from_secs(((seconds / unit).ceil() * unit) as u64)
}
