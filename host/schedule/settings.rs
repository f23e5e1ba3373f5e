//! A run's settings, as its directory stores them, and when two of them are the same run.

use super::Group;
use crate::error::{Error, Result, Setting};
use crate::store::{
    Counters, FORMAT_VERSION, Run, RunFile, Shard, ShardFile, Store, Versions, shards_in,
};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};
use std::path::Path;

/// All that decides a run's counts. The type must be private, so that the library's interface and
/// the stored runs can change apart. Name each field as the `Config` does: a mismatch is reported by
/// that name, and the command that repeats the run is made from it.
pub(crate) trait Settings: Clone + Serialize + DeserializeOwned + Sync {
    /// The command's name.
    const NAME: &'static str;
    /// The versions that new runs take. Every earlier one must keep giving its counts.
    const NEWEST: Versions;
    /// The fields that [`Settings::resume`] may let differ from the stored ones.
    const EXTENSIBLE: &'static [&'static str] = &[];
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

    /// The settings that continue `stored`, or the one that is in the way.
    fn resume(self, stored: &Self) -> std::result::Result<Self, Mismatch> {
        same_settings(&self, stored).map(|()| self)
    }

    /// Settings that continue both of two extensions of one run, of which neither continues the other.
    fn reconcile(self, _other: &Self) -> Option<Self> {
        None
    }

    /// What to ask for, in order, to get the same counts in a new directory.
    fn requests(&self) -> Vec<Map<String, Value>> {
        vec![fields(self)]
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

pub(crate) fn fields(settings: &impl Serialize) -> Map<String, Value> {
    match serde_json::to_value(settings) {
        Ok(Value::Object(fields)) => fields,
        _ => unreachable!("settings are a struct with only string keys"),
    }
}

/// The fields that no extension changes.
fn identity<S: Settings>(settings: &S) -> Map<String, Value> {
    let mut fields = fields(settings);
    fields.retain(|name, _| !S::EXTENSIBLE.contains(&name.as_str()));
    fields
}

fn same_map<S: Settings>(given: &S, stored: &S) -> std::result::Result<(), Mismatch> {
    let (given, stored) = (given.map(), stored.map());
    if given == stored {
        Ok(())
    } else {
        Err(Mismatch::new(
            format!("the set of {} and {}", Setting("map"), Setting("degree")),
            given,
            stored,
        ))
    }
}

/// Refuses any difference from `stored` outside the extensible fields.
pub(crate) fn same_settings<S: Settings>(
    given: &S,
    stored: &S,
) -> std::result::Result<(), Mismatch> {
    same_map(given, stored)?;
    let stored = identity(stored);
    let show = |value: &Value| match value {
        Value::Null | Value::Bool(false) => "not given".to_owned(),
        Value::Bool(true) => "given".to_owned(),
        other => other.to_string(),
    };
    let given = identity(given);
    for name in given.keys().chain(stored.keys()) {
        let [value, before] = [&given, &stored].map(|it| it.get(name).unwrap_or(&Value::Null));
        if before != value {
            return Err(Mismatch::new(Setting(name), show(value), show(before)));
        }
    }
    Ok(())
}

/// The line that stores these settings in a new run.
pub(super) fn describe<S: Settings>(settings: &S, shard: Shard) -> Run {
    let versions = *settings.clone().versions();
    let Versions { rules, cut } = versions;
    let identity = format!("{} {rules} {cut} {}", S::NAME, Value::Object(identity(settings)));
    Run {
        format: FORMAT_VERSION,
        method: S::NAME.to_owned(),
        versions,
        id: crc32fast::hash(identity.as_bytes()),
        config: fields(settings).into(),
        shards: Some(shard.count),
    }
}

/// The settings in a line that was read from `place`.
pub(super) fn parse<S: Settings>(run: &Run, place: &Path) -> Result<S> {
    let (place, name) = (place.display(), S::NAME);
    if run.method != name {
        return Err(Error::Invalid(format!(
            "{place} holds a run of `{}`, not of `{name}`; use another directory",
            run.method
        )));
    }
    let Versions { rules, cut } = run.versions;
    if !(1..=S::NEWEST.rules).contains(&rules) || !(1..=S::NEWEST.cut).contains(&cut) {
        return Err(Error::Store(format!(
            "{place} holds a run of `{name}` with rules {rules} and cut {cut}, which this release \
             does not know; use a newer mandelarea"
        )));
    }
    let unreadable = |why: String| Error::Store(format!("{place} holds unusable settings: {why}"));
    let parsed = serde_json::from_value(run.config.clone());
    let mut settings: S = parsed.map_err(|error| unreadable(error.to_string()))?;
    *settings.versions() = run.versions;
    settings.validate().map_err(|error| unreadable(error.to_string()))?;
    Ok(settings)
}

/// Whichever of two stored settings extends the other.
pub(super) fn wider<S: Settings>(mut known: S, mut found: S) -> std::result::Result<S, Mismatch> {
    same_map(&found, &known)?;
    if known.versions() != found.versions() {
        let show = |&mut Versions { rules, cut }: &mut _| format!("rules {rules}, cut {cut}");
        return Err(Mismatch::new("the version", show(found.versions()), show(known.versions())));
    }
    known.clone().resume(&found).or_else(|_| found.resume(&known))
}

/// The error for settings from `place` that do not go with those from `origin`.
pub(super) fn different_run(place: &Path, origin: &Path, mismatch: Mismatch) -> Error {
    let (place, origin) = (place.display(), origin.display());
    Error::Store(format!("{place} is a different run from {origin}: {mismatch}"))
}

/// The settings of the run in `dir`, with every extension that the headers of these files name.
pub(super) fn with_extensions<S: Settings>(
    run: &Run,
    files: &[ShardFile],
    dir: &Path,
) -> Result<S> {
    let mut known: S = parse(run, dir)?;
    for (path, header) in files.iter().filter_map(|it| Some((&it.path, it.header.as_ref()?))) {
        let found: S = parse(&header.run, path)?;
        known = wider(known.clone(), found.clone()).or_else(|mismatch| {
            let is_alike =
                header.run.versions == run.versions && same_settings(&known, &found).is_ok();
            let both = known.reconcile(&found).filter(|both| is_alike && both.validate().is_ok());
            both.ok_or_else(|| different_run(path, dir, mismatch))
        })?;
    }
    Ok(known)
}

/// Stores these settings as those of the run with this `id`, and gives their line. `None` if another
/// process has meanwhile extended the run in another way.
pub(crate) fn declare<S: Settings>(settings: &S, id: u32, store: &Store) -> Result<Option<Run>> {
    let run = Run { id, ..describe(settings, store.shard) };
    let covers = |stored: &Run| {
        parse(stored, &store.dir).is_ok_and(|stored| settings.clone().resume(&stored).is_ok())
    };
    Ok(store.declare(&run, covers)?.then_some(run))
}

/// Whether all the shards of some count have stored their work in `dir`.
pub(crate) fn holds_every_shard(dir: &Path) -> Result<bool> {
    let shards = shards_in(dir)?;
    let of_count = |count| shards.iter().filter(|shard| shard.count == count).count();
    Ok(shards.iter().any(|shard| shard.index == 0 && of_count(shard.count) == shard.count as usize))
}

/// The run in a directory that must have one.
pub(super) fn run_in(dir: &Path) -> Result<(Run, bool)> {
    let RunFile { run, damaged } = RunFile::read(dir)?;
    let none = || {
        let dir = dir.display();
        Error::Store(format!(
            "{dir} holds no readable run; give a directory that was written with {}",
            Setting("out")
        ))
    };
    Ok((run.ok_or_else(none)?, damaged))
}

/// The name of the method whose run is stored in `dir`.
pub(crate) fn method_in(dir: &Path) -> Result<String> {
    Ok(run_in(dir)?.0.method)
}

/// The settings in a run directory, if there are any yet.
pub(crate) fn stored<S: Settings>(dir: Option<&Path>) -> Result<Option<S>> {
    let Some(dir) = dir.filter(|dir| dir.is_dir()) else { return Ok(None) };
    RunFile::read(dir)?.run.map(|run| parse(&run, dir)).transpose()
}
