//! Runs a method and keeps its stage times.

use crate::engines::pixels::CountsPixels;
use crate::engines::pixels::stages::StageTimes;
use crate::error::{Error, Result};
use crate::execute::session::Session;
use crate::execute::{self, Method, Status};
use crate::schedule::{Group, Planned, Queue, Settings, Total, Versions};
use serde::{Deserialize, Serialize};
use std::sync::{Arc, Mutex, PoisonError};

/// The result, unless the run was stopped, and where its time went.
pub(super) fn profiled<M: Method + CountsPixels>(
    plan: M,
    session: &Session,
) -> Result<(Option<M::Output>, StageTimes)> {
    let times = Arc::default();
    let outcome = execute::run(&Planned(Profiled { plan, times: Arc::clone(&times) }), session)?;
    let times = *times.lock().map_err(|_| Error::Check("the benchmark broke off".into()))?;
    Ok(((outcome.status == Status::Complete).then_some(outcome.result), times))
}

/// A method that keeps its stage times.
#[derive(Clone, Serialize, Deserialize)]
struct Profiled<M> {
    plan: M,
    #[serde(skip)]
    times: Arc<Mutex<StageTimes>>,
}

impl<M: Settings> Settings for Profiled<M> {
    const NAME: &'static str = M::NAME;
    const NEWEST: Versions = M::NEWEST;
    type Counters = M::Counters;

    fn versions(&mut self) -> &mut Versions {
        self.plan.versions()
    }

    fn validate(&self) -> Result<()> {
        self.plan.validate()
    }

    fn groups(&self) -> Vec<Group> {
        self.plan.groups()
    }

    fn is_possible(&self, group: usize, counters: &M::Counters) -> bool {
        self.plan.is_possible(group, counters)
    }
}

impl<M: Method + CountsPixels> Method for Profiled<M> {
    type Output = M::Output;

    fn compute(&self, queue: &Queue, session: &Session) -> Result<()> {
        let times = self.plan.count(queue, session)?;
        self.times.lock().unwrap_or_else(PoisonError::into_inner).add(&times);
        Ok(())
    }

    fn summarize(&self, totals: &[Total]) -> M::Output {
        self.plan.summarize(totals)
    }

    fn top_up(&self, totals: &[Total]) -> Option<Self> {
        Some(Self { plan: self.plan.top_up(totals)?, times: Arc::clone(&self.times) })
    }
}
