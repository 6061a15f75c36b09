//! A priority queue's handles.

use std::cmp::Ordering;
use std::hash::{BuildHasher, RandomState};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use timewarp_runtime::random::Generator;
use timewarp_runtime::{
    Context, PriorityQueue, Process, QueueHandle, Simulation, Tape, reversible,
};

/// A priority. Some pairs of them cannot be compared, so an operation may panic at any level of the heap.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Touchy(usize);

impl PartialOrd for Touchy {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        if (self.0.min(other.0), self.0.max(other.0)) == (7, 9) {
            resume_unwind(Box::new(()));
        }
        self.0.partial_cmp(&other.0)
    }
}

#[derive(Clone, Copy, Debug)]
enum Op {
    Push(Touchy, usize),
    PushWithHandle(Touchy, usize),
    Pop,
    Remove(QueueHandle),
    Set(QueueHandle, Touchy),
    Retain,
}

#[derive(Clone, Debug, Default, PartialEq)]
struct Subject {
    queue: PriorityQueue<Touchy, usize>,
    handles: Vec<(QueueHandle, usize)>,
}

#[reversible]
impl Subject {
    /// Gives the priority that has left the queue, if one has.
    #[allow(unused_must_use, reason = "`retain` takes a snapshot")]
    fn apply(&mut self, op: Op) -> Option<Touchy> {
        match op {
            Op::Push(priority, item) => self.queue.push(priority, item),
            Op::PushWithHandle(priority, item) => {
                let handle = self.queue.push_with_handle(priority, item);
                self.handles.push((handle, item));
            }
            Op::Pop => return Some(self.queue.pop()?.0),
            Op::Remove(handle) => return Some(self.queue.remove_by_handle(handle)?.0),
            Op::Set(handle, priority) => {
                return self.queue.set_priority_by_handle(handle, priority);
            }
            Op::Retain => self.queue.retain(|_, item| item % 5 > 0),
        }
        None
    }
}

/// The same on a sorted list of priorities and items. Items are numbered as they arrive.
fn apply_to_list(list: &mut Vec<(usize, usize)>, op: Op, named: usize) -> Option<Touchy> {
    let at = list.iter().position(|&(_, item)| item == named);
    let mut left = None;
    match op {
        Op::Push(priority, item) | Op::PushWithHandle(priority, item) => {
            list.push((priority.0, item))
        }
        Op::Pop => left = (!list.is_empty()).then(|| list.remove(0).0),
        Op::Remove(_) => left = at.map(|at| list.remove(at).0),
        Op::Set(_, new) => left = at.map(|at| std::mem::replace(&mut list[at].0, new.0)),
        Op::Retain => list.retain(|(_, item)| item % 5 > 0),
    }
    list.sort_unstable();
    left.map(Touchy)
}

