//! Signals that ask a run to save and stop.

use super::Exit;
use super::progress::say;
use super::streams::flush_stderr;
use crate::execute::session::Session;
use signal_hook::consts::*;
use std::sync::Arc;

/// Makes each of them set the session's stop flag.
pub(super) fn stop_on_them(session: &Session) {
    for signal in stopping() {
        if let Err(error) = signal_hook::flag::register(signal, Arc::clone(&session.stop)) {
            session.warn(format!("signal {signal} will end the run without saving: {error}"));
        }
    }
}

/// Ends a stopped program whose work does not return. The usual exit might wait for a GPU's driver too.
pub(super) fn abandon() -> ! {
    say(
        "stopped, without waiting for work that does not answer; with --out, all finished work is saved",
    );
    flush_stderr();
    signal_hook::low_level::exit(Exit::Stopped as i32)
}

/// Makes a limit on the size of files show as an error of the write, instead of killing the program.
pub(super) fn survive_file_size_limit() {
    #[cfg(unix)]
    let _ = signal_hook::flag::register(SIGXFSZ, Arc::default());
}

/// Schedulers warn of a time limit with SIGUSR1, SIGUSR2 or SIGXCPU. `nohup` has a program ignore
/// SIGHUP so that it outlives its terminal, and that choice is left alone.
#[cfg(unix)]
fn stopping() -> impl Iterator<Item = i32> {
    let hang_up = (!is_ignored(SIGHUP)).then_some(SIGHUP);
    [SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU].into_iter().chain(hang_up)
}

#[cfg(not(unix))]
fn stopping() -> impl Iterator<Item = i32> {
    [SIGINT, SIGTERM].into_iter()
}

#[cfg(unix)]
fn is_ignored(signal: i32) -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}
