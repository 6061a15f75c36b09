//! Gathers the committed text that a thread releases into large writes.
//!
//! The first lines are written one by one, so a run that prints little has no buffer at all. Later text
//! waits until there is much of it, or until something could tell that it is missing: a commit action, a
//! checkpoint or the end of the phase. A handler may run for hours, so a timer thread writes out what has
//! waited for [`PATIENCE`].

use super::action::Text;
use super::sink::{Destination, Sink};
use crate::error::Error;
use crate::unwind::panics;
use std::cell::RefCell;
use std::mem;
use std::sync::mpsc::{self, RecvTimeoutError::Timeout};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

const PATIENCE: Duration = Duration::from_millis(20);
/// The lines that are written one by one. They take about as long as starting the timer thread.
const FIRST_LINES: u32 = 64;
const BUFFER_BYTES: usize = 64 << 10;
const MOST_BUFFERS: usize = 32;

thread_local! {
    static STATE: RefCell<State> = const { RefCell::new(State::Direct { lines: 0 }) };
}

enum State {
    Direct {
        lines: u32,
    },
    /// The timer thread ends when `stop` is dropped.
    Buffered {
        buffers: Arc<Mutex<Buffers>>,
        stop: mpsc::Sender<()>,
        timer: JoinHandle<()>,
    },
}

#[derive(Default)]
struct Buffers {
    /// One for each destination.
    all: Vec<(Destination, Sink, Vec<u8>)>,
    /// Why the timer thread could not write.
    failure: Option<String>,
}

impl Buffers {
    fn add(&mut self, sink: &Sink, text: &[u8]) {
        let destination = sink.destination();
        let Some((_, last, waiting)) = self.all.iter_mut().find(|buffer| buffer.0 == destination)
        else {
            if self.all.len() == MOST_BUFFERS {
                self.flush();
            }
            return self.all.push((destination, sink.clone(), text.to_vec()));
        };
        if last != sink || waiting.len() >= BUFFER_BYTES {
            // If the write fails, the text must not be here for a later one.
            let mut full = mem::take(waiting);
            mem::replace(last, sink.clone()).write(&full);
            full.clear();
            *waiting = full;
        }
        waiting.extend_from_slice(text);
    }

    fn flush(&mut self) {
        self.all.drain(..).for_each(|(_, sink, waiting)| sink.write(&waiting));
    }
}

/// Locks the buffers, and aborts the run if a write has failed.
fn lock(buffers: &Mutex<Buffers>) -> MutexGuard<'_, Buffers> {
    let mut buffers = buffers.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(why) = buffers.failure.take() {
        panics::abort(why);
    }
    buffers
}

/// `None` if the system has no thread to spare.
fn start_buffering() -> Option<State> {
    let (buffers, (stop, stopped)) = (Arc::<Mutex<Buffers>>::default(), mpsc::channel());
    let shared = Arc::clone(&buffers);
    let write_in_time = move || {
        while stopped.recv_timeout(PATIENCE) == Err(Timeout)
            && let Ok(mut buffers) = shared.lock()
        {
            let written = panics::contain(|| {
                buffers.flush();
                Ok(())
            });
            if let Err(Error::Aborted(why)) = written {
                return buffers.failure = Some(why);
            }
        }
    };
    let timer = thread::Builder::new().name("timewarp-output".into()).spawn(write_in_time).ok()?;
    Some(State::Buffered { buffers, stop, timer })
}

pub(super) fn write(mut lines: impl Iterator<Item = (Sink, Text)>) {
    STATE.with_borrow_mut(|state| {
        while let Some((sink, text)) = lines.next() {
            match state {
                State::Direct { lines: written } => {
                    sink.write(text.bytes());
                    *written += 1;
                    if *written == FIRST_LINES {
                        *state = start_buffering().unwrap_or(State::Direct { lines: 0 });
                    }
                }
                State::Buffered { buffers, .. } => {
                    let mut buffers = lock(buffers);
                    buffers.add(&sink, text.bytes());
                    return lines.for_each(|(sink, text)| buffers.add(&sink, text.bytes()));
                }
            }
        }
    });
}

/// Writes out all that this thread has buffered.
pub(super) fn flush() {
    STATE.with_borrow(|state| {
        if let State::Buffered { buffers, .. } = state {
            lock(buffers).flush();
        }
    });
}

/// Writes out all that this thread has buffered, and ends its timer thread.
pub(crate) fn finish_output() -> Result<(), Error> {
    let State::Buffered { buffers, stop, timer } = STATE.replace(State::Direct { lines: 0 }) else {
        return Ok(());
    };
    drop(stop);
    let _ = timer.join();
    panics::contain(|| {
        lock(&buffers).flush();
        Ok(())
    })
}
