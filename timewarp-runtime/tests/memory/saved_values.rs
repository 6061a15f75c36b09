//! What saved values hold on the heap counts in the report and in the budget.

use crate::MIB;
use crate::counting::measure;
use std::collections::BTreeMap;
use timewarp_runtime::{Context, Mode, Placement, Process, Simulation, Tape, Undo, reversible};

/// Each kind of write saves a value that holds about this much.
const BYTES: usize = 80_000;
const WORDS: usize = BYTES / 8;

#[derive(Clone, Copy, Debug)]
enum Write {
    Flat,
    Opaque,
    Nested,
    SmallBlocks,
    Map,
    Custom,
    DisplacedText,
    DisplacedOpaque,
    Removed,
    ByHand,
}

#[derive(Clone, Default, Hash)]
struct Table(Vec<u64>);

impl Table {
    fn touch(&mut self, at: usize) {
        self.0[at] += 1;
    }
}

#[derive(Clone, Default, Hash)]
struct Journal(Table);

impl Journal {
    fn touch(&mut self, at: usize) {
        self.0.touch(at);
    }
}

impl Undo for Journal {
    type Saved = Box<[u64]>;

    fn save(&self) -> Box<[u64]> {
        self.0.0[..].into()
    }

    fn restore(&mut self, saved: Box<[u64]>) {
        self.0.0 = saved.into();
    }
}

#[derive(Clone, Default, Hash)]
struct Lp {
    pairs: Vec<(u32, u32)>,
    table: Table,
    rows: Vec<Vec<u64>>,
    map: BTreeMap<usize, String>,
    journal: Journal,
    text: String,
}

fn lend<T>(_: &mut T) {}

impl Lp {
    fn new(write: Write) -> Self {
        let (mut lp, table) = (Self::default(), Table(vec![0; WORDS]));
        match write {
            Write::Flat => lp.pairs = vec![(0, 0); WORDS],
            Write::Opaque | Write::DisplacedOpaque | Write::ByHand => lp.table = table,
            Write::Nested => lp.rows = vec![vec![0; WORDS / 10]; 10],
            // Blocks of so many sizes all fit in the allocator's cache for the thread.
            Write::SmallBlocks => lp.rows = (0..140).map(|row| vec![0; 10 + row % 118]).collect(),
            Write::Map => lp.map = (0..20).map(|key| (key, "x".repeat(BYTES / 20))).collect(),
            Write::Custom => lp.journal = Journal(table),
            Write::Removed => {}
            Write::DisplacedText => lp.text = "x".repeat(BYTES),
        }
        lp
    }
}

#[reversible]
impl Lp {
    fn bump(&mut self) {
        self.table.touch(0);
    }

    fn bump_forward(&mut self, tape: &mut Tape) {
        tape.push(vec![0_u8; 100]);
        save_table(&self.table, tape);
        self.bump();
    }

    fn bump_reverse(&mut self, tape: &mut Tape) {
        self.table.0 = tape.pop();
        tape.pop::<Vec<u8>>();
    }
}

const SAVING_LINE: u32 = line!() + 2;
fn save_table(table: &Table, tape: &mut Tape) {
    tape.push(table.0.clone());
}

#[reversible]
#[allow(unused_must_use, reason = "the snapshots are what is measured")]
impl Process for Lp {
    type Message = ();
    type Shared = Write;

    fn start(&mut self, ctx: &mut Context<Self>) {
        ctx.schedule(0.0, ());
    }

    fn handle(&mut self, _: &(), ctx: &mut Context<Self>) {
        let (at, delay) = (ctx.rng().below(WORDS), ctx.rng().exponential(1.0));
        match *ctx.shared() {
            Write::Flat => lend(&mut self.pairs),
            Write::Opaque => self.table.touch(at),
            Write::Nested | Write::SmallBlocks => lend(&mut self.rows),
            Write::Map => lend(&mut self.map),
            Write::Custom => self.journal.touch(at),
            Write::DisplacedText => self.text = "y".repeat(BYTES),
            Write::DisplacedOpaque => self.table = Table(vec![1; WORDS]),
            Write::Removed => {
                self.rows.push(vec![0; WORDS / 2]);
                self.map.insert(at, "z".repeat(BYTES / 2));
                self.rows.truncate(0);
                self.map.retain(|_, _| false);
            }
            Write::ByHand => self.bump(),
        }
        ctx.schedule(delay, ());
    }
}

