//! A write through an iterator chain costs that write and an index, and no clone of the collection.

use crate::*;

/// It is not `Clone`, so a snapshot of it would not compile.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Lane {
    id: u64,
    load: u64,
    queue: VecDeque<u64>,
}

#[reversible(deny = "snapshots")]
impl Lane {
    fn feed(&mut self, k: u64) {
        self.queue.push_back(k);
        assert!(k % 11 != 0);
    }
}

#[reversible(deny = "snapshots")]
fn drain(lane: &mut Lane) {
    lane.queue.pop_front();
}

fn lanes<C: FromIterator<Lane>>(seed: u64) -> C {
    (0..6).map(|id| Lane { id, load: (seed >> id) % 4, queue: [id].into() }).collect()
}

mod a_switch_finds_its_channel {
    use super::*;
    #[derive(Debug, PartialEq)]
    struct State(Vec<Lane>);
    #[reversible(deny = "snapshots")]
    impl State {
        fn event(&mut self, k: u64) {
            let lane = self.0.iter_mut().find(|lane| lane.id == k % 7).unwrap();
            lane.queue.push_back(k);
            emit(lane.queue.pop_front().unwrap());
        }
    }
    #[test]
    fn saves_an_index_for_each_write_and_the_packet() {
        subject!(State, |seed| State(lanes(seed))).check().bits(8 + 8 + 65).with_panics();
    }
}

mod every_way_to_pick_one {
    use super::*;
    #[derive(Debug, PartialEq)]
    struct State(VecDeque<Lane>);
    #[reversible(deny = "snapshots")]
    impl State {
        fn pick(&mut self, k: u64) -> Option<()> {
            let n = k as usize / 16 % 7;
            match k % 16 {
                0 => self.0.iter_mut().rfind(|lane| lane.load % 2 == 1)?.load += 1,
                1 => self.0.iter_mut().min_by_key(|lane| lane.load)?.load += 1,
                2 => self.0.iter_mut().rev().max_by_key(|lane| lane.load % 3)?.load += 1,
                3 => self.0.iter_mut().skip(n).min_by(|a, b| a.load.cmp(&b.load))?.load += 1,
                4 => self.0.iter_mut().take(n).max_by(|a, b| b.load.cmp(&a.load))?.load += 1,
                5 => self.0.iter_mut().step_by(2).nth(n / 2)?.load += 1,
                6 => self.0.iter_mut().skip(1).nth_back(n)?.load += 1,
                7 => self.0.iter_mut().filter(|lane| lane.load % 2 == 0).last()?.load += 1,
                8 => self.0.iter_mut().take_while(|lane| lane.load % 3 > 0).last()?.load += 1,
                9 => self.0.iter_mut().skip_while(|lane| lane.load % 3 > 0).next()?.load += 1,
                10 => self.0.iter_mut().take(n).step_by(2).next_back()?.load += 1,
                11 => self.0.iter_mut().skip(n).min()?.load += 1,
                12 => self.0.iter_mut().take(n).fuse().max().expect("no lane").load += 1,
                13 => self.0.iter_mut().nth(n).ok_or(()).unwrap().load += 1,
                _ => self.0.rotate_left(1),
            }
            None
        }
        fn event(&mut self, k: u64) {
            self.pick(k);
        }
    }
    #[test]
    fn saves_an_index_and_the_way_taken() {
        subject!(State, |seed| State(lanes(seed))).check().bits(8 + 5).with_panics();
    }
}

mod every_way_to_bind_one {
    use super::*;
    use smallvec::SmallVec;
    #[derive(Debug, PartialEq)]
    struct State {
        small: SmallVec<[Lane; 2]>,
        boxed: Box<[Lane]>,
        last: usize,
        total: Vec<(u64, Wrapping<u64>)>,
        step: Wrapping<u64>,
    }
    #[reversible(deny = "snapshots")]
    impl State {
        fn event(&mut self, k: u64) {
            if let Some(lane) = self.small.iter_mut().find(|lane| lane.id == k % 8) {
                drain(lane);
            }
            match self.boxed[1..].iter_mut().enumerate().min_by_key(|(_, lane)| lane.load) {
                Some((0, Lane { load, .. })) => *load += 2,
                Some((at, lane)) if lane.id % 2 == 0 => (self.last, lane.load) = (at, k % 9),
                Some(_) | None => {}
            }
            while let Some(lane) = self.small.iter_mut().rev().find(|lane| lane.load > 2) {
                lane.load /= 2;
            }
            self.small.iter_mut().min_by_key(|lane| lane.queue.len()).unwrap().feed(k);
            let (at, lane) = self.small.iter_mut().enumerate().nth(k as usize % 6).unwrap();
            lane.load += at as u64;
            self.total.iter_mut().next().unwrap().0 ^= self.last as u64;
            let Some((_, total)) = self.total.iter_mut().find(|(id, _)| *id % 2 == 0) else {
                return;
            };
            *total += self.step;
        }
    }
    #[test]
    fn is_undone() {
        let new = |seed| State {
            small: lanes(seed),
            boxed: lanes(seed / 3),
            last: 0,
            total: vec![(0, Wrapping(0)), (seed, Wrapping(1))],
            step: Wrapping(3),
        };
        subject!(State, new).check().with_panics();
    }
}

