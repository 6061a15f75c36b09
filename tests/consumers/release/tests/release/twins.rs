//! The macro's options, the twins that it writes and takes, and the tape.

use rand_distr::{Distribution, StandardNormal};
use smallvec::SmallVec;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap, HashSet, VecDeque};
use std::fmt::{Debug, Write};
use std::ops::{Index, IndexMut};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};
use timewarp_runtime::random::Generator;
use timewarp_runtime::stats::{Histogram, Tally, TimeWeighted};
use timewarp_runtime::{PriorityQueue, Tape, Transparent, Undo, on_commit, reversible};

/// Checks that forward then reverse does nothing, and forward then commit what the original does.
macro_rules! check {
    ($new:expr, $original:ident($($argument:expr),*), $forward:ident,
        $reverse:ident($($again:expr),*), $commit:expr) => {{
        let (mut expected, mut state, mut tape) = ($new, $new, Tape::new());
        for _ in 0..3 {
            let (before, bits) = (format!("{state:?}"), tape.bits());
            state.$forward(&mut tape, $($argument),*);
            state.$reverse(&mut tape, $($again),*);
            assert_eq!((format!("{state:?}"), tape.bits()), (before, bits));
            let returned = [expected.$original($($argument),*)];
            assert_eq!([state.$forward(&mut tape, $($argument),*)], returned);
        }
        $commit(&mut tape);
        assert_eq!((format!("{state:?}"), tape.is_empty()), (format!("{expected:?}"), true));
    }};
}

mod facade {
    pub use timewarp_runtime as runtime;
}

macro_rules! check_options {
    ($([$($option:tt)*])*) => {$({
        #[derive(Debug)]
        struct Window(u32, u32, [f64; 3]);

        #[reversible($($option)*)]
        impl Window {
            fn close(&mut self, step: u32, weights: &[f64]) -> bool {
                if self.0 > 0 {
                    self.1 = self.0 + 10;
                    self.0 = 0;
                }
                for at in 0..weights.len() {
                    self.2[at + 1] += weights[at];
                }
                self.1 += step;
                self.1 > 15
            }
        }

        let weights: &[f64] = &[0.1, 0.2];
        check!(Window(3, 7, [0.0; 3]), close(2, weights), close_forward, close_reverse(weights),
            Window::close_commit);
    })*};
}

#[test]
#[allow(warnings, reason = "`explain` works by warnings, and turns their lint back on itself")]
fn every_option_works_on_an_item() {
    check_options! {
        [] [method = "auto"] [method = "incremental"] [method = "regenerative"]
        [method = "snapshot"] [explain] [deny = "snapshots"] [crate = facade::runtime]
        [method = "incremental", deny = "snapshots", explain]
    }
}

#[derive(Debug, Default)]
struct Link {
    queue: VecDeque<u32>,
    sent: u64,
    mean: f64,
    rng: Generator,
}

#[reversible]
#[allow(warnings, reason = "as above")]
impl Link {
    #[reversible(deny = "saving")]
    fn send(&mut self, packet: u32) -> usize {
        self.queue.push_back(packet);
        self.sent += 1;
        self.rng.below(6)
    }

    #[reversible(method = "incremental", explain)]
    fn smooth(&mut self) {
        self.sent *= 3;
        #[reversible(method = "snapshot")]
        {
            self.mean = (self.mean + 1.0) / 2.0;
        }
    }
}

#[reversible(deny = "saving")]
fn count(total: &mut u64) {
    *total += 1;
}

#[test]
fn options_work_on_functions_and_blocks() {
    check!(Link::default(), send(1), send_forward, send_reverse(), Link::send_commit);
    check!(Link::default(), smooth(), smooth_forward, smooth_reverse(), Link::smooth_commit);
    let (mut total, mut tape) = (0, Tape::new());
    count(&mut total);
    count_forward(&mut tape, &mut total);
    count_forward(&mut tape, &mut total);
    Link::default().send_forward(&mut tape, 1);
    assert_eq!((total, tape.bits()), (3, 0));
    count_commit(&mut tape);
    count_forward(&mut tape, &mut total);
    count_reverse(&mut tape, &mut total);
    assert_eq!(total, 3);
}

