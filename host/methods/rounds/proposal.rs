//! From a goal to the plan that a process proposes for its run directory.

use super::plan::Plan;
use super::stored::check_measurand;
use super::{Asked, Brief, Estimator, Goal, Round};
use crate::error::{Error, Result, Setting};
use crate::execute::Method;
use crate::execute::session::Session;
use crate::schedule::{Holdings, Plans, Request, Seed, Settings, same_settings};
use crate::store::Shard;

/// Where other shards are elsewhere, stored rounds are built on if they have this share of the weight that
/// is needed. Less would save under a third of the time, and this shard could then be merged only with
/// shards that were given the same goals in the same order.
const WORTH_BUILDING_ON: f64 = 0.5;
/// Below this, the rounding of doubles would take up too much of the interval of a count of points.
pub(crate) const LEAST_ERROR: f64 = 1e-11;

/// Refuses an error that cannot be aimed at.
pub(crate) fn check_error(error: f64, least: f64) -> Result<()> {
    let problem = match error {
        _ if (least..=1.0).contains(&error) => return Ok(()),
        _ if error > 0.0 && error < least => {
            format!("{error:e} is beyond what double precision supports; the least is {least:e}")
        }
        _ => format!("{error} is out of range; give a value from {least:e} to 1, such as 1e-7"),
    };
    Err(Error::Invalid(format!("{} {problem}", Setting("error"))))
}

/// A request, with the plan that it gets unless the run has one for the same goal by then.
pub(crate) struct Proposal<R: Round> {
    pub plan: Plan<R>,
    /// The part of its error that no sampling removes, and whether it leaves some of its time unused because of that.
    pub floor: f64,
    pub ends_early: bool,
    /// Whether the plan is new, and made by the method.
    pub(super) is_planned: bool,
}

impl<R: Round> Proposal<R> {
    pub fn new(plan: Plan<R>, floor: f64, ends_early: bool) -> Self {
        Self { plan, floor, ends_early, is_planned: true }
    }

    fn just(plan: Plan<R>) -> Self {
        Self { is_planned: false, ..Self::new(plan, 0.0, false) }
    }
}

impl<R: Round> Request for Proposal<R> {
    type Plan = Plan<R>;

    fn plan(&self, stored: &[Plan<R>]) -> Plan<R> {
        let own = &self.plan;
        let serves = |it: &&Plan<R>| {
            it.has_goal_of(own)
                && (self.is_planned
                    || own.error.is_none()
                    || it.counted().starts_with(&own.counted()))
        };
        let seed = stored.last().map_or(own.seed, |stored| own.seed.or_stored(stored.seed));
        Plan { seed, ..stored.iter().rfind(serves).unwrap_or(own).clone() }.of(own.measurand())
    }
}

/// `None` if its pilot was stopped.
pub(crate) fn propose<R: Estimator>(
    asked: Asked,
    session: &Session,
) -> Result<Option<Proposal<R>>> {
    let Asked { goal, seed, measurand, named } = asked;
    check_measurand::<R>(measurand)?;
    if let Goal::Error(error) = goal {
        check_error(error, R::least_error(R::newest(measurand)))?;
    }
    session.validate()?;
    let (seed, out) = (Seed::given_or_drawn(seed), session.out.as_deref());
    if !named.is_empty() {
        return Plan::named(seed, goal, named, measurand).map(Proposal::just).map(Some);
    }
    let Some((stored, dir)) = Plans::<Plan<R>>::in_dir(out)?.zip(out) else {
        return R::plan(&Brief { goal, seed, measurand, versions: R::newest(measurand) }, session);
    };
    let Plan { seed: stored_seed, versions, first, .. } = *stored.current();
    let brief = Brief { goal, seed: seed.or_stored(stored_seed), measurand, versions };
    let wanted = brief.plan(first);
    same_settings(&wanted, stored.current())?;
    if let Some(same) = stored.all().iter().rfind(|it| it.has_goal_of(&wanted)) {
        return Ok(Some(Proposal::just(same.clone())));
    }
    match goal {
        Goal::Error(error) if error < R::least_error(versions) => Err(Error::Invalid(format!(
            "{} holds a run under rules that end at {:e}; for a smaller {}, use another directory",
            dir.display(),
            R::least_error(versions),
            Setting("error")
        ))),
        Goal::Error(error) => building_on(&Holdings::in_dir(dir)?, error, &brief, session),
        Goal::Time(_) => R::plan(&brief, session),
    }
}

