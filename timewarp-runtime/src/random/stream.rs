//! Named streams, for common random numbers.

use super::Generator;
use crate::Undo;

/// Random numbers that follow the run's seed, the LP and a name alone. Keep it in the LP's state.
///
/// The n-th [`draw`](Self::draw) is the same whatever else happens in the run. So two scenarios with
/// one seed see the same arrivals, say, and far fewer runs tell them apart.
///
/// ```
/// use timewarp_runtime::random::Stream;
/// use timewarp_runtime::{Context, Process, Simulation, reversible};
///
/// struct Door {
///     arrivals: Stream,
/// }
///
/// #[reversible]
/// impl Process for Door {
///     type Message = ();
///
///     fn start(&mut self, ctx: &mut Context<Self>) {
///         ctx.schedule(0.0, ());
///     }
///
///     fn handle(&mut self, _: &(), ctx: &mut Context<Self>) {
///         ctx.schedule(self.arrivals.draw(ctx).exponential(1.0), ());
///     }
/// }
///
/// Simulation::new(4, |_| Door { arrivals: Stream::new("arrivals") }).end(10.0).run().unwrap();
/// ```
// It has no `Default`, since two such streams of an LP would give the same numbers.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Stream {
    /// The name's hash.
    name: u64,
    draws: u64,
}

/// The 64-bit FNV-1a hash. Results and checkpoints depend on it, so it can never change.
fn fnv1a(name: &str) -> u64 {
    let step = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    name.bytes().fold(0xcbf2_9ce4_8422_2325, step)
}

impl Stream {
    /// The stream of this name, before its first draw. Give each stream of an LP a name of its own.
    #[must_use]
    pub fn new(name: &str) -> Self {
        Self { name: fnv1a(name), draws: 0 }
    }

    /// The generator for the next draw. The seed and the LP are not stored, so a stream can be built
    /// before they are known, and follows a new seed.
    #[inline]
    pub(crate) fn advance(&mut self, seed: u64, lp: u64) -> Generator {
        let of_name = Generator::stream(seed, self.name).word64();
        let of_lp = Generator::stream(of_name, lp).word64();
        self.draws = self.draws.wrapping_add(1);
        Generator::stream(of_lp, self.draws)
    }

    #[inline]
    pub(crate) fn step_back(&mut self) {
        self.draws = self.draws.wrapping_sub(1);
    }
}

impl Undo for Stream {
    type Saved = u128;

    #[inline]
    fn save(&self) -> u128 {
        u128::from(self.name) << 64 | u128::from(self.draws)
    }

    #[inline]
    fn restore(&mut self, saved: u128) {
        *self = Self { name: (saved >> 64) as u64, draws: saved as u64 };
    }
}
