//! Options that several commands share, and the session they describe.

use super::cluster::{Environment, ShardChoice, parse_shard};
use super::output::{self, Format, Present};
use super::progress::{Reporter, say};
use super::streams::{STOP, stop_writing_after};
use super::{Exit, parse, signals};
use crate::error::{Error, Result};
use crate::execute::session::{Backend, Session};
use crate::execute::{Keeping, Outcome, Preview, Previewed, Status, preview};
use crate::hardware::simd::Simd;
use crate::methods::stored;
use crate::present::origin::quoted;
use crate::schedule::Request;
use crate::store::{Fields, Shard, holds_run, pilot_in};
use serde::de::DeserializeOwned;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

/// `mpirun` follows SIGTERM with SIGKILL after a second, or as soon as any rank exits. So a stopped
/// rank stays for that second, and the others have all of it to save their work.
const TIME_FOR_OTHER_RANKS: Duration = Duration::from_secs(1);

#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = "Hardware")]
pub(crate) struct CpuOptions {
    /// CPU threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = parse::small::<usize>)]
    pub threads: Option<usize>,
    /// The CPU's vector instructions [default: the widest it has]
    #[arg(long, ignore_case = true)]
    pub simd: Option<Simd>,
}

#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = "Hardware")]
pub(crate) struct HardwareOptions {
    /// What does the work
    #[arg(long, ignore_case = true, default_value = "auto")]
    pub backend: Backend,
    /// The GPUs to use, as `devices` numbers them, such as 0,2 [default: all]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = parse::small::<u32>)]
    pub devices: Option<Vec<u32>>,
    /// GPU pipelines in all [default: 3 for each GPU]
    #[arg(long, value_name = "N", value_parser = parse::small::<usize>)]
    pub pipelines: Option<usize>,
    #[command(flatten)]
    pub cpu: CpuOptions,
}

#[derive(clap::Args, Clone, Copy)]
pub(crate) struct SeedOption {
    /// Makes the run repeatable [default: the stored seed, or a drawn one]
    #[arg(long, value_name = "N", value_parser = parse::count)]
    pub seed: Option<u64>,
}

impl From<CpuOptions> for HardwareOptions {
    fn from(cpu: CpuOptions) -> Self {
        Self { backend: Backend::Cpu, cpu, ..Self::default() }
    }
}

impl HardwareOptions {
    /// Runs `work` in a session that reports on standard error and stops on a signal.
    pub fn run<T>(self, work: impl FnOnce(Session) -> Result<T>) -> Result<T> {
        let reporter = Arc::new(Reporter::new());
        let observer = Arc::clone(&reporter);
        let session = Session {
            backend: self.backend,
            devices: self.devices,
            pipelines: self.pipelines,
            threads: self.cpu.threads,
            simd: self.cpu.simd,
            observer: Arc::new(move |event| observer.show(event)),
            stop: Arc::clone(&STOP),
            held: Some(Arc::default()),
            command: command_line(),
            abandon: Some(signals::abandon),
            ..Session::default()
        };
        session.validate()?;
        signals::stop_on_them(&session);
        let result = work(session);
        reporter.clear();
        result
    }
}

/// A session for commands that only read.
pub(crate) fn warnings_only() -> Session {
    let reporter = Reporter::new();
    Session { observer: Arc::new(move |event| reporter.show(event)), ..Session::default() }
}

fn environment() -> Environment<impl Fn(&str) -> Option<String>> {
    Environment(|name: &str| std::env::var(name).ok())
}

/// The arguments, quoted so that a shell reads them back as the same text.
fn command_line() -> String {
    let given = std::env::args_os().skip(1).map(|argument| quoted(&argument.to_string_lossy()));
    std::iter::once("mandelarea".to_owned()).chain(given).collect::<Vec<_>>().join(" ")
}

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Long runs")]
pub(crate) struct StoreOptions {
    /// Store the work in this directory as it is done; the same command resumes it, and so does one with no settings
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Do share I of N, counted from 0; `auto` asks the launcher, `auto/N` also gives the size of its job array, and `auto/NxR` the ranks of each element too
    #[arg(long, value_name = "I/N", value_parser = parse_shard)]
    shard: Option<ShardChoice>,
    /// Save and stop after this long, such as 90s, 1h30m, 2d or 01:30:00
    #[arg(long, value_name = "T", value_parser = parse::duration)]
    time_limit: Option<Duration>,
    /// The time between saves
    #[arg(long, value_name = "T", default_value = "10s", value_parser = parse::duration)]
    save_every: Duration,
    /// Only say what error, time and memory to expect on this machine; it takes seconds, and writes nothing
    #[arg(long)]
    dry_run: bool,
}

impl StoreOptions {
    /// Fails now, rather than after the work, if a further CSV file cannot be written.
    pub fn check_side_file(&self, path: &Path) -> Result<()> {
        output::warn_of_extension(path, "csv");
        output::check_not_of_a_run(path, self.out.as_deref())?;
        let folder_is_made_later = path.parent() == self.out.as_deref();
        if folder_is_made_later { Ok(()) } else { output::check_writable(path) }
    }

