//! A plan's groups, and the sums of the records over them.

use super::Settings;
use super::group::{Dealing, Group};
use crate::error::{Error, Result};
use crate::store::{Claims, Elapsed, Overflow, Record, Tally};
use std::collections::{HashMap, HashSet};

/// A plan as it is cut into groups of units.
#[derive(Clone)]
pub(crate) struct Cut {
    pub groups: Vec<Group>,
    places: HashMap<String, usize>,
    /// The alternatives that others follow. Their units are done only with those of the last.
    bases: HashSet<usize>,
}

/// Names a part: the place of its group, and its number there. Records can overlap only within one.
pub(super) type Part = (usize, u64);

/// The finished work of one group.
#[derive(Clone, Debug, Default)]
pub(crate) struct Total {
    pub tally: Tally,
    /// The units in the tally.
    pub units_done: u64,
    /// The units that neither this group nor an alternative to it has done.
    pub units_left: u64,
    /// Running time, summed over processes.
    pub seconds: f64,
    pub elapsed: Elapsed,
}

impl Total {
    pub fn is_complete(&self) -> bool {
        self.units_left == 0
    }
}

impl Cut {
    pub fn new(groups: Vec<Group>) -> Self {
        let places = groups.iter().map(|group| group.name.clone()).zip(0..).collect();
        let bases = groups.iter().filter(|group| group.dealing == Dealing::Alternative);
        Self { places, bases: bases.filter_map(|group| group.follows).collect(), groups }
    }

    /// The cut with each claimed group dealt to its owner among so many shards.
    pub fn with_claims(mut self, claims: &Claims, shards: u32) -> Self {
        for group in self.groups.iter_mut().filter(|group| group.dealing != Dealing::Alternative) {
            if let Some(owner) = claims.owner(&group.name, shards) {
                group.dealing = Dealing::Claimed(owner);
            }
        }
        self
    }

    pub(super) fn place(&self, record: &Record) -> Option<usize> {
        self.places.get(&record.group).copied()
    }

    /// The place of the group that this one is an alternative to, or else its own.
    fn original(&self, place: usize) -> usize {
        let is_dealt = |group: &Group| group.dealing != Dealing::Alternative;
        self.groups[..=place].iter().rposition(is_dealt).unwrap_or(place)
    }

    /// The way to do some units that ends with this group: the groups that it takes, from the last. A dealt
    /// group stands alone, since the one that it follows is dealt too. `None` if no way ends there.
    pub(super) fn route(&self, last: usize) -> Option<Vec<usize>> {
        let before = |&place: &usize| {
            self.groups[place].follows.filter(|before| self.bases.contains(before))
        };
        (!self.bases.contains(&last)).then(|| std::iter::successors(Some(last), before).collect())
    }

    /// Whether the record's units count as done, and are not only the start of some that do.
    pub(super) fn ends_route(&self, record: &Record) -> bool {
        self.place(record).is_some_and(|place| !self.bases.contains(&place))
    }

    /// The part that a record lies in. `None` if it is of another plan, or has positions that the part has not.
    pub(super) fn part_of(&self, record: &Record) -> Option<Part> {
        let place = self.place(record).filter(|&place| record.part < self.groups[place].parts)?;
        let whole = self.groups[place].positions(record.part);
        let within =
            whole.start <= record.done.first()?.start && record.done.last()?.end <= whole.end;
        within.then(|| (self.original(place), record.part))
    }

    /// Sums records, of which no two overlap, into a total for each group.
    pub fn totals<'a, S: Settings>(
        &self,
        settings: &S,
        records: impl IntoIterator<Item = &'a Record>,
    ) -> Result<Vec<Total>> {
        let impossible = |place: usize| {
            Error::Check(format!(
                "the counts of {:?} cannot be true, so its files were edited or its hardware is at \
                 fault; run `mandelarea verify`, or start again in another directory",
                self.groups[place].name
            ))
        };
        let mut totals = vec![Total::default(); self.groups.len()];
        let mut left: Vec<u64> = self.groups.iter().map(|group| group.units).collect();
        for record in records {
            let Some(place) = self.place(record) else { continue };
            let (total, left) = (&mut totals[place], &mut left[self.original(place)]);
            total.tally.add(&record.tally).map_err(|Overflow| impossible(place))?;
            total.units_done += record.units_done();
            let seconds = record.nanoseconds as f64 * 1e-9;
            total.seconds += seconds;
            total.elapsed.include(&record.at_work, seconds);
            if self.ends_route(record) {
                *left = left.checked_sub(record.units_done()).ok_or_else(|| impossible(place))?;
            }
        }
        for (place, total) in totals.iter_mut().enumerate() {
            total.units_left = left[self.original(place)];
            if !settings.is_possible(place, &total.tally.read()) {
                return Err(impossible(place));
            }
        }
        Ok(totals)
    }
}
