//! A share of a run.

use crate::error::{Error, Result};

/// Share number `index` of `count`, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Shard {
    pub(crate) index: u32,
    pub(crate) count: u32,
}

impl Shard {
    /// All of the run.
    pub const WHOLE: Self = Self { index: 0, count: 1 };
    const MAX_COUNT: u32 = 1 << 16;

    /// Fails unless index < count ≤ 65,536.
    pub fn new(index: u32, count: u32) -> Result<Self> {
        if index < count && count <= Self::MAX_COUNT {
            return Ok(Self { index, count });
        }
        Err(Error::Invalid(format!(
            "there is no shard {index}/{count}; in I/N, I runs from 0 to N − 1 and N from 1 to {}",
            Self::MAX_COUNT
        )))
    }

    pub(super) fn file_name(self, extension: &str) -> String {
        format!("shard-{}-of-{}.{extension}", self.index, self.count)
    }

    pub(super) fn from_file_name(name: &str, extension: &str) -> Option<Self> {
        let stem = name.strip_prefix("shard-")?.strip_suffix(extension)?;
        let (index, count) = stem.strip_suffix('.')?.split_once("-of-")?;
        Self::new(index.parse().ok()?, count.parse().ok()?).ok()
    }
}

impl std::fmt::Display for Shard {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}