/// The weightiest stored plan that is worth finishing, with the round that it lacks for this error, or else a fresh plan.
fn building_on<R: Estimator>(
    holdings: &Holdings<Plan<R>>,
    error: f64,
    brief: &Brief,
    session: &Session,
) -> Result<Option<Proposal<R>>> {
    let is_better = |it: &Plan<R>| it.error.is_some_and(|own| own < error);
    if holdings.each().any(|work| is_better(&work.plan) && work.is_finished()) {
        session.note(
            "the stored run has reached a smaller error already, and `merge` prints that result",
        );
    }
    let mut bases = Vec::new();
    for base in holdings.plans.all().iter().filter(|it| it.error.is_none_or(|own| own > error)) {
        let work = holdings.work_on(base);
        let interval = R::interval(&work.plan.summarize(&work.totals()?));
        bases.push((interval.filter(|_| work.is_finished()).map(|it| it.ci95), work));
    }
    bases.sort_by(|a, b| a.1.plan.merit().total_cmp(&b.1.plan.merit()));
    // Any other plan is extended whatever its interval, as it is by shards in separate directories, which see none.
    let meets = |ci95: Option<f64>| ci95.is_some_and(|ci95| ci95 <= error);
    if let Some((_, met)) = bases.iter().rfind(|it| it.1.plan.time.is_some() && meets(it.0)) {
        session.note("the stored run meets this goal already");
        return Ok(Some(Proposal::just(met.plan.clone().extended(
            error,
            0.0,
            met.plan.first,
            false,
        ))));
    }
    let Some(fresh) = R::plan(brief, session)? else { return Ok(None) };
    let cost = |rounds: &[R]| -> f64 {
        rounds.iter().map(|it| it.group(brief.versions, brief.measurand.map).cost).sum()
    };
    let sees_all = session.shard == Shard::WHOLE || holdings.has_every_shard();
    for (ci95, work) in bases.into_iter().rev() {
        let base = &work.plan;
        // Timed shards in separate directories have first rounds of different weights. They can
        // agree on the next round only by leaving those out.
        let is_uncertain = base.time.is_some() && !sees_all;
        let known = base.total_weight() - if is_uncertain { base.weight(&base.first) } else { 0.0 };
        let came_to_goal = ci95.zip(base.error).is_some_and(|(ci95, goal)| ci95 <= goal);
        let plan =
            base.clone().extended(error, fresh.plan.lacking(known), fresh.plan.first, came_to_goal);
        let (added, afresh) = (cost(&plan.later[base.later.len()..]), cost(&[fresh.plan.first]));
        let own = work.share(session.shard);
        let is_worth_it = match (sees_all, base.time) {
            (_, None) if base.is_always_extended => true,
            (true, _) => work.is_finished() || work.overall.left + added <= afresh,
            (false, Some(_)) => own.left * f64::from(session.shard.count) <= afresh,
            (false, None) => known >= WORTH_BUILDING_ON * fresh.plan.total_weight(),
        };
        if is_worth_it {
            session.note(match is_uncertain {
                false => "extending the stored run; its work is kept, and counts toward this plan",
                true => "extending the stored run; its timed work is kept, but other shards have done theirs \
                         elsewhere, so this plan cannot count on it",
            });
            return Ok(Some(Proposal { plan, ..fresh }));
        }
    }
    Ok(Some(fresh))
}
