//! An operation on one element costs one element, however the containers are nested.

mod map_of_queues {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        queues: BTreeMap<u64, VecDeque<Item>>,
        by_name: HashMap<String, Vec<Item>>,
        last: u64,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.queues.entry(k % 3).or_default().push_back(item(k));
            self.by_name.entry(format!("n{}", k % 2)).or_insert_with(Vec::new).push(item(k));
            if let Some(queue) = self.by_name.get_mut("n1") {
                queue.push(item(1));
            }
            if k % 4 == 0
                && let Some(queue) = self.queues.get_mut(&(k % 5))
                && let Some(head) = queue.pop_front()
            {
                self.last = *head.0;
            }
            if k % 9 == 0 {
                self.queues.remove(&0);
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().clones(1);
    }
}

mod map_of_maps_of_structs {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct Flow {
        bytes: u64,
        seen: f64,
        held: Vec<Item>,
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        flows: HashMap<u64, BTreeMap<u64, Flow>>,
    }
    #[reversible]
    impl State {
        fn touch(&mut self, k: u64) -> Option<()> {
            self.flows.get_mut(&(k % 4))?.get_mut(&(k % 3))?.seen = k as f64;
            None
        }
        fn event(&mut self, k: u64) {
            let flow = self.flows.entry(k % 3).or_default().entry(k % 2).or_default();
            flow.bytes += k;
            flow.held.push(item(k));
            self.touch(k / 7);
            let Some(inner) = self.flows.get_mut(&(k % 5)) else { return };
            inner.get_mut(&(k / 3 % 3)).expect("no such flow").held.pop();
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().clones(0).with_panics();
    }
}

mod ends_and_insides {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct Job {
        left: u32,
        parts: Vec<Item>,
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        queue: VecDeque<Job>,
        stack: Vec<Job>,
        current: Option<Job>,
        boxed: Option<Box<Job>>,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            if k % 3 == 0 {
                self.queue.push_back(Job::default());
                self.stack.push(Job::default());
            }
            if let Some(job) = self.queue.front_mut() {
                job.left += 1;
                job.parts.push(item(k));
            }
            match self.stack.last_mut() {
                Some(Job { parts, left }) => {
                    parts.push(item(k));
                    *left ^= 1;
                }
                None => {}
            }
            if let Some(job) = self.stack.get_mut(k as usize % 4) {
                job.left = 9;
            }
            self.current.get_or_insert_default().parts.push(item(k));
            self.current.as_mut().unwrap().left += 2;
            self.boxed.get_or_insert(Box::default());
            if let Some(job) = self.boxed.as_deref_mut() {
                job.parts.push(item(k));
            }
            if k % 7 == 0 {
                self.queue.pop_front();
                self.current.take();
                let _ = self.boxed.take();
                drop(self.stack.pop());
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().clones(0);
    }
}

mod every_element {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct Lane {
        age: u32,
        load: f64,
        items: Vec<Item>,
    }
    #[reversible]
    impl Lane {
        fn feed(&mut self, k: u64) {
            self.items.push(item(k));
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        lanes: [Lane; 3],
        grid: [[u8; 2]; 2],
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            for lane in &mut self.lanes {
                lane.age += 1;
                lane.feed(k);
                if k % 3 == 0 {
                    break;
                }
            }
            for (i, lane) in self.lanes.iter_mut().enumerate() {
                if (k >> i) & 1 == 1 {
                    continue;
                }
                lane.load += 0.1;
            }
            for row in &mut self.grid {
                for cell in row {
                    *cell ^= k as u8;
                }
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().clones(0);
    }
}

mod every_sequence_operation {
    use crate::*;
    use smallvec::{SmallVec, smallvec};
    #[derive(Debug, Default, PartialEq)]
    struct State {
        vec: Vec<Item>,
        deque: VecDeque<Item>,
        small: SmallVec<[Item; 2]>,
        count: usize,
    }
    #[reversible(deny = "snapshots")]
    impl State {
        fn event(&mut self, k: u64) {
            let (i, j) = (k as usize / 32 % 5, k as usize / 256 % 4);
            self.vec.extend((0..k % 3).map(item));
            self.deque.extend([item(k)]);
            self.small.push(item(k));
            match k % 19 {
                0 => {
                    self.vec.insert(i, item(k));
                    self.deque.insert(j, item(k));
                    self.small.insert(i, item(k));
                }
                1 => {
                    self.vec.remove(i);
                    self.deque.remove(j);
                    self.small.remove(j);
                }
                2 => {
                    self.count +=
                        *self.vec.swap_remove(i).0 as usize + *self.small.swap_remove(j).0 as usize
                }
                3 => {
                    self.vec.truncate(i);
                    self.deque.truncate(j);
                    self.small.truncate(i);
                }
                4 => {
                    self.vec.resize(i, item(0));
                    self.deque.resize(j, item(0));
                    self.small.resize(i, item(0));
                }
                5 => {
                    self.vec.clear();
                    self.deque.clear();
                    self.small.clear();
                }
                6 => {
                    self.count += self.vec.drain(j..i).count()
                        + self.deque.drain(j..i).count()
                        + self.small.drain(j..).count()
                }
                7 => {
                    self.vec.swap(i, j);
                    self.deque.swap(i, j);
                    self.small.swap(i, j);
                }
                8 => {
                    self.vec.rotate_left(i);
                    self.deque.rotate_right(j);
                    self.small.reverse();
                }
                9 => self.count += self.vec.split_off(i).len() + self.deque.split_off(j).len(),
                10 => {
                    self.vec.append(&mut vec![item(1)]);
                    self.deque.append(&mut [item(2)].into());
                }
                11 => self.vec.extend_from_slice(&[item(1), item(2)]),
                12 => {
                    self.deque.push_front(item(k));
                    self.deque.pop_back();
                }
                13 => {
                    self.vec.get_mut(j..i).into_iter().flatten().for_each(|x| *x.0 += 1);
                    self.vec.first_mut().map(|x| *x.0 += 1);
                }
                14 => {
                    self.deque.get_mut(i).map(|x| *x.0 += 1);
                    self.deque.back_mut().map(|x| *x.0 += 1);
                }
                15 => self.vec.extend((0..4).map(|n| item(k / (3 - n)))),
                16 => self.small = smallvec![item(k), item(self.vec.pop().map_or(0, |x| *x.0))],
                17 => self.vec[j..].reverse(),
                _ => self.vec.reserve(i),
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().with_panics();
    }
}

mod every_map_and_text_operation {
    use crate::*;
    use std::collections::btree_map::Entry;
    use std::fmt::Write;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        tree: BTreeMap<u64, Item>,
        hash: HashMap<Item, u64>,
        set: BTreeSet<Item>,
        marks: HashSet<u64>,
        text: String,
        slot: Option<Item>,
    }
    #[reversible(deny = "snapshots")]
    impl State {
        fn event(&mut self, k: u64) {
            let key = k / 32 % 6;
            self.tree.insert(key, item(k));
            self.hash.insert(item(key), k);
            self.set.insert(item(key));
            self.marks.insert(key);
            writeln!(self.text, "é{key}").unwrap();
            let key = k / 256 % 6;
            match k % 14 {
                0 => {
                    self.tree.clear();
                    self.hash.clear();
                    self.set.clear();
                    self.marks.clear();
                    self.text.clear();
                }
                1 => {
                    self.tree.remove(&key);
                    self.hash.remove_entry(&item(key));
                    self.set.remove(&item(key));
                    self.marks.take(&key);
                }
                2 => {
                    self.tree.pop_last();
                    self.slot = self.set.pop_first();
                }
                3 => match self.tree.entry(key) {
                    Entry::Occupied(old) => drop(old.remove()),
                    Entry::Vacant(new) => *new.insert(item(1)).0 += 1,
                },
                4 => {
                    self.hash.entry(item(key)).and_modify(|n| *n += 1).or_insert(0);
                }
                5 => {
                    self.tree.get_mut(&key).map(|x| *x.0 += 1);
                }
                6 => {
                    self.tree.first_entry().map(|first| first.remove());
                }
                7 => {
                    self.tree.split_off(&key);
                }
                8 => {
                    self.text.pop();
                    self.text.insert(0, 'ß');
                    self.text.push_str("ab");
                }
                9 => {
                    self.text.remove(0);
                    self.text.extend(['x', 'y']);
                }
                10 => self.text.truncate(self.text.len() - 1),
                11 => *self.slot.insert(item(k)).0 += 1,
                12 => {
                    self.slot.replace(item(k));
                }
                _ => {
                    mem::take(&mut self.text);
                    drop(mem::replace(&mut self.slot, None));
                }
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod priority_queue {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        jobs: PriorityQueue<f64, Item>,
        served: Vec<u64>,
    }
    #[reversible(deny = "snapshots")]
    impl State {
        fn event(&mut self, k: u64) {
            for n in 0..k % 4 {
                self.jobs.push(((k >> n) % 3) as f64, item(k));
            }
            if let Some((_, job)) = self.jobs.pop() {
                self.served.push(*job.0);
            }
        }
    }
    #[test]
    fn pops_in_order_of_priority_and_then_of_arrival() {
        let (mut rng, mut queue, mut model) =
            (Generator::new(1), PriorityQueue::new(), BTreeSet::new());
        for arrival in 0..5000 {
            if rng.chance(0.55) {
                let priority = rng.below(9);
                queue.push(priority, arrival);
                model.insert((priority, arrival));
            } else {
                assert_eq!(queue.pop(), model.pop_first());
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().clones(1);
    }
}

mod ranges_and_own_index_types {
    use crate::*;
    #[derive(Clone, Copy)]
    struct At(usize, usize);
    #[derive(Debug, Default, PartialEq)]
    struct Grid([[f64; 2]; 2]);
    impl timewarp_runtime::Transparent for Grid {}
    impl std::ops::Index<At> for Grid {
        type Output = f64;
        fn index(&self, at: At) -> &f64 {
            &self.0[at.0][at.1]
        }
    }
    impl std::ops::IndexMut<At> for Grid {
        fn index_mut(&mut self, at: At) -> &mut f64 {
            &mut self.0[at.0][at.1]
        }
    }
    #[derive(Debug, PartialEq)]
    struct State {
        bytes: Box<[u8]>,
        grid: Grid,
    }
    impl State {
        fn new(seed: u64) -> Self {
            Self { bytes: vec![seed as u8; 5000].into(), grid: Grid::default() }
        }
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            let start = k as usize % 4000;
            self.bytes[start..start + 4].copy_from_slice(&(k as u32).to_le_bytes());
            self.bytes[start] ^= 1;
            self.grid[At(start % 2, start / 2 % 2)] += 0.5;
        }
    }
    #[test]
    fn is_undone() {
        subject!(State, State::new).check().bits(400);
    }
}

mod items_leave_a_priority_queue_early {
    use crate::*;
    use timewarp_runtime::PriorityQueue;
    #[derive(Debug, Default, PartialEq)]
    struct State(PriorityQueue<u64, u64>);
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.0.push(k % 3, k);
            match k % 5 {
                0 => self.0.retain(|_, item| item % 2 == 0),
                1 => drop(self.0.pop()),
                _ => {}
            }
        }
    }
    #[test]
    fn is_undone_and_keeps_the_order() {
        subject!(State).check();
        let mut queue = PriorityQueue::new();
        (0..10).for_each(|item| queue.push((9 - item) / 4, item));
        queue.retain(|_, item| item % 3 > 0);
        let left: Vec<_> = std::iter::from_fn(|| queue.pop()).map(|(_, item)| item).collect();
        assert_eq!(left, [7, 8, 2, 4, 5, 1]);
    }
}
