//! A personal communication service (PCS): a cellular network with calls, hand-offs and blocking.
//!
//! The cells tile a torus. A call that finds no free channel is blocked, and one that moves into a
//! full cell is dropped. Time is counted in mean call lengths.

use crate::example::totals;
use crate::{Example, Results, flag};
use serde::{Deserialize, Serialize};
use timewarp_runtime::random::Generator;
use timewarp_runtime::{Context, Distributed, Error, LpId, Process, Simulation, Time, reversible};

/// A cellular network with calls, hand-offs and blocking
#[derive(Clone, Debug, clap::Args)]
pub struct Pcs {
    /// Cells in all
    #[arg(long, value_name = "N", default_value = "256", value_parser = flag::lps)]
    pub lps: usize,
    /// Channels per cell
    #[arg(long, value_name = "N", default_value_t = 10)]
    pub channels: u32,
    /// The traffic offered to each cell, in erlangs
    #[arg(long, value_name = "ERLANGS", default_value = "7", value_parser = flag::positive)]
    pub load: f64,
    /// Moves to another cell per mean call length; 0 keeps all callers still
    #[arg(long, value_name = "RATE", default_value = "0.5", value_parser = flag::non_negative)]
    pub mobility: f64,
    /// The time that a hand-off takes
    #[arg(long, value_name = "T", default_value = "0.005", value_parser = flag::non_negative)]
    pub lookahead: Time,
}

/// An event of the model. Calls are memoryless, so none needs to carry anything.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Call {
    /// Someone dials.
    Begins,
    /// A caller hangs up.
    Ends,
    /// A caller moves out of the cell.
    Leaves,
    /// A caller moves into the cell.
    Enters,
}

/// A base station.
#[derive(Clone, Debug, Hash, Serialize, Deserialize)]
pub struct Station {
    /// Draws the times and the moves.
    pub rng: Generator,
    /// Channels in use.
    pub busy: u32,
    /// Calls dialled here.
    pub attempts: u64,
    /// Those that found no channel.
    pub blocked: u64,
    /// Calls that moved here.
    pub hand_offs: u64,
    /// Those that found no channel.
    pub dropped: u64,
}

#[reversible]
impl Station {
    /// Gives a call a channel, if one is free, until it ends or moves on.
    fn connect(&mut self, ctx: &mut Context<Self>) -> bool {
        let pcs = ctx.shared();
        if self.busy == pcs.channels {
            return false;
        }
        self.busy += 1;
        let stay = self.rng.exponential(1.0 / (1.0 + pcs.mobility));
        let moves = self.rng.chance(pcs.mobility / (1.0 + pcs.mobility));
        ctx.schedule(stay, if moves { Call::Leaves } else { Call::Ends });
        true
    }
}

#[reversible]
impl Process for Station {
    type Message = Call;
    type Shared = Pcs;

    fn start(&mut self, ctx: &mut Context<Self>) {
        self.rng = ctx.rng().clone();
        ctx.schedule(self.rng.exponential(1.0 / ctx.shared().load), Call::Begins);
    }

    fn handle(&mut self, call: &Call, ctx: &mut Context<Self>) {
        let pcs = ctx.shared();
        match call {
            Call::Begins => {
                self.attempts += 1;
                if !self.connect(ctx) {
                    self.blocked += 1;
                }
                ctx.schedule(self.rng.exponential(1.0 / pcs.load), Call::Begins);
            }
            Call::Ends => self.busy -= 1,
            Call::Leaves => {
                self.busy -= 1;
                ctx.send(pcs.neighbour(ctx.id(), self.rng.below(4)), pcs.lookahead, Call::Enters);
            }
            Call::Enters => {
                self.hand_offs += 1;
                if !self.connect(ctx) {
                    self.dropped += 1;
                }
            }
        }
    }
}

impl Pcs {
    /// The cell on one of the four sides of `cell`.
    pub fn neighbour(&self, cell: LpId, side: usize) -> LpId {
        let row = self.lps.isqrt();
        (cell + [1, self.lps - 1, row, self.lps - row][side]) % self.lps
    }
}

impl Station {
    /// A station with all its channels free.
    pub fn idle() -> Self {
        Self { rng: Generator::new(0), busy: 0, attempts: 0, blocked: 0, hand_offs: 0, dropped: 0 }
    }
}

impl Example for Pcs {
    type Lp = Station;

    fn simulation(&self) -> Result<Simulation<'static, Station>, String> {
        let simulation = Simulation::new_parallel(self.clone(), self.lps, |_, _| Station::idle());
        let Self { channels, load, mobility, .. } = self;
        let name = format!("pcs --channels {channels} --load {load} --mobility {mobility}");
        Ok(simulation.name(name).lookahead(self.lookahead).end(1000.0))
    }

    fn results(ended: &Distributed<Station>) -> Result<Results, Error> {
        let [attempts, blocked, hand_offs, dropped] =
            totals(ended, |s| [s.attempts, s.blocked, s.hand_offs, s.dropped])?;
        let share = |part: u64, whole: u64| part as f64 / whole.max(1) as f64;
        Ok(vec![
            ("call_attempts", attempts.into()),
            ("blocking_probability", share(blocked, attempts).into()),
            ("hand_offs", hand_offs.into()),
            ("dropping_probability", share(dropped, hand_offs).into()),
        ])
    }
}
