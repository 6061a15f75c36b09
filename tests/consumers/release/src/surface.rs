//! What only has to compile: signatures, bounds, the types of fields, and traits.
//!
//! The functions that run a simulation are generic and never called. So they cost no code, and they
//! fail to compile if a bound is added.

use serde::Serialize;
use serde::de::DeserializeOwned;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::iter::Sum;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::mpsc::Receiver;
use std::time::Duration;
use timewarp_runtime::analysis::{Costs, CriticalPath, LookbackReport, PathEvent};
use timewarp_runtime::analysis::{Profile, Progress};
use timewarp_runtime::cli::{self, EngineArgs};
use timewarp_runtime::random::{Clcg4, Generator, Mt19937, rand_core};
use timewarp_runtime::stats::{Estimate, Histogram, Tally, TimeWeighted, replicate};
use timewarp_runtime::{Cancellation, Context, Control, Error, Fault, FaultKind, Links, LpId};
use timewarp_runtime::{Mode, Outcome, OutputFile, Placement, PriorityQueue, Process, Report};
use timewarp_runtime::{Scratch, Simulation, StopReason, Tape, Time, Timer, Transparent, Undo};

macro_rules! implements {
    ($($($type:ty),+: [$($bounds:tt)+];)*) => {$(
        const _: () = {
            const fn check<T: ?Sized + $($bounds)+>() {}
            $(check::<$type>();)+
        };
    )*};
}