mod a_filtered_loop {
    use super::*;
    #[derive(Debug, PartialEq)]
    struct State([u64; 100]);
    #[reversible(deny = "snapshots")]
    impl State {
        fn event(&mut self, k: u64) {
            if k % 2 == 0 {
                for (_, x) in
                    self.0.iter_mut().enumerate().filter(|(at, _)| *at as u64 % 50 == k % 50)
                {
                    *x += 1;
                }
            } else {
                self.0.iter_mut().rev().skip(k as usize % 9).take(2).for_each(|x| *x += 1);
            }
        }
    }
    #[test]
    fn saves_only_for_what_it_writes() {
        subject!(State, |_| State([0; 100])).check().bits(1 + 8 + 2 * 8);
    }
}

mod zips {
    use super::*;
    #[derive(Debug, PartialEq)]
    struct State {
        lanes: Vec<Lane>,
        others: VecDeque<Lane>,
        weights: [u64; 4],
    }
    #[reversible(deny = "snapshots")]
    impl State {
        fn event(&mut self, k: u64) {
            let n = k as usize / 8 % 4;
            match k % 7 {
                0 => {
                    for (a, b) in self.lanes.iter_mut().skip(n).zip(&mut self.others).rev() {
                        a.load ^= b.id;
                        b.feed(k + a.id);
                    }
                }
                1 => {
                    for (lane, weight) in self.lanes.iter_mut().zip(&self.weights) {
                        lane.load += weight;
                    }
                }
                2 => self.lanes.iter().zip(self.weights.iter_mut().rev()).for_each(
                    |(lane, weight)| {
                        *weight = lane.load % 5;
                    },
                ),
                3 => {
                    for (mut step, lane) in (k % 3..).zip(&mut self.others).step_by(n + 1) {
                        step += 1;
                        lane.load += step;
                    }
                }
                4 => {
                    let (a, b) = (self.lanes.iter_mut())
                        .zip(self.others.iter_mut().rev())
                        .min_by_key(|(a, b)| a.load ^ b.load)
                        .unwrap();
                    a.load += 1;
                    b.feed(k);
                }
                5 => {
                    for (at, ((a, b), weight)) in self
                        .lanes
                        .iter_mut()
                        .zip(&mut self.others)
                        .zip(&mut self.weights)
                        .enumerate()
                    {
                        (a.load, b.load, *weight) = (b.load, a.load, at as u64);
                    }
                }
                _ => self.others.rotate_left(n),
            }
        }
    }
    #[test]
    fn are_undone() {
        let new =
            |seed| State { lanes: lanes(seed), others: lanes(seed / 5), weights: [1, 2, 3, 4] };
        subject!(State, new).check().with_panics();
    }
}