#[test]
fn it_behaves_as_a_sorted_list_through_rollbacks_and_panics() {
    let (mut panics, mut stale, mut longest) = (0, 0, 0);
    for seed in 0..20 {
        let (mut rng, mut tape) = (Generator::new(seed), Tape::new());
        let (mut subject, mut list, mut history) = (Subject::default(), Vec::new(), Vec::new());
        for item in 0..600 {
            let priority = Touchy(rng.below(if seed % 2 == 0 { 4 } else { 16 }));
            let recent = subject.handles.iter().nth_back(rng.below(20)).copied();
            let op = match (rng.below(40), recent) {
                (0, _) => Op::Retain,
                (1..8, _) => Op::Pop,
                (8..16, Some((handle, _))) => Op::Remove(handle),
                (16..22, Some((handle, _))) => Op::Set(handle, priority),
                _ if item < 10 * seed as usize || rng.chance(0.2) => Op::Push(priority, item),
                _ => Op::PushWithHandle(priority, item),
            };
            history.push((subject.clone(), list.clone()));
            let mut plain = subject.clone();
            let mut undone = if rng.chance(0.05) { rng.below(12) } else { 0 };
            match catch_unwind(AssertUnwindSafe(|| subject.apply_forward(&mut tape, op))) {
                Ok(left) => {
                    assert_eq!(left, apply_to_list(&mut list, op, recent.map_or(0, |r| r.1)));
                    assert_eq!((left, &subject), (plain.apply(op), &plain));
                    stale +=
                        usize::from(left.is_none() && matches!(op, Op::Remove(_) | Op::Set(..)));
                }
                Err(_) => (panics, undone) = (panics + 1, undone.max(1)),
            }
            for (earlier, earlier_list) in (0..undone).map_while(|_| history.pop()) {
                subject.apply_reverse(&mut tape);
                assert_eq!(subject, earlier);
                list = earlier_list;
            }
            let plainly = |(priority, item): (&Touchy, &usize)| (priority.0, *item);
            assert_eq!(subject.queue.peek().map(plainly), list.first().copied());
            assert_eq!(subject.queue.len(), list.len());
            for &(handle, item) in &subject.handles {
                let expected = list.iter().copied().find(|entry| entry.1 == item);
                assert_eq!(subject.queue.get_by_handle(handle).map(plainly), expected);
            }
            longest = longest.max(list.len());
        }
    }
    assert!(panics > 100 && stale > 100 && longest > 32, "{panics} {stale} {longest}");
}

#[test]
fn the_index_is_no_part_of_the_state() {
    let (mut plain, mut indexed) = (PriorityQueue::new(), PriorityQueue::new());
    for (priority, item) in [(2_u8, 'a'), (1, 'b')] {
        plain.push(priority, item);
        indexed.push_with_handle(priority, item);
    }
    assert_eq!(plain, indexed);
    let fields = (vec![(1_u8, 1_u64, 'b'), (2, 0, 'a')], 2_u64);
    assert_eq!(size_of_val(&plain), size_of_val(&fields));
    let hasher = RandomState::new();
    for queue in [plain, indexed] {
        let text = "PriorityQueue { heap: [(1, 1, 'b'), (2, 0, 'a')], arrivals: 2 }";
        assert_eq!(format!("{queue:?}"), text);
        assert_eq!(hasher.hash_one(&queue), hasher.hash_one(&fields));
        #[cfg(feature = "serde")]
        assert_eq!(postcard::to_stdvec(&queue).unwrap(), postcard::to_stdvec(&fields).unwrap());
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Desk {
    line: PriorityQueue<usize, f64>,
    served: Vec<f64>,
    left: u32,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
enum Event {
    Arrive,
    Complain(QueueHandle),
    Leave(QueueHandle),
}

#[reversible(deny = "snapshots")]
impl Process for Desk {
    type Message = Event;

    fn start(&mut self, ctx: &mut Context<Self>) {
        ctx.schedule(0.0, Event::Arrive);
    }

    fn handle(&mut self, event: &Event, ctx: &mut Context<Self>) {
        match *event {
            Event::Arrive => {
                let customer = self.line.push_with_handle(ctx.draw().below(5), ctx.now());
                ctx.schedule(ctx.draw().exponential(3.0), Event::Complain(customer));
                ctx.schedule(ctx.draw().exponential(8.0), Event::Leave(customer));
                ctx.send(ctx.draw().below(ctx.lps()), 0.01 + ctx.draw().uniform(), Event::Arrive);
                if ctx.draw().chance(0.5) {
                    let (_, arrived) = self.line.pop().unwrap();
                    self.served.push(arrived);
                }
            }
            Event::Complain(customer) => {
                if self.line.get_by_handle(customer).is_some() {
                    self.line.set_priority_by_handle(customer, 0);
                }
            }
            Event::Leave(customer) => {
                self.left += u32::from(self.line.remove_by_handle(customer).is_some());
            }
        }
    }
}

#[test]
fn handles_work_in_every_mode_and_across_a_checkpoint() {
    let model = || Simulation::new(6, |_| Desk::default()).lookahead(0.01).end(40.0);
    assert!(crate::states_in_every_mode(model).iter().all(|desk| desk.left > 5));
}
