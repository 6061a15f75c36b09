//! Stops a run's other workers while one takes a sample, since the allocator counts for all threads.
//!
//! Both sides give up after a time: a worker may be in a long handler, and the value that is sampled
//! may wait for a lock that a stopped worker holds. The worst that follows is a poor sample.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::thread;
use std::time::{Duration, Instant};

const LONGEST_WAIT: Duration = Duration::from_millis(5);
const LONGEST_STOP: Duration = Duration::from_millis(200);

/// The alignment keeps the flag that all workers read away from anything that is often written.
#[derive(Default)]
#[repr(align(128))]
pub(super) struct Pause {
    is_wanted: AtomicBool,
    /// The workers that have joined, and are not stopped.
    running: AtomicUsize,
}

impl Pause {
    pub fn join(&self) {
        self.running.fetch_add(1, SeqCst);
    }

    pub fn leave(&self) {
        self.running.fetch_sub(1, SeqCst);
    }

    /// Waits here while another worker takes a sample.
    #[inline]
    pub fn obey(&self) {
        if self.is_wanted.load(Relaxed) {
            self.stop();
        }
    }

    #[cold]
    fn stop(&self) {
        let deadline = Instant::now() + LONGEST_STOP;
        // The next sample may have begun while this worker still counted as stopped.
        while self.is_wanted.load(SeqCst) && Instant::now() < deadline {
            self.leave();
            wait(deadline, || !self.is_wanted.load(SeqCst));
            self.join();
        }
    }

    /// Asks the others to stop until [`end`](Self::end), unless one of them has asked first.
    pub fn begin(&self) -> bool {
        !self.is_wanted.swap(true, SeqCst)
    }

    /// Waits for all the others to stop, and says whether they have.
    pub fn wait_for_others(&self) -> bool {
        wait(Instant::now() + LONGEST_WAIT, || self.running.load(SeqCst) == 1)
    }

    pub fn end(&self) {
        self.is_wanted.store(false, SeqCst);
    }
}

fn wait(deadline: Instant, is_over: impl Fn() -> bool) -> bool {
    while !is_over() && Instant::now() < deadline {
        thread::yield_now();
    }
    is_over()
}