mod maps {
    use super::*;
    #[derive(Debug, PartialEq)]
    struct State {
        tree: BTreeMap<String, Lane>,
        hash: HashMap<u64, Lane>,
    }
    #[allow(deprecated)]
    #[reversible(deny = "snapshots")]
    impl State {
        fn event(&mut self, k: u64) {
            match k % 7 {
                0 => self.tree.values_mut().rev().min_by_key(|lane| lane.load).unwrap().load += 1,
                1 => {
                    for lane in self.hash.values_mut().filter(|lane| lane.id % 2 == k % 2) {
                        drain(lane);
                    }
                }
                2 => {
                    for (name, lane) in &mut self.tree {
                        lane.feed(k + name.len() as u64);
                    }
                }
                3 => {
                    if let Some((&id, lane)) = self.hash.iter_mut().max_by_key(|(id, _)| **id ^ k) {
                        lane.feed(id + k);
                    }
                }
                4 => self.tree.iter_mut().skip(2).for_each(|(_, lane)| lane.load ^= 1),
                5 => self.hash.values_mut().for_each(|lane| lane.load += 1),
                _ => {
                    // A rollback of this may change the order in which the map is iterated.
                    let id = k / 8 % 6;
                    self.hash.remove(&id);
                    self.hash.insert(id + 6, Lane { id, load: 0, queue: VecDeque::new() });
                }
            }
        }
    }
    #[test]
    fn are_undone() {
        let new = |seed| State {
            tree: lanes::<Vec<_>>(seed)
                .into_iter()
                .map(|lane| (lane.id.to_string(), lane))
                .collect(),
            hash: lanes::<Vec<_>>(seed).into_iter().map(|lane| (lane.id, lane)).collect(),
        };
        subject!(State, new).check().with_panics();
    }
}

mod closures_that_write_and_panic {
    use super::*;
    #[derive(Debug, PartialEq)]
    struct State {
        lanes: Vec<Lane>,
        probes: u64,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            let found = self.lanes.iter_mut().position(|lane| {
                lane.load += 1;
                self.probes += lane.load;
                assert!((k + lane.id) % 23 != 0);
                lane.id == k % 8
            });
            emit(found.unwrap_or(9) as u64);
            let lane = self
                .lanes
                .iter_mut()
                .find(|lane| {
                    self.probes += 1;
                    assert!((k + lane.id) % 29 != 0);
                    lane.load % 2 == 0
                })
                .unwrap();
            lane.load += 1;
            self.lanes.iter_mut().rev().any(|lane: &mut Lane| lane.queue.pop_back().is_some());
            self.lanes.iter_mut().skip(3).try_for_each(|lane| {
                lane.feed(k / 3 + lane.id);
                lane.load = lane.load.checked_sub(2)?;
                Some(())
            });
            if let Some(load) =
                self.lanes.iter_mut().find_map(|l| (l.id == k % 9).then_some(&mut l.load))
            {
                *load = 0;
            }
        }
    }
    #[test]
    fn are_undone() {
        subject!(State, |seed| State { lanes: lanes(seed), probes: 0 }).check().with_panics();
    }
}

mod a_search_that_only_reads {
    use super::*;
    #[derive(Debug, PartialEq)]
    struct State(Vec<Lane>);
    #[reversible(deny = "snapshots")]
    impl State {
        fn event(&mut self, k: u64) {
            let at = self.0.iter_mut().position(|lane| lane.id == k % 6).unwrap();
            self.0[at].load += 1;
        }
    }
    #[test]
    fn saves_nothing_itself() {
        subject!(State, |seed| State(lanes(seed))).check().bits(8);
    }
}

mod chains_in_chains {
    use super::*;
    #[derive(Debug, PartialEq)]
    struct State {
        rows: Vec<Vec<Lane>>,
        units: [(); 3],
    }
    #[reversible(deny = "snapshots")]
    impl State {
        fn event(&mut self, k: u64) {
            for row in self.rows.iter_mut().rev().take(2) {
                let Some(lane) = row.iter_mut().find(|lane| lane.load % 3 == k % 3) else {
                    continue;
                };
                lane.queue.iter_mut().skip(1).for_each(|packet| *packet ^= 1);
                lane.feed(k);
            }
            self.rows[k as usize % 3].iter_mut().last().unwrap().load += 1;
            *self.units.iter_mut().last().unwrap() = ();
        }
    }
    #[test]
    fn are_undone() {
        let new = |seed| State { rows: (1..4).map(|n| lanes(seed / n)).collect(), units: [(); 3] };
        subject!(State, new).check().with_panics();
    }
}

mod elements_that_borrow {
    use crate::*;
    #[derive(Debug, PartialEq)]
    struct State<'a>(Vec<(&'a str, u64)>);
    #[reversible(deny = "snapshots")]
    impl State<'_> {
        fn event(&mut self, k: u64) {
            for (at, job) in self.0.iter_mut().enumerate() {
                job.1 ^= k + at as u64;
            }
            for job in &mut self.0 {
                job.1 += 1;
            }
        }
    }
    #[test]
    fn need_not_be_static_in_a_plain_loop() {
        subject!(State<'static>, |seed| State(vec![("a", seed), ("b", 0)])).check();
    }
}
