//! The pilot: a few coarse rounds that size the real one. Their points are not used again.

use super::domain::zoom;
use super::round::{ORDER, Round};
use super::row::{PilotResult, Row};
use super::{Goal, Plan};
use crate::error::Result;
use crate::execute::session::Session;
use crate::execute::{self, Status};
use crate::methods::rounds::Brief;
use crate::schedule::{self, CutVersion};
use crate::store::pilot_in;
use std::time::{Duration, Instant};

/// The streams of the pilot's rounds. The run's own count up from zero.
pub(super) const STREAMS: [u64; 2] = [1000, 1001];
/// A pilot is never sharded, and the large strata of this cut are the cheapest.
const PILOT_CUT: CutVersion = CutVersion::Coarse;
/// The resolution of the first pilot, and the greatest that a plan for an error needs.
const COARSEST: f64 = 4096.0;
const FINEST: f64 = 65536.0;
/// From this resolution on a pilot takes seconds. It is stored as it goes, so that a stop does not lose it.
const LEAST_STORED: f64 = 16384.0;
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
pub(super) const TAIL_SHARE: f64 = 0.03;
/// A coarser round would have too few strata to estimate its variance from.
const LEAST_RESOLUTION: f64 = 128.0;
/// The resolution of the least error, with room to spare.
const MAX_RESOLUTION: f64 = (1u64 << 29) as f64;

/// Shards that plan by the clock all choose their strata for a machine of this speed.
const NOMINAL_POINTS_PER_SECOND: f64 = 1e9;

struct Pilot {
    round: Round,
    row: Row,
}

pub(super) fn plan(brief: &Brief, session: &Session) -> Result<Option<Plan>> {
    let Brief { seed, goal, regions, versions } = *brief;
    let start = Instant::now();
    let shards = f64::from(session.shard.count);
    let kept =
        session.out.as_ref().filter(|_| !session.is_dry).map(|dir| pilot_in(dir, session.shard));
    let stopped = schedule::stored::<Plan>(kept.as_deref()).ok().flatten();
    let seed = stopped.as_ref().map_or(seed, |pilot| seed.or_stored(pilot.seed));
    let discard = || kept.as_ref().map(std::fs::remove_dir_all);
    let try_out = |stream, resolution: f64, depth: f64| -> Result<Option<Pilot>> {
        let limit = (depth * resolution * zoom(regions)).min(DEEPEST_ZOOM.max(depth * resolution));
        let round = Round::new(stream, resolution, limit, PILOT_CUT).within(regions);
        let plan = Brief { seed, goal: Goal::Time(Duration::ZERO), ..*brief }.plan(round);
        let out = kept.clone().filter(|_| round.resolution() >= LEAST_STORED);
        let is_same =
            |it: &Plan| (it.seed.value, it.first, &it.regions[..]) == (seed.value, round, regions);
        if out.is_some() && !stopped.as_ref().is_some_and(is_same) {
            discard();
        }
        let mut outcome =
            execute::run(plan, &Session { out, ..session.after(start.elapsed()).aside() })?;
        let row = outcome.result.rows.pop().filter(|_| outcome.status == Status::Complete);
        Ok(row.map(|row| Pilot { round, row }))
    };
    let resolution = |pilot: &Pilot| match goal {
        Goal::Error(error) => pilot.resolution_for_error(error),
        Goal::Time(time) => {
            pilot.resolution_for_time(shards * time.saturating_sub(start.elapsed()).as_secs_f64())
        }
    };

    let Some(mut pilot) =
        try_out(STREAMS[0], (COARSEST / zoom(regions)).max(LEAST_RESOLUTION), 16.0)?
    else {
        return Ok(None);
    };
    let next = |pilot: &Pilot, is_first: bool| match goal {
        Goal::Error(_) => is_first.then(|| (resolution(pilot) / RATIO).min(FINEST)),
        Goal::Time(_) => (is_first || pilot.row.seconds < TRUSTED_SECONDS).then(|| {
            let finest = FINEST.max(RATIO * pilot.round.resolution());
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
    let error = pilot.row.sampling_error * (pilot.round.resolution() / resolution).powf(ORDER);
    let unexplained = if regions.is_empty() { 0.0 } else { pilot.row.undecided_error };
    let tail_constant = (pilot.row.tail + unexplained) * pilot.round.limit as f64;
    let limit = tail_constant / (TAIL_SHARE * error);
    let round = match goal {
        Goal::Time(time) if shards > 1.0 => {
            let nominal = (shards * time.as_secs_f64() * NOMINAL_POINTS_PER_SECOND / 4.0).sqrt();
            Round::elastic(nominal.max(LEAST_RESOLUTION), resolution, limit, versions.cut())
        }
        _ => Round::new(0, resolution, limit, versions.cut()),
    }
    .within(regions);
    let seconds = pilot.row.seconds * round.points() / pilot.round.points() / shards;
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

impl Pilot {
    /// The resolution at which the interval will very likely be within `error`. The margin allows for
    /// the tail, for three standard deviations of the pilot's and the run's estimates of the variance,
    /// and for [`ORDER`] being a little off over each doubling of the resolution.
    fn resolution_for_error(&self, error: f64) -> f64 {
        let reach = |aim: f64| (self.row.sampling_error / aim).powf(1.0 / ORDER);
        let gain = reach(error);
        let noise = ((1.0 + 1.0 / gain.min(RATIO)) / (2.0 * self.row.degrees_of_freedom)).sqrt();
        let doublings = gain.log2().max(0.0);
        // A coarse pilot is hardly thinned, and so does not show the variance that thinning adds.
        let unthinned = self.round.thin_from as f64 > self.round.resolution();
        let thinning = if unthinned { 0.04 * doublings.min(2.0) } else { 0.0 };
        let margin = 1.0 + TAIL_SHARE + 3.0 * noise + 0.005 * doublings + thinning;
        self.round.resolution() * reach(error / margin)
    }

    fn resolution_for_time(&self, seconds: f64) -> f64 {
        self.round.resolution() * (0.95 * seconds / self.row.seconds).sqrt()
    }
}

/// Whole seconds, minutes, hours or days, whichever leaves a small number.
fn in_round_units(seconds: f64) -> Duration {
    let unit = [86400.0, 3600.0, 60.0].into_iter().find(|unit| seconds > 3.0 * unit).unwrap_or(1.0);
    Duration::from_secs(((seconds / unit).ceil() * unit) as u64)
}
