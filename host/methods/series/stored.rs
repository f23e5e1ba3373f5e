//! The run directory of `series`: taking it, reading it, and what is left to do in it.

use super::computation::{Computation, Reached};
use super::{BASE_SIDES, Config, NAME, Report, arrangement, conclude};
use crate::engines::series::laurent::Table;
use crate::error::{Error, Result, Setting};
use crate::execute::session::Session;
use crate::execute::{Outcome, Preview, PreviewRow};
use crate::schedule::{Fields, Mismatch, fields};
use crate::store::{
    Effort, FORMAT_VERSION, History, Run, RunFile, Shard, ShardFile, Store, Versions, holds_run,
    shards_in,
};
use serde_json::json;
use std::path::Path;
use std::time::Instant;

/// The time of the terms up to N goes as N to this power.
const ORDER: f64 = 1.22;
/// A dry run times so many terms, which take about a quarter of a second.
const MINIATURE: usize = 1 << 17;

fn run_of(last: u64, session: &Session) -> Result<Run> {
    if session.shard != Shard::WHOLE {
        return Err(Error::Invalid(format!(
            "each term of `series` needs all before it, so it has no shards; leave out {}",
            Setting("shard")
        )));
    }
    Ok(Run {
        format: FORMAT_VERSION,
        method: NAME.into(),
        versions: Versions::default(),
        id: last as u32,
        config: fields(&json!({ "terms": last })),
        plans: vec![Fields::new()],
        shards: Some(1),
    })
}

fn terms_of(run: &Run) -> Option<u64> {
    run.config.get("terms")?.as_u64()
}

/// Its tables serve only the same largest number of terms.
fn check_same(run: &Run, stored: &Run, dir: &Path) -> Result<()> {
    if (&stored.method, stored.versions) != (&run.method, run.versions) {
        return Err(Error::Invalid(format!(
            "{} holds a run of `{}` that this `series` cannot go on with; use another directory",
            dir.display(),
            stored.method
        )));
    } else if stored.config != run.config {
        let setting = format!("the largest {}", Setting("terms"));
        let [given, stored] = [run, stored].map(|it| terms_of(it).unwrap_or(0));
        return Err(Mismatch::new(setting, given, stored).into());
    }
    Ok(())
}

/// Takes the run directory, if there is one and no stop comes first.
pub(super) fn open(last: u64, session: &Session) -> Result<Option<(Store, Run)>> {
    let run = run_of(last, session)?;
    let Some((store, dir)) = session.store()?.zip(session.out.as_ref()) else { return Ok(None) };
    let found = store.join(&run, |text| session.warn(text))?;
    store.declare(&found, |stored| check_same(&run, stored, dir).map(|()| (run.clone(), ())))?;
    Ok(Some((store, run)))
}

fn computations(last: u64, session: &Session) -> [Computation<'_>; 2] {
    let (columns, start) = (last as usize + 1, Instant::now());
    BASE_SIDES.map(|base_side| Computation { columns, base_side, session, start })
}

/// Who has filled the tables. It is kept in the header of a shard's file that has no records.
pub(super) fn history(last: u64, run: &Run, session: &Session) -> Result<History> {
    if let Some(dir) = &session.out
        && shards_in(dir)?.contains(&Shard::WHOLE)
        && let file @ ShardFile { header: Some(_), .. } = ShardFile::read(dir, Shard::WHOLE, run)?
    {
        return Ok(file.history());
    }
    let [first, second] = computations(last, session).map(|it| it.stored_columns());
    let effort = if first? + second? == 0 { Effort::NONE } else { Effort::UNKNOWN };
    Ok(History { processes: Vec::new(), effort })
}

/// The sums that are stored in `dir`, and the share of the terms that they have. It changes nothing there.
pub(crate) fn read(dir: &Path, session: &Session) -> Result<(Outcome<Report>, f64)> {
    let run = RunFile::read(dir)?.run;
    let terms = run.as_ref().and_then(terms_of);
    let (config, session) =
        (Config::new(terms.unwrap_or(0)), Session { out: Some(dir.into()), ..session.clone() });
    let last = config.validate()?;
    let both = computations(last, &session)
        .iter()
        .map(Computation::stored)
        .collect::<Result<Vec<Reached>>>()?;
    let filled: usize = both.iter().map(|reached| reached.coefficients.len()).sum();
    let is_parallel = arrangement(last as usize + 1, &session).0;
    let history = run.map(|run| history(last, &run, &session)).transpose()?.unwrap_or_default();
    let outcome = conclude(both, is_parallel, 0.0, &config, &session, history)?;
    Ok((outcome, filled as f64 / (2 * (last + 1)) as f64))
}

/// The dry run of [`run`](super::run).
pub(crate) fn preview(config: &Config, session: &Session) -> Result<Preview> {
    let last = config.validate()?;
    let (run, columns) = (run_of(last, session)?, last as usize + 1);
    session.out.iter().try_for_each(|dir| Store::check(dir, Shard::WHOLE))?;
    if let Some(dir) = session.out.as_ref().filter(|dir| holds_run(dir)) {
        RunFile::read(dir)?.run.map_or(Ok(()), |stored| check_same(&run, &stored, dir))?;
    }
    let [first, second] = computations(last, session).map(|it| it.stored_columns());
    let left = [first?, second?].map(|filled| 1.0 - (filled as f64 / columns as f64).powf(ORDER));
    let (small, start) = (columns.min(MINIATURE), Instant::now());
    Table::new(small, BASE_SIDES[1], 0).fill_to(small);
    let each = start.elapsed().as_secs_f64() * (columns as f64 / small as f64).powf(ORDER);
    let (is_parallel, memory_bytes) = arrangement(columns, session);
    let expected_seconds =
        each * if is_parallel { left[0].max(left[1]) } else { left[0] + left[1] };
    let label = fields(&json!({ "terms": last }));
    let row = PreviewRow { label, expected_ci95: None, expected_seconds, memory_bytes };
    Ok(Preview::new(
        vec![row],
        1.0 - (left[0] + left[1]) / 2.0,
        session.describe_cpu(),
        Shard::WHOLE,
    ))
}