implements! {
    Mode, Cancellation, Placement: [Copy + Debug + Default + Eq + Send + Sync + clap::ValueEnum];
    Mode: [Display + Serialize];
    StopReason: [Copy + Debug + Eq + Send + Sync + Serialize];
    Timer: [Copy + Debug + Ord + Hash + Send + Sync + Serialize + DeserializeOwned];
    Error: [Clone + PartialEq + Send + Sync + std::error::Error + From<Fault> + 'static];
    Fault, FaultKind: [Clone + Debug + Display + PartialEq + Send + Sync];
    Fault, FaultKind: [Serialize + DeserializeOwned];
    Report, CriticalPath: [Clone + Debug + Display + PartialEq + Send + Sync + Serialize];
    LookbackReport: [Copy + Debug + Default + Eq + Send + Sync + Serialize];
    Profile, Progress: [Clone + Debug + PartialEq + Send + Sync];
    PathEvent, Estimate: [Copy + Debug + PartialEq + Send + Sync];
    Estimate: [Display];
    Costs: [Clone + Send + Sync];
    Control, EngineArgs, Links, OutputFile, Outcome<u8>: [Debug + Send + Sync];
    Control, EngineArgs, Links, OutputFile: [Clone];
    Control, EngineArgs: [Default];
    EngineArgs: [clap::Args + clap::FromArgMatches];
    Tape: [Debug + Default + Send];
    Generator, Clcg4, Mt19937, Tally, TimeWeighted, Histogram, PriorityQueue<u8, u8>, Scratch<u8>:
        [Clone + Debug + Default + PartialEq + Hash + Send + Sync + Serialize + DeserializeOwned];
    Generator, Clcg4, Mt19937: [Eq + Undo<Saved = u128> + rand_core::Rng];
    Tally, TimeWeighted, Histogram: [for<'a> Sum<&'a T>];
    Tally: [FromIterator<f64>];
    PriorityQueue<u8, u8>: [Eq];
    PriorityQueue<Receiver<u8>, Receiver<u8>>: [Default + Send];
    Scratch<Receiver<u8>>: [Debug + Eq + Hash + Serialize + Undo<Saved = ()>];
    [u8], [u8; 3], Vec<u8>, std::collections::VecDeque<u8>, str, String: [Transparent];
    Box<[u8]>, &mut Vec<u8>: [Transparent];
}

macro_rules! fields {
    ($($type:ty { $($field:ident: $kind:ty),* })*) => {$(
        const _: fn(&$type) = |value| { $(let _: *const $kind = &raw const value.$field;)* };
    )*};
}

fields! {
    Outcome<u8> { states: Vec<u8>, spawned: Vec<(LpId, u8)>, report: Report }
    Report {
        model: String, lps: usize, committed_events: u64, undelivered_events: u64,
        pending_events: u64, last_event_time: Option<Time>, stop_reason: StopReason, mode: Mode,
        ranks: usize, threads: usize, workers: usize, restored_events: u64, processed_events: u64,
        rolled_back_events: u64, speculative_events: u64, rollback_bytes_per_event: f64,
        antimessages: u64, message_batches: u64, gvt_rounds: u64, wall_seconds: f64,
        events_per_second: f64, lookback: Option<LookbackReport>,
        critical_path: Option<CriticalPath>, profile: Option<Profile>
    }
    Fault { lp: LpId, time: Time, kind: FaultKind, location: Option<String> }
    Estimate { mean: f64, half_width: f64 }
    CriticalPath {
        events: u64, sequential_seconds: f64, critical_seconds: f64, potential_speedup: f64,
        potential_speedup_by_count: f64, actual_speedup: f64, fraction_reached: f64,
        processor_efficiency: f64, smallest_delay: Option<Time>, path: Vec<PathEvent>
    }
    PathEvent { lp: LpId, time: Time, critical_time: f64, cost: f64 }
    LookbackReport {
        large_rollbacks: u64, overlapping_rollbacks: u64, most_layers: u32,
        regenerated_messages: u64, history_bytes: usize
    }
    Profile {
        samples: Vec<Progress>, culprits: Vec<(LpId, String, u64)>,
        victims: Vec<(LpId, String, u64)>
    }
    Progress {
        gvt: Time, end: Time, committed_events: u64, rolled_back_events: u64, wall_seconds: f64,
        memory_bytes: usize, worker_times: Vec<Time>, finished: bool
    }
    EngineArgs {
        end: Option<Time>, mode: Option<Mode>, threads: Option<usize>, seed: Option<u64>,
        cancellation: Option<Cancellation>, placement: Option<Placement>, memory: Option<usize>,
        state_saving: Option<u32>, shuffle_ties: Option<u64>, zero_delay_limit: Option<u64>,
        loop_limit: Option<u64>, checkpoint: Option<PathBuf>, checkpoint_every: Option<Time>,
        checkpoint_at: Vec<Time>, restore: Option<PathBuf>, critical_path: bool,
        event_cost: Option<f64>, message_latency: Option<f64>, report: Option<PathBuf>,
        trace: Option<PathBuf>, no_progress: bool
    }
}

pub const ALIASES: (Time, LpId) = (0_f64, 0_usize);
pub const TAPE: Tape = Tape::new();
pub const QUEUE: PriorityQueue<f64, u8> = PriorityQueue::new();
pub const GENERATORS: [Generator; 2] = [Generator::new(1), Generator::stream(1, 2)];
pub const SCRATCH: u8 = *Scratch::new(1).get() + *Scratch::new(2).get_mut();

pub fn errors(error: Error) {
    match error {
        Error::Setting { name, reason, .. } => drop::<(&'static str, String)>((name, reason)),
        Error::Fault(fault) => drop::<Box<Fault>>(fault),
        Error::Check { lp, time, difference, .. } => {
            drop::<(LpId, Time, String)>((lp, time, difference));
        }
        Error::Memory { budget, needed, time, .. } => {
            let _: (usize, usize, Time) = (budget, needed, time);
        }
        Error::Checkpoint { path, reason, .. } | Error::Output { path, reason, .. } => {
            drop::<(PathBuf, String)>((path, reason));
        }
        Error::Interrupted { time, .. } => {
            let _: Time = time;
        }
        Error::Aborted(why) => drop::<String>(why),
        _ => {}
    }
}

pub fn faults(text: String, lp: LpId, delay: Time, limit: u64) -> [FaultKind; 10] {
    [
        FaultKind::Panic(text.clone()),
        FaultKind::InvalidDelay(delay),
        FaultKind::NoSuchLp(lp),
        FaultKind::ZeroDelayLimit(limit),
        FaultKind::LoopLimit(limit),
        FaultKind::RecursionLimit,
        FaultKind::ForeignTimer(lp),
        FaultKind::CountOverflow,
        FaultKind::UndeclaredLink(lp),
        FaultKind::NotWithLookback(text),
    ]
}

pub fn delays(kind: FaultKind) -> Option<(Time, Time)> {
    match kind {
        FaultKind::UnderLookahead { delay, lookahead, .. } => Some((delay, lookahead)),
        FaultKind::OverMaxDelay { delay, max_delay, .. } => Some((delay, max_delay)),
        _ => None,
    }
}

/// All but the observer may borrow what is neither `Send` nor `Sync`.
pub fn settings<'a, P: Process>(
    shared: P::Shared,
    build: &'a dyn Fn(LpId, &P::Shared) -> P,
    (local, looks): (&'a Rc<usize>, &'a mut Vec<Progress>),
    (time, count, number, path): (Time, usize, u64, &Path),
) -> Result<Outcome<P>, Error> {
    let costs = Costs::measured().overhead(time).latency(|_: LpId, _: LpId| 0_f64).with_path();
    let mut simulation: Simulation<'a, P> = Simulation::with_shared(shared, count, build)
        .end(time)
        .seed(number)
        .lookahead(time)
        .conservative_lps(time, move |id: LpId| id < **local)
        .shuffle_ties(number)
        .zero_delay_limit(number)
        .loop_limit(number)
        .mode(Mode::Sequential)
        .threads(count)
        .placement(Placement::Block)
        .placement_by(move |id: LpId| id / **local)
        .cancellation(Cancellation::Lazy)
        .cancellation_by(move |id: LpId| [Cancellation::Lazy][id / **local])
        .memory(count)
        .name("text")
        .name(String::new())
        .checkpoint(path)
        .checkpoint_every(time)
        .checkpoint_at(std::iter::once(time))
        .restore("text")
        .observe(Duration::ZERO, move |now: &Progress| looks.push(now.clone()))
        .critical_path(costs)
        .critical_path(Costs::given(|_: LpId, time: Time| time))
        .profile()
        .lp_names(move |id: LpId| format!("{id} of {local}"))
        .trace(PathBuf::new());
    let _: Control = simulation.control();
    let _: Report = simulation.run_until(time)?;
    let _: Option<&P> = simulation.state(count);
    simulation.run()
}

pub fn with_copies<'a, P: Process<Shared = ()> + Clone>(
    build: &'a dyn Fn(LpId) -> P,
) -> Simulation<'a, P> {
    Simulation::new(1, build).state_saving(1_u32)
}

