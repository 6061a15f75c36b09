//! An LP's id, with its kind in the type.

use super::kind::{Accepts, Recipient};
use crate::event::LpId;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;

/// The id of an LP of kind `R`, or of one that [accepts](Accepts) the protocol `R`.
///
/// It compares, hashes and serialises as the id does.
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(transparent, bound = ""))]
pub struct Address<R> {
    id: LpId,
    recipient: PhantomData<fn() -> R>,
}

impl<R> Address<R> {
    /// Takes the LP with this id to be an `R`. If it is not, a message to it is a
    /// [fault](crate::FaultKind::WrongKind) when it arrives.
    #[inline(always)]
    pub const fn from_id(id: LpId) -> Self {
        Self { id, recipient: PhantomData }
    }

    /// The LP's id.
    #[inline(always)]
    pub const fn id(self) -> LpId {
        self.id
    }

    /// The same LP's address for messages of the protocol `M`.
    #[inline(always)]
    pub const fn accepting<M: Recipient<Message = M>>(self) -> Address<M>
    where
        R: Accepts<M>,
    {
        Address::from_id(self.id)
    }
}

// Derived impls would ask each trait of `R` too.
impl<R> Clone for Address<R> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

impl<R> Copy for Address<R> {}

impl<R> fmt::Debug for Address<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Address({})", self.id)
    }
}

impl<R> Hash for Address<R> {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.id.hash(hasher);
    }
}

impl<R> PartialEq for Address<R> {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl<R> Eq for Address<R> {}

impl<R> PartialOrd for Address<R> {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<R> Ord for Address<R> {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        self.id.cmp(&other.id)
    }
}
