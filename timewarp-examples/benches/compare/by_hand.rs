//! `atm` and `pcs` with forward and reverse handlers written by hand, as a ROSS user would.

use timewarp_examples::atm::{Atm, BUFFER, BURST, Cell, Node, SILENCE};
use timewarp_examples::pcs::{Call, Pcs, Station};
use timewarp_runtime::{Context, Process, Tape};

/// An example's LP, with other handlers.
#[derive(Hash)]
pub struct ByHand<P>(pub P);

impl ByHand<Node> {
    /// Handles the event, and says whether it took the rare way: a silence, or a lost cell.
    #[inline(always)]
    fn run(&mut self, cell: Cell, ctx: &mut Context<Self>) -> bool {
        let lookahead = ctx.shared().lookahead;
        match (&mut self.0, cell) {
            (Node::Source(source), _) => {
                source.sent += 1;
                if let Some(next) = source.next {
                    ctx.send(next, lookahead, Cell::Arrives);
                }
                let pauses = source.rng.chance(1.0 / BURST);
                let silence = if pauses { source.rng.exponential(SILENCE) } else { 0.0 };
                ctx.schedule(1.0 + silence, Cell::Departs);
                pauses
            }
            (Node::Mux(mux), Cell::Arrives) if mux.qlen < BUFFER => {
                mux.delays[mux.qlen] += 1;
                mux.qlen += 1;
                if mux.qlen == 1 {
                    ctx.schedule(mux.cell_time, Cell::Departs);
                }
                false
            }
            (Node::Mux(mux), Cell::Arrives) => {
                mux.lost += 1;
                true
            }
            (Node::Mux(mux), Cell::Departs) => {
                mux.qlen -= 1;
                mux.sent += 1;
                if let Some(next) = mux.next {
                    ctx.send(next, lookahead, Cell::Arrives);
                }
                if mux.qlen > 0 {
                    ctx.schedule(mux.cell_time, Cell::Departs);
                }
                false
            }
        }
    }
}

impl Process for ByHand<Node> {
    type Message = Cell;
    type Shared = Atm;
    const REVERSIBLE: bool = true;

    fn start(&mut self, ctx: &mut Context<Self>) {
        if let Node::Source(source) = &mut self.0 {
            source.rng = ctx.rng().clone();
            let bursting = source.rng.chance(BURST / (BURST + SILENCE));
            let silence = if bursting { 0.0 } else { source.rng.exponential(SILENCE) };
            ctx.schedule(source.rng.uniform() + silence, Cell::Departs);
        }
    }

    #[inline]
    fn handle(&mut self, cell: &Cell, ctx: &mut Context<Self>) {
        self.run(*cell, ctx);
    }

    #[inline]
    fn handle_forward(&mut self, tape: &mut Tape, cell: &Cell, ctx: &mut Context<Self>) {
        let is_rare = self.run(*cell, ctx);
        tape.push(is_rare);
    }

    fn handle_reverse(&mut self, tape: &mut Tape, cell: &Cell, _: &mut Context<Self>) {
        match (&mut self.0, cell, tape.pop::<bool>()) {
            (Node::Source(source), _, paused) => {
                source.rng.rewind(1 + usize::from(paused));
                source.sent -= 1;
            }
            (Node::Mux(mux), Cell::Arrives, true) => mux.lost -= 1,
            (Node::Mux(mux), Cell::Arrives, false) => {
                mux.qlen -= 1;
                mux.delays[mux.qlen] -= 1;
            }
            (Node::Mux(mux), Cell::Departs, _) => {
                mux.sent = mux.sent.wrapping_sub(1);
                mux.qlen = mux.qlen.wrapping_add(1);
            }
        }
    }
}

impl ByHand<Station> {
    #[inline(always)]
    fn connect(&mut self, ctx: &mut Context<Self>) -> bool {
        let (station, pcs) = (&mut self.0, ctx.shared());
        if station.busy == pcs.channels {
            return false;
        }
        station.busy += 1;
        let stay = station.rng.exponential(1.0 / (1.0 + pcs.mobility));
        let moves = station.rng.chance(pcs.mobility / (1.0 + pcs.mobility));
        ctx.schedule(stay, if moves { Call::Leaves } else { Call::Ends });
        true
    }

    /// Handles the event, and says whether a call got a channel.
    #[inline(always)]
    fn run(&mut self, call: Call, ctx: &mut Context<Self>) -> bool {
        let pcs = ctx.shared();
        let connected = matches!(call, Call::Begins | Call::Enters) && self.connect(ctx);
        let station = &mut self.0;
        match call {
            Call::Begins => {
                station.attempts += 1;
                station.blocked += u64::from(!connected);
                ctx.schedule(station.rng.exponential(1.0 / pcs.load), Call::Begins);
            }
            Call::Ends => station.busy -= 1,
            Call::Leaves => {
                station.busy -= 1;
                let to = pcs.neighbour(ctx.id(), station.rng.below(4));
                ctx.send(to, pcs.lookahead, Call::Enters);
            }
            Call::Enters => {
                station.hand_offs += 1;
                station.dropped += u64::from(!connected);
            }
        }
        connected
    }
}

impl Process for ByHand<Station> {
    type Message = Call;
    type Shared = Pcs;
    const REVERSIBLE: bool = true;

    fn start(&mut self, ctx: &mut Context<Self>) {
        self.0.rng = ctx.rng().clone();
        ctx.schedule(self.0.rng.exponential(1.0 / ctx.shared().load), Call::Begins);
    }

    #[inline]
    fn handle(&mut self, call: &Call, ctx: &mut Context<Self>) {
        self.run(*call, ctx);
    }

    #[inline]
    fn handle_forward(&mut self, tape: &mut Tape, call: &Call, ctx: &mut Context<Self>) {
        let connected = self.run(*call, ctx);
        tape.push(connected);
    }

    fn handle_reverse(&mut self, tape: &mut Tape, call: &Call, _: &mut Context<Self>) {
        let (station, connected) = (&mut self.0, tape.pop::<bool>());
        match call {
            Call::Begins => {
                station.attempts -= 1;
                station.blocked -= u64::from(!connected);
            }
            Call::Ends | Call::Leaves => station.busy = station.busy.wrapping_add(1),
            Call::Enters => {
                station.hand_offs -= 1;
                station.dropped -= u64::from(!connected);
            }
        }
        station.busy -= u32::from(connected);
        let own_draws = usize::from(matches!(call, Call::Begins | Call::Leaves));
        station.rng.rewind(own_draws + 2 * usize::from(connected));
    }
}
