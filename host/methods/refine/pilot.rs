//! The pilot: a few coarse rounds that size the real one. Their points are not used again.

use super::design::Design;
use super::domain::zoom;
use super::lingering::{COARSEST_IN_REGION, Lingering};
use super::round::{LEAST_LIMIT, Round};
use super::row::{PilotResult, Row};
use super::scaling::{Aim, LEAST_RESOLUTION, Pilot, RATIO};
use super::{Goal, Plan};
use crate::error::{Error, Result, Setting};
use crate::execute::session::Session;
use crate::execute::{self, Status};
use crate::hardware::clock::Moment;
use crate::methods::regions::Measurand;
use crate::methods::rounds::{Brief, Proposal};
use crate::schedule::{Planned, Plans};
use crate::store::pilot_in;
use std::path::PathBuf;
use std::time::Duration;

/// The streams of the pilot's rounds. The run's own count up from zero.
pub(super) const STREAMS: [u64; 2] = [1000, 1001];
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
/// The limit of a guided pilot. It takes in two thinned doublings.
const GUIDED_LIMIT: f64 = (1 << 18) as f64;
/// A region is probed up to this limit, to see whether its open orbits ever settle. That takes a second or two.
const DEEPEST_PROBE: u64 = 1 << 28;
/// Orbits linger in a region if a probe leaves more than this share of it open.
const LINGERING_SHARE: f64 = 0.01;
/// A probe may take this share of a run's time.
const PROBE_SHARE: f64 = 0.2;

/// Shards that plan by the clock all choose their strata for a machine of this speed. A point of a guided round
/// costs far more than any other.
const NOMINAL_POINTS_PER_SECOND: [f64; 2] = [1e9, 1e6];

/// The pilots of one plan.
struct Pilots<'a> {
    brief: Brief<'a>,
    session: &'a Session,
    design: Design<'a>,
    start: Moment,
    /// The long one that a stop has left.
    stopped: Option<Plan>,
}

pub(super) fn plan(brief: &Brief, session: &Session) -> Result<Option<Proposal<Round>>> {
    check_reach(brief.goal, brief.measurand)?;
    let stopped = Plans::<Plan>::in_dir(kept(session).as_deref()).ok().flatten();
    let stopped = stopped.map(|plans| plans.current().clone());
    let seed = stopped.as_ref().map_or(brief.seed, |pilot| brief.seed.or_stored(pilot.seed));
    let (brief, design) = (Brief { seed, ..*brief }, Design::new(brief.measurand, brief.versions));
    let pilots = Pilots { brief, session, design, start: Moment::now(), stopped };
    let Some((first, lingers)) = pilots.first()? else { return Ok(None) };
    let Some(last) = pilots.refined(first, lingers)? else { return Ok(None) };
    pilots.discard();
    Ok(Some(pilots.plan(last, lingers)))
}

/// Where a long pilot is stored.
fn kept(session: &Session) -> Option<PathBuf> {
    let dir = session.dir().ok().flatten().filter(|_| !session.is_dry)?;
    Some(pilot_in(&dir, session.shard))
}

pub(super) fn lingers(pilot: &Pilot) -> bool {
    pilot.design.measurand.facts().is_chaotic() || pilot.open_share() > LINGERING_SHARE
}

impl<'a> Pilots<'a> {
    fn discard(&self) {
        // A pilot that stays behind is only taken up by a run that would repeat it.
        let _ = kept(self.session).map(std::fs::remove_dir_all);
    }

    fn shards(&self) -> f64 {
        self.session.shard.count.into()
    }

    /// The seconds that this shard has left of a time goal.
    fn seconds_left(&self) -> f64 {
        match self.brief.goal {
            Goal::Time(time) => time.saturating_sub(self.start.elapsed()).as_secs_f64(),
            Goal::Error(_) => f64::INFINITY,
        }
    }

    /// The longest that one pilot should take.
    fn longest(&self) -> f64 {
        if self.session.is_dry { DRY_SECONDS } else { f64::INFINITY }
    }

