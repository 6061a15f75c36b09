//! What a caller can do with a typed address, between runs and after one.

use super::address::Address;
use super::kind::{Kind, Recipient};
use crate::error::Error;
use crate::event::Time;
use crate::model::Process;
use crate::report::Outcome;
use crate::simulation::Simulation;
use std::any::type_name;

#[track_caller]
fn of_its_kind<K, T>(address: Address<K>, state: Option<T>) -> T {
    let Some(state) = state else { panic!("LP {} is not a `{}`", address.id(), type_name::<K>()) };
    state
}

/// For models with [several kinds](mod@crate::kinds) of LP.
impl<P: Process> Simulation<'_, P> {
    /// Like [`send_at`](Self::send_at), to a typed address.
    ///
    /// # Errors
    ///
    /// As for `send_at`.
    pub fn send_to<R: Recipient<Model = P>>(
        &mut self,
        to: Address<R>,
        time: Time,
        message: R::Message,
    ) -> Result<(), Error> {
        self.send_at(to.id(), time, R::wrap(message))
    }

    /// Like [`state`](Self::state), as the LP's own kind.
    ///
    /// # Panics
    ///
    /// If the address was made from the id of an LP of another kind.
    #[track_caller]
    pub fn state_of<K: Kind<Model = P>>(&self, address: Address<K>) -> Option<&K> {
        Some(of_its_kind(address, K::of(self.state(address.id())?)))
    }

    /// Like [`state_mut`](Self::state_mut), as the LP's own kind.
    ///
    /// # Panics
    ///
    /// If the address was made from the id of an LP of another kind.
    #[track_caller]
    pub fn state_of_mut<K: Kind<Model = P>>(&mut self, address: Address<K>) -> Option<&mut K> {
        Some(of_its_kind(address, K::of_mut(self.state_mut(address.id())?)))
    }
}

/// For models with [several kinds](mod@crate::kinds) of LP.
impl<P> Outcome<P> {
    /// The final state of the LP at this address, if there is such an LP.
    ///
    /// # Panics
    ///
    /// If the address was made from the id of an LP of another kind.
    #[track_caller]
    pub fn state_of<K: Kind<Model = P>>(&self, address: Address<K>) -> Option<&K> {
        let lp = self.states.get(address.id()).or_else(|| {
            let at = self.spawned.binary_search_by_key(&address.id(), |(id, _)| *id).ok()?;
            Some(&self.spawned[at].1)
        })?;
        Some(of_its_kind(address, K::of(lp)))
    }

    /// Every LP of kind `K` with its address, in the order of the ids.
    pub fn states_of<'a, K: Kind<Model = P> + 'a>(
        &'a self,
    ) -> impl Iterator<Item = (Address<K>, &'a K)> {
        self.iter().filter_map(|(id, lp)| Some((Address::from_id(id), K::of(lp)?)))
    }
}
