//! A dry run: what a run would reach, and the time and memory that it would take here.
//!
//! The units of a large run may each last longer than a dry run should. So it times small runs of the
//! same kind, the *miniatures*, and scales the last by the costs of the groups.

use super::method::Method;
use super::session::Session;
use super::watch::watch;
use crate::error::{Error, Result};
use crate::schedule::{Cut, Holdings, Plans, Progress, Queue, Request};
use crate::store::{Record, Shard, Store};
use serde::Serialize;
use serde_json::{Map, Value};
use std::time::{Duration, Instant};

/// No miniature is started that is expected to last longer, or to end after this share of the time limit.
const LONGEST_MINIATURE: f64 = 3.5;
const SAFE_SHARE: f64 = 0.8;
/// The program itself, and each record with its line in a save.
const BASE_BYTES: u64 = 12_000_000;
const RECORD_BYTES: u64 = 1600;

pub(crate) trait Previewed: Method {
    /// Small runs like this one, for steps from 0. Each costs several times as much as the one before.
    fn miniature(&self, step: u32) -> Option<Self>;

    /// The rows that the result would have, given a miniature and its result.
    fn outline(&self, miniature: &Self, result: &Self::Output, session: &Session) -> Vec<Outline>;
}

/// One row of the result to come.
#[derive(Default)]
pub(crate) struct Outline {
    /// What tells it from the others.
    pub label: Map<String, Value>,
    /// The places of its groups. `None` stands for all.
    pub groups: Option<Vec<usize>>,
    pub ci95: Option<f64>,
    /// The memory of its engine.
    pub bytes: u64,
}

#[derive(Serialize)]
pub(crate) struct Preview {
    dry_run: bool,
    #[serde(flatten, serialize_with = "crate::schedule::maps::named")]
    pub map: gpu_kernels::Map,
    pub shard: String,
    pub hardware: Vec<String>,
    /// The share of the shard's work that is stored already.
    pub done: f64,
    /// Of all rows together.
    pub expected_seconds: f64,
    pub rows: Vec<PreviewRow>,
}

#[derive(Serialize)]
pub(crate) struct PreviewRow {
    #[serde(flatten)]
    pub label: Map<String, Value>,
    /// Of the whole run, with all its shards.
    pub expected_ci95: Option<f64>,
    /// For what this shard has left.
    pub expected_seconds: f64,
    pub memory_bytes: u64,
}

impl Preview {
    /// A dry run's miniatures end by then.
    pub const TIME_LIMIT: Duration = Duration::from_secs(8);

    /// The rows' memory is raised by that of the program.
    pub fn new(mut rows: Vec<PreviewRow>, done: f64, hardware: String, shard: Shard) -> Self {
        rows.iter_mut().for_each(|row| row.memory_bytes += BASE_BYTES);
        let expected_seconds = rows.iter().map(|row| row.expected_seconds).sum();
        Self {
            dry_run: true,
            map: Default::default(),
            shard: shard.to_string(),
            hardware: vec![hardware],
            done,
            expected_seconds,
            rows,
        }
    }

    pub fn untimed() -> Error {
        Error::Check(
            "the dry run was stopped, or ran out of time, before it had timed any work".into(),
        )
    }
}

pub(crate) fn preview<M: Previewed>(
    request: &impl Request<Plan = M>,
    session: &Session,
) -> Result<Preview> {
    session.validate()?;
    let (method, records) = with_stored(request, session)?;
    let cut = Cut::new(method.groups());
    forecast(&method, &cut, &Queue::new(&cut, session.shard, Vec::new(), &records), session)
}

/// What the units in the queue would take.
pub(super) fn forecast<M: Previewed>(
    method: &M,
    cut: &Cut,
    queue: &Queue,
    session: &Session,
) -> Result<Preview> {
    let whole = cut.groups.iter().map(|group| group.cost).sum();
    let Timed { miniature, result, hardware, pace } = largest_miniature(method, whole, session)?;

    let count = u64::from(session.shard.count);
    let own_records: u64 = cut.groups.iter().map(|it| it.parts.div_ceil(count) + 1).sum();
    let row = |Outline { label, groups, ci95, bytes }| {
        let groups = groups.unwrap_or_else(|| (0..cut.groups.len()).collect());
        let left = groups.into_iter().map(|place| (queue.cost_left(place), cut.groups[place].wait));
        let seconds = left.filter(|it| it.0 > 0.0).map(|(cost, wait)| cost * pace + wait);
        PreviewRow {
            label,
            expected_ci95: ci95,
            expected_seconds: seconds.fold(0.0, |sum, seconds| sum + seconds),
            memory_bytes: bytes + RECORD_BYTES * own_records,
        }
    };
    let rows = method.outline(&miniature, &result, session).into_iter().map(row).collect();
    let Progress { done, all, .. } = queue.progress();
    let done = if all > 0.0 { done / all } else { 1.0 };
    Ok(Preview { map: method.map(), ..Preview::new(rows, done, hardware, session.shard) })
}

/// The plan that the request would get, and the records that the session's run has for it.
fn with_stored<M: Method>(
    request: &impl Request<Plan = M>,
    session: &Session,
) -> Result<(M, Vec<Record>)> {
    let fresh = request.plan(&[]);
    fresh.validate()?;
    let Some(dir) = &session.out else { return Ok((fresh, Vec::new())) };
    Store::check(dir, session.shard)?;
    if Plans::<M>::in_dir(Some(dir))?.is_none() {
        return Ok((fresh, Vec::new()));
    }
    let holdings = Holdings::in_dir(dir)?;
    let work = holdings.work_for(request)?;
    work.totals().map(|_| (work.plan.clone(), work.records().cloned().collect()))
}

struct Timed<M: Method> {
    miniature: M,
    result: M::Output,
    hardware: String,
    /// The seconds for a cost of 1.
    pace: f64,
}

/// Times ever larger miniatures, until the next would take too long or one costs as much as the `whole` run.
fn largest_miniature<M: Previewed>(method: &M, whole: f64, session: &Session) -> Result<Timed<M>> {
    let (start, mut step, mut last) = (Instant::now(), 0, None::<Timed<M>>);
    while let Some(miniature) = method.miniature(step) {
        let (cut, session) = (Cut::new(miniature.groups()), session.after(start.elapsed()).aside());
        let queue = Queue::new(&cut, Shard::WHOLE, Vec::new(), &[]);
        let (cost, time) = (queue.progress().all, session.time_limit.unwrap_or(Duration::MAX));
        let most = LONGEST_MINIATURE.min(SAFE_SHARE * time.as_secs_f64());
        if last.as_ref().is_some_and(|last| cost * last.pace > most) {
            break;
        }
        watch(&miniature, &queue, &session, None)?;
        if !queue.is_finished() {
            break;
        }
        let totals = cut.totals(&miniature, &queue.records())?;
        let seconds: f64 = totals.iter().map(|total| total.seconds).sum();
        let wait: f64 = cut.groups.iter().map(|group| group.wait).sum();
        let (result, hardware) = (miniature.summarize(&totals), queue.progress().hardware);
        let pace = (seconds - wait).max(seconds / 2.0) / cost;
        (last, step) = (Some(Timed { miniature, result, hardware, pace }), step + 1);
        if cost >= whole {
            break;
        }
    }
    last.ok_or_else(Preview::untimed)
}
