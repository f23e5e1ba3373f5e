//! What can go wrong.

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

/// Why a method gave no result. The text says what is wrong and what to do.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The configuration is out of range, or does not match the stored run.
    #[error("{0}")]
    Invalid(String),
    /// A file could not be read or written.
    #[error("cannot {action} {}: {source}", path.display())]
    #[non_exhaustive]
    Io {
        /// What was tried, such as "write".
        action: &'static str,
        /// The file or folder.
        path: PathBuf,
        /// The system's answer.
        source: std::io::Error,
    },
    /// A run directory cannot be used as asked.
    #[error("{0}")]
    Store(String),
    /// A GPU or its driver is missing, failed, or gave a wrong answer.
    #[error("{0}")]
    Device(String),
    /// The work needs more memory than the process can have.
    #[error("{0}")]
    Memory(String),
    /// A check on the computation itself failed.
    #[error("{0}")]
    Check(String),
}

/// The result of a fallible function of this crate.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// A GPU has disagreed with the CPU in this check.
    pub(crate) fn wrong_results(check: &str) -> Self {
        Self::Device(format!(
            "its results differ from the CPU's in {check}; check its cooling and clock rates"
        ))
    }

    /// For `map_err`: names the action and the file.
    pub(crate) fn io(action: &'static str, path: &Path) -> impl FnOnce(std::io::Error) -> Self {
        let path = path.to_owned();
        move |source| Self::Io { action, path, source }
    }
}

/// A setting that a message names, by its field in a `Config` or in the `Session`.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a>(pub &'a str);

/// Messages are plain text by the time that they reach the command line, and hold users' own words.
/// So it cannot look for settings in them, and says beforehand how they are to be spelled.
static SPELLING: OnceLock<fn(&str) -> String> = OnceLock::new();

impl Setting<'_> {
    /// From now on every message of this process names a setting as `spelling` does.
    pub fn spell_as(spelling: fn(&str) -> String) {
        SPELLING.get_or_init(|| spelling);
    }
}

impl Display for Setting<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match SPELLING.get() {
            Some(spelling) => f.write_str(&spelling(self.0)),
            None => write!(f, "`{}`", self.0),
        }
    }
}

/// Refuses a value of `setting` that lies outside `range`.
pub(crate) fn check_range<T: PartialOrd + Display>(
    setting: impl Display,
    value: T,
    range: std::ops::RangeInclusive<T>,
) -> Result<()> {
    if range.contains(&value) {
        return Ok(());
    }
    let (least, most) = range.into_inner();
    Err(Error::Invalid(format!(
        "{setting} {value} is out of range; give a value from {least} to {most}"
    )))
}
