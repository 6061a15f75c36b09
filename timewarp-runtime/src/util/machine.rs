//! Hints and questions to the processor and the kernel. None can change what a program computes.

/// Starts to load the cache line that holds `address`, which need not be valid.
#[inline(always)]
pub(crate) fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing and cannot fault, whatever its address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// Starts to load `bytes` bytes from `address` on.
#[inline(always)]
pub(crate) fn prefetch_bytes<T>(address: *const T, bytes: usize) {
    for line in 0..bytes.div_ceil(64) {
        prefetch(address.wrapping_byte_add(64 * line));
    }
    prefetch(address.wrapping_byte_add(bytes.saturating_sub(1)));
}

/// Asks for huge pages under the unused capacity of a large vector. Random accesses to a million
/// LPs otherwise miss the TLB nearly every time.
pub(crate) fn prefer_huge_pages<T>(items: &mut Vec<T>) {
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let spare = items.spare_capacity_mut();
        let (bytes, start) = (size_of_val(spare), spare.as_mut_ptr().cast::<u8>());
        let skip = start.align_offset(HUGE_PAGE);
        let len = bytes.saturating_sub(skip) / HUGE_PAGE * HUGE_PAGE;
        if len > 0 {
            // SAFETY: the range lies inside the vector's allocation, and this advice changes no
            // byte of it. If the kernel refuses, nothing happens.
            unsafe { libc::madvise(start.wrapping_add(skip).cast(), len, libc::MADV_HUGEPAGE) };
        }
    }
    #[cfg(not(target_os = "linux"))]
    let _ = items;
}

/// The processor that this thread is on, where the system tells.
pub(crate) fn processor() -> Option<usize> {
    #[cfg(target_os = "linux")]
    // SAFETY: the call has no arguments and no preconditions.
    return unsafe { libc::sched_getcpu() }.try_into().ok();
    #[cfg(not(target_os = "linux"))]
    None
}

/// Moves this thread off the `taken` processors, if it may run on another, and leaves it free to move on.
pub(crate) fn avoid_processors(taken: impl Iterator<Item = usize>) {
    #[cfg(target_os = "linux")]
    // SAFETY: zero is a valid set, each call is given its size, and the indices are inside it. The
    // kernel refuses an empty set.
    unsafe {
        let (mut allowed, size) =
            (std::mem::zeroed::<libc::cpu_set_t>(), size_of::<libc::cpu_set_t>());
        if libc::sched_getaffinity(0, size, &mut allowed) == 0 {
            let mut free = allowed;
            taken.filter(|&at| at < 8 * size).for_each(|at| libc::CPU_CLR(at, &mut free));
            libc::sched_setaffinity(0, size, &free);
            libc::sched_setaffinity(0, size, &allowed);
        }
    }
    #[cfg(not(target_os = "linux"))]
    let _ = taken;
}
