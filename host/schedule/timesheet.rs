//! Who has done a queue's units, and when.

use crate::hardware::clock::Moment;
use crate::store::{Labour, Record};
use std::collections::HashMap;
use std::time::{Duration, Instant, UNIX_EPOCH};

/// Who has computed a unit, and how many iterations each took, if the engine counts them.
#[derive(Clone, Copy, Default)]
pub(crate) struct Credit {
    /// The GPU that began it, by CUDA's number.
    pub gpu: Option<u32>,
    pub iterations: Option<u64>,
    /// Those of them that the CPU took in finishing a GPU's unit.
    pub handed_over: u64,
}

pub(super) struct Timesheet {
    /// One moment on both clocks. Only the first never jumps, and only the second is shared with other machines.
    epoch: (Instant, Duration),
    last_finish: Moment,
    /// The places of the records that this process has added to, and for how long it had been suspended by then.
    touched: HashMap<usize, Duration>,
    /// Each GPU by its number, and the CPU, with the moment up to which its time is counted.
    workers: Vec<(Option<u32>, Labour, Moment)>,
}

impl Timesheet {
    pub fn new() -> Self {
        let (now, since_1970) = (Moment::now(), UNIX_EPOCH.elapsed().unwrap_or_default());
        Self {
            epoch: (now.real, since_1970),
            last_finish: now,
            touched: HashMap::new(),
            workers: Vec::new(),
        }
    }

    /// Notes that a GPU or the CPU begins to work, or goes on after a pause.
    pub fn clock_in(&mut self, gpu: Option<u32>, name: String) {
        match self.workers.iter_mut().find(|worker| worker.0 == gpu) {
            Some(worker) => worker.2 = Moment::now(),
            None => self.workers.push((gpu, Labour::idle(name), self.last_finish)),
        }
    }

    /// Books a finished unit of the record at this place. The record gets the time since the unit before.
    pub fn book(&mut self, place: usize, record: &mut Record, credit: Credit) {
        let now = Moment::now();
        let before = std::mem::replace(&mut self.last_finish, now);
        record.nanoseconds += (now - before).as_nanos() as u64;
        let span = [now.real - (now - before), now.real]
            .map(|at| (self.epoch.1 + (at - self.epoch.0)).as_nanos() as u64);
        record.at_work.note(span, self.touched.insert(place, now.suspended) == Some(now.suspended));

        let Credit { gpu, iterations, handed_over } = credit;
        for (own, labour, since) in &mut self.workers {
            let (share, units) = match *own {
                None if gpu.is_none() => (iterations, 1),
                None => (iterations.map(|_| handed_over), 0),
                own if own == gpu => (iterations.map(|all| all.saturating_sub(handed_over)), 1),
                _ => (iterations.map(|_| 0), 0),
            };
            let has_worked = units > 0 || share > Some(0);
            let time =
                if has_worked { now - std::mem::replace(since, now) } else { Duration::ZERO };
            labour.add(share, time.as_secs_f64(), units);
        }
    }

    pub fn leave_out(&mut self, time: Duration) {
        self.last_finish = self.last_finish.later_by(time);
    }

    /// The time since the last unit was finished, which no record holds.
    pub fn unbooked(&self) -> Duration {
        self.last_finish.elapsed()
    }

    pub fn workers(&self) -> Vec<Labour> {
        self.workers.iter().map(|worker| worker.1.clone()).collect()
    }
}
