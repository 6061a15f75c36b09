//! A priority queue that is cheap to roll back.

use std::iter::successors;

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
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct PriorityQueue<P, T> {
    /// A binary heap of each item's priority, its number in the order of arrival, and the item.
    heap: Vec<(P, u64, T)>,
    arrivals: u64,
}

/// The positions from `at` up to the root.
fn path_up(at: usize) -> impl Iterator<Item = usize> {
    successors(Some(at), |&child| Some(child.checked_sub(1)? / 2))
}

impl<P, T> PriorityQueue<P, T> {
    /// An empty queue.
    #[must_use]
    pub const fn new() -> Self {
        Self { heap: Vec::new(), arrivals: 0 }
    }

    /// The number of items.
    #[must_use]
    pub fn len(&self) -> usize {
        self.heap.len()
    }

    /// Whether there are no items.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.heap.is_empty()
    }

    /// What [`pop`](Self::pop) would give.
    #[must_use]
    pub fn peek(&self) -> Option<(&P, &T)> {
        self.iter().next()
    }

    /// All items. The order is not that of priority, but it is the same in every run and mode.
    pub fn iter(&self) -> impl Iterator<Item = (&P, &T)> {
        self.heap.iter().map(|(priority, _, item)| (priority, item))
    }

    /// Moves the entry at `from` up to its ancestor `to`, and those between down by one level.
    fn raise(&mut self, from: usize, to: usize) {
        for child in path_up(from).take_while(|&at| at != to) {
            self.heap.swap(child, (child - 1) / 2);
        }
    }

    /// The inverse of `raise(to, from)`.
    fn lower(&mut self, from: usize, to: usize) {
        for at in path_up(to).take_while(|&at| at != from) {
            self.heap.swap(from, at);
        }
    }
}

impl<P: PartialOrd, T> PriorityQueue<P, T> {
    /// Adds an item.
    pub fn push(&mut self, priority: P, item: T) {
        self.insert(priority, item);
    }

    /// Keeps only the items for which `keep` is true. In a handler it is undone from a clone of the queue.
    pub fn retain(&mut self, mut keep: impl FnMut(&P, &T) -> bool) {
        self.heap.retain(|(priority, _, item)| keep(priority, item));
        // A sorted list is a heap.
        self.heap.sort_by(|a, b| {
            a.0.partial_cmp(&b.0).unwrap_or(std::cmp::Ordering::Equal).then(a.1.cmp(&b.1))
        });
    }

    /// Removes the item with the lowest priority value, and among equals the oldest.
    pub fn pop(&mut self) -> Option<(P, T)> {
        self.remove_first().map(|((priority, _, item), _)| (priority, item))
    }

    /// Gives the new entry's position. All comparisons come first, since they could panic.
    fn insert(&mut self, priority: P, item: T) -> usize {
        let end = self.heap.len();
        let passed = path_up(end).skip(1).take_while(|&parent| priority < self.heap[parent].0);
        let at = passed.last().unwrap_or(end);
        self.heap.push((priority, self.arrivals, item));
        self.arrivals += 1;
        self.raise(end, at);
        at
    }

    /// Gives the first entry, and the position to which the last one moved.
    fn remove_first(&mut self) -> Option<((P, u64, T), usize)> {
        let last = self.heap.len().checked_sub(1)?;
        let rank = |at: usize| (&self.heap[at].0, self.heap[at].1);
        let mut at = 0;
        while 2 * at + 1 < last {
            let (left, right) = (2 * at + 1, 2 * at + 2);
            let child = if right < last && rank(right) < rank(left) { right } else { left };
            if rank(last) < rank(child) {
                break;
            }
            at = child;
        }
        let first = self.heap.swap_remove(0);
        self.lower(0, at);
        Some((first, at))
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
        self.lower(tape.pop_count(), self.heap.len() - 1);
        self.heap.pop();
        self.arrivals -= 1;
    }

    pub fn __pop_kind(&self) -> Twin<Values, MayDisplace> {
        Twin::NEW
    }

    pub fn __pop_record(&mut self, tape: &mut Tape) -> Option<(P, T)> {
        let ((priority, arrival, item), at) = self.remove_first()?;
        tape.push(arrival);
        tape.push_count(at);
        Some((priority, item))
    }

    pub fn __pop_undo(&mut self, tape: &mut Tape) {
        if let Some((priority, item)) = tape.pop_option() {
            self.raise(tape.pop_count(), 0);
            let last = self.heap.len();
            self.heap.push((priority, tape.pop(), item));
            self.heap.swap(0, last);
        }
    }
}