#[test]
fn the_statistics_have_twins() {
    check!(Tally::new(), record(0.1), record_forward, record_reverse(), Tally::record_commit);
    let new = || Histogram::new(0.0..1.0, 2);
    check!(new(), record(0.7), record_forward, record_reverse(), Histogram::record_commit);
    let new = TimeWeighted::new;
    check!(new(), set(1.0, 2.0), set_forward, set_reverse(), TimeWeighted::set_commit);
    check!(new(), restart(1.0), restart_forward, restart_reverse(), TimeWeighted::restart_commit);
}

/// Has hand-written twins, and no `Clone`.
#[derive(Debug, Default)]
struct Ring([u32; 4]);

#[reversible]
impl Ring {
    fn shift(&mut self, new: u32) {
        self.0.copy_within(1.., 0);
        self.0[3] = new;
    }

    fn shift_forward(&mut self, tape: &mut Tape, new: u32) {
        tape.push(self.0[0]);
        self.shift(new);
    }

    fn shift_reverse(&mut self, tape: &mut Tape) {
        self.0.copy_within(..3, 1);
        self.0[0] = tape.pop();
    }
}

/// Has `Undo`, and no `Clone`.
#[derive(Debug, Default)]
struct Log(Vec<u32>);

impl Log {
    fn add(&mut self, entry: u32) {
        self.0.push(entry);
    }
}

impl Undo for Log {
    type Saved = usize;

    fn save(&self) -> usize {
        self.0.len()
    }

    fn restore(&mut self, len: usize) {
        self.0.truncate(len);
    }
}

/// Is `Transparent`, and has no `Clone`.
#[derive(Debug, Default)]
struct Grid([f64; 4]);

impl Index<(usize, usize)> for Grid {
    type Output = f64;

    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.0[2 * row + column]
    }
}

impl IndexMut<(usize, usize)> for Grid {
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
        &mut self.0[2 * row + column]
    }
}

impl Transparent for Grid {}

const _: fn(&SmallVec<[u8; 2]>) -> &dyn Transparent = |small| small;

#[reversible]
trait Meter: Debug + Send {
    fn add(&mut self, amount: u32);

    fn add_twice(&mut self, amount: u32) {
        self.add(amount);
        self.add(amount);
    }
}

#[reversible]
impl Meter for Ring {
    fn add(&mut self, amount: u32) {
        self.shift(amount);
    }
}

#[derive(Debug)]
struct Parts<M> {
    generic: M,
    boxed: Box<dyn Meter>,
    log: Log,
    grid: Grid,
}

#[reversible]
impl<M: Meter> Parts<M> {
    fn touch(&mut self, value: u32) {
        self.generic.add(value);
        self.boxed.add_twice(value);
        self.log.add(value);
        self.grid[(1, value as usize % 2)] += 0.1;
        if self.log.0.len() == 2 {
            self.boxed = Box::new(Ring([9; 4]));
        }
    }
}

#[test]
fn traits_and_hand_written_parts_are_undone() {
    check!(Ring([1, 2, 3, 4]), shift(5), shift_forward, shift_reverse(), Tape::commit);
    check!(Ring([1, 2, 3, 4]), add(5), add_forward, add_reverse(), <Ring as Meter>::add_commit);
    let new = || Parts {
        generic: Ring::default(),
        boxed: Box::new(Ring::default()),
        log: Log::default(),
        grid: Grid::default(),
    };
    check!(new(), touch(3), touch_forward, touch_reverse(), Parts::<Ring>::touch_commit);
}

/// The hash collections hold one key at most, so that their `Debug` text has one order.
#[derive(Debug, Default)]
struct Everyday {
    numbers: (u64, u64),
    list: Vec<u32>,
    small: SmallVec<[u32; 2]>,
    text: String,
    queues: BTreeMap<u32, VecDeque<u32>>,
    set: BTreeSet<u32>,
    hashed: (HashMap<u32, u32>, HashSet<u32>),
    heap: BinaryHeap<u32>,
    jobs: PriorityQueue<u32, String>,
    last: Option<Box<u32>>,
    rng: Generator,
    noise: f64,
    waits: Tally,
}

