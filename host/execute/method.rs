//! What a method must supply to be run, stored and resumed, and what comes back.

use super::session::Session;
use crate::error::{Error, Result};
use crate::schedule::{Queue, Settings, Total};
use crate::store::{Fields, History};
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

pub(crate) trait Method: Settings {
    type Output;

    /// Finishes the queue's units, or returns early once the queue is stopped.
    fn compute(&self, queue: &Queue, session: &Session) -> Result<()>;

    /// The result from each group's total, whether or not all of its units are done.
    fn summarize(&self, totals: &[Total]) -> Self::Output;

    /// The plan with further groups at the end, if the finished work falls short of the aim.
    fn top_up(&self, _totals: &[Total]) -> Option<Self> {
        None
    }

    /// Takes the rows of another plan's result that this one lacks, or has from less work. False if there are none.
    fn add_rows(_result: &mut Self::Output, _other: Self::Output) -> bool {
        false
    }

    /// Why a job may end with no unit finished, as a sentence.
    fn why_units_are_long(&self) -> String {
        "At this size the start-up and one piece take longer than that".into()
    }

    /// One result from finished runs, which should be independent of each other.
    fn pool(_runs: &[(Self, Vec<Total>)]) -> Result<Self::Output> {
        Err(Error::Invalid(format!(
            "runs of `{}` cannot be pooled; `report` shows them side by side",
            Self::NAME
        )))
    }
}

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// All the work is done.
    Complete,
    /// This shard is done, and others are not.
    ShardComplete,
    /// Work is left. With a run directory, the same call resumes it.
    Stopped,
}

/// A method's result, and whether it rests on all of the work.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Outcome<T> {
    /// How the run ended.
    pub status: Status,
    /// What the finished work supports.
    #[serde(flatten)]
    pub result: T,
    /// `None` if no single run lies behind the result.
    #[serde(skip)]
    pub(crate) origin: Option<Origin>,
    #[serde(skip)]
    pub(crate) keeping: Keeping<T>,
}

/// What goes into the result files of an outcome's run directory.
#[derive(Clone, Debug)]
pub(crate) enum Keeping<T> {
    Nothing,
    This,
    /// The directory holds finished work that the outcome lacks.
    Other(Box<Outcome<T>>),
    /// The directory could not be written, for this reason.
    Failed(String),
}

impl<T> Outcome<T> {
    pub(crate) fn new(status: Status, result: T) -> Self {
        Self { status, result, origin: None, keeping: Keeping::Nothing }
    }

    pub(crate) fn with_origin(self, origin: Origin) -> Self {
        Self { origin: Some(origin), ..self }
    }

    pub(crate) fn map<U>(self, change: &impl Fn(T) -> U) -> Outcome<U> {
        let Self { status, result, origin, keeping } = self;
        let keeping = match keeping {
            Keeping::Nothing => Keeping::Nothing,
            Keeping::This => Keeping::This,
            Keeping::Other(best) => Keeping::Other(Box::new(best.map(change))),
            Keeping::Failed(why) => Keeping::Failed(why),
        };
        Outcome { status, result: change(result), origin, keeping }
    }
}

/// How a result came about.
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    pub method: &'static str,
    /// See [`Settings::commands`].
    pub commands: Vec<Fields>,
    pub dir: Option<PathBuf>,
    pub history: History,
}

impl Origin {
    pub fn of<S: Settings>(plans: &[&S], dir: Option<&Path>, history: History) -> Self {
        // No request starts a run under the rules or the cut of an earlier release.
        let current = plans.iter().filter(|&&plan| *plan.clone().versions() == plan.newest());
        let commands = current.flat_map(|plan| plan.commands()).collect();
        Self { method: S::NAME, commands, dir: dir.map(Path::to_owned), history }
    }
}
