//! Named streams follow the seed, the LP and the name, and nothing else.

use timewarp_runtime::random::Stream;
use timewarp_runtime::random::distributions::Distributions;
use timewarp_runtime::random::rand_core::Rng;
use timewarp_runtime::stats::Tally;
use timewarp_runtime::{Context, Mode, Process, Simulation, reversible};

use crate::states_in_every_mode;

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Lp {
    gaps: Stream,
    marks: Stream,
    marked: Vec<u64>,
    unpaired: Vec<u64>,
}

#[reversible]
impl Lp {
    #[reversible(deny = "saving")]
    fn arrive(&mut self, ctx: &mut Context<Self>) {
        ctx.schedule(self.gaps.draw(ctx).gamma(2.5, 0.4), true);
        self.marked.push(self.marks.draw(ctx).next_u64());
        self.unpaired.push(ctx.draw().next_u64());
    }
}

#[reversible]
impl Process for Lp {
    /// Whether it is an arrival. Any other message is ignored.
    type Message = bool;
    /// How many of those others an arrival sends.
    type Shared = usize;

    fn start(&mut self, ctx: &mut Context<Self>) {
        ctx.schedule(0.0, true);
    }

    fn handle(&mut self, is_arrival: &bool, ctx: &mut Context<Self>) {
        if *is_arrival {
            for _ in 0..*ctx.shared() {
                ctx.send(ctx.draw().below(ctx.lps()), 0.01, false);
            }
            self.arrive(ctx);
        }
    }
}

fn named(marks: &str, extra_sends: usize) -> Simulation<'static, Lp> {
    let (gaps, marks) = (Stream::new("gaps"), Stream::new(marks));
    let lp = Lp { gaps, marks, marked: Vec::new(), unpaired: Vec::new() };
    Simulation::with_shared(extra_sends, 6, move |_, _| lp.clone()).lookahead(0.01).end(40.0)
}

fn run(simulation: Simulation<Lp>) -> Vec<Lp> {
    simulation.mode(Mode::Sequential).run().unwrap().states
}

#[test]
fn an_extra_send_changes_no_stream_in_any_mode() {
    for (quiet, busy) in
        run(named("marks", 0)).iter().zip(states_in_every_mode(|| named("marks", 1)))
    {
        assert_eq!((&quiet.gaps, &quiet.marked), (&busy.gaps, &busy.marked));
        assert_ne!(quiet.unpaired, busy.unpaired);
    }
}

#[test]
fn draws_of_other_seeds_lps_names_and_turns_are_unrelated() {
    let runs = (0..20).flat_map(|seed| ["a", "b", ""].map(|name| run(named(name, 0).seed(seed))));
    let lps: Vec<_> = runs.flatten().map(|lp| lp.marked[..25].to_vec()).collect();
    let mut words = lps.concat();
    let fraction = |word: u64| word as f64 / u64::MAX as f64 - 0.5;
    // The next turn, LP, name and seed are this far on.
    for lag in [1, 25, 25 * 6, 25 * 6 * 3] {
        let pairs = words.iter().zip(&words[lag..]);
        let products: Tally = pairs.map(|(&a, &b)| fraction(a) * fraction(b)).collect();
        assert!(products.estimate(0.999).contains(0.0), "at the lag {lag}");
    }
    words.sort_unstable();
    words.dedup();
    assert_eq!(words.len(), 25 * lps.len());
}

#[test]
fn the_hash_of_a_name_and_the_draws_never_change() {
    // FNV-1a's published value.
    let expected = format!("Stream {{ name: {}, draws: 0 }}", 0x8594_4171_f739_67e8_u64);
    assert_eq!(format!("{:?}", Stream::new("foobar")), expected);
    assert_eq!(
        run(named("marks", 0).seed(7))[3].marked[..2],
        [8_007_733_139_587_710_155, 1_689_491_537_106_983_658]
    );
}

#[cfg(feature = "serde")]
#[test]
fn after_a_reseed_a_stream_keeps_its_place_and_follows_the_new_seed() {
    let model = || named("marks", 0);
    let before = run(model().seed(1).end(20.0));
    let folder = crate::checkpoint_of(model().seed(1));
    let branch = run(model().restore(folder.path()).reseed(2));
    let other = run(model().seed(2).end(100.0));
    for ((before, branch), other) in before.iter().zip(&branch).zip(&other) {
        let (place, end) = (before.marked.len(), branch.marked.len());
        assert!(place < end);
        assert_eq!(branch.marked, [&before.marked[..], &other.marked[place..end]].concat());
    }
}
