//! The baseline: a plain loop over a `BinaryHeap`, with no engine around it.

use crate::contest::Sample;
use crate::workloads::Workload;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::time::Instant;
use timewarp_runtime::random::Clcg4;

/// Pending events: a time's bits, and an LP.
#[derive(Default)]
pub struct Events(BinaryHeap<Reverse<(u64, usize)>>);

impl Events {
    pub fn push(&mut self, time: f64, lp: usize) {
        self.0.push(Reverse((time.to_bits(), lp)));
    }

    /// Passes each event before `end` to `handle`.
    pub fn run(mut self, end: f64, mut handle: impl FnMut(f64, usize, &mut Self)) -> Sample {
        let (started, mut events) = (Instant::now(), 0);
        while let Some(Reverse((time, lp))) = self.0.pop().filter(|first| first.0.0 < end.to_bits())
        {
            handle(f64::from_bits(time), lp, &mut self);
            events += 1;
        }
        Sample { events, rate: events as f64 / started.elapsed().as_secs_f64(), peak: None }
    }
}

pub fn phold(&Workload { lps, start_events, end, lookahead, remote, .. }: &Workload) -> Sample {
    let mut rngs: Vec<Clcg4> = (0..lps).map(Clcg4::stream).collect();
    let delay = |rng: &mut Clcg4| -(1.0 - lookahead) * rng.uniform().ln() + lookahead;
    let mut events = Events::default();
    for (lp, rng) in rngs.iter_mut().enumerate() {
        (0..start_events).for_each(|_| events.push(delay(rng), lp));
    }
    events.run(end, |now, lp, events| {
        let rng = &mut rngs[lp];
        let to = if rng.uniform() <= remote { (rng.uniform() * lps as f64) as usize } else { lp };
        events.push(now + delay(rng), to);
    })
}
