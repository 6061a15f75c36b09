//! What the distributions need of a generator.

use super::{Clcg4, Draw, Generator, Mt19937};
use crate::tape::Tape;
use crate::undo::cost::{Free, NoSnapshot, Values};

/// One of this crate's generators. Other crates cannot name the trait, but generic code sees its
/// methods, so their names keep out of the way.
pub trait Source: rand_core::Rng + Sized {
    /// Whether a draw takes all its uniform numbers from the generator itself, as in ROSS.
    const IS_ROSS: bool = false;

    /// What it costs to undo a draw that needs a varying number of uniform numbers.
    type VaryingCost: NoSnapshot;

    fn __uniform(&mut self) -> f64;

    fn __rewind(&mut self, draws: usize);

    /// The state before such a draw, if its steps have to be counted.
    #[inline(always)]
    fn __mark(&self) -> Option<Self> {
        None
    }

    /// Saves the number of steps since the mark.
    #[inline(always)]
    fn __save_steps(&self, _mark: Option<Self>, _: &mut Tape) {}
}

macro_rules! sources {
    ($($generator:ty: $cost:ty { $($more:item)* })*) => {$(
        impl Source for $generator {
            type VaryingCost = $cost;

            #[inline(always)]
            fn __uniform(&mut self) -> f64 {
                self.uniform()
            }

            #[inline(always)]
            fn __rewind(&mut self, draws: usize) {
                self.rewind(draws);
            }

            $($more)*
        }
    )*};
}

sources! {
    Generator: Free {}
    Draw<'_>: Free {}
    Mt19937: Free {}
    Clcg4: Values {
        const IS_ROSS: bool = true;

        #[inline(always)]
        fn __mark(&self) -> Option<Self> {
            Some(self.clone())
        }

        #[inline]
        fn __save_steps(&self, mark: Option<Self>, tape: &mut Tape) {
            tape.push_count(mark.map_or(0, |mark| mark.steps_to(self)));
        }
    }
}

/// The uniform numbers for one draw. One word of the source seeds them all, so that the source takes the
/// same steps however many are used.
#[inline(always)]
pub(super) fn uniforms<S: Source>(source: &mut S) -> impl FnMut() -> f64 {
    let mut own = Generator::new(if S::IS_ROSS { 0 } else { source.next_u64() });
    move || if S::IS_ROSS { source.__uniform() } else { own.uniform() }
}
