//! From a goal to the plan that a process proposes for its run directory.

use super::plan::{Plan, Standing};
use super::stored::check_measurand;
use super::{Asked, Brief, Estimator, Goal};
use crate::error::{Error, Result, Setting};
use crate::execute::Method;
use crate::execute::session::Session;
use crate::schedule::{self, Merged, Mismatch, Seed, Total, same_settings};

/// Below this, the rounding of doubles would take up too much of the interval.
pub(crate) const LEAST_ERROR: f64 = 1e-11;

/// Refuses an error that cannot be aimed at.
pub(crate) fn check_error(error: f64) -> Result<()> {
    let problem = match error {
        LEAST_ERROR..=1.0 => return Ok(()),
        _ if error > 0.0 && error < LEAST_ERROR => {
            format!(
                "{error:e} is beyond what double precision supports; the least is {LEAST_ERROR:e}"
            )
        }
        _ => {
            format!("{error} is out of range; give a value from {LEAST_ERROR:e} to 1, such as 1e-7")
        }
    };
    Err(Error::Invalid(format!("{} {problem}", Setting("error"))))
}

/// The plan that a new run would follow, or `None` if its pilot was stopped. Only when the directory
/// is opened does it become the run's plan, extend the stored one, or give way to that.
pub(crate) fn propose<R: Estimator>(asked: Asked, session: &Session) -> Result<Option<Plan<R>>> {
    let Asked { goal, seed, measurand, named } = asked;
    check_measurand::<R>(measurand)?;
    if let Goal::Error(error) = goal {
        check_error(error)?;
    }
    session.validate()?;
    let (seed, out) = (Seed::given_or_drawn(seed), session.out.as_deref());
    if !named.is_empty() {
        return Plan::named(seed, goal, named, measurand).map(Some);
    }
    let Some((stored, dir)) = schedule::stored::<Plan<R>>(out)?.zip(out) else {
        return R::plan(&Brief { goal, seed, measurand, versions: R::newest(measurand) }, session);
    };
    let (seed, versions) = (seed.or_stored(stored.seed), stored.versions);
    let brief = Brief { goal, seed, measurand, versions };
    let unchanged = brief.plan(stored.first);
    same_settings(&unchanged, &stored)?;
    let Some(error) = unchanged.error.filter(|&error| stored.falls_short_of(error)) else {
        return Ok(Some(unchanged));
    };
    if error < R::least_error(versions) {
        let limit =
            format!("{}, by rules that end at {:e}", stored.goal(), R::least_error(versions));
        return Err(Mismatch::new("the goal", unchanged.goal(), limit).into());
    }
    // A fault that keeps the run from being read is reported when it is resumed.
    let whole = Merged::<Plan<R>>::read(&[dir.to_owned()]).ok();
    // A shard's own file may hold this extension already, where another has overwritten the run file.
    if let Some(whole) = whole.as_ref().filter(|it| it.settings.error == Some(error)) {
        return Ok(Some(whole.settings.clone()));
    }
    let finished = whole.and_then(|run| {
        let totals = run.totals().ok().filter(|totals| totals.iter().all(Total::is_complete))?;
        Some((run.settings.counted(), R::interval(&run.settings.summarize(&totals))?.ci95))
    });
    let standing = Standing { holds_every_shard: schedule::holds_every_shard(dir)?, finished };
    let is_met = stored.has_met(error, &standing);
    session.note(match (is_met, stored.time.is_none() || standing.holds_every_shard) {
        (true, _) => "the stored run meets this goal already",
        (_, true) => "extending the stored run; its work is kept, and counts toward this plan",
        (_, false) => {
            "extending the stored run; its timed work is kept, but other shards have done theirs \
             elsewhere, so this plan cannot count on it"
        }
    });
    let fresh = if is_met { Some(unchanged) } else { R::plan(&brief, session)? };
    Ok(fresh.map(|fresh| Plan { proposal: Some(standing), ..fresh }))
}
