//! Combines a value from each LP, across the ranks.

use super::peers::Peers;
use super::tree::{Tree, place, subtrees};
use crate::encoding::{Codec, Reader, Traits, Writer};
use crate::engine::run::{FinalStates, merge_on_rank_0};
use crate::error::Error;
use crate::event::{Address, LpId};
use crate::model::Process;
use crate::unwind::panics::contain;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::fmt::Debug;
use std::ops::Range;

/// How many of a rank's values are searched for a field that serde loses. That compares their texts.
const SEARCHED: usize = 64;

pub(super) fn fold<P: Process, T: Serialize + DeserializeOwned + Debug>(
    peers: &Peers,
    states: &FinalStates<P>,
    map: impl Fn(LpId, &P) -> Option<T>,
    combine: impl Fn(T, T) -> T,
) -> Result<Option<T>, Error> {
    let add_family = |tree: &mut Tree<T, _>, root| {
        states.visit_family(root, |lp, state| {
            if let Some(value) = map(lp.id(), state) {
                tree.push(place(lp), value);
            }
        });
    };
    let traits = Traits { debug: Some(T::fmt), codec: Some(Codec::POSTCARD), ..Traits::NONE };
    let (mut whole, mut result) = (Tree::new(&combine), Vec::new());
    peers.exchange(&mut |warnings| {
        let writers = [Some(warnings), None].map(|warnings| Writer::new(&traits, warnings));
        if let Some(cluster) = peers.cluster() {
            let (mut part, mut subtrees) = (Tree::new(&combine), subtrees(states.roots()));
            let mut next = |bytes: &mut Vec<u8>| {
                let roots: Range<u32> = subtrees.next()?;
                let first = place(Address { root: roots.start, member: 0 });
                let written = contain(|| {
                    roots.for_each(|root| add_family(&mut part, root));
                    let writer = &writers[usize::from(writers[0].written.get() >= SEARCHED)];
                    part.take().map_or(Ok(()), |value| write(writer, &value, bytes))
                });
                Some((first, written))
            };
            let mut take = |_, place, bytes: &[u8]| {
                contain(|| read(&traits, bytes).map(|value| whole.push(place, value)))
            };
            merge_on_rank_0(cluster, &mut next, &mut take, &mut drop)?;
        }
        // One process also sends its result through serde, and so finds a type that would fail on ranks.
        contain(|| {
            if peers.cluster().is_none() {
                states.roots().for_each(|root| add_family(&mut whole, root));
            }
            whole.take().map_or(Ok(()), |value| write(&writers[0], &value, &mut result))
        })
    })?;
    let (result, mut value) = (peers.broadcast(result), None);
    peers.agree(contain(|| {
        value = (!result.is_empty()).then(|| read(&traits, &result)).transpose()?;
        Ok(())
    }))?;
    Ok(value)
}

/// Writes a value to `bytes`, which are empty, and stay so if it fails.
pub(super) fn write<T>(
    writer: &Writer<'_, T>,
    value: &T,
    bytes: &mut Vec<u8>,
) -> Result<(), Error> {
    writer.write(value, bytes).map_err(|unfit| {
        bytes.clear();
        cannot_travel(&unfit.reason)
    })
}

pub(super) fn read<T>(traits: &Traits<T>, bytes: &[u8]) -> Result<T, Error> {
    let codec = traits.codec.expect("it has written the value");
    Reader(bytes).value(codec).map_err(|why| cannot_travel(&why.0))
}

fn cannot_travel(why: &str) -> Error {
    Error::Aborted(format!("a result cannot be sent between ranks: {why}"))
}
