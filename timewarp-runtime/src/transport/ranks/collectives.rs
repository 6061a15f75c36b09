//! Exchanges in which all ranks take part, between phases. They stand on MPI's collectives.

use super::cluster::Cluster;
use super::wire::Collective;

/// The most bytes that one of MPI's collectives moves. Its counts are `int`s.
const PIECE: usize = 64 << 20;

impl Cluster {
    /// Returns the words or the bytes that this rank is left with.
    fn carry_out(&self, collective: Collective) -> (Vec<u64>, Vec<u8>) {
        self.wire().begin(collective);
        match self.wait(|wire| wire.completed()) {
            Collective::Reduce { all, .. } => (all, Vec::new()),
            Collective::Broadcast { bytes, .. } | Collective::Gather { all: bytes, .. } => {
                (Vec::new(), bytes)
            }
        }
    }

    fn reduce<const N: usize>(&self, sums: bool, words: [u64; N]) -> [u64; N] {
        let (all, _) =
            self.carry_out(Collective::Reduce { sums, own: words.into(), all: Vec::new() });
        all.try_into().expect("each word is reduced")
    }

    /// The sum of each word over all ranks.
    pub(super) fn sums<const N: usize>(&self, words: [u64; N]) -> [u64; N] {
        self.reduce(true, words)
    }

    /// The maximum of each word over all ranks. Some MPI libraries take the highest bit for a sign.
    pub(super) fn maxima<const N: usize>(&self, words: [u64; N]) -> [u64; N] {
        self.reduce(false, words)
    }

    /// Every rank's bytes on rank 0, and nothing on the others.
    pub fn gather(&self, bytes: Vec<u8>) -> Vec<Vec<u8>> {
        let mut gathered = vec![Vec::new(); if self.rank == 0 { self.ranks } else { 0 }];
        let [longest] = self.maxima([bytes.len() as u64]);
        let lens = self.gather_piece(&bytes.len().to_le_bytes(), vec![8; gathered.len()]);
        let lens: Vec<_> =
            lens.as_chunks().0.iter().map(|&len| usize::from_le_bytes(len)).collect();
        gathered.iter_mut().zip(&lens).for_each(|(bytes, &len)| bytes.reserve_exact(len));
        let piece = PIECE.div_ceil(self.ranks);
        for start in (0..longest as usize).step_by(piece) {
            let count = |len: usize| len.saturating_sub(start).min(piece);
            let own = &bytes[start.min(bytes.len())..][..count(bytes.len())];
            let all = self.gather_piece(own, lens.iter().map(|&len| count(len) as i32).collect());
            let mut rest = &all[..];
            for (bytes, &len) in gathered.iter_mut().zip(&lens) {
                bytes.extend(rest.split_off(..count(len)).expect("it has every rank's piece"));
            }
        }
        gathered
    }

    fn gather_piece(&self, own: &[u8], counts: Vec<i32>) -> Vec<u8> {
        let offsets =
            counts.iter().scan(0, |end, count| Some(std::mem::replace(end, *end + count)));
        let (own, offsets) = (own.to_vec(), offsets.collect());
        self.carry_out(Collective::Gather { own, counts, offsets, all: Vec::new() }).1
    }

    /// Rank 0's bytes on every rank.
    pub fn broadcast(&self, bytes: Vec<u8>) -> Vec<u8> {
        self.broadcast_from(0, bytes)
    }

    pub(super) fn broadcast_from(&self, from: usize, mut bytes: Vec<u8>) -> Vec<u8> {
        let [len] = self.maxima([if self.rank == from { bytes.len() as u64 } else { 0 }]);
        bytes.resize(len as usize, 0);
        for piece in bytes.chunks_mut(PIECE) {
            let (_, filled) = self.carry_out(Collective::Broadcast { from, bytes: piece.to_vec() });
            piece.copy_from_slice(&filled);
        }
        bytes
    }
}
