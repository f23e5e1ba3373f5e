//! Tells a session how the work on points goes.

use crate::engines::point::{Stopped, Watch};
use crate::execute::session::Session;
use crate::hardware::clock::Moment;
use std::time::Duration;

/// Work that ends sooner than this is not worth a word.
const QUIET: Duration = Duration::from_millis(500);

/// Reports that the share `done` is finished of work that began at `start`.
pub(super) fn report(session: &Session, start: Moment, done: f64) {
    let elapsed = start.elapsed();
    if elapsed > QUIET {
        session.report(done, done, elapsed);
    }
}

pub(super) fn carry_on(session: &Session) -> Result<(), Stopped> {
    if session.is_stopped() { Err(Stopped) } else { Ok(()) }
}

/// The progress of the work on one point.
pub(super) struct OfOrbit<'a> {
    session: &'a Session,
    pass_began: Moment,
    /// A stage may lose ground for a while, but the pass as a whole does not.
    done: f64,
}

impl<'a> OfOrbit<'a> {
    pub(super) fn new(session: &'a Session) -> Self {
        Self { session, pass_began: Moment::now(), done: 0.0 }
    }
}

impl Watch for OfOrbit<'_> {
    fn carry_on(&mut self) -> Result<(), Stopped> {
        carry_on(self.session)
    }

    fn reached(&mut self, done: f64) -> Result<(), Stopped> {
        self.done = self.done.max(done);
        report(self.session, self.pass_began, self.done);
        self.carry_on()
    }

    fn restarted(&mut self, step: u64, bits: usize) {
        if self.pass_began.elapsed() > QUIET {
            self.session.note(format!(
                "the digits ran out at step {step}; starting again with {bits} bits"
            ));
        }
        (self.pass_began, self.done) = (Moment::now(), 0.0);
    }
}
