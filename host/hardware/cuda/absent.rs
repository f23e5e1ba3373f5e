//! A build without the `cuda` feature finds no GPU, and says why.

use super::devices::{Device, Installation, Usage};
use crate::error::{Error, Result};
use gpu_kernels::Map;
use std::sync::{Arc, atomic::AtomicBool};
use std::time::Duration;

fn no_support<T>() -> Result<T> {
    Err(Error::Device("this build cannot use GPUs; build it with the `cuda` feature".into()))
}

impl Installation {
    pub fn find(_: &Arc<AtomicBool>) -> Result<Self> {
        no_support()
    }

    /// Such a build does not look.
    pub fn is_absent() -> bool {
        false
    }
}

impl Device {
    pub fn take_usage(&self) -> Usage {
        Usage::default()
    }
}

pub(crate) fn bare_rate(_: &Device, _: Map, _: Duration) -> Result<f64> {
    no_support()
}

/// Stands for every engine's trial of a GPU.
pub(crate) fn try_out(_: &Device, _pipelines: usize) -> Result<()> {
    no_support()
}
