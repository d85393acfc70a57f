//! A stop flag that the calling thread sets and every worker reads.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use crate::{Error, Result};

/// Polling takes the interpreter's lock, so it is rare; a stop still comes well within 0.2 s.
const POLL_EVERY_MILLIS: u64 = 40;

pub struct Interrupt<'a> {
    should_stop: &'a (dyn Fn() -> bool + Sync),
    stopped: AtomicBool,
    started: Instant,
    next_poll_millis: AtomicU64,
}

impl<'a> Interrupt<'a> {
    /// `should_stop` runs on the calling thread alone, the only one that sees Python's signals.
    pub fn new(should_stop: &'a (dyn Fn() -> bool + Sync)) -> Self {
        Self {
            should_stop,
            stopped: AtomicBool::new(false),
            started: Instant::now(),
            next_poll_millis: AtomicU64::new(POLL_EVERY_MILLIS),
        }
    }

    pub(super) fn check(&self) -> Result<()> {
        if !self.stopped.load(Relaxed) && !super::pool::on_worker() {
            self.poll();
        }
        if self.stopped.load(Relaxed) { Err(Error::Interrupted) } else { Ok(()) }
    }

    fn poll(&self) {
        let now = self.started.elapsed().as_millis() as u64;
        if now >= self.next_poll_millis.load(Relaxed) {
            self.next_poll_millis.store(now + POLL_EVERY_MILLIS, Relaxed);
            self.stopped.store((self.should_stop)(), Relaxed);
        }
    }
}
