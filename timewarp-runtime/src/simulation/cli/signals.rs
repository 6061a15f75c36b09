//! Turns SIGINT, SIGTERM and SIGUSR1 into requests to the running simulation.
//!
//! A signal often arrives twice: once for the process and once for its group, or passed on by a
//! launcher. So only a second Ctrl-C that comes clearly later ends the process at once.

use crate::options::Control;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{SigId, flag, low_level};
use std::ffi::c_int;
use std::io;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

/// Signals within this many milliseconds of one that interrupted a run are copies of it.
const ECHO: u64 = 200;
/// Stands for a moment that has not come.
const NEVER: u64 = 0;

/// Signals belong to the process, so what is known of them does too.
static SEEN: Seen = Seen::new();

struct Seen {
    /// The runs that are handling signals.
    runs: AtomicUsize,
    /// When a signal, and when a Ctrl-C, first interrupted them, in milliseconds.
    first_signal: AtomicU64,
    first_ctrl_c: AtomicU64,
}

impl Seen {
    const fn new() -> Self {
        Self {
            runs: AtomicUsize::new(0),
            first_signal: AtomicU64::new(NEVER),
            first_ctrl_c: AtomicU64::new(NEVER),
        }
    }

    /// Notes a signal, and returns whether it should end the process at once.
    fn is_fatal(&self, signal: c_int, now: u64) -> bool {
        let first = |moment: &AtomicU64| {
            moment.compare_exchange(NEVER, now, SeqCst, SeqCst).err().unwrap_or(now)
        };
        if self.runs.load(SeqCst) == 0 {
            let interrupted = self.first_signal.load(SeqCst);
            return interrupted == NEVER || now > interrupted + ECHO;
        }
        first(&self.first_signal);
        signal == SIGINT && now > first(&self.first_ctrl_c) + ECHO
    }
}

/// While it lives, signals go to one simulation. Afterwards SIGINT and SIGTERM do what they did before.
pub(super) struct Handlers(Vec<SigId>);

impl Handlers {
    pub fn install(control: &Control, takes_checkpoints: bool) -> io::Result<Self> {
        if SEEN.runs.fetch_add(1, SeqCst) == 0 {
            SEEN.first_signal.store(NEVER, SeqCst);
            SEEN.first_ctrl_c.store(NEVER, SeqCst);
        }
        let mut handlers = Self(Vec::new());
        watch_for_fatal_signals()?;
        for signal in [SIGINT, SIGTERM] {
            handlers.0.push(flag::register(signal, Arc::clone(&control.interrupt))?);
        }
        #[cfg(unix)]
        if takes_checkpoints {
            let signal = signal_hook::consts::SIGUSR1;
            handlers.0.push(flag::register(signal, Arc::clone(&control.checkpoint))?);
        }
        Ok(handlers)
    }
}

impl Drop for Handlers {
    fn drop(&mut self) {
        SEEN.runs.fetch_sub(1, SeqCst);
        for id in self.0.drain(..) {
            low_level::unregister(id);
        }
    }
}

/// A handler cannot be taken back from the system, so one stays for the rest of the process, and ends it
/// where the system would have.
fn watch_for_fatal_signals() -> io::Result<()> {
    static WATCHING: Mutex<bool> = Mutex::new(false);
    if std::mem::replace(&mut WATCHING.lock().unwrap_or_else(PoisonError::into_inner), true) {
        return Ok(());
    }
    for signal in [SIGINT, SIGTERM] {
        let (began, was_fatal) = (Instant::now(), has_default_action(signal));
        let action = move || {
            let now = 1 + began.elapsed().as_millis() as u64;
            if SEEN.is_fatal(signal, now) && (was_fatal || SEEN.runs.load(SeqCst) > 0) {
                let _ = low_level::emulate_default_handler(signal);
            }
        };
        // SAFETY: the action reads the clock, uses atomics and raises a signal, all of which a signal
        // handler may do.
        unsafe { low_level::register(signal, action) }?;
    }
    Ok(())
}

/// Whether the program has neither ignored the signal nor given it a handler of its own.
fn has_default_action(signal: c_int) -> bool {
    #[cfg(target_os = "linux")]
    // SAFETY: zero is a valid `sigaction`, and with no new action the call only fills in the old one.
    return unsafe {
        let mut action = std::mem::zeroed::<libc::sigaction>();
        libc::sigaction(signal, std::ptr::null(), &mut action);
        action.sa_sigaction == libc::SIG_DFL
    };
    #[cfg(not(target_os = "linux"))]
    matches!(signal, SIGINT | SIGTERM)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_later_second_ctrl_c_ends_a_run_at_once() {
        let seen = Seen::new();
        assert!(seen.is_fatal(SIGTERM, 1), "with no run, a signal ends the process");
        seen.runs.store(1, SeqCst);
        let signals = [
            (SIGTERM, 10),
            (SIGTERM, 10),
            (SIGTERM, 5000),
            (SIGINT, 6000),
            (SIGINT, 6001),
            (SIGINT, 7000),
        ];
        assert_eq!(
            signals.map(|(signal, now)| seen.is_fatal(signal, now)),
            [false, false, false, false, false, true]
        );
        seen.runs.store(0, SeqCst);
        assert_eq!([11, 8000].map(|now| seen.is_fatal(SIGTERM, now)), [false, true]);
    }
}
