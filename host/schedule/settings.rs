//! What a request needs: its plan, with the settings that it shares with the other plans of its run.

use super::Group;
use crate::error::{Error, Result, Setting};
use crate::store::{Counters, Fields, Versions};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

/// What a command asks for.
pub(crate) trait Request {
    type Plan: Settings;

    /// The plan that meets it in a run that has these, of which the last was asked for last. A new run has
    /// none. The plan may need any groups, whatever the others do.
    fn plan(&self, stored: &[Self::Plan]) -> Self::Plan;
}

/// The request for just this plan.
pub(crate) struct Planned<S>(pub S);

impl<S: Settings> Request for Planned<S> {
    type Plan = S;

    fn plan(&self, _: &[S]) -> S {
        self.0.clone()
    }
}

/// A plan: all that decides the counts of one request. The type must be private, so that the library's interface and
/// the stored runs can change apart. Name each shared field as the `Config` does: a mismatch is reported by
/// that name, and the command that repeats the run is made from it.
pub(crate) trait Settings: Clone + Serialize + DeserializeOwned + Sync {
    /// The command's name.
    const NAME: &'static str;
    /// The versions that new runs take. Every earlier one must keep giving its counts.
    const NEWEST: Versions;
    /// The fields in which the plans of one run may differ. The names of the groups must say all that
    /// their counts take from these.
    const OF_REQUEST: &'static [&'static str] = &[];
    /// What the counters of its tallies mean.
    type Counters: Counters;

    /// A field that serde skips: the run's line holds the versions beside the settings.
    fn versions(&mut self) -> &mut Versions;

    /// The map whose set is measured.
    fn map(&self) -> gpu_kernels::Map {
        gpu_kernels::Map::MANDELBROT
    }

    /// The versions that a new run of these settings takes.
    fn newest(&self) -> Versions {
        Self::NEWEST
    }

    /// Refuses values out of range. Stored settings pass through this too.
    fn validate(&self) -> Result<()>;

    fn groups(&self) -> Vec<Group>;

    /// Whether some of this group's units could add up to these counters. Others are refused before
    /// any arithmetic is done with them, so this must rule out whatever would overflow.
    fn is_possible(&self, group: usize, counters: &Self::Counters) -> bool;

    /// Whether the other is the same plan, as another process knew it. This one then learns what that knew.
    fn absorb(&mut self, other: &Self) -> bool {
        fields(self) == fields(other)
    }

    /// The plan with the ways in which the run's other plans have done its units, as alternatives.
    fn among(self, _stored: &[Self]) -> Self {
        self
    }

    /// Of two finished plans, that with more of this gives the run's result.
    fn merit(&self) -> f64 {
        self.groups().iter().map(|group| group.cost).sum()
    }

    /// What to ask for, in order, to get the same counts in a new directory.
    fn commands(&self) -> Vec<Fields> {
        vec![fields(self)]
    }

    /// The one command that asks for this plan again in its own directory.
    fn command(&self) -> Fields {
        self.commands().pop().unwrap_or_default()
    }
}

/// A setting whose value differs from that of a stored run.
#[derive(Debug, thiserror::Error)]
#[error("{setting} is {given} here and {stored} in the stored run")]
pub(crate) struct Mismatch {
    setting: String,
    given: String,
    stored: String,
}

impl Mismatch {
    pub fn new(setting: impl ToString, given: impl ToString, stored: impl ToString) -> Self {
        Self { setting: setting.to_string(), given: given.to_string(), stored: stored.to_string() }
    }
}

impl From<Mismatch> for Error {
    fn from(mismatch: Mismatch) -> Self {
        Self::Invalid(format!("{mismatch}; repeat the stored setting, or use another directory"))
    }
}

pub(crate) fn fields(settings: &impl Serialize) -> Fields {
    match serde_json::to_value(settings) {
        Ok(Value::Object(fields)) => fields,
        _ => unreachable!("settings are a struct with only string keys"),
    }
}

/// The fields that all plans of a run share, and those of this request.
pub(super) fn split<S: Settings>(settings: &S) -> (Fields, Fields) {
    fields(settings).into_iter().partition(|(name, _)| !S::OF_REQUEST.contains(&name.as_str()))
}

/// Refuses two plans that cannot be of one run.
pub(crate) fn same_settings<S: Settings>(
    given: &S,
    stored: &S,
) -> std::result::Result<(), Mismatch> {
    if given.map() != stored.map() {
        let setting = format!("the set of {} and {}", Setting("map"), Setting("degree"));
        return Err(Mismatch::new(setting, given.map(), stored.map()));
    }
    let show = |value: &Value| match value {
        Value::Null | Value::Bool(false) => "not given".to_owned(),
        Value::Bool(true) => "given".to_owned(),
        other => other.to_string(),
    };
    let [shared, before] = [given, stored].map(|it| split(it).0);
    for name in shared.keys().chain(before.keys()) {
        let [value, before] = [&shared, &before].map(|it| it.get(name).unwrap_or(&Value::Null));
        if before != value {
            return Err(Mismatch::new(Setting(name), show(value), show(before)));
        }
    }
    let [given, stored] = [given, stored].map(|it| *it.clone().versions());
    let show = |Versions { rules, cut }| format!("rules {rules}, cut {cut}");
    if given == stored {
        Ok(())
    } else {
        Err(Mismatch::new("the version", show(given), show(stored)))
    }
}
