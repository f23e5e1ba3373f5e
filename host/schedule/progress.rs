//! How far a queue has come, and how long the rest will take.

use super::Group;
use crate::hardware::clock::Moment;
use crate::store::Timing;
use std::collections::HashMap;
use std::time::Duration;

#[derive(Clone)]
pub(crate) struct Progress {
    /// The cost of the finished units, and of all.
    pub done: f64,
    pub all: f64,
    pub hardware: String,
    /// Other processes' pace on this shard, with their hardware.
    pub(super) earlier: Option<(String, Timing)>,
    done_before: f64,
    /// The [waits](Group::wait) of the unfinished groups.
    wait: f64,
    start: Moment,
    /// The cost that has gone into unfinished units, as far as their ages tell.
    pub(super) under_way: f64,
    /// The timing at the moment of a stop, after which nothing is under way.
    pub(super) at_stop: Option<Timing>,
}

/// The units that are being worked on. Early in a run of long units they hold most of its work.
#[derive(Default)]
pub(super) struct UnderWay {
    /// By group and position.
    since: HashMap<(usize, u64), Moment>,
    /// How many units were finished, and the sum of their times.
    finished: (f64, f64),
}

impl UnderWay {
    pub fn begin(&mut self, unit: (usize, u64)) {
        self.since.insert(unit, Moment::now());
    }

    pub fn end(&mut self, unit: (usize, u64), is_finished: bool) {
        if let Some(since) = self.since.remove(&unit).filter(|_| is_finished) {
            self.finished =
                (self.finished.0 + 1.0, self.finished.1 + since.elapsed().as_secs_f64());
        }
    }

    /// Each is taken to last as long as the finished ones did on average.
    pub fn cost(&self, groups: &[Group]) -> f64 {
        let (now, (count, seconds)) = (Moment::now(), self.finished);
        let cost = |(&(group, _), &since): (&(usize, u64), &Moment)| {
            groups[group].unit_cost() * ((now - since).as_secs_f64() * count / seconds).min(1.0)
        };
        if count > 0.0 { self.since.iter().map(cost).sum() } else { 0.0 }
    }
}

impl Progress {
    /// With so many units left in each group. `all` is the cost of the finished ones too, if there are any.
    pub(super) fn new(groups: &[Group], left: &[u64], all: Option<f64>) -> Self {
        let unfinished = || groups.iter().zip(left).filter(|it| *it.1 > 0);
        let cost: f64 = unfinished().map(|(group, &left)| left as f64 * group.unit_cost()).sum();
        let all = all.unwrap_or(cost);
        // The two sums are rounded differently.
        let done = if all - cost > 1e-12 * all { all - cost } else { 0.0 };
        Self {
            done,
            all,
            hardware: String::new(),
            earlier: None,
            done_before: done,
            wait: unfinished().map(|(group, _)| group.wait).sum(),
            start: Moment::now(),
            under_way: 0.0,
            at_stop: None,
        }
    }

    /// Counts a unit of this group, which now has so many left.
    pub(super) fn count(&mut self, group: &Group, left: u64) {
        self.done += group.unit_cost();
        self.wait -= if left == 0 { group.wait } else { 0.0 };
    }

    pub(super) fn leave_out(&mut self, time: Duration) {
        self.start = self.start.later_by(time);
    }

    /// Of this process, and of those before it on the same hardware.
    pub fn timing(&self) -> Timing {
        let is_alike = |it: &&(String, _)| self.hardware.is_empty() || it.0 == self.hardware;
        let earlier = self.earlier.as_ref().filter(is_alike).map(|it| it.1).unwrap_or_default();
        self.at_stop.unwrap_or(Timing {
            cost: earlier.cost + self.done + self.under_way - self.done_before,
            seconds: earlier.seconds + self.start.elapsed().as_secs_f64(),
        })
    }

    /// `None` until a second's work has been timed.
    pub fn seconds_left(&self) -> Option<f64> {
        let timing = Some(self.timing()).filter(|timing| timing.seconds > 1.0)?;
        Some((timing.seconds_for(self.all - self.done)? + self.wait).max(0.0))
    }
}
