//! Runs the units of any engine on CPU threads and GPUs.

mod audit;
mod dispatch;
mod engine;
mod gpus;
mod method;
#[cfg(all(test, feature = "cuda"))]
mod mock;
mod preview;
mod result;
mod run;
pub(crate) mod session;
mod share;
mod stage_times;
mod supervisor;
mod threads;
mod verify;
mod watch;

pub(crate) use dispatch::{Finished, Lease, Worker};
pub(crate) use engine::{Engine, GpuEngine, each_unit};
pub(crate) use method::{Keeping, Method, Origin};
pub use method::{Outcome, Status};
pub(crate) use preview::{Outline, Preview, PreviewRow, Previewed, preview};
pub(crate) use result::joined;
pub(crate) use run::run;
pub(crate) use stage_times::StageTimes;
pub(crate) use supervisor::{Supervisor, on_cpu};
pub(crate) use threads::{for_each, side_by_side};
pub(crate) use verify::Sample;
pub(crate) use watch::within_time_limit;
