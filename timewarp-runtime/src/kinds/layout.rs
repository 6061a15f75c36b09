//! Hands out the ids of a model's first LPs, in groups of one kind.

use super::address::Address;
use super::kind::Kind;
use crate::event::LpId;
use crate::model::Process;
use crate::simulation::Simulation;
use crate::simulation::build::Build;
use std::any::type_name;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;

/// The first `width` of every `stride` ids from `first` on, `len` in all.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Ids {
    first: LpId,
    width: usize,
    stride: usize,
    len: usize,
}

impl Ids {
    #[inline]
    fn at(&self, index: usize) -> LpId {
        if index < self.width {
            return self.first + index;
        }
        self.first + index / self.width * self.stride + index % self.width
    }

    #[inline]
    fn index_of(&self, id: LpId) -> Option<usize> {
        let offset = id.checked_sub(self.first)?;
        let (block, place) = (offset / self.stride, offset % self.stride);
        let index = block * self.width + place;
        (place < self.width && index < self.len).then_some(index)
    }
}

/// Some LPs of kind `K`, numbered from 0. It is small and `Copy`, so it fits in the shared parameters, a
/// state or a message.
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(transparent, bound = ""))]
pub struct Group<K> {
    ids: Ids,
    kind: PhantomData<fn() -> K>,
}

impl<K> Group<K> {
    /// How many LPs it has.
    #[inline]
    pub fn len(&self) -> usize {
        self.ids.len
    }

    /// Whether it has none.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The address of the LP with this index, if the group is that large.
    #[inline]
    pub fn get(&self, index: usize) -> Option<Address<K>> {
        (index < self.len()).then(|| Address::from_id(self.ids.at(index)))
    }

    /// The address of the LP with this index.
    ///
    /// # Panics
    ///
    /// If the group is not that large.
    #[inline]
    #[track_caller]
    pub fn at(&self, index: usize) -> Address<K> {
        let Some(address) = self.get(index) else {
            panic!("a group of {} `{}` has no index {index}", self.len(), type_name::<K>())
        };
        address
    }

    /// The index of the LP with this address, if it is in the group.
    #[inline]
    pub fn index_of(&self, address: Address<K>) -> Option<usize> {
        self.ids.index_of(address.id())
    }

    /// All the addresses, in the order of their indices and so of their ids.
    pub fn iter(
        &self,
    ) -> impl DoubleEndedIterator<Item = Address<K>> + ExactSizeIterator + Clone + use<K> {
        let ids = self.ids;
        (0..ids.len).map(move |index| Address::from_id(ids.at(index)))
    }
}

// Derived impls would ask each trait of `K` too.
impl<K> Clone for Group<K> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K> Copy for Group<K> {}

impl<K> fmt::Debug for Group<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Ids { first, width, stride, len } = self.ids;
        write!(f, "Group({len} from {first}")?;
        if width < len {
            write!(f, ", {width} in every {stride}")?;
        }
        f.write_str(")")
    }
}

impl<K> Hash for Group<K> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.ids.hash(hasher);
    }
}

impl<K> PartialEq for Group<K> {
    fn eq(&self, other: &Self) -> bool {
        self.ids == other.ids
    }
}

impl<K> Eq for Group<K> {}

/// The LPs that the model `P` starts with: their kinds, their ids, and how each is built.
#[must_use = "a layout does nothing until it is made a simulation"]
pub struct Layout<'a, P: Process> {
    /// A group's function makes an LP from its index in the group.
    groups: Vec<(Ids, Build<'a, P>)>,
    /// How many ids the groups take, in each block if there are blocks.
    taken: usize,
    /// The LPs in all and in a block, if the groups are interleaved.
    blocks: Option<(usize, usize)>,
}

impl<'a, P: Process + 'a> Default for Layout<'a, P> {
    fn default() -> Self {
        Self::new()
    }
}

