//! Hands out units and adds their tallies to the records.

use super::cut::{Cut, Part};
use super::progress::UnderWay;
use super::timesheet::{Credit, Timesheet};
use super::{Group, Progress};
use crate::store::{Begun, Labour, Record, Shard, Tally, Timing};
use rangemap::RangeSet;
use std::collections::{BTreeMap, HashMap, VecDeque};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// A piece of work. It must be finished or put back, unless the queue is stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Unit {
    /// The place of its group in [`super::Settings::groups`].
    pub group: usize,
    pub index: u64,
    record: usize,
    position: u64,
}

/// Positions that wait, all of one record.
struct Stretch {
    group: usize,
    record: usize,
    positions: Range<u64>,
}

struct State {
    records: Vec<Record>,
    waiting: VecDeque<Stretch>,
    /// The units in `waiting`, and those of each group that are not finished.
    units_waiting: u64,
    units_left: Vec<u64>,
    progress: Progress,
    under_way: UnderWay,
    /// For each part of a group that another follows, the places of its records in `records`, and
    /// those of other shards.
    followed: HashMap<Part, (Option<usize>, Vec<Record>)>,
    /// The steps of unfinished units, by group and position.
    begun: BTreeMap<(usize, u64), Vec<u64>>,
    has_advanced: bool,
    timesheet: Timesheet,
}

pub(crate) struct Queue {
    groups: Vec<Group>,
    state: Mutex<State>,
    stop: Arc<AtomicBool>,
}

impl Queue {
    /// The shard's units that neither its `own` records nor the `inherited` ones hold yet.
    pub fn new(cut: &Cut, shard: Shard, mut own: Vec<Record>, inherited: &[Record]) -> Self {
        let mut done: HashMap<Part, RangeSet<u64>> = HashMap::new();
        for record in own.iter().chain(inherited) {
            if let Some(part) = cut.part_of(record) {
                done.entry(part).or_default().extend(record.done.iter().cloned());
            }
        }
        let key = |record: &Record| (cut.place(record), record.part);
        let mut records: HashMap<_, usize> = own.iter().map(key).zip(0..).collect();
        let (mut waiting, mut cost) = (VecDeque::new(), 0.0);
        for (place, group) in cut.groups.iter().enumerate() {
            for (part, share) in group.share(shard) {
                let record = *records.entry((Some(place), part)).or_insert_with(|| {
                    own.push(Record::empty(&group.name, part, shard));
                    own.len() - 1
                });
                cost += (share.end - share.start) as f64 * group.unit_cost();
                let gaps = done.entry((place, part)).or_default().gaps(&share);
                waiting.extend(gaps.map(|positions| Stretch { group: place, record, positions }));
            }
        }
        waiting.make_contiguous().sort_by_key(|stretch| !cut.groups[stretch.group].is_early);
        let queue = Self::with(cut, own, waiting, Some(cost));
        let parts = |place: usize| (0..cut.groups[place].parts).map(move |part| (place, part));
        let mut state = queue.state();
        for (place, part) in cut.groups.iter().filter_map(|group| group.follows).flat_map(parts) {
            let own = records.get(&(Some(place), part)).copied();
            state.followed.insert((place, part), (own, Vec::new()));
        }
        for record in inherited {
            if let Some((_, others)) =
                cut.part_of(record).and_then(|it| state.followed.get_mut(&it))
            {
                others.push(record.clone());
            }
        }
        drop(state);
        queue
    }

    /// The units that `originals` hold, to be computed afresh into records in the same order.
    pub fn repeating(cut: &Cut, originals: &[&Record]) -> Self {
        let mut waiting = VecDeque::new();
        for (record, original) in originals.iter().enumerate() {
            let Some(group) = cut.place(original) else { continue };
            let stretch = |positions| Stretch { group, record, positions };
            waiting.extend(original.done.iter().cloned().map(stretch));
        }
        waiting.make_contiguous().sort_by_key(|stretch| stretch.group);
        let empty =
            |original: &&Record| Record::empty(&original.group, original.part, Shard::WHOLE);
        Self::with(cut, originals.iter().map(empty).collect(), waiting, None)
    }

