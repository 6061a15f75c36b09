//! Merges the ranks' sorted items on rank 0, in bounded memory.
//!
//! In each round a rank may send a chunk of items, with its *frontier*: no later item of that rank has a
//! lower key. Rank 0 takes all items below the least frontier, and tells the ranks that bound. A rank
//! sends again once all but its last chunk have been taken. So rank 0 holds at most two chunks of each
//! rank, and the rank with the least frontier always sends.
//!
//! Chunks are small where ranks are many. With blocks of ids only that one rank can advance, so it may send
//! a long chunk for as long as rank 0 has room.

use crate::encoding::{Put, Reader};
use crate::error::Error;
use crate::transport::ranks::Cluster;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The frontier of a rank that has no more items.
const END: u64 = u64::MAX;
/// Stands for the rank that has failed, if none has.
const NOBODY: u64 = u64::MAX;
const LONG_CHUNK: usize = 1 << 20;

/// Appends this rank's next item to an empty buffer, and gives its key, with the failure that makes it the
/// last. Keys rise, and no two ranks have the same.
type Next<'a> = &'a mut dyn FnMut(&mut Vec<u8>) -> Option<(u64, Result<(), Error>)>;

/// Takes an item on rank 0, with the rank that it came from and its key. It is not called for an empty one.
type Take<'a> = &'a mut dyn FnMut(usize, u64, &[u8]) -> Result<(), Error>;

/// Takes all ranks' items in the order of their keys, up to the first that fails. Only the rank where
/// that happened gets the error. After each round, every rank hears below which key the items have `passed`.
pub(crate) fn merge_on_rank_0(
    cluster: &Cluster,
    next: Next<'_>,
    take: Take<'_>,
    passed: &mut dyn FnMut(u64),
) -> Result<(), Error> {
    let chunk_bytes = ((4 << 20) / cluster.ranks).clamp(4 << 10, 64 << 10);
    let (mut bound, mut frontier, mut earlier_frontier, mut has_room) = (0, 0, 0, 0);
    let (mut inboxes, mut result) = (Vec::<Inbox>::new(), Ok(()));
    loop {
        let mut chunk = Vec::new();
        if frontier != END && earlier_frontier <= bound {
            earlier_frontier = frontier;
            let bytes = if frontier == bound && has_room != 0 { LONG_CHUNK } else { chunk_bytes };
            (frontier, result) = fill(&mut chunk, bytes, next);
        }
        chunk.word(frontier);
        let (chunks, mut reply) = (cluster.gather(chunk), Vec::new());
        if cluster.rank == 0 {
            inboxes.resize_with(cluster.ranks, Inbox::default);
            inboxes.iter_mut().zip(chunks).for_each(|(inbox, chunk)| inbox.add(&chunk));
            let bound = inboxes.iter().map(|inbox| inbox.frontier).min().unwrap_or(END);
            let (bound, failed) = take_below(bound, &mut inboxes, take).unwrap_or_else(|error| {
                result = Err(error);
                (0, 0)
            });
            let held: usize = inboxes.iter_mut().map(Inbox::shrink).sum();
            reply.word(bound);
            reply.word(failed);
            reply.word((held < 2 * chunk_bytes * cluster.ranks + LONG_CHUNK).into());
        }
        let reply = cluster.broadcast(reply);
        let reader = &mut Reader(&reply);
        let failed;
        [bound, failed, has_room] = [(); 3].map(|()| reader.word().expect("rank 0 wrote it"));
        passed(bound);
        if failed != NOBODY || bound == END {
            return if failed == cluster.rank as u64 { result } else { Ok(()) };
        }
    }
}

/// Writes items until `chunk` has about `bytes`. Returns the frontier, and the last item's failure.
fn fill(chunk: &mut Vec<u8>, bytes: usize, next: Next<'_>) -> (u64, Result<(), Error>) {
    let mut item = Vec::new();
    while let Some((key, result)) = next(&mut item) {
        chunk.word(key);
        chunk.count(result.is_err().into());
        chunk.blob(|chunk| chunk.append(&mut item));
        if result.is_err() {
            return (END, result);
        }
        if chunk.len() >= bytes {
            return (key + 1, result);
        }
    }
    (END, Ok(()))
}

/// Takes the items below `bound`, up to the first that has failed. Returns the bound that it has reached,
/// and the rank that has failed.
fn take_below(bound: u64, inboxes: &mut [Inbox], take: Take<'_>) -> Result<(u64, u64), Error> {
    let turn = |rank: usize, inbox: &Inbox| {
        inbox.first_key().filter(|&key| key < bound).map(|key| Reverse((key, rank)))
    };
    let mut turns: BinaryHeap<_> =
        inboxes.iter().enumerate().filter_map(|(rank, inbox)| turn(rank, inbox)).collect();
    while let Some(Reverse((key, rank))) = turns.pop() {
        let (has_failed, item) = inboxes[rank].pop();
        if !item.is_empty() {
            take(rank, key, item)?;
        }
        if has_failed {
            return Ok((key + 1, rank as u64));
        }
        turns.extend(turn(rank, &inboxes[rank]));
    }
    Ok((bound, NOBODY))
}

/// What rank 0 has of one rank's items.
#[derive(Default)]
struct Inbox {
    items: Vec<u8>,
    /// How many bytes of `items` have been taken.
    taken: usize,
    frontier: u64,
}

impl Inbox {
    /// The chunk of a rank that has to wait has only its frontier.
    fn add(&mut self, chunk: &[u8]) {
        let (items, frontier) = chunk.split_last_chunk().expect("a rank wrote it");
        self.items.extend_from_slice(items);
        self.frontier = u64::from_le_bytes(*frontier);
    }

    /// Frees the items that have been taken, once they are half of all. Returns the bytes that it keeps.
    fn shrink(&mut self) -> usize {
        if 2 * self.taken > self.items.len() {
            self.items = self.items[std::mem::take(&mut self.taken)..].to_vec();
        }
        self.items.len()
    }

    fn first_key(&self) -> Option<u64> {
        self.items[self.taken..].first_chunk().copied().map(u64::from_le_bytes)
    }

    /// Removes the first item. Returns whether it has failed, and its bytes.
    fn pop(&mut self) -> (bool, &[u8]) {
        let mut reader = Reader(&self.items[self.taken + size_of::<u64>()..]);
        let has_failed = reader.count::<u8>().expect("a rank wrote it") != 0;
        let item = reader.blob().expect("a rank wrote it");
        self.taken = self.items.len() - reader.0.len();
        (has_failed, item)
    }
}
