//! The standard collections, used as modellers use them.

mod fifo_queue {
    use crate::*;
    #[derive(Debug, PartialEq)]
    struct State {
        queue: VecDeque<Item>,
        last: u64,
    }
    impl State {
        fn new(seed: u64) -> Self {
            Self { queue: (0..seed % 40).map(item).collect(), last: 0 }
        }
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            if k % 2 == 0 {
                self.queue.push_back(item(k));
                return;
            }
            let Some(head) = self.queue.pop_front() else { return };
            self.last = *head.0;
        }
    }
    #[test]
    fn is_undone() {
        subject!(State, State::new).check().clones(1);
    }
}

mod remove_from_the_middle {
    use crate::*;
    #[derive(Debug, PartialEq)]
    struct State {
        waiting: Vec<Item>,
    }
    impl State {
        fn new(seed: u64) -> Self {
            Self { waiting: (seed % 9..30).map(item).collect() }
        }
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            match self.waiting.iter().position(|w| *w.0 == k % 40) {
                Some(at) if k % 3 == 0 => {
                    self.waiting.swap_remove(at);
                }
                Some(at) => {
                    self.waiting.remove(at);
                }
                None => self.waiting.insert(self.waiting.len() / 2, item(k % 40)),
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State, State::new).check().clones(1);
    }
}

mod maps_and_entries {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        counts: HashMap<String, u32>,
        flows: BTreeMap<u64, Item>,
        seen: HashSet<u64>,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            *self.counts.entry(format!("f{}", k % 5)).or_insert(0) += 1;
            if k % 7 == 0 {
                self.counts.remove("f1");
            }
            if self.seen.insert(k % 20) {
                self.flows.insert(k % 16, item(k));
            } else if let Some(flow) = self.flows.get_mut(&(k % 16)) {
                *flow.0 += 1;
            } else {
                self.seen.remove(&(k % 20));
            }
            if k % 11 == 0 {
                self.flows.pop_first();
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().clones(2);
    }
}

