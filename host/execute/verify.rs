//! Computes stored records again, to find faulty hardware or edited files.

use super::method::Method;
use super::session::Session;
use super::watch::watch;
use crate::error::Result;
use crate::schedule::{Merged, Queue};
use crate::store::Record;
use rand::SeedableRng;
use rand::seq::IteratorRandom;
use std::collections::HashMap;

/// Computes up to `count` random records again. Gives each with whether it came out the same; those
/// that a stop cut short are left out.
pub(crate) fn verify<'a, M: Method>(
    run: &'a Merged<M>,
    count: usize,
    seed: u64,
    session: &Session,
) -> Result<Vec<(&'a Record, bool)>> {
    session.validate()?;
    let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(seed);
    let sample = run.records().choose_multiple(&mut random, count.min(run.records().count()));
    let queue = Queue::repeating(&run.cut, &sample);
    if !session.is_stopped() {
        watch(&run.settings, &queue, session, Some(&|_| Ok(())))?;
    }
    let fresh = queue.records();
    let fresh: HashMap<_, _> = fresh.iter().map(|it| ((&it.group, &it.done), &it.tally)).collect();
    let compare = |stored: &'a Record| {
        Some((stored, **fresh.get(&(&stored.group, &stored.done))? == stored.tally))
    };
    Ok(sample.into_iter().filter_map(compare).collect())
}
