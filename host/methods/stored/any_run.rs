//! A stored run whose method is known only from its directory.

use super::{CheckedRecord, Progress, Verification, shards};
use crate::error::{Error, Result};
use crate::execute::session::Session;
use crate::execute::{self, Method, Origin, Outcome, Status};
use crate::methods::{
    cell_map, certify, components, enclose, estimate, quadtree, refine, sample, series,
};
use crate::schedule::{self, Merged, Settings, Total};
use crate::store::shards_at_work;
use serde::Serialize;
use std::path::{Path, PathBuf};

/// What can be done with stored runs of one method.
pub(super) struct Operations {
    pub same_run: fn(&Path, &Path) -> Result<bool>,
    pub status: fn(&[PathBuf], &Session) -> Result<Progress>,
    pub merge: fn(&[PathBuf], &Session) -> Result<Outcome<AnyResult>>,
    pub pool: fn(&[Vec<PathBuf>], &Session) -> Result<AnyResult>,
    pub verify: fn(&[PathBuf], usize, u64, &Session) -> Result<Verification>,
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

stored_methods! {
    Estimate: estimate::Estimate,
    Refine: refine::Refinement,
    Components: components::ComponentSum,
    Sample: sample::Comparison,
    Quadtree: quadtree::Report,
    Certify: certify::Report,
    CellMap: cell_map::Report,
    Enclose: enclose::Report,
}

trait Stored: Method {
    fn wrap(result: Self::Output) -> AnyResult;
}

fn operations_of<M: Stored>() -> Operations {
    Operations {
        same_run: schedule::same_run::<M>,
        status: status::<M>,
        merge: merge::<M>,
        pool: pool::<M>,
        verify: verify::<M>,
    }
}

fn read<M: Stored>(dirs: &[PathBuf], session: &Session) -> Result<Merged<M>> {
    let run = Merged::read(dirs)?;
    run.damage.iter().for_each(|what| session.warn(format!("{what}; resuming the run mends it")));
    Ok(run)
}

fn outcome<M: Stored>(run: Merged<M>, totals: &[Total], dirs: &[PathBuf]) -> Outcome<AnyResult> {
    let is_complete = totals.iter().all(Total::is_complete);
    Outcome {
        status: if is_complete { Status::Complete } else { Status::Stopped },
        result: M::wrap(run.settings.summarize(totals)),
        origin: Some(Origin::of(&run.settings, Some(&dirs[0]), run.history)),
    }
}

fn status<M: Stored>(dirs: &[PathBuf], session: &Session) -> Result<Progress> {
    // Asked afterwards, a shard that had just finished would seem to have died with work left.
    let at_work = dirs.iter().map(|dir| shards_at_work(dir)).collect::<Result<Vec<_>>>()?.concat();
    let run = read::<M>(dirs, session)?;
    let (totals, overall) = (run.totals()?, run.overall());
    let shards = Vec::from_iter(run.shards().into_iter().map(|it| shards::describe(it, &at_work)));
    Ok(Progress {
        method: M::NAME,
        done: overall.done,
        running: !at_work.is_empty() || shards.iter().any(|shard| shard.running),
        seconds_left: shards.iter().filter_map(|shard| shard.seconds_left).reduce(f64::max),
        shards,
        outcome: outcome(run, &totals, dirs),
        seconds: overall.seconds,
    })
}

/// A run and its totals. If it is not finished, the error names the shards that are not.
fn finished<M: Stored>(dirs: &[PathBuf], session: &Session) -> Result<(Merged<M>, Vec<Total>)> {
    const NAMED: usize = 32;
    let run = read::<M>(dirs, session)?;
    let totals = run.totals()?;
    if totals.iter().all(Total::is_complete) {
        return Ok((run, totals));
    }
    let name = |shard: schedule::ShardProgress| match shard.done {
        0.0 => format!("{} (missing)", shard.shard),
        done => format!("{} ({:.0} % done)", shard.shard, (100.0 * done).floor()),
    };
    let mut names: Vec<_> = run.shards().into_iter().filter(|it| it.done < 1.0).map(name).collect();
    if names.len() > NAMED {
        names[NAMED] = format!("and {} more", names.len() - NAMED);
        names.truncate(NAMED + 1);
    }
    Err(Error::Store(format!(
        "these shards of {} are not finished: {}\nRun them, or add their directories; `status` \
         shows the result so far.",
        dirs[0].display(),
        names.join(", ")
    )))
}

fn merge<M: Stored>(dirs: &[PathBuf], session: &Session) -> Result<Outcome<AnyResult>> {
    let (run, totals) = finished::<M>(dirs, session)?;
    if run.settings.top_up(&totals).is_some() {
        session.warn(
            "the interval is wider than was asked for; to add the missing work, copy all the \
             .state files into one of the directories, and start the run there again",
        );
    }
    Ok(outcome(run, &totals, dirs))
}

fn pool<M: Stored>(runs: &[Vec<PathBuf>], session: &Session) -> Result<AnyResult> {
    let runs = runs.iter().map(|dirs| finished::<M>(dirs, session).map(|it| (it.0.settings, it.1)));
    M::pool(&runs.collect::<Result<Vec<_>>>()?).map(M::wrap)
}

fn verify<M: Stored>(
    dirs: &[PathBuf],
    count: usize,
    seed: u64,
    session: &Session,
) -> Result<Verification> {
    let run = read::<M>(dirs, session)?;
    let row = |(record, agrees): (&crate::store::Record, bool)| CheckedRecord {
        group: record.group.clone(),
        part: record.part,
        units: record.units_done(),
        agrees,
    };
    let rows: Vec<_> = execute::verify(&run, count, seed, session)?.into_iter().map(row).collect();
    // The sample may have missed the record that makes the totals impossible.
    if rows.iter().all(|row| row.agrees) {
        run.totals()?;
    }
    Ok(Verification { map: run.settings.map(), seed, rows, damaged: !run.damage.is_empty() })
}
