//! A priority queue that is cheap to roll back.
//!
//! Each operation makes all its comparisons before it changes anything, since they could panic.

use super::heap::{Entry, Heap, path_up};
use crate::tape::Tape;
use crate::undo::cost::Values;
use crate::undo::kind::{MayDisplace, Twin};

/// A queue that gives the item with the lowest priority value first, and among equals the oldest.
///
/// In a `#[reversible]` handler, `push` and `pop` are undone in O(log n), from one saved position.
/// A `BinaryHeap` has to be cloned instead. Priorities may be floats, but should not be NaN.
///
/// ```
/// use timewarp_runtime::PriorityQueue;
///
/// let mut jobs = PriorityQueue::new();
/// jobs.push(2.0, "late");
/// jobs.push(0.5, "first");
/// jobs.push(0.5, "second");
/// assert_eq!(jobs.pop(), Some((0.5, "first")));
/// assert_eq!(jobs.peek(), Some((&0.5, &"second")));
/// ```
///
/// With a [`QueueHandle`], an item can leave early or change its priority. That too takes O(log n), and
/// is undone in O(log n). The queue then keeps an index, which it builds in O(n) at the first such call,
/// and again after a checkpoint is restored.
///
/// ```
/// use timewarp_runtime::PriorityQueue;
///
/// let mut line = PriorityQueue::new();
/// let [ann, bob, _] = ["Ann", "Bob", "Cy"].map(|name| line.push_with_handle(5, name));
/// assert_eq!(line.set_priority_by_handle(bob, 1), Some(5));
/// assert_eq!(line.remove_by_handle(ann), Some((5, "Ann")));
/// assert_eq!(line.pop(), Some((1, "Bob")));
/// assert_eq!(line.remove_by_handle(bob), None);
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct PriorityQueue<P, T> {
    heap: Heap<P, T>,
    arrivals: u64,
}

/// Names an item of the [`PriorityQueue`] that gave it, and of that queue's clones and checkpoints.
///
/// Once the item has left, the handle names nothing, for ever. Do not use it on another queue, where it
/// may name some other item.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct QueueHandle(u64);

/// What the heap is ordered by: a priority, and then the number of an arrival.
type Rank<'a, P> = (&'a P, u64);

fn rank<P, T>(entry: &Entry<P, T>) -> Rank<'_, P> {
    (&entry.0, entry.1)
}

/// Where an entry of this rank settles if it is put at `at`, in place of the one that is there.
#[inline(always)]
fn settle<P: PartialOrd, T>(heap: &[Entry<P, T>], mut at: usize, own: Rank<'_, P>) -> usize {
    if let Some(top) = path_up(at).skip(1).take_while(|&parent| own < rank(&heap[parent])).last() {
        return top;
    }
    while 2 * at + 1 < heap.len() {
        let (left, right) = (2 * at + 1, 2 * at + 2);
        let is_right = right < heap.len() && rank(&heap[right]) < rank(&heap[left]);
        let child = if is_right { right } else { left };
        if own < rank(&heap[child]) {
            break;
        }
        at = child;
    }
    at
}

impl<P, T> PriorityQueue<P, T> {
    /// An empty queue.
    #[must_use]
    pub const fn new() -> Self {
        Self { heap: Heap::Plain(Vec::new()), arrivals: 0 }
    }

    /// The number of items.
    #[must_use]
    pub fn len(&self) -> usize {
        self.heap.entries().len()
    }

    /// Whether there are no items.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.heap.entries().is_empty()
    }

    /// What [`pop`](Self::pop) would give.
    #[must_use]
    pub fn peek(&self) -> Option<(&P, &T)> {
        self.iter().next()
    }

    /// All items. The order is not that of priority, but it is the same in every run and mode.
    pub fn iter(&self) -> impl Iterator<Item = (&P, &T)> {
        self.heap.entries().iter().map(|(priority, _, item)| (priority, item))
    }

    /// The handle's item and its priority, unless it has left. In a queue that was just restored, and
    /// so has no index yet, this takes O(n).
    #[must_use]
    pub fn get_by_handle(&self, handle: QueueHandle) -> Option<(&P, &T)> {
        let (priority, _, item) = &self.heap.entries()[self.heap.position(handle.0)?];
        Some((priority, item))
    }

    fn find(&mut self, handle: QueueHandle) -> Option<usize> {
        self.heap.index();
        self.heap.position(handle.0)
    }

    /// The handle that the next item will have.
    fn next_handle(&mut self) -> QueueHandle {
        self.heap.index();
        QueueHandle(self.arrivals)
    }
}

impl<P: PartialOrd, T> PriorityQueue<P, T> {
    /// Adds an item.
    pub fn push(&mut self, priority: P, item: T) {
        self.insert(priority, item);
    }

    /// Adds an item, and gives a handle to it.
    pub fn push_with_handle(&mut self, priority: P, item: T) -> QueueHandle {
        let handle = self.next_handle();
        self.insert(priority, item);
        handle
    }

    /// Keeps only the items for which `keep` is true. In a handler it is undone from a clone of the queue.
    pub fn retain(&mut self, mut keep: impl FnMut(&P, &T) -> bool) {
        self.heap.rearrange(|entries| {
            entries.retain(|(priority, _, item)| keep(priority, item));
            // A sorted list is a heap.
            entries.sort_by(|a, b| {
                a.0.partial_cmp(&b.0).unwrap_or(std::cmp::Ordering::Equal).then(a.1.cmp(&b.1))
            });
        });
    }