pub fn with_lookback<'a, P: Process<Message: Clone> + Clone>(
    simulation: Simulation<'a, P>,
    links: &'a dyn Fn(LpId) -> Links,
) -> Simulation<'a, P> {
    simulation.lookback(1_f64, links)
}

pub fn study<'a, P: Process, T: Send>(
    model: &(dyn Fn(u64) -> Simulation<'a, P> + Sync),
    measure: &(dyn Fn(Outcome<P>) -> T + Sync),
) -> Result<Vec<T>, Error> {
    replicate([1_u64], model, measure)
}

pub fn from_flags<A: clap::Parser, P: Process>(
    engine: fn(&A) -> &EngineArgs,
    simulation: Simulation<'_, P>,
) -> Outcome<P> {
    let exit: fn(&Error) -> ! = cli::exit;
    engine(&cli::parse::<A>()).run(simulation).unwrap_or_else(|error| exit(&error))
}

#[cfg(feature = "mpi")]
pub fn on_ranks<P: Process>(simulation: Simulation<'_, P>) -> Result<Option<Outcome<P>>, Error> {
    let ranks: timewarp_runtime::Ranks = timewarp_runtime::Ranks::join()?;
    let _: (usize, usize) = (ranks.rank(), ranks.size());
    simulation.run_on(&ranks)
}

/// The shared parameters outlive the borrow of the context.
pub fn context<'a, P: Process>(
    ctx: &mut Context<'a, P>,
    state: P,
    [a, b, c]: [P::Message; 3],
) -> &'a P::Shared {
    let (now, id, _): (Time, LpId, usize) = (ctx.now(), ctx.id(), ctx.lps());
    let shared = Context::shared(ctx);
    let _: &mut Generator = ctx.rng();
    let _: LpId = ctx.spawn(state);
    let timer: Timer = ctx.set_timer(now, a);
    let _: [(); 3] = [ctx.send(id, timer.time(), b), ctx.schedule(now, c), ctx.cancel(timer)];
    let _: [(); 2] = [ctx.stop(), ctx.exit()];
    shared
}

/// A wrapper can call every item of the trait, and rely on its bounds.
pub fn delegate<P: Process>(lp: &mut P, message: &P::Message, ctx: &mut Context<'_, P>) -> bool {
    fn bounds<A: Send, B: Send, C: Sync>() {}
    bounds::<P, P::Message, P::Shared>();
    let tape = &mut Tape::new();
    lp.start(ctx);
    lp.handle(message, ctx);
    lp.handle_forward(tape, message, ctx);
    lp.handle_reverse(tape, message, ctx);
    P::handle_commit(tape);
    lp.finish(ctx);
    P::REVERSIBLE
}

pub fn figures<P: Hash>(outcome: &Outcome<P>, now: &Progress, histogram: &Histogram) {
    let _: (Option<(LpId, &P)>, u64) = (outcome.iter().next(), outcome.digest());
    let _: (f64, Option<String>) = (outcome.report.efficiency(), outcome.report.html());
    let _: [f64; 2] = [now.efficiency(None), now.efficiency(Some(now))];
    let _: Option<(Range<f64>, u64)> = histogram.bins().next();
    let _: [u64; 4] =
        [histogram.below(), histogram.above(), histogram.count(), Tally::new().count()];
}

/// The least that an impl can hold.
pub struct Bare;

impl Process for Bare {
    type Message = ();
    type Shared = ();

    fn handle(&mut self, _: &(), _: &mut Context<Self>) {}
}

/// The macro fills in `Shared`, and takes a generic impl.
pub struct Last<T>(pub Option<T>);

#[timewarp_runtime::reversible]
impl<T: Clone + Send + 'static> Process for Last<T> {
    type Message = T;

    fn handle(&mut self, message: &T, _: &mut Context<Self>) {
        self.0 = Some(message.clone());
    }
}

implements! {
    Bare, Last<u8>: [Process<Shared = ()>];
}
const _: () = assert!(!Bare::REVERSIBLE && Last::<u8>::REVERSIBLE);
