//! The components behind a lower bound, as a file that others can check.
//!
//! A run keeps only their sums, and may have been done in shards or over several days. So they are
//! found again here, and must add up to the bound that the run gave.

use super::Report;
use super::plan::billionths;
use crate::engines::certify::lower::{self, Component};
use crate::engines::certify::square::Square;
use crate::error::{Error, Result};
use crate::execute::session::Session;
use crate::execute::{Status, for_each};
use crate::hardware::clock::Moment;
use crate::methods::bound::{CARDIOID_AND_DISC, decimal};
use crate::store::{Draft, Partial, holds_run};
use std::fmt::Write;
use std::path::Path;
use std::time::Instant;

/// Units for each thread between two writes. Their components wait in memory.
const BATCH: usize = 16;

/// Writes the components behind the last row of a finished run to `path`, as CSV with the columns
/// `period`, `re`, `im`, `radius`, `terms` and `area`. It takes about a third as long as the run.
///
/// If the session is stopped, or there is an error, the file is left as it was. With a run directory,
/// the same call then goes on from where it stopped.
pub fn write_certificate(report: &Report, path: &Path, session: &Session) -> Result<Status> {
    session.validate()?;
    let Some(row) = report.rows.last().filter(|row| row.components.is_some()) else {
        return Err(Error::Invalid(
            "this run began under the first rules, which count tiles and not components; for a \
             certificate, start a new run in another directory"
                .into(),
        ));
    };
    let (start, level) = (Instant::now(), report.component_level);
    let is_in_time = || session.time_limit.is_none_or(|limit| start.elapsed() < limit);
    let carry_on = || !session.is_stopped() && is_in_time();

    let mut draft = Draft::new(path)?;
    draft.write(b"period,re,im,radius,terms,area\n")?;
    let session = &session.holding();
    let is_stored = session.dir()?.is_some_and(|dir| holds_run(&dir));
    let folder = if is_stored { session.folder()? } else { None };
    let kept = folder
        .map(|folder| Partial::open(folder, &format!("certificate-{}", row.depth)))
        .transpose()?;
    let (mut kept, mark) = kept.unzip();
    // The squares that are done, and the area of their components.
    let (mut next, mut area): (u64, u128) = mark.flatten().unwrap_or_default();
    let (units, batch) = (1_u64 << (2 * level), (BATCH * session.threads()) as u64);
    let (resumed_at, began, mut last_save) = (next, Moment::now(), Instant::now());
    while next < units {
        let mut found = vec![None; batch.min(units - next) as usize];
        for_each(session, found.iter_mut().enumerate(), |(place, found)| {
            let square = Square::numbered(level, next + place as u64);
            *found = lower::components(session.simd(), square, row.depth, &carry_on);
        })?;
        for components in found.into_iter().map_while(|found| found) {
            area += components.iter().map(Component::area_of_copies).sum::<u128>();
            next += 1;
            match &mut kept {
                Some(kept) => kept.write(lines(&components).as_bytes())?,
                None => draft.write(lines(&components).as_bytes())?,
            }
        }
        let is_stopped = next < units && !carry_on();
        if let Some(kept) =
            kept.as_ref().filter(|_| is_stopped || last_save.elapsed() > session.save_every)
        {
            kept.mark(&(next, area))?;
            last_save = Instant::now();
        }
        if is_stopped {
            return Ok(Status::Stopped);
        }
        // The upper half of the root is all but empty.
        let [before, done] = [resumed_at, next].map(|it| (2.0 * it as f64 / units as f64).min(1.0));
        session.report(done, done - before, began.elapsed());
    }
    let lower = decimal(CARDIOID_AND_DISC + billionths(area));
    if lower != row.lower {
        kept.into_iter().for_each(Partial::remove);
        return Err(Error::Check(format!(
            "the components add up to {lower}, and the run gave {}; it is unfinished or at fault, \
             so ask `mandelarea verify`",
            row.lower
        )));
    }
    kept.iter_mut().try_for_each(|kept| kept.copy_to(&mut draft))?;
    draft.finish()?;
    kept.into_iter().for_each(Partial::remove);
    Ok(Status::Complete)
}

/// The first three reals are doubles, in the fewest digits that give them back. The area is exact.
fn lines(components: &[Component]) -> String {
    components.iter().fold(String::new(), |mut text, component| {
        let Component { period, c, radius, terms, area, .. } = component;
        let _ = writeln!(text, "{period},{:?},{:?},{radius:e},{terms},{area}e-20", c.re, c.im);
        text
    })
}
