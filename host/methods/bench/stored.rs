//! The benchmark as it is printed, which is also how a directory holds it.

use super::config::{Case, Config};
use super::gpus::Gpus;
use super::row::Row;
use crate::error::{Error, Result, Setting};
use crate::execute::session::{Backend, Session};
use crate::execute::{Status, Supervisor};
use crate::schedule::maps::{self, Map};
use crate::store::{RESULT_FILES, holds_run};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::path::Path;

pub(crate) const NAME: &str = "bench";

#[derive(Serialize, Deserialize)]
pub(crate) struct Benchmark {
    /// The release that has measured it.
    pub version: String,
    pub status: Status,
    #[serde(
        flatten,
        serialize_with = "maps::named",
        deserialize_with = "maps::stored::deserialize"
    )]
    pub map: Map,
    pub settings: Config,
    pub hardware: Vec<String>,
    pub gpus: Option<Gpus>,
    /// It follows from a measured rate, and must stay the same when the benchmark is resumed.
    pub(super) gpu_size: Option<u64>,
    /// A GPU that was dropped during a case is named here.
    pub warnings: Vec<String>,
    pub rows: Vec<Row>,
}

impl Benchmark {
    pub(super) fn new(config: &Config, supervisor: &Supervisor, session: &Session) -> Self {
        let has_gpus = !supervisor.gpus().is_empty();
        let has_cpu = session.backend != Backend::Cuda && !(config.scaling && has_gpus);
        let hardware =
            [has_cpu.then(|| session.describe_cpu()), has_gpus.then(|| supervisor.describe())];
        Self {
            version: env!("CARGO_PKG_VERSION").into(),
            status: Status::Stopped,
            map: config.map,
            settings: config.clone(),
            hardware: hardware.into_iter().flatten().collect(),
            gpus: None,
            gpu_size: config.size.filter(|_| has_gpus),
            warnings: Vec::new(),
            rows: Vec::new(),
        }
    }

    pub(super) fn config(&self) -> Config {
        Config { map: self.map, ..self.settings.clone() }
    }

    /// The `stored` one in place of this new one, if it has any rows.
    pub(super) fn continuing(self, stored: Option<Self>, session: &Session) -> Result<Self> {
        match stored.filter(|stored| !stored.rows.is_empty()) {
            // A stop may have come before the GPUs were found.
            Some(stored) if stored.hardware == self.hardware || session.is_stopped() => {
                session.note(format!("resuming: {} rows are stored", stored.rows.len()));
                Ok(stored)
            }
            Some(stored) => {
                Err(taken(&format!("a benchmark of {}", stored.hardware.join(" and "))))
            }
            None => Ok(self),
        }
    }

    pub(super) fn has(&self, case: Case, (devices, threads): &(Vec<u32>, usize)) -> bool {
        self.rows
            .iter()
            .any(|row| (row.case, &row.devices, row.threads) == (case, devices, *threads))
    }

    /// The CPU's rows come first.
    pub(super) fn add(&mut self, row: Row) {
        self.rows.push(row);
        self.rows.sort_by_key(|row| !row.devices.is_empty());
        let rows = self.rows.clone();
        self.rows.iter_mut().for_each(|row| row.compare(&rows, self.settings.scaling));
    }
}

fn taken(by: &str) -> Error {
    let out = Setting("out");
    Error::Invalid(format!(
        "the directory of {out} holds {by}, which would be overwritten; give another"
    ))
}

/// The benchmark that a directory holds, or a file of its JSON, if it is one.
pub(crate) fn read(path: &Path) -> Result<Option<Benchmark>> {
    let file = if path.is_dir() { path.join(RESULT_FILES[0]) } else { path.to_owned() };
    if holds_run(path) || !file.is_file() {
        return Ok(None);
    }
    let bytes = std::fs::read(&file).map_err(Error::io("read", &file))?;
    let unreadable = |cause: String| {
        let file = file.display();
        Error::Store(format!(
            "{file} is not the JSON of `bench`, as this release writes it ({cause}); give a directory of {}",
            Setting("out")
        ))
    };
    match serde_json::from_slice::<Value>(&bytes) {
        Ok(json) if json["command"] == NAME => {
            serde_json::from_value(json).map_err(|error| unreadable(error.to_string()))
        }
        _ if path.is_dir() => Ok(None),
        Ok(json) => Err(unreadable(format!("its command is {}", json["command"]))),
        Err(error) => Err(unreadable(error.to_string())),
    }
}

/// Makes the session's directory, if it has one, and gives what that holds of this same benchmark.
pub(super) fn open(config: &Config, session: &Session) -> Result<Option<Benchmark>> {
    let Some(dir) = &session.out else { return Ok(None) };
    session.folder()?;
    match read(dir)? {
        Some(stored) if stored.version != env!("CARGO_PKG_VERSION") => {
            Err(taken(&format!("a benchmark of release {}", stored.version)))
        }
        Some(stored) if stored.config() != *config => Err(taken("a benchmark with other settings")),
        None if holds_run(dir) || RESULT_FILES.iter().any(|name| dir.join(name).exists()) => {
            Err(taken("other results"))
        }
        stored => Ok(stored),
    }
}