    /// Removes the item with the lowest priority value, and among equals the oldest.
    pub fn pop(&mut self) -> Option<(P, T)> {
        self.remove_at(0).map(|((priority, _, item), _)| (priority, item))
    }

    /// Removes the handle's item. If that has already left, it does nothing and gives `None`.
    pub fn remove_by_handle(&mut self, handle: QueueHandle) -> Option<(P, T)> {
        let at = self.find(handle)?;
        self.remove_at(at).map(|((priority, _, item), _)| (priority, item))
    }

    /// Changes the priority of the handle's item, and gives the old one. Among equals the item still
    /// ranks by when it was pushed. If it has left, this does nothing and gives `None`.
    pub fn set_priority_by_handle(&mut self, handle: QueueHandle, priority: P) -> Option<P> {
        self.reprioritise(handle, priority).map(|(old, _)| old)
    }

    /// Gives the new entry's position.
    fn insert(&mut self, priority: P, item: T) -> usize {
        let entries = self.heap.entries();
        let end = entries.len();
        let passed = path_up(end).skip(1).take_while(|&parent| priority < entries[parent].0);
        let at = passed.last().unwrap_or(end);
        self.heap.add((priority, self.arrivals, item), at);
        self.arrivals += 1;
        at
    }

    /// Gives the entry, and the position to which the last one moved.
    #[inline(always)]
    fn remove_at(&mut self, at: usize) -> Option<(Entry<P, T>, usize)> {
        let (last, others) = self.heap.entries().split_last()?;
        let to = if at == others.len() { at } else { settle(others, at, rank(last)) };
        Some((self.heap.take(at, to), to))
    }

    /// Gives the old priority, and the positions from which and to which the entry moved.
    fn reprioritise(&mut self, handle: QueueHandle, priority: P) -> Option<(P, [usize; 2])> {
        let at = self.find(handle)?;
        let to = settle(self.heap.entries(), at, (&priority, handle.0));
        Some((self.heap.replace_priority(priority, at, to), [at, to]))
    }
}

impl<P, T> Default for PriorityQueue<P, T> {
    fn default() -> Self {
        Self::new()
    }
}

#[doc(hidden)]
impl<P: PartialOrd + Send + 'static, T: Send + 'static> PriorityQueue<P, T> {
    pub fn __push_kind(&self) -> Twin<Values> {
        Twin::NEW
    }

    pub fn __push_record(&mut self, tape: &mut Tape, priority: P, item: T) {
        let at = self.insert(priority, item);
        tape.push_count(at);
    }

    pub fn __push_undo(&mut self, tape: &mut Tape) {
        self.heap.undo_add(tape.pop_count());
        self.arrivals -= 1;
    }

    pub fn __push_with_handle_kind(&self) -> Twin<Values> {
        Twin::NEW
    }

    pub fn __push_with_handle_record(
        &mut self,
        tape: &mut Tape,
        priority: P,
        item: T,
    ) -> QueueHandle {
        let handle = self.next_handle();
        self.__push_record(tape, priority, item);
        handle
    }

    pub fn __push_with_handle_undo(&mut self, tape: &mut Tape) {
        self.__push_undo(tape);
    }

    pub fn __pop_kind(&self) -> Twin<Values, MayDisplace> {
        Twin::NEW
    }

    pub fn __pop_record(&mut self, tape: &mut Tape) -> Option<(P, T)> {
        self.record_removal(tape, 0)
    }

    pub fn __pop_undo(&mut self, tape: &mut Tape) {
        if let Some(removed) = tape.pop_option() {
            self.undo_removal(tape, removed, 0);
        }
    }

    pub fn __remove_by_handle_kind(&self) -> Twin<Values, MayDisplace> {
        Twin::NEW
    }

    pub fn __remove_by_handle_record(
        &mut self,
        tape: &mut Tape,
        handle: QueueHandle,
    ) -> Option<(P, T)> {
        let at = self.find(handle)?;
        let removed = self.record_removal(tape, at)?;
        tape.push_count(at);
        Some(removed)
    }

    pub fn __remove_by_handle_undo(&mut self, tape: &mut Tape) {
        if let Some(removed) = tape.pop_option() {
            let at = tape.pop_count();
            self.undo_removal(tape, removed, at);
        }
    }

    pub fn __set_priority_by_handle_kind(&self) -> Twin<Values, MayDisplace> {
        Twin::NEW
    }

    pub fn __set_priority_by_handle_record(
        &mut self,
        tape: &mut Tape,
        handle: QueueHandle,
        priority: P,
    ) -> Option<P> {
        let (old, positions) = self.reprioritise(handle, priority)?;
        positions.into_iter().for_each(|position| tape.push_count(position));
        Some(old)
    }

    pub fn __set_priority_by_handle_undo(&mut self, tape: &mut Tape) {
        if let Some(old) = tape.pop_option() {
            let (now, before) = (tape.pop_count(), tape.pop_count());
            self.heap.replace_priority(old, now, before);
        }
    }

    #[inline(always)]
    fn record_removal(&mut self, tape: &mut Tape, at: usize) -> Option<(P, T)> {
        let ((priority, arrival, item), to) = self.remove_at(at)?;
        tape.push(arrival);
        tape.push_count(to);
        Some((priority, item))
    }

    #[inline(always)]
    fn undo_removal(&mut self, tape: &mut Tape, (priority, item): (P, T), at: usize) {
        let to = tape.pop_count();
        self.heap.undo_take((priority, tape.pop(), item), at, to);
    }
}