fn model(write: Write) -> Simulation<'static, Lp> {
    let simulation = Simulation::with_shared(write, 8, move |_, _| Lp::new(write));
    simulation.threads(2).placement(Placement::Block).end(250.0)
}

/// The writes whose size is known on this platform. The first two need no help from the allocator.
fn writes() -> &'static [Write] {
    use Write::*;
    let all =
        &[Flat, DisplacedText, Opaque, Nested, SmallBlocks, Map, Custom, DisplacedOpaque, Removed];
    if cfg!(all(target_os = "linux", target_env = "gnu")) { all } else { &all[..2] }
}

/// The reported bytes as a share of [`BYTES`]. It is the median of three runs, because the threads of
/// another test free memory as they end, which disturbs a sample.
fn reported_share(simulation: impl Fn() -> Simulation<'static, Lp>) -> f64 {
    let run = |()| measure(|| simulation().run().unwrap().report.rollback_bytes_per_event).value;
    let mut bytes = [(); 3].map(run);
    bytes.sort_by(f64::total_cmp);
    bytes[1] / BYTES as f64
}

#[test]
fn the_report_counts_them() {
    for &write in writes() {
        let share = reported_share(|| model(write));
        assert!((0.8..1.25).contains(&share), "{write:?}: {share}");
    }
}

#[test]
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn the_report_counts_saved_states() {
    let [each, periodic] =
        [1, 4].map(|every| reported_share(|| model(Write::Opaque).state_saving(every)));
    assert!((0.8..1.25).contains(&each), "{each}");
    // Events that are certain save nothing and end a period, so some periods are short.
    assert!((0.2..0.8).contains(&periodic), "{periodic}");
}

#[test]
fn the_budget_covers_them() {
    for &write in writes() {
        let expected = measure(|| model(write).mode(Mode::Sequential).run().unwrap().digest());
        let run = measure(|| model(write).memory(MIB).run().unwrap());
        assert_eq!(run.value.digest(), expected.value);
        assert!(run.value.report.speculative_events > 0);
        assert!(run.peak <= expected.peak + MIB, "{write:?}: {}", run.peak);
        // Freeing it while another test takes a sample would disturb that.
        measure(|| drop(run));
    }
}

#[test]
fn values_larger_than_the_budget_do_not_end_the_run() {
    let large = |_, _: &Write| Lp { pairs: vec![(0, 0); MIB / 4], ..Lp::default() };
    let simulation = Simulation::with_shared(Write::Flat, 2, large).threads(2).memory(MIB);
    let report = measure(|| simulation.end(20.0).run().unwrap().report).value;
    assert!(report.speculative_events > 0);
}

#[test]
fn the_page_names_the_line_that_saves_most_and_keeps_its_type_as_text() {
    let page = measure(|| model(Write::ByHand).profile().run().unwrap().report.html()).value;
    let page = page.unwrap();
    let line =
        format!("saved_values.rs:{SAVING_LINE}</b><br>alloc::vec::Vec&lt;u64&gt;, 80,024 bytes");
    let most = page.find(&line).unwrap_or_else(|| panic!("{page}"));
    assert!(page[most..].contains("Vec&lt;u8&gt;, 124 bytes"));
}

#[test]
fn the_page_names_the_models_lines_and_not_the_runtimes() {
    for &write in writes() {
        let page = measure(|| model(write).end(10.0).profile().run().unwrap().report.html()).value;
        let page = page.unwrap();
        let lines = page.matches(".rs:").count();
        assert!(
            lines > 0 && lines == page.matches("saved_values.rs:").count(),
            "{write:?}: {page}"
        );
    }
}
