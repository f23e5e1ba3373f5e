//! Writing a run directory. Each shard has a file of its own, so shards never wait for each other.

use super::draft::{self, Draft, set_aside};
use super::read::{Claims, RunFile, ShardFile};
use super::{
    Activity, Begun, Folder, Header, History, RESULT_FILES, RUN_FILE, Record, Run, Shard, Tenant,
    holds_run, line, lock,
};
use crate::error::{Error, Result, Setting};
use std::fs::{self, File};
use std::path::{Path, PathBuf};

/// One shard of a run directory, held for writing.
pub(crate) struct Store {
    pub folder: Folder,
    pub shard: Shard,
    /// When the shard's file had been saved that was there before this process.
    found: Option<f64>,
    _lock: File,
}

/// What a shard's file is to hold.
#[derive(Default)]
pub(crate) struct Save {
    pub history: History,
    /// Whether the records hold all that was left of the shard's share.
    pub finished: bool,
    pub records: Vec<Record>,
    pub begun: Vec<Begun>,
    pub activity: Option<Activity>,
}

fn refuse_other_results(dir: &Path) -> Result<()> {
    match RESULT_FILES.iter().find(|name| dir.join(name).exists() && !holds_run(dir)) {
        None => Ok(()),
        Some(name) => Err(Error::Invalid(format!(
            "{} is not a run directory, and its {name} would be overwritten; give another {}",
            dir.display(),
            Setting("out")
        ))),
    }
}

fn last_activity(dir: &Path, shard: Shard) -> Result<Option<Activity>> {
    Ok(Header::read(dir, shard)?.and_then(|header| header.activity))
}

impl Store {
    /// Fails as [`Self::open`] would at once, and changes nothing.
    pub fn check(dir: &Path, shard: Shard) -> Result<()> {
        Folder::check(dir)?;
        refuse_other_results(dir)?;
        let in_the_way = |other: Shard| other == shard || other.count != shard.count;
        if dir.is_dir() { lock::refuse_at_work(dir, in_the_way) } else { Ok(()) }
    }

    /// It may wait some seconds to see whether another node is at work on the shard. `None` if `go_on`
    /// has ended that wait.
    pub fn open(
        folder: Folder,
        shard: Shard,
        go_on: impl Fn() -> bool,
        warn: impl Fn(String),
    ) -> Result<Option<Self>> {
        let dir = &folder.path()?;
        refuse_other_results(dir)?;
        let (_lock, mut last) = (lock::acquire(dir, shard)?, last_activity(dir, shard)?);
        let tenant = last.and_then(|activity| Tenant::of(dir, shard, activity));
        match tenant.map(|tenant| (tenant.is_known_to_work(), tenant)) {
            Some((Some(true), _)) => return Err(lock::busy(dir, shard)),
            Some((None, tenant)) => {
                let place = format!("shard {shard} of {}", dir.display());
                warn(format!(
                    "another process may be working on {place}; waiting for its next save"
                ));
                match tenant.saves_again(&go_on) {
                    Some(saved) if saved.next_save.is_some() => return Err(lock::busy(dir, shard)),
                    Some(saved) => last = Some(saved),
                    None if !go_on() => return Ok(None),
                    None if tenant.is_slow() => warn(format!(
                        "taking over {place}; if that process lives, it ends at that save"
                    )),
                    None => {}
                }
            }
            _ => {}
        }
        let store = Self { folder, shard, found: last.map(|it| it.saved_at), _lock };
        store.sweep(shard == Shard::WHOLE);
        Ok(Some(store))
    }

    /// Removes the drafts that killed processes have left of this shard's file, or of `all` files. It opens
    /// each draft, so only a process that has the run to itself, or has just finished it, should ask for all.
    pub fn sweep(&self, all: bool) {
        let (Ok(dir), own) = (self.folder.path(), self.shard.file_name("state")) else { return };
        draft::sweep(&dir, |name| {
            let target = draft::target_of(name).unwrap_or(name);
            name.ends_with(".draft") && (target == own || all && super::is_reserved(target))
        });
    }

