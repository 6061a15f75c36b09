//! What the system allocator says of itself.

/// A reading of the bytes in use in the whole process. It wraps around at 4 GiB.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct InUse(i32);

impl InUse {
    /// Whether readings mean anything on this platform.
    pub const IS_KNOWN: bool = cfg!(all(target_os = "linux", target_env = "gnu"));

    /// Takes tens of microseconds, and longer if the heap has many free blocks.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    pub fn now() -> Self {
        fill_thread_cache();
        // SAFETY: the call has no arguments and no preconditions. `mallinfo2` has wider fields, but
        // does not link with a glibc before 2.33.
        let info = unsafe { libc::mallinfo() };
        Self(info.uordblks.wrapping_add(info.hblkhd))
    }

    #[cfg(not(all(target_os = "linux", target_env = "gnu")))]
    pub fn now() -> Self {
        Self(0)
    }

    /// How many more bytes are in use than at `other`, unless it is fewer.
    pub fn above(self, other: Self) -> Option<usize> {
        self.0.wrapping_sub(other.0).try_into().ok()
    }
}

/// glibc keeps up to seven freed blocks of each small size for the thread, and counts them as in use.
/// With that cache full at both of two readings, it hides nothing from their difference.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn fill_thread_cache() {
    for size in (24..=1032).step_by(16) {
        // SAFETY: each block is freed once and never used, and freeing a null pointer does nothing.
        unsafe {
            let blocks = std::hint::black_box([(); 7].map(|()| libc::malloc(size)));
            blocks.into_iter().for_each(|block| libc::free(block));
        }
    }
}
