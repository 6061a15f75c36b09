//! Finds out whether some code prints or writes to a file, by counting its thread's write calls.

use std::cell::Cell;
use std::fmt;
use std::io::{self, Write};
use std::sync::Once;

/// Runs `work`, and returns whether it wrote anything. Where the system does not tell, it warns once.
pub(crate) fn watch<T>(work: impl FnOnce() -> T) -> (T, bool) {
    // Without the lock, another thread's unfinished line could be flushed here and counted as ours.
    let _stdout = io::stdout().lock();
    let Some(before) = flushed_writes() else {
        static WARNED: Once = Once::new();
        WARNED.call_once(|| {
            eprintln!(
                "warning: check mode did not look for handlers that print or write at once: that \
                 needs Linux's /proc/thread-self/io"
            );
        });
        return (work(), false);
    };
    let result = without_test_capture(work);
    (result, flushed_writes() != Some(before))
}

/// Under `cargo test`, printing goes to a buffer and makes no write call. The standard library lifts
/// that capture while it formats a print's arguments, so `work` runs as the argument of one that shows
/// nothing. A test holds the library to this.
fn without_test_capture<T>(work: impl FnOnce() -> T) -> T {
    let (work, result) = (Cell::new(Some(work)), Cell::new(None));
    let argument = fmt::from_fn(|_| {
        result.set(work.take().map(|work| work()));
        Ok(())
    });
    eprint!("{argument}");
    result.into_inner().expect("the argument is formatted once")
}

/// The number of write calls that this thread has made, with any unfinished line written out.
fn flushed_writes() -> Option<u64> {
    let _ = io::stdout().flush();
    #[cfg(target_os = "linux")]
    {
        use std::os::unix::fs::FileExt;
        thread_local! {
            static COUNTERS: Option<std::fs::File> = std::fs::File::open("/proc/thread-self/io").ok();
        }
        let mut text = [0; 256];
        let len = COUNTERS.with(|file| file.as_ref()?.read_at(&mut text, 0).ok())?;
        let mut lines = str::from_utf8(&text[..len]).ok()?.lines();
        lines.find_map(|line| line.strip_prefix("syscw: ")?.parse().ok())
    }
    #[cfg(not(target_os = "linux"))]
    None
}
