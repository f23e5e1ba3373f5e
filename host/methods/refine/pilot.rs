//! The pilot: a few coarse rounds that size the real one. Their points are not used again.

use super::domain::zoom;
use super::round::Round;
use super::row::{PilotResult, Row};
use super::scaling::{Pilot, RATIO, tail_share};
use super::{Goal, Plan};
use crate::error::{Error, Result, Setting};
use crate::execute::session::Session;
use crate::execute::{self, Status};
use crate::methods::regions::Measurand;
use crate::methods::rounds::Brief;
use crate::schedule::{self, CutVersion};
use crate::store::pilot_in;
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
/// A coarser round would have too few strata to estimate its variance from.
const LEAST_RESOLUTION: f64 = 128.0;
/// The resolution of the least error, with room to spare.
const MAX_RESOLUTION: f64 = (1u64 << 29) as f64;

/// Shards that plan by the clock all choose their strata for a machine of this speed.
const NOMINAL_POINTS_PER_SECOND: f64 = 1e9;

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
    let limit = pilot.limit_for(match goal {
        // The coarsest round may be far finer than the goal, and a limit to match it would cost dearly here.
        Goal::Error(aim) if measurand.facts().is_chaotic() => error.max(aim / 3.0),
        _ => error,
    });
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
    let error =
        error * if measurand.facts().is_chaotic() { 1.0 + tail_share(measurand) } else { 1.0 };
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

/// Refuses an error whose tail would need more than the highest limit.
fn check_reach(goal: Goal, measurand: Measurand) -> Result<()> {
    // A region has less area, and so less tail.
    let least = 1e-4 / zoom(measurand).powi(2);
    match goal {
        Goal::Error(error) if measurand.facts().is_chaotic() && error < least => {
            Err(Error::Invalid(format!(
                "{} {error:e} is out of reach for {}, whose tail falls slowly; the least is {least:.0e}",
                Setting("error"),
                measurand.map
            )))
        }
        _ => Ok(()),
    }
}

/// Whole seconds, minutes, hours or days, whichever leaves a small number.
fn in_round_units(seconds: f64) -> Duration {
    let unit = [86400.0, 3600.0, 60.0].into_iter().find(|unit| seconds > 3.0 * unit).unwrap_or(1.0);
    Duration::from_secs(((seconds / unit).ceil() * unit) as u64)
}
