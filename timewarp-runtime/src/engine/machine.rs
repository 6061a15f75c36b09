//! Hints to the processor and the kernel. Neither can change what a program computes.

/// Starts to load the first cache lines of `items[index]`. The index may be out of range.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        let start = items.as_ptr().wrapping_add(index).cast::<i8>();
        let last = size_of::<T>().clamp(1, 256) - 1;
        for offset in (0..last).step_by(64).chain([last]) {
            // SAFETY: a prefetch reads nothing and cannot fault, whatever its address.
            unsafe { _mm_prefetch::<_MM_HINT_T0>(start.wrapping_add(offset)) }
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (items, index);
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