    /// The value of a setting that was not given: its `usual` one, unless the stored run has only ever been asked for others.
    pub fn usual_or_stored<T: PartialEq + DeserializeOwned>(
        &self,
        command: &str,
        setting: &str,
        usual: T,
    ) -> Result<T> {
        self.usual_or_read(command, usual, |request| T::deserialize(request.get(setting)?).ok())
    }

    /// The same for a value that `read` takes from a stored request.
    pub fn usual_or_read<T: PartialEq>(
        &self,
        command: &str,
        usual: T,
        read: impl Fn(&Fields) -> Option<T>,
    ) -> Result<T> {
        let requests = self.out.as_ref().map(|dir| stored::requests(command, dir)).transpose()?;
        let mut asked = Vec::from_iter(requests.iter().flatten().filter_map(read));
        Ok(if asked.contains(&usual) { usual } else { asked.pop().unwrap_or(usual) })
    }

    fn shard(&self) -> Result<Shard> {
        match self.shard {
            None => Ok(Shard::WHOLE),
            Some(ShardChoice::Given(shard)) => Ok(shard),
            Some(ShardChoice::Auto(extent)) => match (environment().shard(extent), extent.elements)
            {
                // A job array is planned before it is submitted.
                (Err(_), Some(count)) if self.dry_run => {
                    Shard::new(0, count.saturating_mul(extent.ranks.unwrap_or(1)))
                }
                (shard, elements) => shard.inspect(|shard| {
                    environment().explain(*shard, elements).iter().for_each(|line| say(line))
                }),
            },
        }
    }

    fn session(&self, shard: Shard, session: Session) -> Session {
        Session {
            out: self.out.clone(),
            shard,
            on_node: self.shard.and_then(|_| environment().on_node()),
            time_limit: if self.dry_run { Some(Preview::TIME_LIMIT) } else { self.time_limit },
            save_every: self.save_every,
            is_dry: self.dry_run,
            ..session
        }
    }

    /// [`Self::run_or_preview`] for a method whose dry run needs only its request.
    pub fn run<M: Previewed, T: Present + serde::Serialize>(
        &self,
        request: &impl Request<Plan = M>,
        hardware: impl Into<HardwareOptions>,
        format: Format,
        method: impl FnOnce(&Session) -> Result<Outcome<T>>,
    ) -> Result<Exit> {
        self.run_or_preview(M::NAME, hardware.into(), format, |it| preview(request, it), method)
    }

    /// Runs a method, prints its result, and keeps a copy in the run directory. A dry run prints what that would take.
    pub fn run_or_preview<T: Present + serde::Serialize>(
        &self,
        command: &str,
        hardware: HardwareOptions,
        format: Format,
        preview: impl FnOnce(&Session) -> Result<Preview>,
        method: impl FnOnce(&Session) -> Result<Outcome<T>>,
    ) -> Result<Exit> {
        let shard = self.shard()?;
        if self.dry_run {
            let preview = hardware.run(|session| preview(&self.session(shard, session)))?;
            return output::print(format, command, &preview).map(|()| Exit::Done);
        }
        // Without a run directory, a result that is not printed is lost.
        self.time_limit.filter(|_| self.out.is_some()).into_iter().for_each(stop_writing_after);
        let (outcome, session) = hardware.run(|session| {
            let session = self.session(shard, session);
            method(&session).map(|outcome| (outcome, session))
        })?;
        STOP.fetch_or(outcome.status == Status::Stopped, Relaxed);
        // Stored first, since printing may stall, and printed even if that fails: neither may cost the other.
        let stored = match &outcome.keeping {
            Keeping::Nothing => Ok(()),
            Keeping::This => output::store(&session, command, &outcome),
            Keeping::Other(best) => output::store(&session, command, &**best),
            Keeping::Failed(why) => {
                Err(Error::Store(format!("the result is printed, but not stored: {why}")))
            }
        };
        match output::print(format, command, &outcome) {
            // After a hang-up there is no terminal to print on, and the run can still be resumed.
            Err(error) if outcome.status == Status::Stopped => say(&format!("warning: {error}")),
            printed => printed?,
        }
        stored?;
        match (outcome.status, &session.dir()?) {
            (Status::Complete, _) => return Ok(Exit::Done),
            (Status::ShardComplete, _) => {
                say(&format!("shard {shard} is done; `mandelarea merge` joins the shards"));
                return Ok(Exit::Done);
            }
            (_, Some(dir)) if !holds_run(dir) && !pilot_in(dir, shard).exists() => {
                say("stopped before there was work to save")
            }
            (_, Some(dir)) => say(&format!(
                "stopped; all finished work is saved in {}, and the same command resumes it",
                dir.display()
            )),
            (_, None) => say("stopped; without --out DIR nothing was saved"),
        }
        if environment().is_mpi_job() {
            std::thread::sleep(TIME_FOR_OTHER_RANKS);
        }
        Ok(Exit::Stopped)
    }
}
