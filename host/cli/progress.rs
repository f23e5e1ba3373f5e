//! Standard error: notes, warnings, and progress as a bar on a terminal or as log lines elsewhere.

use super::streams::{Blocking, is_stderr_idle, on_stderr};
use crate::execute::session::Event;
use crate::present::text::span;
use indicatif::{ProgressBar, ProgressStyle};
use std::collections::HashSet;
use std::io::{IsTerminal, Write};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

const BAR_STEPS: u64 = 1000;
const FIRST_LOG: Duration = Duration::from_secs(10);
const LONGEST_SILENCE: Duration = Duration::from_secs(600);

/// Prints a line on standard error, which may be closed. It does not wait for that.
pub(crate) fn say(line: &str) {
    let line = line.to_owned();
    on_stderr(move || write(&line));
}

fn write(line: &str) {
    let _ = Blocking(std::io::stderr()).write_all(format!("{line}\n").as_bytes());
}

/// Whether standard error is a terminal that knows the escapes which move its cursor.
pub(crate) fn can_redraw() -> bool {
    std::io::stderr().is_terminal() && std::env::var_os("TERM").is_some_and(|term| term != "dumb")
}

pub(crate) struct Reporter {
    bar: Option<ProgressBar>,
    start: Instant,
    next_log: Mutex<Duration>,
    /// A pilot and its run meet the same troubles, and each is told once.
    warned: Mutex<HashSet<String>>,
}

impl Reporter {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{wide_bar} {percent:>3} %  {msg:16}");
        let style = style.ok().filter(|_| can_redraw());
        Self {
            bar: style.map(|style| ProgressBar::new(BAR_STEPS).with_style(style)),
            start: Instant::now(),
            next_log: Mutex::new(FIRST_LOG),
            warned: Mutex::default(),
        }
    }

    pub fn show(&self, event: Event) {
        match event {
            Event::Note(text) => self.line(text),
            Event::Warning(text) => {
                if self.warned.lock().unwrap_or_else(PoisonError::into_inner).insert(text.clone()) {
                    self.line(format!("warning: {text}"));
                }
            }
            Event::Progress { done, left } => self.progress(done, left),
        }
    }

    /// Takes the bar off the screen, before results are printed.
    pub fn clear(&self) {
        if let Some(bar) = self.bar.clone() {
            on_stderr(move || bar.finish_and_clear());
        }
    }

    fn line(&self, text: String) {
        let bar = self.bar.clone();
        on_stderr(move || match bar {
            Some(bar) if !bar.is_finished() => bar.suspend(|| write(&text)),
            _ => write(&text),
        });
    }

    fn progress(&self, done: f64, left: Option<Duration>) {
        // It would be out of date by the time that it was shown.
        if !is_stderr_idle() {
            return;
        }
        let left = left.map_or_else(String::new, |left| format!("{:>8} left", span(left)));
        if let Some(bar) = self.bar.clone() {
            return on_stderr(move || {
                bar.set_message(left);
                bar.set_position((done * BAR_STEPS as f64) as u64);
            });
        }
        let elapsed = self.start.elapsed();
        let mut next_log = self.next_log.lock().unwrap_or_else(PoisonError::into_inner);
        if elapsed >= *next_log {
            *next_log = elapsed + (elapsed / 2).clamp(FIRST_LOG, LONGEST_SILENCE);
            say(&format!("{:>8}  {:5.1} % done  {left}", span(elapsed), 100.0 * done));
        }
    }
}
