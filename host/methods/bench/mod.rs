//! The benchmark. Machines are noisy, so every figure is a ratio to the bare loop, which is
//! measured on the same processors just before and just after it.

mod bare_loop;
mod cases;
mod config;
mod gpus;
mod paper;
mod row;
mod stored;
mod team;

pub(crate) use config::{Case, Config};
pub(crate) use gpus::Checked;
pub(crate) use row::Row;
pub(crate) use stored::{NAME, read};

use crate::engines::pixels::trial;
use crate::error::Result;
use crate::execute::session::Session;
use crate::execute::{Status, Supervisor, within_time_limit};
use crate::hardware::cuda::Device;
use crate::methods::rounds;
use crate::schedule::{Request, Settings};
use gpus::{Gpus, Shares, with_warnings};
use std::time::Instant;
pub(crate) use stored::Benchmark;
use team::Team;

/// Tests the GPUs, and then measures them and the CPU, as far as the session allows. `save` is given the
/// benchmark whenever that has grown. A stop leaves the later rows out, and a stored benchmark keeps its rows.
pub(crate) fn run(
    config: &Config,
    session: &Session,
    save: &dyn Fn(&Benchmark) -> Result<()>,
) -> Result<Benchmark> {
    cases::rasters(config, config.cpu_size(), true).plan(&[]).validate()?;
    config.error.map_or(Ok(()), |error| rounds::check_error(error, rounds::LEAST_ERROR))?;
    let stored = stored::open(config, session)?;
    let (session, warnings) = with_warnings(session);
    within_time_limit(&session, |session| {
        let supervisor = Supervisor::new(session, &trial(config.map))?;
        let mut benchmark =
            Benchmark::new(config, &supervisor, session).continuing(stored, session)?;
        let earlier = benchmark.warnings.clone();
        let keep = |benchmark: &mut Benchmark| {
            benchmark.warnings = [earlier.clone(), warnings()].concat();
            save(benchmark)
        };
        match measure(&mut benchmark, &supervisor, session, &keep) {
            // A stop ends the wait for a GPU with an error.
            _ if session.is_stopped() => {}
            measured => benchmark.status = measured.map(|()| Status::Complete)?,
        }
        keep(&mut benchmark).map(|()| benchmark)
    })
}

fn measure(
    benchmark: &mut Benchmark,
    supervisor: &Supervisor,
    session: &Session,
    keep: &dyn Fn(&mut Benchmark) -> Result<()>,
) -> Result<()> {
    let (config, mut sound) = (&benchmark.config(), supervisor.gpus().to_vec());
    benchmark.gpus = Gpus::list(session, supervisor);
    keep(benchmark)?;
    // All of a study of scaling has the size that suits one GPU.
    let sized_for = Team::of_gpus(
        &sound[..if config.scaling { sound.len().min(1) } else { sound.len() }],
        session,
    );
    if benchmark.gpu_size.is_none() && !sound.is_empty() {
        benchmark.gpu_size = Some(config.gpu_size(sized_for.bare_rate(config.map)?));
    }
    let gpu_size = benchmark.gpu_size.unwrap_or_default();
    if let Some(gpus) = &mut benchmark.gpus {
        gpus.compare_with_cpu(&mut sound, config.map, gpu_size, session)?;
        keep(benchmark)?;
    }
    for team in Team::all(config, &sound, session)? {
        let size = if team.gpus.is_empty() { config.cpu_size() } else { gpu_size };
        let mut bare_rate = None;
        for &case in
            config.cases.iter().filter(|&&case| case != Case::Paper || team.gpus.is_empty())
        {
            if session.is_stopped() || benchmark.has(case, &team.members()) {
                continue;
            }
            let before = bare_rate.map_or_else(|| team.bare_rate(config.map), Ok)?;
            let usages = || Vec::from_iter(team.gpus.iter().map(Device::take_usage));
            let (_, start) = (usages(), Instant::now());
            let Some(measured) = cases::measure(case, config, size, before, &team.session)? else {
                continue;
            };
            let shares = Shares::of(&usages(), start.elapsed());
            let is_last_word = case == Case::BareLoop || session.is_stopped();
            let after = if is_last_word { before } else { team.bare_rate(config.map)? };
            let row = Row::new(case, team.members(), &measured, shares, (before + after) / 2.0);
            session.note(format!("{}: {case} took {:.1} s", row.processors, row.seconds));
            benchmark.add(row);
            keep(benchmark)?;
            bare_rate = Some(after);
        }
    }
    Ok(())
}
