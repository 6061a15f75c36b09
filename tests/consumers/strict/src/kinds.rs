//! The code that `kinds!` generates, for one kind and for several.

use timewarp_runtime::kinds::{Accepts, Context, Kind};
use timewarp_runtime::{kinds, reversible};

kinds! {
    /// A model with one kind.
    pub enum Alone {
        /// The only kind.
        Hermit,
    }
    /// Its messages.
    pub enum Thought { .. }
}

kinds! {
    /// A model with two kinds and a protocol.
    pub enum Pair {
        /// It takes the protocol.
        Listener,
        /// It does not.
        Speaker,
    }
    /// Its messages.
    pub enum Speech {
        ..,
        /// The protocol.
        Word(priority = |word| word.0),
    }
    type Shared = u32;
}

/// A message, and its priority.
pub struct Word(i8);

macro_rules! counters {
    ($($kind:ident)*) => {$(
        /// It counts its messages.
        pub struct $kind(u32);

        #[reversible]
        impl Kind for $kind {
            type Message = ();

            fn handle(&mut self, (): &(), _: &mut Context<'_, Self>) {
                self.0 += 1;
            }
        }
    )*};
}

counters!(Hermit Listener Speaker);

#[reversible]
impl Accepts<Word> for Listener {
    fn handle(&mut self, _: &Word, ctx: &mut Context<'_, Self>) {
        self.0 += *ctx.shared();
    }
}
