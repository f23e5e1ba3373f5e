//! A stored run whose method is known only from its directory.

use super::{CheckedRecord, Progress, Verification, shards};
use crate::error::{Error, Result};
use crate::execute::session::Session;
use crate::execute::{Outcome, Preview, Previewed, Sample, Status, joined};
use crate::methods::{
    cell_map, certify, components, enclose, estimate, quadtree, refine, sample, series,
};
use crate::schedule::{self, Fields, Holdings, Merged, Plans, Settings, Total};
use crate::store::{Record, shards_at_work};
use serde::Serialize;
use std::path::{Path, PathBuf};

/// What can be done with stored runs of one method.
pub(super) struct Operations {
    pub same_run: fn(&Path, &Path) -> Result<bool>,
    pub commands: fn(&Path) -> Result<Vec<Fields>>,
    pub status: fn(&[PathBuf], &Session) -> Result<Progress>,
    pub merge: fn(&[PathBuf], &Session) -> Result<Outcome<AnyResult>>,
    pub pool: fn(&[Vec<PathBuf>], &Session) -> Result<AnyResult>,
    pub verify: fn(&[PathBuf], usize, u64, &Session) -> Result<Verification>,
    pub preview_verify: fn(&[PathBuf], usize, u64, &Session) -> Result<Preview>,
}

macro_rules! stored_methods {
    ($($variant:ident: $module:ident::$output:ident,)*) => {
        /// The result of whichever method a directory holds.
        #[derive(Clone, Debug, Serialize)]
        #[serde(untagged)]
        #[non_exhaustive]
        pub enum AnyResult {
            $(
                #[doc = concat!("Of [`", stringify!($module), "`].")]
                $variant($module::$output),
            )*
        }

        impl AnyResult {
            /// The name of the method's command.
            pub fn method(&self) -> &'static str {
                match self {
                    $(Self::$variant(_) => $module::Plan::NAME,)*
                }
            }
        }

        $(impl Stored for $module::Plan {
            fn wrap(result: $module::$output) -> AnyResult {
                AnyResult::$variant(result)
            }
        })*

        /// Those for the method of the first directory.
        pub(super) fn operations(dirs: &[PathBuf]) -> Result<Operations> {
            let dir = dirs.first().ok_or_else(|| Error::Invalid("give a run directory".into()))?;
            match schedule::method_in(dir)?.as_str() {
                $($module::Plan::NAME => Ok(operations_of::<$module::Plan>()),)*
                series::NAME => Err(Error::Invalid(format!(
                    "{} holds a run of `series`, which has no shards or records; its own command \
                     resumes it and prints its result",
                    dir.display()
                ))),
                other => Err(Error::Store(format!(
                    "{} holds a run of {other:?}, which this release does not know; use a newer \
                     mandelarea",
                    dir.display()
                ))),
            }
        }
    };
}

crate::methods::with_methods!(stored_methods);

trait Stored: Previewed {
    fn wrap(result: Self::Output) -> AnyResult;
}

fn operations_of<M: Stored>() -> Operations {
    Operations {
        same_run: schedule::same_run::<M>,
        commands: commands::<M>,
        status: status::<M>,
        merge: merge::<M>,
        pool: pool::<M>,
        verify: verify::<M>,
        preview_verify: |dirs, count, seed, session| {
            Sample::new(&read::<M>(dirs, session)?, count, seed).preview(session)
        },
    }
}

fn commands<M: Stored>(dir: &Path) -> Result<Vec<Fields>> {
    Ok(Plans::<M>::in_dir(Some(dir))?.iter().flat_map(Plans::all).map(M::command).collect())
}

fn read<M: Stored>(dirs: &[PathBuf], session: &Session) -> Result<Holdings<M>> {
    let run = Holdings::read(dirs)?;
    run.damage.iter().for_each(|what| session.warn(format!("{what}; resuming the run mends it")));
    Ok(run)
}

/// There must be a plan.
fn outcome<M: Stored>(
    run: &Holdings<M>,
    plans: &[(Merged<M>, Vec<Total>)],
    dir: &Path,
) -> Outcome<AnyResult> {
    joined(run, plans, dir).expect("there is a plan").map(&M::wrap)
}