impl<'a, P: Process + 'a> Layout<'a, P> {
    /// A layout in which each group has consecutive ids, after those of the group before it.
    pub fn new() -> Self {
        Self { groups: Vec::new(), taken: 0, blocks: None }
    }

    /// A layout of `lps` LPs, in blocks of `block` consecutive ids. Each group has its LPs in every block, so
    /// LPs of different kinds that work together start on one worker. The last block may be cut short.
    ///
    /// # Panics
    ///
    /// If `block` is 0.
    #[track_caller]
    pub fn interleaved(lps: usize, block: usize) -> Self {
        assert!(block > 0, "a layout's blocks need at least one LP each");
        Self { blocks: Some((lps, block)), ..Self::new() }
    }

    /// Adds a group of `count` LPs, or of that many in each block if the layout is interleaved.
    ///
    /// `build` makes an LP from its index in the group and the shared parameters. It is called when the
    /// simulation first runs, so it can find later groups in the parameters.
    ///
    /// # Panics
    ///
    /// If that is more than a block has room for.
    #[track_caller]
    pub fn add<K: Kind<Model = P>>(
        &mut self,
        count: usize,
        build: impl Fn(usize, &P::Shared) -> K + 'a,
    ) -> Group<K> {
        let build = Box::new(move |index, shared: &_| build(index, shared).into_model());
        self.add_group(count, Build::InOrder(build))
    }

    /// Like [`add`](Self::add). If all groups are added so, the simulation builds and starts its LPs on its
    /// threads, as one from [`Simulation::new_parallel`] does.
    ///
    /// # Panics
    ///
    /// As for `add`.
    #[track_caller]
    pub fn add_parallel<K: Kind<Model = P>>(
        &mut self,
        count: usize,
        build: impl Fn(usize, &P::Shared) -> K + Sync + 'a,
    ) -> Group<K> {
        let build = Box::new(move |index, shared: &_| build(index, shared).into_model());
        self.add_group(count, Build::Parallel(build))
    }

    #[track_caller]
    fn add_group<K>(&mut self, count: usize, build: Build<'a, P>) -> Group<K> {
        let first = self.taken;
        self.taken = first.checked_add(count).expect("a layout has more LPs than there are ids");
        let (stride, len) = match self.blocks {
            None => (count.max(1), count),
            Some((lps, block)) => {
                let taken = self.taken;
                assert!(taken <= block, "the groups take {taken} ids of a block of {block}");
                (block, lps / block * count + (lps % block).saturating_sub(first).min(count))
            }
        };
        let ids = Ids { first, width: count, stride, len };
        self.groups.push((ids, build));
        Group { ids, kind: PhantomData }
    }

    /// The simulation of these LPs, which all read the parameters `shared`.
    ///
    /// # Panics
    ///
    /// If the groups of an interleaved layout do not fill a block.
    #[track_caller]
    pub fn simulation(self, shared: P::Shared) -> Simulation<'a, P> {
        let Self { groups, taken, blocks } = self;
        let (lps, block) = blocks.unwrap_or((taken, taken));
        assert!(taken == block, "the groups take {taken} ids of a block of {block}");
        let (ids, builds): (Vec<_>, Vec<_>) = groups.into_iter().unzip();
        let find = move |id| {
            let group = ids.partition_point(|ids: &Ids| ids.first + ids.width <= id % block);
            (group, ids[group].index_of(id).expect("the groups fill a block"))
        };
        if builds.iter().all(|build| matches!(build, Build::Parallel(_))) {
            let builds: Vec<_> = builds.into_iter().filter_map(Build::into_parallel).collect();
            return Simulation::new_parallel(shared, lps, move |id, shared| {
                let (group, index) = find(id);
                builds[group](index, shared)
            });
        }
        Simulation::with_shared(shared, lps, move |id, shared| {
            let (group, index) = find(id);
            builds[group].call(index, shared)
        })
    }
}
