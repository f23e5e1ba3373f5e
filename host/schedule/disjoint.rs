//! Picks records that do not overlap.
//!
//! A checksum shows that a line is whole, but not that it belongs where it is found. Lines get
//! repeated, shards get copied, and an older save holds part of what a newer one does. Adding two
//! records that share a unit would count it twice, and could turn a proven bound into a false one.
//! A tally cannot be taken apart, so of two records that overlap only one is used.

use super::cut::{Cut, Part};
use crate::error::{Error, Result};
use crate::store::{Counters, Record, ShardFile};
use rangemap::RangeSet;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// A record, the place of its group, and the file that it is from.
#[derive(Clone, Copy)]
pub(super) struct Found<'a> {
    pub record: &'a Record,
    pub place: usize,
    pub file: &'a ShardFile,
}

/// The files' records by part, less those that fit none. The larger come first, whatever the order of files and lines.
pub(super) fn by_part<'a>(files: &'a [ShardFile], cut: &Cut) -> BTreeMap<Part, Vec<Found<'a>>> {
    let mut parts: BTreeMap<Part, Vec<Found>> = BTreeMap::new();
    for file in files {
        for record in &file.records {
            if let Some((part, place)) = cut.part_of(record).zip(cut.place(record)) {
                parts.entry(part).or_default().push(Found { record, place, file });
            }
        }
    }
    parts.values_mut().for_each(|found| found.sort_by_key(|one| larger_first(one.record)));
    parts
}

fn larger_first(record: &Record) -> impl Ord {
    (Reverse(record.units_done()), &record.done, &record.group)
}

pub(super) fn lies_within(record: &Record, positions: &RangeSet<u64>) -> bool {
    record.done.iter().all(|range| positions.gaps(range).next().is_none())
}

/// Adds the record's positions to those that are `taken`, unless it overlaps them.
fn take(record: &Record, taken: &mut RangeSet<u64>) -> bool {
    let is_free = !record.done.iter().any(|range| taken.overlaps(range));
    taken.extend(record.done.iter().filter(|_| is_free).cloned());
    is_free
}

/// Records of each group of a route that hold the same positions, all of them among those that are `free`.
fn along<'a>(route: &[usize], found: &[Found<'a>], free: &RangeSet<u64>) -> Vec<Found<'a>> {
    let mut within = free.clone();
    loop {
        let (mut chosen, mut agree) = (Vec::new(), true);
        for &place in route {
            let mut taken = RangeSet::new();
            chosen.extend(found.iter().filter(|one| {
                one.place == place
                    && lies_within(one.record, &within)
                    && take(one.record, &mut taken)
            }));
            agree &= place == route[0] || taken == within;
            within = taken;
        }
        if agree {
            return chosen;
        }
    }
}

/// The routes that these records of one part are on. The dealt one comes first.
pub(super) fn routes(found: &[Found], cut: &Cut) -> Vec<Vec<usize>> {
    let places = BTreeSet::from_iter(found.iter().map(|one| one.place));
    places.into_iter().filter_map(|place| cut.route(place)).collect()
}

/// Takes what overlaps nothing before it, route by route: first of the `preferred` records, then of all.
pub(super) fn greedy<'a>(
    found: &[Found<'a>],
    routes: &[Vec<usize>],
    preferred: impl Fn(&Found) -> bool,
) -> Vec<Found<'a>> {
    let (mut chosen, mut free) = (Vec::new(), RangeSet::from_iter(std::iter::once(0..u64::MAX)));
    for found in [&Vec::from_iter(found.iter().copied().filter(preferred))[..], found] {
        for route in routes {
            for one in along(route, found, &free) {
                one.record.done.iter().for_each(|range| free.remove(range.clone()));
                chosen.push(one);
            }
        }
    }
    chosen
}

/// The choice that holds the most units, among a few.
///
/// Shards of one count never overlap each other, so each count is tried first. Each is also tried
/// last, because that is how a resumed shard chooses, and it has filled the gaps of that choice.
pub(super) fn fullest<'a>(found: &[Found<'a>], cut: &Cut) -> Vec<Found<'a>> {
    let (counts, mut routes) =
        (BTreeSet::from_iter(found.iter().map(|one| one.file.shard.count)), routes(found, cut));
    let units = |choice: &Vec<Found>| -> u64 {
        let last = choice.iter().filter(|one| cut.ends_route(one.record));
        last.map(|one| one.record.units_done()).sum()
    };
    let mut best = Vec::new();
    for _ in 0..routes.len() {
        for (count, first) in counts.iter().flat_map(|&count| [(count, true), (count, false)]) {
            let choice = greedy(found, &routes, |one| (one.file.shard.count == count) == first);
            if choice.len() == found.len() {
                return choice;
            }
            best = std::cmp::max_by_key(best, choice, units);
        }
        routes.rotate_left(1);
    }
    best
}

/// Brings the files' tallies up to this release, and refuses copies that contradict each other. A file with
/// records that overlap keeps the larger ones, and counts as damaged.
pub(super) fn sift<C: Counters>(files: &mut [ShardFile]) -> Result<()> {
    for record in files.iter_mut().flat_map(|file| &mut file.records) {
        record.tally = std::mem::take(&mut record.tally).normalized::<C>();
    }
    let mut known = HashMap::new();
    for file in &*files {
        for Record { group, part, done, tally, .. } in &file.records {
            if *known.entry((group, done)).or_insert(tally) != tally {
                return Err(Error::Check(format!(
                    "{} disagrees with another copy of part {part} of {group}; run `mandelarea verify` on each",
                    file.path.display(),
                )));
            }
        }
    }
    for file in files {
        let (mut order, mut taken) = (Vec::from_iter(0..file.records.len()), HashMap::new());
        order.sort_by_key(|&line| larger_first(&file.records[line]));
        order.retain(|&line| {
            let record = &file.records[line];
            take(record, taken.entry((&record.group, record.part)).or_default())
        });
        if order.len() < file.records.len() {
            order.sort_unstable();
            let kept = order.into_iter().map(|line| file.records[line].clone()).collect();
            keep_only(file, kept);
        }
    }
    Ok(())
}

/// Replaces a file's records by some of them, and notes the loss of the others as damage.
pub(super) fn keep_only(file: &mut ShardFile, kept: Vec<Record>) {
    let surplus = file.records.len() - kept.len();
    if surplus > 0 {
        let damage =
            format!("it is damaged by {surplus} records that are repeated or out of place");
        file.damage.get_or_insert(damage);
    }
    file.records = kept;
}