fn status<M: Stored>(dirs: &[PathBuf], session: &Session) -> Result<Progress> {
    // Asked afterwards, a shard that had just finished would seem to have died with work left.
    let at_work = dirs.iter().map(|dir| shards_at_work(dir)).collect::<Result<Vec<_>>>()?.concat();
    let run = read::<M>(dirs, session)?;
    let (current, mut plans) = (run.current(), run.finished()?);
    let (overall, totals) = (current.overall, current.totals()?);
    let (shards, seconds_left) = shards::describe(&run, &current, &at_work, session);
    if !current.is_finished() || plans.is_empty() {
        plans.push((current, totals));
    }
    let mut outcome = outcome(&run, &plans, &dirs[0]);
    let is_result_finished = outcome.status == Status::Complete;
    if overall.done() < 1.0 {
        outcome.status = Status::Stopped;
    }
    Ok(Progress {
        method: M::NAME,
        done: overall.done(),
        running: !at_work.is_empty() || shards.iter().any(|shard| shard.running),
        seconds_left,
        shards,
        outcome,
        is_result_finished,
        seconds: if is_result_finished { plans[0].0.overall.seconds } else { overall.seconds },
    })
}

/// The plans of a run that are finished, the best first. If none is, the error names the shards that are not.
fn finished<'a, M: Stored>(
    run: &'a Holdings<M>,
    dir: &Path,
    session: &Session,
) -> Result<Vec<(Merged<'a, M>, Vec<Total>)>> {
    const NAMED: usize = 32;
    let (current, finished, dir) = (run.current(), run.finished()?, dir.display());
    current.totals()?;
    if current.is_finished() && !finished.is_empty() {
        return Ok(finished);
    }
    let name = |shard| match current.share(shard).done() {
        1.0 => None,
        0.0 => Some(format!("{shard} (missing)")),
        done => Some(format!("{shard} ({:.0} % done)", (100.0 * done).floor())),
    };
    let mut names = Vec::from_iter(run.shards().filter_map(name));
    if names.len() > NAMED {
        names[NAMED] = format!("and {} more", names.len() - NAMED);
        names.truncate(NAMED + 1);
    }
    let names = names.join(", ");
    if finished.is_empty() {
        return Err(Error::Store(format!(
            "these shards of {dir} are not finished: {names}\nRun them, or add their directories; \
             `status` shows the result so far."
        )));
    }
    session.warn(format!(
        "this is the result of an earlier command. For the last one, these shards of {dir} are not finished: {names}"
    ));
    Ok(finished)
}

fn merge<M: Stored>(dirs: &[PathBuf], session: &Session) -> Result<Outcome<AnyResult>> {
    let run = read::<M>(dirs, session)?;
    let plans = finished(&run, &dirs[0], session)?;
    if plans[0].0.plan.top_up(&plans[0].1).is_some() {
        session.warn(
            "the interval is wider than was asked for; to add the missing work, copy all the \
             .state files into one of the directories, and start the run there again",
        );
    }
    Ok(outcome(&run, &plans, &dirs[0]))
}

fn pool<M: Stored>(runs: &[Vec<PathBuf>], session: &Session) -> Result<AnyResult> {
    let best = |dirs: &Vec<PathBuf>| {
        let run = read::<M>(dirs, session)?;
        let (work, totals) = finished(&run, &dirs[0], session)?.remove(0);
        Ok((work.plan, totals))
    };
    M::pool(&runs.iter().map(best).collect::<Result<Vec<_>>>()?).map(M::wrap)
}

fn verify<M: Stored>(
    dirs: &[PathBuf],
    count: usize,
    seed: u64,
    session: &Session,
) -> Result<Verification> {
    let run = read::<M>(dirs, session)?;
    let row = |(record, agrees): (&Record, bool)| CheckedRecord {
        group: record.group.clone(),
        part: record.part,
        units: record.units_done(),
        agrees,
    };
    let sample = Sample::new(&run, count, seed);
    let rows = Vec::from_iter(sample.verify(session)?.into_iter().map(row));
    // The sample may have missed the record that makes the totals impossible.
    if rows.iter().all(|row| row.agrees) {
        run.each().try_for_each(|work| work.totals().map(drop))?;
    }
    Ok(Verification {
        map: run.plans.current().map(),
        status: if rows.len() == sample.size() { Status::Complete } else { Status::Stopped },
        seed,
        sampled: sample.size(),
        rows,
        damaged: !run.damage.is_empty(),
    })
}
