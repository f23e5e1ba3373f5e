//! The history of a run of `series`, which is saved beside each table.

use super::stored;
use crate::error::Result;
use crate::execute::session::Session;
use crate::hardware::clock::Moment;
use crate::store::{Activity, CpuClock, History, Labour, Run, Save, Store};
use std::sync::{Mutex, PoisonError};

pub(super) struct Ledger<'a> {
    session: &'a Session,
    store: Option<(Store, Run)>,
    start: (Moment, CpuClock),
    earlier: History,
    /// As of the last save. Both computations save, and take turns by this lock.
    latest: Mutex<History>,
}

impl<'a> Ledger<'a> {
    /// Holds the run directory, if there is one, until it is closed. `None` if a stop came first.
    pub fn open(last: u64, session: &'a Session) -> Result<Option<Self>> {
        let store = stored::open(last, session)?;
        if store.is_none() && session.out.is_some() {
            return Ok(None);
        }
        let earlier = store.as_ref().map(|(_, run)| stored::history(last, run, session));
        let earlier = earlier.transpose()?.unwrap_or_default();
        let (start, latest) = ((Moment::now(), CpuClock::start()), Mutex::new(earlier.clone()));
        let ledger = Self { session, store, start, earlier, latest };
        ledger.store(&ledger.earlier, true).map(|()| Some(ledger))
    }

    pub fn save(&self) -> Result<()> {
        let (session, mut latest) =
            (self.session, self.latest.lock().unwrap_or_else(PoisonError::into_inner));
        let seconds = self.start.0.elapsed().as_secs_f64();
        let own = self.start.1.effort(vec![Labour { seconds, ..Labour::idle(session.name_cpu()) }]);
        latest.effort = self.earlier.effort.clone().plus(&own);
        session.provenance(session.describe_cpu()).join(&mut latest.processes);
        self.store(&latest, true)
    }

    fn store(&self, history: &History, goes_on: bool) -> Result<()> {
        let Some((store, run)) = &self.store else { return Ok(()) };
        let activity =
            Activity::now(goes_on.then_some(self.session.save_every), Default::default());
        store.save(
            run,
            Save { history: history.clone(), activity: Some(activity), ..Save::default() },
        )
    }

    pub fn close(self) -> History {
        let history = self.latest.lock().unwrap_or_else(PoisonError::into_inner).clone();
        // If this fails, the next process only waits a little to see that this one has ended.
        let _ = self.store(&history, false);
        history
    }
}