#[reversible]
fn noise(rng: &mut impl timewarp_runtime::random::rand_core::Rng) -> f64 {
    StandardNormal.sample(rng)
}

#[reversible]
impl Everyday {
    fn numbers(&mut self) {
        count(&mut self.numbers.0);
        self.numbers.0 = self.numbers.0.wrapping_mul(0x9e37_79b9).rotate_left(7);
        self.numbers.1 ^= self.numbers.1 >> 3;
        std::mem::swap(&mut self.numbers.0, &mut self.numbers.1);
        self.noise += noise(&mut self.rng);
        self.waits.record(self.noise);
    }

    fn sequences(&mut self, value: u32) {
        self.list.extend([value, 7, value / 2, 1]);
        self.list.insert(1, 4);
        self.list.swap(0, 2);
        self.list.sort_unstable();
        self.list.retain(|&item| item != 7);
        for item in &mut self.list {
            *item += 1;
        }
        self.list.iter_mut().for_each(|item| *item *= 2);
        self.small.extend(self.list.drain(..2));
        while self.small.len() > 3 {
            self.small.remove(0);
        }
        self.list.truncate(3);
        write!(self.text, "{value}").unwrap();
        self.text.push_str(", ");
    }

    fn run(&mut self, key: &u32) -> Option<u32> {
        self.numbers();
        let value = self.rng.below(50) as u32;
        self.sequences(value);
        self.queues.entry(*key).or_default().push_back(value);
        let Self { set, hashed, .. } = self;
        set.insert(value);
        *hashed.0.entry(*key).or_insert(0) += value;
        if !hashed.1.remove(key) {
            hashed.1.insert(*key);
        }
        let mut offer = |item| self.heap.push(item);
        offer(value);
        offer(*key);
        self.jobs.push(value, std::mem::take(&mut self.text));
        self.jobs.retain(|_, text| !text.is_empty());
        let last = self.last.replace(Box::new(value))?;
        let Some(queue) = self.queues.get_mut(key) else { panic!("it was just made") };
        match self.jobs.pop() {
            Some((_, text)) if !text.is_empty() => queue.push_front(*last),
            _ => queue.clear(),
        }
        queue.pop_back()
    }

    fn report(&mut self, lines: &Arc<Mutex<Vec<u64>>>, fails: bool) {
        self.numbers.0 += 1;
        let (lines, line) = (Arc::clone(lines), self.numbers.0);
        on_commit(move || lines.lock().unwrap().push(line));
        assert!(!fails, "planned");
        self.numbers.1 = dbg!(line);
    }
}

#[test]
fn everyday_rust_is_undone() {
    check!(Everyday::default(), run(&3), run_forward, run_reverse(&3), Everyday::run_commit);
}

#[test]
fn actions_wait_for_the_commit_and_a_panic_is_undone() {
    let (mut state, mut tape, lines) = (Everyday::default(), Tape::default(), Arc::default());
    state.report_forward(&mut tape, &lines, false);
    catch_unwind(AssertUnwindSafe(|| state.report_forward(&mut tape, &lines, true))).unwrap_err();
    state.report_reverse(&mut tape, &lines);
    state.report_forward(&mut tape, &lines, false);
    assert!(lines.lock().unwrap().is_empty());
    Everyday::report_commit(&mut tape);
    state.report(&lines, false);
    assert_eq!(*lines.lock().unwrap(), [1, 2, 3]);
}

#[test]
fn the_tape_gives_back_what_was_pushed() {
    let (mut tape, owned) = (Tape::new(), Arc::new(7));
    tape.push(2.5_f64);
    tape.push_bits(0b10, 2);
    assert_eq!((tape.bits(), tape.is_empty()), (66, false));
    tape.push(Arc::clone(&owned));
    tape.push(String::from("text"));
    assert_eq!(tape.pop::<String>(), "text");
    assert_eq!(tape.pop::<Arc<i32>>(), owned);
    assert_eq!((tape.pop_bits(2), tape.pop::<f64>(), tape.is_empty()), (0b10_u32, 2.5, true));
    tape.push(Arc::clone(&owned));
    tape.commit();
    assert_eq!((Arc::strong_count(&owned), tape.is_empty()), (1, true));
}