mod options_and_mem {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        timer: Option<u64>,
        batch: Vec<Item>,
        best: Option<Box<(u64, u64)>>,
        flushed: usize,
    }
    #[reversible]
    impl State {
        fn expire(&mut self, k: u64) -> Option<u64> {
            self.flushed += 1;
            let due = self.timer.take()?;
            self.flushed += mem::take(&mut self.batch).len();
            due.checked_sub(k)
        }
        fn event(&mut self, k: u64) {
            self.batch.push(item(k));
            if k % 3 == 0 {
                self.timer.replace(k);
            } else if let Some(left) = self.expire(k) {
                self.best.get_or_insert_with(Box::default).0 += left;
            }
            if let Some(best) = &mut self.best {
                (best.0, best.1) = (best.1, best.0 / 2);
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod heap_keeps_its_order_among_equals {
    use crate::*;
    #[derive(Clone, Debug)]
    struct Job {
        rank: u64,
        id: u64,
    }
    impl PartialEq for Job {
        fn eq(&self, other: &Self) -> bool {
            self.rank == other.rank
        }
    }
    impl Eq for Job {}
    impl PartialOrd for Job {
        fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
            Some(self.cmp(other))
        }
    }
    impl Ord for Job {
        fn cmp(&self, other: &Self) -> std::cmp::Ordering {
            self.rank.cmp(&other.rank)
        }
    }
    #[derive(Debug, Default)]
    struct State {
        jobs: BinaryHeap<Job>,
        served: Vec<u64>,
    }
    impl PartialEq for State {
        fn eq(&self, other: &Self) -> bool {
            self.served == other.served
        }
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            if k % 5 < 3 {
                self.jobs.push(Job { rank: k % 2, id: k });
            } else if let Some(job) = self.jobs.pop() {
                self.served.push(job.id);
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod panic_inside_a_collection_call {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        pending: BTreeMap<u64, Item>,
        order: Vec<u64>,
        acks: u32,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.acks += 1;
            self.order.push(k);
            if k % 2 == 0 {
                self.pending.insert(k % 6, item(k));
            } else {
                self.pending.remove(&(k % 7)).expect("unknown ack");
            }
            if k % 5 == 0 {
                self.order.remove(k as usize % 9);
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod heaps_queues_and_sets {
    use crate::*;
    #[derive(Debug, Default)]
    struct State {
        h: BinaryHeap<std::cmp::Reverse<(u64, u64)>>,
        q: VecDeque<(u64, String)>,
        n: u64,
        s: BTreeSet<u64>,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.h.push(std::cmp::Reverse((k % 100, k)));
            while let Some(&std::cmp::Reverse((t, _))) = self.h.peek() {
                if t > 30 {
                    break;
                }
                self.h.pop();
                self.n += t;
            }
            self.q.push_back((k, k.to_string()));
            while self.q.front().is_some_and(|(t, _)| t % 3 == 0) {
                let (t, s) = self.q.pop_front().unwrap();
                self.n += t + s.len() as u64;
            }
            self.s.extend([k % 9, k % 11]);
            self.s.retain(|x| x % 4 != 0);
            if let Some(&x) = self.s.range(3..).next() {
                self.s.remove(&x);
            }
            if let Some(mut top) = self.h.peek_mut() {
                top.0.1 += 1;
            }
        }
    }
    impl PartialEq for State {
        fn eq(&self, o: &Self) -> bool {
            format!("{self:?}") == format!("{o:?}")
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod state_machine {
    use crate::*;
    #[derive(Debug, Default, PartialEq, Clone)]
    enum P {
        #[default]
        Idle,
        Busy {
            job: Item,
            left: u8,
        },
        Done(Item),
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        p: P,
        done: Vec<Item>,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.p = match mem::replace(&mut self.p, P::Idle) {
                P::Idle => P::Busy { job: item(k), left: 2 },
                P::Busy { job, left: 0 } => P::Done(job),
                P::Busy { job, left } => P::Busy { job, left: left - 1 },
                P::Done(job) => {
                    self.done.push(job);
                    P::Idle
                }
            };
            if let P::Busy { ref mut left, .. } = self.p {
                *left ^= 0;
            }
            if matches!(self.p, P::Done(_)) {
                self.done.truncate(4);
            }
            match &mut self.p {
                p @ P::Idle => *p = P::Idle,
                P::Busy { left, .. } if *left > 5 => *left = 0,
                _ => (),
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod option_patterns {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        o: Option<u64>,
        r: Option<Result<u64, String>>,
        b: Option<Box<Item>>,
        s: String,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.o = self.o.map(|x| x + 1).or(Some(k)).filter(|x| x % 7 != 0);
            self.o = Some(self.o.map_or(k, |b| b.max(k)));
            if let Some(x) = self.o.as_mut() {
                *x /= 2;
            }
            if let Some(x) = self.o.take_if(|x| *x % 3 == 0) {
                self.r = Some(Ok(x));
            }
            if let Some(Ok(x)) = &mut self.r {
                *x += 1;
            }
            if let Some(Ok(x)) = self.r.as_mut() {
                *x += 1;
            }
            if let Some(r) = &mut self.r {
                if let Ok(x) = r.as_mut() {
                    *x += 1;
                }
            }
            *self.o.get_or_insert(0) += 1;
            self.b = Some(Box::new(item(k)));
            if let Some(b) = &mut self.b {
                *b.0 += 1;
                **b = item(2);
            }
            self.s = self.s.chars().rev().take(5).collect();
            self.s.insert_str(0, "a");
            self.s.make_ascii_uppercase();
            self.s += &k.to_string();
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod entry_forms {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        m: HashMap<u64, Item>,
        c: HashMap<(u8, u8), f64>,
        big: BTreeMap<u64, u64>,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            use std::collections::hash_map::Entry;
            match self.m.entry(k % 5) {
                Entry::Occupied(mut e) => {
                    *e.get_mut().0 += 1;
                }
                Entry::Vacant(e) => {
                    e.insert(item(k));
                }
            }
            let e = self.c.entry((k as u8 % 2, 1)).or_insert(1.0);
            *e *= 1.5;
            if *e > 9.0 {
                *e = 1.0
            }
            self.big.entry(k % 50).and_modify(|x| *x += 1).or_insert(1);
            let x = self.m.get(&1).map(|i| *i.0).unwrap_or_default() + self.big[&(k % 50)];
            if !self.big.contains_key(&x) {
                self.big.insert(x % 60, 0);
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().clones(1);
    }
}

mod two_phase_borrows {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        v: Vec<usize>,
        m: HashMap<usize, usize>,
        n: usize,
        q: VecDeque<usize>,
    }
    fn f(s: &mut Vec<usize>, n: usize) {
        s.push(n)
    }
    #[reversible]
    impl State {
        fn set(&mut self, n: usize) {
            self.n = n;
        }
        fn get(&self) -> usize {
            self.n
        }
        fn event(&mut self, k: u64) {
            self.v.push(self.v.len());
            self.m.insert(self.m.len() % 5, self.n);
            self.set(self.get() + self.v.len());
            self.set(self.n % 9);
            let v = &mut self.v;
            f(v, v.len());
            v.push(v[0]);
            let i = v.len() - 1;
            v[i] = v[i - 1];
            self.q.extend(self.v.drain(..));
            self.q.extend(self.m.get(&0));
            self.q.make_contiguous().sort();
            self.q.truncate(6);
            self.v.extend(self.q.iter().map(|x| x + self.n + k as usize % 2).take(2));
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}
