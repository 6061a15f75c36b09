//! A stack of values of any types, in one allocation.
//!
//! A `Vec<Box<dyn Any>>` would do the same in safe code, at one allocation for every saved value.

use std::any::TypeId;
use std::mem::{self, MaybeUninit};

use smallvec::SmallVec;

/// What the stack has to know about a value's type.
struct Kind {
    id: TypeId,
    size: usize,
    drop: unsafe fn(*const Cell),
}

impl Kind {
    fn of<T: 'static>() -> &'static Self {
        /// # Safety
        ///
        /// `value` points to a `T` that is not used again.
        unsafe fn drop_at<T>(value: *const Cell) {
            // SAFETY: the caller's promise. The read puts the value at its proper alignment.
            drop(unsafe { value.cast::<T>().read_unaligned() });
        }
        &const { Self { id: TypeId::of::<T>(), size: size_of::<T>(), drop: drop_at::<T> } }
    }

    fn cells(&self) -> usize {
        self.size.div_ceil(size_of::<Cell>())
    }
}

type Cell = MaybeUninit<&'static Kind>;

/// The cells that a stack starts with: enough for most events, in one allocation.
const FIRST_CELLS: usize = 16;

/// Invariant: `cells` is a sequence of whole entries. An entry is the bytes of a live, `Send` value,
/// and then its [`Kind`]. `to_drop` has, in order, where the kind is of each value that needs
/// dropping. Values are only ever moved in and out, never borrowed, so they need not be aligned.
#[derive(Default)]
pub(super) struct Owned {
    cells: Vec<Cell>,
    to_drop: SmallVec<[usize; 2]>,
    bytes: usize,
}

impl Owned {
    /// Adds a value, which counts as `bytes`.
    #[inline(always)]
    pub(super) fn push<T: Send + 'static>(&mut self, value: T, bytes: usize) {
        let kind = Kind::of::<T>();
        let (start, cells) = (self.cells.len(), kind.cells());
        if start + cells >= self.cells.capacity() {
            self.grow(cells + 1);
        }
        if mem::needs_drop::<T>() {
            self.to_drop.push(start + cells);
        }
        // SAFETY: there is room for the entry's `cells + 1` cells, and `size_of::<T>()` bytes fit in
        // the first `cells` of them.
        unsafe {
            let entry = self.cells.as_mut_ptr().add(start);
            entry.cast::<T>().write_unaligned(value);
            entry.add(cells).write(Cell::new(kind));
            self.cells.set_len(start + cells + 1);
        }
        self.bytes += bytes;
    }

    #[cold]
    #[inline(never)]
    extern "C" fn grow(&mut self, cells: usize) {
        self.cells.reserve(cells.max(FIRST_CELLS));
    }

    /// Removes the newest value, if there is one and it is a `T`. It counted as `bytes`.
    #[inline]
    pub(super) fn pop<T: 'static>(&mut self, bytes: usize) -> Option<T> {
        // SAFETY: the last cell ends an entry, so it holds a kind.
        let kind = unsafe { self.cells.last()?.assume_init() };
        if kind.id != TypeId::of::<T>() {
            return None;
        }
        let start = self.cells.len() - kind.cells() - 1;
        // SAFETY: the entry at `start` holds a live `T`, and is removed before anything can panic.
        let value = unsafe { self.cells.as_ptr().add(start).cast::<T>().read_unaligned() };
        self.cells.truncate(start);
        if mem::needs_drop::<T>() {
            self.to_drop.pop();
        }
        self.bytes -= bytes;
        Some(value)
    }

    /// Drops all values, oldest first. If a destructor panics, the later values are leaked.
    #[inline]
    pub(super) fn clear(&mut self) {
        self.bytes = 0;
        if self.to_drop.is_empty() { self.cells.clear() } else { self.drop_all() }
    }

    #[inline(never)]
    fn drop_all(&mut self) {
        let mut cells = mem::take(&mut self.cells);
        for end in self.to_drop.drain(..) {
            // SAFETY: `end` is where the kind of a live value is. The entries have left `self`, and
            // each is visited once.
            unsafe {
                let kind = cells[end].assume_init();
                (kind.drop)(cells.as_ptr().add(end - kind.cells()));
            }
        }
        cells.clear();
        self.cells = cells;
    }

    pub(super) fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    #[inline]
    pub(super) fn has_destructors(&self) -> bool {
        !self.to_drop.is_empty()
    }

    /// The total size of the values held.
    #[inline]
    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    pub(super) fn heap_bytes(&self) -> usize {
        size_of::<Cell>() * self.cells.capacity() + size_of::<usize>() * self.to_drop.capacity()
    }
}

impl Drop for Owned {
    fn drop(&mut self) {
        self.clear();
    }
}