    /// `cost` is that of the finished units too, if there are any.
    fn with(
        cut: &Cut,
        records: Vec<Record>,
        waiting: VecDeque<Stretch>,
        cost: Option<f64>,
    ) -> Self {
        let groups = cut.groups.clone();
        let mut units_left = vec![0; groups.len()];
        for Stretch { group, positions, .. } in &waiting {
            units_left[*group] += positions.end - positions.start;
        }
        Self {
            state: Mutex::new(State {
                units_waiting: units_left.iter().sum(),
                progress: Progress::new(&groups, &units_left, cost),
                under_way: UnderWay::default(),
                units_left,
                records,
                waiting,
                followed: HashMap::new(),
                begun: BTreeMap::new(),
                has_advanced: false,
                timesheet: Timesheet::new(),
            }),
            groups,
            stop: Arc::default(),
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The group of the unit that is next in line.
    pub fn next_group(&self) -> Option<usize> {
        let next = self.state().waiting.front().map(|stretch| stretch.group);
        next.filter(|_| !self.is_stopped())
    }

    /// The unit that is next in line, if it belongs to a `wanted` group.
    pub fn take(&self, wanted: impl Fn(usize) -> bool) -> Option<Unit> {
        let State { waiting, units_waiting, under_way, .. } = &mut *self.state();
        let next = waiting.front_mut().filter(|next| wanted(next.group) && !self.is_stopped())?;
        let (group, record, position) = (next.group, next.record, next.positions.next()?);
        if next.positions.is_empty() {
            waiting.pop_front();
        }
        *units_waiting -= 1;
        under_way.begin((group, position));
        Some(Unit { group, index: self.groups[group].unit_at(position), record, position })
    }

    /// How many units are in line.
    pub fn waiting(&self) -> u64 {
        self.state().units_waiting
    }

    /// Returns a unit unfinished, to be the next in line.
    pub fn put_back(&self, unit: Unit) {
        let mut state = self.state();
        state.units_waiting += 1;
        state.under_way.end((unit.group, unit.position), false);
        state.waiting.push_front(Stretch {
            group: unit.group,
            record: unit.record,
            positions: unit.position..unit.position + 1,
        });
    }

    pub fn finish(&self, unit: Unit, tally: &Tally, credit: Credit) {
        let state = &mut *self.state();
        let record = &mut state.records[unit.record];
        record.add(unit.position, tally);
        state.timesheet.book(unit.record, record, credit);
        state.units_left[unit.group] -= 1;
        state.begun.remove(&(unit.group, unit.position));
        state.under_way.end((unit.group, unit.position), true);
        state.has_advanced = true;
        state.progress.count(&self.groups[unit.group], state.units_left[unit.group]);
    }

    /// The same unit in the group that this one's follows, and the tally of the record that holds it,
    /// if this queue has that.
    pub fn followed(&self, unit: Unit) -> Option<(Unit, Option<Tally>)> {
        let (group, state) = (self.groups[unit.group].follows?, self.state());
        let found = state.followed.get(&(group, state.records[unit.record].part));
        let mut records = found
            .into_iter()
            .flat_map(|(own, others)| own.map(|own| &state.records[own]).into_iter().chain(others));
        let holder = records.find(|record| record.done.contains(&unit.position));
        Some((Unit { group, ..unit }, holder.map(|record| record.tally.clone())))
    }

    /// Takes over what earlier processes have done of units that are still in line, and their pace.
    pub fn go_on_with(&self, stored: &[Begun], timing: Option<(String, Timing)>) {
        let State { waiting, begun, progress, .. } = &mut *self.state();
        progress.earlier = timing;
        for Begun { group, position, steps } in stored {
            let holds = |it: &&Stretch| {
                it.positions.contains(position) && self.groups[it.group].name == *group
            };
            if let Some(stretch) = waiting.iter().find(holds) {
                begun.insert((stretch.group, *position), steps.clone());
            }
        }
    }

    /// The result of step `number` of a unit. It is computed only if no earlier process has stored it,
    /// and stored unless `compute` gives up. The steps must be asked for in order.
    pub fn step(
        &self,
        unit: Unit,
        number: usize,
        compute: impl FnOnce() -> Option<u64>,
    ) -> Option<u64> {
        let key = (unit.group, unit.position);
        let stored = self.state().begun.get(&key).and_then(|steps| steps.get(number).copied());
        stored.or_else(|| {
            let (result, state) = (compute()?, &mut *self.state());
            state.begun.entry(key).or_default().push(result);
            state.has_advanced = true;
            Some(result)
        })
    }

    pub fn begun(&self) -> Vec<Begun> {
        let stored = |(&(group, position), steps): (&(usize, u64), &Vec<u64>)| Begun {
            group: self.groups[group].name.clone(),
            position,
            steps: steps.clone(),
        };
        self.state().begun.iter().map(stored).collect()
    }

    /// Keeps time that was spent on no unit out of the records.
    pub fn leave_out(&self, time: std::time::Duration) {
        let State { timesheet, progress, .. } = &mut *self.state();
        progress.leave_out(time);
        timesheet.leave_out(time);
    }

    /// Long loops poll this a few times a second.
    pub fn is_stopped(&self) -> bool {
        self.stop.load(Relaxed)
    }

    pub fn stop(&self) {
        let timing = self.progress().timing();
        self.stop.store(true, Relaxed);
        self.state().progress.at_stop = Some(timing);
    }

    /// The flag that [`Self::stop`] sets.
    pub fn stop_flag(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.stop)
    }

    /// Names what does the work, as a whole, and each GPU by its number and the CPU.
    pub fn set_hardware(
        &self,
        hardware: String,
        workers: impl Iterator<Item = (Option<u32>, String)>,
    ) {
        let State { progress, timesheet, .. } = &mut *self.state();
        progress.hardware = hardware;
        workers.for_each(|(gpu, name)| timesheet.clock_in(gpu, name));
    }

    pub fn workers(&self) -> Vec<Labour> {
        self.state().timesheet.workers()
    }

    /// Whether it holds any work that it did not start with.
    pub fn has_advanced(&self) -> bool {
        self.state().has_advanced
    }

    pub fn is_finished(&self) -> bool {
        self.state().units_left.iter().all(|&left| left == 0)
    }

    pub fn progress(&self) -> Progress {
        let state = self.state();
        let mut progress = state.progress.clone();
        progress.under_way = state.under_way.cost(&self.groups);
        progress
    }

    /// The cost that is left of a group.
    pub fn cost_left(&self, group: usize) -> f64 {
        self.state().units_left[group] as f64 * self.groups[group].unit_cost()
    }

    /// The time spent since the last unit was finished, which no record holds.
    pub fn unrecorded_seconds(&self) -> f64 {
        self.state().timesheet.unbooked().as_secs_f64()
    }

    /// The records that hold any work.
    pub fn records(&self) -> Vec<Record> {
        let state = self.state();
        let begun = state.records.iter().filter(|record| !record.done.is_empty());
        begun.cloned().collect()
    }
}
