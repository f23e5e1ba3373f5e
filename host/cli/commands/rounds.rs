//! `refine` and `components`

use crate::Map;
use crate::cli::maps::MapOptions;
use crate::cli::options::{HardwareOptions, SeedOption, StoreOptions};
use crate::cli::output::{Format, Present};
use crate::cli::progress::say;
use crate::cli::{Exit, parse};
use crate::error::Result;
use crate::execute::Previewed;
use crate::methods::regions::Measurand;
use crate::methods::rounds::{self, Asked, Estimator, Goal, Plan};
use crate::schedule::Fields;
use std::time::Duration;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The half-width of the 95 % interval to reach, such as 1e-7; at least 1e-11 for refine, and 1e-12 for components. A smaller one builds on a stored run [default: one that takes seconds]
    #[arg(long, value_name = "E", value_parser = parse::real, allow_hyphen_values = true)]
    error: Option<f64>,
    /// Plan for about this long instead, such as 15m or 8h
    #[arg(long, value_name = "T", value_parser = parse::duration, conflicts_with = "error")]
    time: Option<Duration>,
    /// Start with these rounds instead of planning any, as the commands in a run's JSON do to repeat it
    #[arg(long, value_name = "ROUND")]
    round: Vec<String>,
    #[command(flatten)]
    seed: SeedOption,
    #[command(flatten)]
    hardware: HardwareOptions,
    #[command(flatten)]
    store: StoreOptions,
}

#[derive(clap::Args)]
pub(crate) struct InRegions {
    /// Measure the set within this box; repeat it for up to 8 that do not overlap [default: the whole set]
    #[arg(long, value_name = parse::BOX, value_parser = parse::region, allow_hyphen_values = true)]
    region: Vec<[f64; 4]>,
    #[command(flatten)]
    map: MapOptions,
    #[command(flatten)]
    rest: Arguments,
}

impl InRegions {
    pub fn run(self, format: Format) -> Result<Exit> {
        let measurand = Measurand { map: self.map.chosen()?, regions: &self.region };
        self.rest.run::<crate::refine::Round>(measurand, format)
    }
}

fn stored_goal(request: &Fields) -> Option<Goal> {
    let time = || parse::duration(request.get("time")?.as_str()?).ok().map(Goal::Time);
    request.get("error")?.as_f64().map(Goal::Error).or_else(time)
}

impl Arguments {
    /// It is an error and not a time, so that a seed repeats the run.
    fn unasked_goal<R: Estimator>(&self, map: Map) -> Result<Goal> {
        let goal =
            self.store.usual_or_read(R::NAME, Goal::Error(R::quick_error(map)), stored_goal)?;
        if let Goal::Error(error) = goal {
            say(&format!("aiming for ± {error:e}; --error or --time sets another goal"));
        }
        Ok(goal)
    }

    pub fn run<R: Estimator<Output: Present + serde::Serialize>>(
        self,
        measurand: Measurand,
        format: Format,
    ) -> Result<Exit>
    where
        Plan<R>: Previewed,
    {
        let goal = match self.error.map(Goal::Error).or(self.time.map(Goal::Time)) {
            Some(goal) => goal,
            None => self.unasked_goal::<R>(measurand.map)?,
        };
        let asked = Asked { goal, seed: self.seed.seed, measurand, named: &self.round };
        let preview = |session: &_| rounds::preview::<R>(asked, session);
        self.store.run_or_preview(R::NAME, self.hardware, format, preview, |it| {
            rounds::run::<R>(asked, it)
        })
    }
}