    fn round(&self, stream: u64, resolution: f64, limit: f64) -> Round {
        // A pilot is never sharded, and large strata are the cheapest.
        Round::new(stream, resolution, limit, Design { has_small_strata: false, ..self.design })
    }

    /// The limit of a pilot that has this many steps for each cell from bottom to top.
    fn limit(&self, resolution: f64, depth: f64) -> f64 {
        if self.design.is_guided {
            return GUIDED_LIMIT;
        }
        (depth * resolution * zoom(self.brief.measurand)).min(DEEPEST_ZOOM.max(depth * resolution))
    }

    /// `None` if it was stopped. Its iterations include those of the pilot `before` it.
    fn try_out(&self, round: Round, before: Option<&Pilot>) -> Result<Option<Pilot<'a>>> {
        let Brief { seed, measurand, .. } = self.brief;
        let plan = Brief { goal: Goal::Time(Duration::ZERO), ..self.brief }.plan(round);
        let is_long = round.resolution() >= LEAST_STORED * measurand.facts().size as f64;
        if is_long && !self.session.is_dry {
            self.session.folder()?;
        }
        let out = kept(self.session).filter(|_| is_long);
        let is_same =
            |it: &Plan| (it.seed.value, it.first, it.measurand()) == (seed.value, round, measurand);
        if out.is_some() && !self.stopped.as_ref().is_some_and(is_same) {
            self.discard();
        }
        let session = Session { out, ..self.session.after(self.start.elapsed()).aside() };
        let mut outcome = execute::run(&Planned(plan), &session)?;
        let row = outcome.result.rows.pop().filter(|_| outcome.status == Status::Complete);
        let earlier = before.map_or(0, |pilot| pilot.row.iterations);
        let row = row.map(|row| Row { iterations: earlier + row.iterations, ..row });
        Ok(row.map(|row| Pilot { design: self.design, round, row }))
    }

    /// The coarsest pilot, and whether many of its orbits linger.
    fn first(&self) -> Result<Option<(Pilot<'a>, bool)>> {
        let Brief { measurand, goal, .. } = self.brief;
        let (is_chaotic, mut probe) = (measurand.facts().is_chaotic(), None);
        // With an error to reach, orbits that are not chaotic are given all the steps that they need.
        if !measurand.is_whole() && (is_chaotic || matches!(goal, Goal::Time(_))) {
            probe = self.probe()?;
            if probe.as_ref().is_none_or(|it| lingers(it)) {
                return Ok(probe.map(|it| (it, true)));
            }
        }
        let resolution = COARSEST * measurand.facts().size as f64 / zoom(measurand);
        let resolution = resolution.max(LEAST_RESOLUTION);
        let round = self.round(STREAMS[0], resolution, self.limit(resolution, 16.0));
        Ok(self.try_out(round, probe.as_ref())?.map(|it| (it, is_chaotic)))
    }

    /// A few points of a region, under ever higher limits while too much of it stays open.
    fn probe(&self) -> Result<Option<Pilot<'a>>> {
        let round = |limit: u64| self.round(STREAMS[0], COARSEST_IN_REGION, limit as f64);
        let mut probe = self.try_out(round(LEAST_LIMIT), None)?;
        while let Some(last) = probe.as_ref().filter(|it| it.round.limit < DEEPEST_PROBE) {
            let deeper = round(16 * last.round.limit);
            let is_needed = match self.brief.goal {
                Goal::Error(error) => !Lingering(last).can_reach(error),
                Goal::Time(_) => lingers(last) && last.row.undecided_area > 0.0,
            };
            let time = self.longest().min(PROBE_SHARE * self.seconds_left());
            if !is_needed || Lingering(last).seconds_for(&deeper) > time {
                break;
            }
            probe = self.try_out(deeper, Some(last))?;
        }
        Ok(probe)
    }

    fn aim(&self, pilot: &Pilot, lingers: bool) -> Aim {
        let goal = match self.brief.goal {
            Goal::Time(_) => {
                let time = Duration::try_from_secs_f64(self.shards() * self.seconds_left());
                Goal::Time(time.unwrap_or(Duration::MAX))
            }
            error => error,
        };
        if lingers { Lingering(pilot).aim(goal, self.seconds_left()) } else { pilot.aim(goal) }
    }

    /// Takes finer pilots, until one is fine enough or has lasted long enough.
    fn refined(&self, mut pilot: Pilot<'a>, lingers: bool) -> Result<Option<Pilot<'a>>> {
        let Brief { measurand, goal, .. } = self.brief;
        let finest = FINEST * measurand.facts().size as f64;
        let next = |pilot: &Pilot, is_first: bool| {
            let coarser = self.aim(pilot, lingers).resolution / RATIO;
            match goal {
                Goal::Error(_) => is_first.then(|| coarser.min(finest)),
                Goal::Time(_) => (is_first || pilot.row.seconds < TRUSTED_SECONDS).then(|| {
                    let finest = finest.max(RATIO * pilot.round.resolution());
                    (1.5 * coarser / self.shards().sqrt()).min(finest)
                }),
            }
        };
        let mut is_first = true;
        while let Some(finer) = next(&pilot, is_first)
            .map(|finer| finer.min(pilot.resolution_for_time(self.longest())))
            .filter(|&finer| finer > 1.5 * pilot.round.resolution())
        {
            if std::mem::take(&mut is_first) {
                self.session.note("running a short pilot, to plan the work");
            }
            let is_probed = lingers && !measurand.is_whole();
            let limit = if is_probed { pilot.round.limit as f64 } else { self.limit(finer, 64.0) };
            match self.try_out(self.round(STREAMS[1], finer, limit), Some(&pilot))? {
                Some(second) => pilot = second,
                None => return Ok(None),
            }
        }
        Ok(Some(pilot))
    }

    fn plan(&self, pilot: Pilot, lingers: bool) -> Proposal<Round> {
        let (aim, shards) = (self.aim(&pilot, lingers), self.shards());
        let round = match self.brief.goal {
            Goal::Time(time) if shards > 1.0 => {
                let speed = NOMINAL_POINTS_PER_SECOND[usize::from(self.design.is_guided)];
                let nominal = (shards * time.as_secs_f64() * speed / 4.0).sqrt();
                Round::elastic(
                    nominal.max(LEAST_RESOLUTION),
                    aim.resolution,
                    aim.limit,
                    self.design,
                )
            }
            _ => Round::new(0, aim.resolution, aim.limit, self.design),
        };
        let seconds =
            if lingers { Lingering(&pilot).seconds_for(&round) } else { pilot.seconds_for(&round) };
        let time = humantime::format_duration(in_round_units(seconds / shards));
        // A dry run goes on to time the work, and gives its own forecast.
        let forecast = match self.session.is_dry {
            true => String::new(),
            false => format!("; expect ± {:.1e} in about {time}", aim.error()),
        };
        self.session.note(format!(
            "plan: {:.1e} points, for up to 2^{} steps{forecast}",
            round.points(),
            round.limit.ilog2(),
        ));
        if aim.is_at_floor {
            self.session.note(format!(
                "an area of {:.1e} stays open at that limit, and any of it may escape later. More points \
                 would buy nothing, so the run stops short of its goal",
                pilot.row.undecided_area
            ));
        }
        let row =
            Row { from_pilot: true, seconds: self.start.elapsed().as_secs_f64(), ..pilot.row };
        let mut plan = self.brief.plan(round);
        plan.pilot = Some(PilotResult(row));
        Proposal::new(plan, aim.open_error, aim.is_at_floor)
    }
}

/// Refuses an error whose tail would need more than the highest limit.
fn check_reach(goal: Goal, measurand: Measurand) -> Result<()> {
    let least = 1e-4;
    match goal {
        Goal::Error(error)
            if measurand.facts().is_chaotic() && measurand.is_whole() && error < least =>
        {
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
