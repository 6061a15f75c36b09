//! The threads on which a simulation runs.

use std::sync::OnceLock;
use std::thread;

/// Every mode runs handlers on a stack of this size, so that they all allow the same recursion.
pub(crate) const STACK: usize = 64 << 20;

/// The threads of one simulation. Workers wait for each other, so each needs a thread of its own,
/// which a shared pool could not promise.
pub(crate) struct ThreadPool(rayon::ThreadPool);

impl ThreadPool {
    pub fn new(threads: usize) -> Result<Self, String> {
        let builder = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK);
        match builder.thread_name(|index| format!("timewarp-{index}")).build() {
            Ok(pool) => Ok(Self(pool)),
            Err(why) => Err(format!("could not start {threads} threads: {why}")),
        }
    }

    pub fn threads(&self) -> usize {
        self.0.current_num_threads()
    }

    /// Runs `work` on one of the pool's threads.
    pub fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        if rayon::current_thread_index().is_none() {
            return self.0.install(work);
        }
        // A thread of another pool would take up more of that pool's jobs while it waits, and so a
        // parallel loop over simulations would start them all at once.
        let joined = thread::scope(|scope| scope.spawn(|| self.0.install(work)).join());
        joined.unwrap_or_else(|payload| std::panic::resume_unwind(payload))
    }
}

/// How many threads can run at once. Asking reads several files, so it is done once.
pub(crate) fn cores() -> usize {
    static CORES: OnceLock<usize> = OnceLock::new();
    *CORES.get_or_init(|| thread::available_parallelism().map_or(1, usize::from))
}
