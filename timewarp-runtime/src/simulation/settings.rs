//! A simulation's settings, and the check that they make sense for its model.

use crate::checkpoint::{Identity, Timetable};
use crate::encoding::Traits;
use crate::engine::lp::flag;
use crate::error::Error;
use crate::event::{LpId, OrdinaryKeys, Ties, Time};
use crate::model::{Links, Rules};
use crate::options::{Cancellation, Mode, Placement, Schedule};
use crate::placement::Directory;
use crate::util::cores;
use std::path::PathBuf;
use std::time::Duration;

pub(crate) const MOST_THREADS: usize = 1024;
/// Ids of the first LPs fit in 32 bits. The highest is left out, so that `0 - 1` is never an LP.
pub(crate) const MOST_LPS: usize = u32::MAX as usize;

pub(super) type PerLp<'a, T> = Box<dyn Fn(LpId) -> T + 'a>;

pub(super) struct Settings<'a> {
    pub rules: Rules,
    pub end: Time,
    pub mode: Mode,
    pub threads: usize,
    pub placement: Placement,
    pub custom_placement: Option<PerLp<'a, usize>>,
    /// On ranks, the adaptive placement that was chosen from the checkpoint that is restored.
    pub restored_placement: Option<Directory>,
    pub cancellation: PerLp<'a, Cancellation>,
    pub conservative: Option<PerLp<'a, bool>>,
    pub memory: Option<usize>,
    pub state_saving: Option<u32>,
    /// The topology, in a run with a lookback.
    pub links: Option<PerLp<'a, Links>>,
    pub schedule: Option<Schedule>,
    pub name: String,
    pub lp_names: PerLp<'a, String>,
    pub checkpoints: Option<PathBuf>,
    pub timetable: Timetable,
    pub restore: Option<PathBuf>,
    /// Whether the checkpoint to restore may have another seed.
    pub reseeds: bool,
    pub wall_time: Option<Duration>,
    /// Whether an interrupted run gives an outcome, and not an error.
    pub partial_outcome: bool,
    /// How many ranks share the run.
    pub ranks: usize,
}

/// What the engine has found out about a model's types.
pub(super) struct Detected {
    pub reversible: bool,
    pub state: Has,
    pub message: Has,
    /// The memory that one LP takes.
    pub slot_bytes: usize,
}

/// Which optional traits a type has.
pub(super) struct Has {
    pub debug: bool,
    pub clone: bool,
    pub eq: bool,
    pub serde: bool,
}

impl Has {
    pub fn of<T>(traits: &Traits<T>) -> Self {
        Self {
            debug: traits.debug.is_some(),
            clone: traits.clone.is_some(),
            eq: traits.eq.is_some(),
            serde: traits.codec.is_some(),
        }
    }
}

fn require(holds: bool, name: &'static str, reason: impl FnOnce() -> String) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::setting(name, reason())) }
}

/// Asks for a trait that the model's `what` lacks.
pub(super) fn needs(
    found: bool,
    name: &'static str,
    purpose: &str,
    what: &str,
) -> Result<(), Error> {
    require(found, name, || {
        format!(
            "{purpose} needs {what}; derive it (and without #[reversible], write \
             `timewarp_runtime::detect_traits!();` in the impl of Process)"
        )
    })
}

