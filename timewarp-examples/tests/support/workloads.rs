//! PHOLD workloads, with the events that ROSS (commit dc3a6a0) commits for each.

#[derive(Clone, Copy)]
pub struct Workload {
    pub name: &'static str,
    pub lps: usize,
    pub start_events: u32,
    pub end: f64,
    pub lookahead: f64,
    pub remote: f64,
    pub events: u64,
}

pub const fn workload(
    name: &'static str,
    (lps, start_events): (usize, u32),
    (end, lookahead, remote): (f64, f64, f64),
    events: u64,
) -> Workload {
    Workload { name, lps, start_events, end, lookahead, remote, events }
}

/// The workloads that are large enough to time.
pub const TIMED: [Workload; 4] = [
    workload("small", (1024, 1), (8000.0, 0.1, 0.25), 8_196_702),
    workload("dense", (16_384, 16), (32.0, 0.1, 0.25), 8_364_266),
    workload("large", (1_048_576, 1), (8.0, 0.1, 0.25), 8_284_825),
    workload("storm", (64, 1), (60_000.0, 0.001, 0.9), 3_842_280),
];

impl Workload {
    /// What to pass to the `timewarp` binary.
    pub fn arguments(&self) -> String {
        let Self { lps, start_events, end, lookahead, remote, .. } = self;
        format!(
            "phold --lps {lps} --start-events {start_events} --end {end} --lookahead {lookahead} \
             --remote {remote}"
        )
    }
}
