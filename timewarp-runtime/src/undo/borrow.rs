//! Follows a borrow that an accessor returns, or that a `mut` variable binds.
//!
//! It is treated as the one item of a [chain](super::cursor): if a write through it cannot be saved
//! alone, all that it points at is saved instead.

use std::ops::Deref;

use super::cursor::{Cursor, Unfollowed};
use super::follow::{Follower, answer};
use super::key::Keys;
use super::kind::NoTwin;
use super::look::Look;
use super::saver::Unneeded;
use super::stranger::Stranger;
use crate::tape::{Tape, mismatch};

/// A key that has left the accessor in which it was found, if the accessor went that way.
pub struct Kept<K>(Option<K>);

impl<K> Kept<K> {
    /// No key yet.
    pub const NONE: Self = Self(None);

    /// The key of the borrow that is being returned.
    #[inline(always)]
    pub fn new(key: K) -> Self {
        Self(Some(key))
    }
}

impl<K> Deref for Kept<K> {
    type Target = K;

    #[inline(always)]
    fn deref(&self) -> &K {
        self.0.as_ref().unwrap_or_else(|| mismatch())
    }
}

impl<K: Keys> Keys for Kept<K> {
    #[inline(always)]
    fn save(&self, tape: &mut Tape) {
        if let Some(key) = &self.0 {
            key.save(tape);
        }
    }
}

/// The family of borrows that need no key of their own.
pub struct Wholes;

impl Follower<Wholes> {
    /// Says whether writes through the borrow are recorded.
    #[inline(always)]
    pub fn cursor<M: 'static>(&self, mode: M) -> Cursor<()> {
        Cursor::new(mode)
    }
}

impl Keys for Cursor<()> {
    #[inline(always)]
    fn save(&self, _: &mut Tape) {}
}

// The question is about the last key on the way to the borrow.
answer! { (follow_whole):
    [] Unfollowed, 0 => Stranger<()>;
    [] Kept<Unfollowed>, 0 => Stranger<()>;
    [K] K, 1 => Follower<Wholes>;
}

impl Follower<Wholes> {
    /// The kind of the twins that a method on the place has for being lent state.
    #[inline(always)]
    pub fn lending_kind<K>(&self, kind: K) -> K {
        kind
    }

    /// How to save what an accessor's twin returns.
    #[inline(always)]
    pub fn lending<S>(&self, saver: S) -> S {
        saver
    }
}

impl Stranger<()> {
    /// Reverse code cannot find the place, and so cannot call its twins.
    #[inline(always)]
    pub fn lending_kind<K>(&self, _: K) -> NoTwin {
        NoTwin::NEW
    }

    /// The call that gave the borrow has saved all that it could write.
    #[inline(always)]
    pub fn lending<S>(&self, _: S) -> Unneeded {
        Unneeded
    }
}