impl Settings<'_> {
    pub fn new(lps: usize, name: String) -> Self {
        Self {
            rules: Rules {
                lps,
                seed: 0,
                ties: Ties(None),
                ordinary: OrdinaryKeys::NEW,
                lookahead: 0.0,
                conservative_lookahead: 0.0,
                zero_delay_limit: 1_000_000,
                loop_limit: 1_000_000_000,
            },
            end: Time::INFINITY,
            mode: Mode::default(),
            threads: cores().min(MOST_THREADS),
            placement: Placement::default(),
            custom_placement: None,
            restored_placement: None,
            cancellation: Box::new(|_| Cancellation::default()),
            conservative: None,
            memory: None,
            state_saving: None,
            links: None,
            schedule: None,
            name,
            lp_names: Box::new(|_| String::new()),
            checkpoints: None,
            timetable: Timetable::default(),
            restore: None,
            reseeds: false,
            wall_time: None,
            partial_outcome: false,
            ranks: 1,
        }
    }

    pub fn is_parallel(&self) -> bool {
        matches!(self.mode, Mode::Optimistic | Mode::Conservative)
    }

    pub fn threads(&self) -> usize {
        if self.is_parallel() { self.threads } else { 1 }
    }

    /// Whether LPs may move during the run.
    ///
    /// Moving LPs needs memory for two copies, so a run with a budget stays as it was placed.
    /// So does one with a lookback, whose sources would have to be copied anew at each move.
    pub fn is_adaptive(&self) -> bool {
        self.placement == Placement::Adaptive
            && self.custom_placement.is_none()
            && self.memory.is_none()
            && self.links.is_none()
            && self.ranks == 1
    }

    /// Whether the run is on ranks, and its LPs may move when it is restored.
    pub fn adapts_on_restore(&self) -> bool {
        self.placement == Placement::Adaptive && self.custom_placement.is_none() && self.ranks > 1
    }

    pub fn rules(&self) -> Rules {
        let conservative_lookahead = self.rules.conservative_lookahead.max(self.rules.lookahead);
        Rules { conservative_lookahead, ..self.rules }
    }

    pub fn identity(&self) -> Identity {
        let Rules { lps, seed, ties, lookahead, conservative_lookahead, .. } = self.rules();
        Identity { model: self.name.clone(), lps, seed, ties, lookahead, conservative_lookahead }
    }

    fn check_serialisation(&self, detected: &Detected) -> Result<(), Error> {
        let Timetable { times, period } = &self.timetable;
        for (name, times) in
            [("checkpoint-at", &times[..]), ("checkpoint-every", period.as_slice())]
        {
            let valid = times.iter().all(|time| *time > 0.0 && time.is_finite());
            require(valid, name, || "it takes a finite time above 0".into())?;
            require(times.is_empty() || self.checkpoints.is_some(), name, || {
                "no checkpoint folder is set".into()
            })?;
        }
        let serialisable = detected.state.serde && detected.message.serde;
        let users = [
            (self.checkpoints.is_some(), "checkpoint", "a checkpoint"),
            (self.restore.is_some(), "restore", "a checkpoint"),
            (self.ranks > 1, "mode", "a run on several ranks"),
        ];
        for (_, name, purpose) in users.into_iter().filter(|user| user.0) {
            require(cfg!(feature = "serde"), name, || {
                format!("{purpose} needs timewarp-runtime's feature `serde`")
            })?;
            needs(
                serialisable,
                name,
                purpose,
                "serde's Serialize and Deserialize on the LP's type and the message type",
            )?;
        }
        Ok(())
    }

    pub fn check(&self, end: Time, detected: &Detected) -> Result<(), Error> {
        let Rules { lps, lookahead, conservative_lookahead, .. } = self.rules;
        require(lps <= MOST_LPS, "lps", || format!("{lps} is over the limit of {MOST_LPS}"))?;
        require(end >= 0.0, "end", || format!("{end} is not a time of 0 or more"))?;
        require((1..=MOST_THREADS).contains(&self.threads), "threads", || {
            format!("{} is not between 1 and {MOST_THREADS}", self.threads)
        })?;
        for delay in [lookahead, conservative_lookahead] {
            let valid = delay >= 0.0 && delay.is_finite();
            require(valid, "lookahead", || format!("{delay} is not a finite delay of 0 or more"))?;
        }
        require(self.state_saving != Some(0), "state-saving", || {
            "the period must be 1 or more".into()
        })?;
        if let Some(every) = self.state_saving {
            needs(detected.state.clone, "state-saving", "it", "Clone on the LP's type")?;
            let copies = every == 1 || detected.message.clone;
            needs(copies, "state-saving", "a period over 1", "Clone on the message type")?;
        }
        self.check_serialisation(detected)?;
        let unreversed = "the handler has no reverse: put #[reversible] on the impl of Process";
        match self.mode {
            Mode::Sequential => Ok(()),
            Mode::Optimistic => {
                let runs = detected.reversible
                    || self.state_saving.is_some()
                    || self.conservative.is_some();
                require(runs, "mode", || {
                    format!("{unreversed}, or use state saving or another mode")
                })
            }
            Mode::Conservative => require(lookahead > 0.0, "mode", || {
                "conservative mode needs a model that declares a lookahead above 0".into()
            }),
            Mode::Check => {
                require(detected.reversible, "mode", || unreversed.into())?;
                let shown = detected.state.debug && detected.message.debug;
                needs(shown, "mode", "check mode", "Debug on the LP's type and the message type")
            }
        }
    }

    pub fn directory(&self) -> Directory {
        if let Some(directory) = &self.restored_placement {
            return directory.clone();
        }
        let (lps, threads) = (self.rules.lps, self.ranks * self.threads());
        match (&self.custom_placement, self.placement) {
            _ if threads == 1 => Directory::blocks(lps, 1),
            (None, Placement::Adaptive) if self.ranks == 1 => {
                Directory::blocks(lps, threads.min(lps).max(1))
            }
            (None, Placement::Adaptive | Placement::Block) => Directory::blocks(lps, threads),
            (None, Placement::RoundRobin) => Directory::stripes(lps, threads, 0),
            (Some(group), _) => {
                Directory::table((0..lps).map(|id| (group(id) % threads) as u32).collect(), threads)
            }
        }
    }

    /// The flags that all LPs get.
    pub fn common_flags(&self, is_reversible: bool) -> u32 {
        match self.mode {
            Mode::Check => flag::WATCHED,
            Mode::Optimistic if self.state_saving.is_some() => flag::WATCHED,
            Mode::Optimistic if !is_reversible => flag::HELD,
            Mode::Optimistic if self.memory.is_some() => flag::WATCHED,
            _ => 0,
        }
    }

    pub fn flags_of(&self, id: LpId) -> u32 {
        if self.conservative.as_ref().is_some_and(|conservative| conservative(id)) {
            return flag::CONSERVATIVE;
        }
        match (self.cancellation)(id) {
            _ if self.mode != Mode::Optimistic => 0,
            Cancellation::Aggressive => 0,
            Cancellation::Lazy => flag::LAZY,
            Cancellation::RiskFree => flag::RISK_FREE,
        }
    }
}