    /// The stored run. In a new directory `proposed` becomes the run, unless another shard is there
    /// first.
    pub fn join(&self, proposed: &Run, warn: impl Fn(String)) -> Result<Run> {
        let dir = self.folder.path()?;
        let (path, mut found) = (dir.join(RUN_FILE), RunFile::read(&dir)?);
        if found.run.is_none() && !found.damaged {
            Draft::beside(&path)?.holding(&run_line(proposed))?.finish_if_absent()?;
            found = RunFile::read(&dir)?;
        }
        if found.damaged {
            let copy = set_aside(&path)?;
            warn(format!("{} is damaged; it is set aside as {}", path.display(), copy.display()));
        }
        Ok(found.run.unwrap_or_else(|| proposed.clone()))
    }

    /// Stores what `change` makes of the run that was `found`, or of the one that is there by now.
    pub fn declare<T>(
        &self,
        found: &Run,
        change: impl Fn(&Run) -> Result<(Run, T)>,
    ) -> Result<(Run, T)> {
        let (dir, changed) = (self.folder.path()?, change(found)?);
        let is_stored = |run| fs::read(dir.join(RUN_FILE)).is_ok_and(|it| it == run_line(run));
        if is_stored(&changed.0) {
            return Ok(changed);
        }
        let _turn = lock::wait_for_run_file(&dir);
        let changed = change(RunFile::read(&dir)?.run.as_ref().unwrap_or(found))?;
        // Of many shards that start together, the first has now written it for all.
        if !is_stored(&changed.0) {
            self.folder.replace(RUN_FILE, &run_line(&changed.0))?;
        }
        Ok(changed)
    }

    /// Fails, and writes nothing, if another process has taken over the shard or the directory.
    pub fn save(&self, run: &Run, save: Save) -> Result<()> {
        let (shard, bytes) = (self.shard, shard_lines(run, save));
        self.folder.write(&shard.file_name("state"), Draft::beside, |draft, dir| {
            let is_foreign =
                |it: Activity| !it.is_of_this_process() && Some(it.saved_at) != self.found;
            if last_activity(dir, shard)?.is_some_and(is_foreign)
                || RunFile::read(dir)?.run.is_some_and(|stored| stored.id != run.id)
            {
                return Err(Error::Store(format!(
                    "another process has taken over shard {shard} of {}; its file is left as it is",
                    dir.display()
                )));
            }
            draft.holding(&bytes)?.finish()
        })
    }

    /// Copies a damaged file aside, and leaves only its sound records in it. Gives the copy's name.
    pub fn mend(&self, file: &ShardFile, run: &Run) -> Result<PathBuf> {
        let copy = set_aside(&file.path)?;
        let save =
            Save { history: file.history(), records: file.records.clone(), ..Save::default() };
        self.folder.replace(&file.shard.file_name("state"), &shard_lines(run, save)).map(|()| copy)
    }

    /// Takes on the whole of a group, unless another shard has been first. Gives whether it is this one's.
    pub fn claim(&self, group: &str) -> Result<bool> {
        let Shard { index, count } = self.shard;
        self.folder.write(&Claims::file_name(group, count), Draft::beside, |draft, dir| {
            draft.holding(format!("{index}\n").as_bytes())?.finish_if_absent()?;
            Ok(Claims::read(dir)?.owner(group, count) == Some(self.shard))
        })
    }
}

fn run_line(run: &Run) -> Vec<u8> {
    let mut bytes = Vec::new();
    line::encode(0, run, &mut bytes);
    bytes
}

fn shard_lines(run: &Run, Save { history, finished, records, begun, activity }: Save) -> Vec<u8> {
    let History { processes: mut earlier, effort } = history;
    let (run, last) = (run.clone(), earlier.pop().unwrap_or_default());
    let effort = Some(effort);
    let header =
        Header { run, last, earlier, finished, begun, activity, effort, records: records.len() };
    let mut bytes = Vec::new();
    line::encode(0, &header, &mut bytes);
    records.iter().for_each(|record| line::encode(header.run.id, record, &mut bytes));
    bytes
}
