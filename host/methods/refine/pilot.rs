//! The pilot: a few coarse rounds that size the real one. Their points are not used again.

use super::plan::{ORDER, Plan};
use super::round::Round;
use super::{Goal, Row};
use crate::error::Result;
use crate::execute::session::Session;
use crate::execute::{self, Status};
use crate::schedule::{CutVersion, Seed, Versions};
use serde::{Deserialize, Serialize};
use std::time::{Duration, Instant};

/// The streams of the pilot's rounds. The run's own count up from zero.
const STREAMS: [u64; 2] = [1000, 1001];
/// A pilot is never sharded, and the large strata of this cut are the cheapest.
const PILOT_CUT: CutVersion = CutVersion::Coarse;
const COARSEST: f64 = 4096.0;
const FINEST: f64 = 65536.0;
/// A shorter round mostly measures fixed costs, such as its deepest orbit, and does not show how
/// fast the hardware is. So a plan by the clock takes ever finer pilots, past [`FINEST`] too.
const TRUSTED_SECONDS: f64 = 1.0;
/// The last pilot is this much coarser than the run, so it costs under 2 % of it.
const RATIO: f64 = 8.0;
/// The limit leaves a tail of at most this share of the error.
const TAIL_SHARE: f64 = 0.03;
/// Below this the strata would be too few to tell their variance.
const LEAST_RESOLUTION: f64 = 128.0;
/// The resolution of the least error, with room to spare.
const MAX_RESOLUTION: f64 = (1u64 << 29) as f64;

/// Shards that plan by the clock all choose their strata for a machine of this speed.
const NOMINAL_POINTS_PER_SECOND: f64 = 1e9;

/// The pilot's figures, as a run stores them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct PilotResult(#[serde(with = "StoredRow")] pub Row);

/// The stored form of a [`Row`]. The public type is free to change, and this one is not.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Row")]
struct StoredRow {
    area: f64,
    ci95: f64,
    sampling_error: f64,
    tail_error: f64,
    undecided_error: f64,
    tail: f64,
    undecided_area: f64,
    degrees_of_freedom: f64,
    points: u64,
    max_iter: u64,
    thin_from: u64,
    iterations: u64,
    seconds: f64,
    from_pilot: bool,
}

struct Pilot {
    round: Round,
    row: Row,
}

pub(super) fn plan(
    seed: Seed,
    goal: Goal,
    versions: Versions,
    session: &Session,
) -> Result<Option<Plan>> {
    let start = Instant::now();
    let shards = f64::from(session.shard.count);
    let try_out = |round: Round| -> Result<Option<Pilot>> {
        let plan = Plan::new(seed, Goal::Time(Duration::ZERO), round, versions);
        let mut outcome = execute::run(plan, &session.after(start.elapsed()).aside())?;
        let row = outcome.result.rows.pop().filter(|_| outcome.status == Status::Complete);
        Ok(row.map(|row| Pilot { round, row }))
    };
    let resolution = |pilot: &Pilot| match goal {
        Goal::Error(error) => pilot.resolution_for_error(error),
        Goal::Time(time) => {
            pilot.resolution_for_time(shards * time.saturating_sub(start.elapsed()).as_secs_f64())
        }
    };

    let Some(mut pilot) = try_out(Round::new(STREAMS[0], COARSEST, 16.0 * COARSEST, PILOT_CUT))?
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
    let mut is_first = true;
    while let Some(finer) =
        next(&pilot, is_first).filter(|&finer| finer > 1.5 * pilot.round.resolution())
    {
        if std::mem::take(&mut is_first) {
            session.note("running a pilot");
        }
        let Some(second) = try_out(Round::new(STREAMS[1], finer, 64.0 * finer, PILOT_CUT))? else {
            return Ok(None);
        };
        let iterations = pilot.row.iterations + second.row.iterations;
        pilot = Pilot { row: Row { iterations, ..second.row }, ..second };
    }

    let resolution = resolution(&pilot).clamp(LEAST_RESOLUTION, MAX_RESOLUTION);
    let error = pilot.row.sampling_error * (pilot.round.resolution() / resolution).powf(ORDER);
    let tail_constant = pilot.row.tail * pilot.round.limit as f64;
    let limit = tail_constant / (TAIL_SHARE * error);
    let round = match goal {
        Goal::Time(time) if shards > 1.0 => {
            let nominal = (shards * time.as_secs_f64() * NOMINAL_POINTS_PER_SECOND / 4.0).sqrt();
            Round::elastic(nominal.max(LEAST_RESOLUTION), resolution, limit, versions.cut())
        }
        _ => Round::new(0, resolution, limit, versions.cut()),
    };
    let seconds = pilot.row.seconds * round.points() / pilot.round.points() / shards;
    let time = humantime::format_duration(in_round_units(seconds));
    session.note(format!(
        "plan: {:.1e} points, limit 2^{}, thinning from 2^{}; expect ± {error:.1e} in about {time}",
        round.points(),
        round.limit.ilog2(),
        round.thin_from.ilog2(),
    ));
    let row = Row { from_pilot: true, seconds: start.elapsed().as_secs_f64(), ..pilot.row };
    let mut plan = Plan::new(seed, goal, round, versions);
    plan.pilot = Some(PilotResult(row));
    Ok(Some(plan))
}

impl Pilot {
    /// Aims low by the tail's share, by three standard deviations of the two variance
    /// estimates, and by a little for each doubling over which the order is trusted.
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
