//! `retain` saves only what it removes, unless its closure writes to the elements.

use smallvec::SmallVec;

use crate::*;

#[derive(Debug, Default, PartialEq)]
struct Containers {
    vec: Vec<Item>,
    deque: VecDeque<Item>,
    small: SmallVec<[Item; 2]>,
    tree: BTreeMap<u64, Vec<Item>>,
    hash: HashMap<u64, Item>,
    set: BTreeSet<Item>,
    marks: HashSet<u64>,
    text: String,
}

impl Containers {
    fn new(seed: u64) -> Self {
        let ids = || (0..40).map(move |n| n * 7 + seed % 7);
        Self {
            vec: ids().map(item).collect(),
            deque: ids().map(item).collect(),
            small: ids().map(item).collect(),
            tree: ids().map(|id| (id, (0..id % 4).map(item).collect())).collect(),
            hash: ids().map(|id| (id, item(id))).collect(),
            set: ids().map(item).collect(),
            marks: ids().collect(),
            text: "aé漢b🦀cdßef".repeat(4),
        }
    }
}

/// Now and then it turns down most of a container, or panics.
fn keeps(id: u64, k: u64) -> bool {
    assert!(id != k / 16 % 600);
    (id + k / 64) % (2 + k / 16 % 9) != 0 || k % 5 == 0 && id % 3 == 0
}

mod closures_that_only_read {
    use super::*;
    #[derive(Debug, PartialEq)]
    struct State(Containers, u64);
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            let all = &mut self.0;
            match k % 10 {
                0 => all.vec.retain(|x| keeps(*x.0, k)),
                1 => all.deque.retain(|x: &Item| keeps(*x.0, k)),
                2 => all.small.retain(|Item(id)| keeps(**id, k)),
                3 => all.tree.retain(|&id, list| {
                    keeps(id, k) && list.iter().all(|x| x != &list[0] || list.len() < 9)
                }),
                4 => all.hash.retain(move |_, x| *x.0 % 9 != k % 9),
                5 => all.set.retain(|x| keeps(*x.0, k)),
                6 => all.marks.retain(|&id| id % 9 != k % 9),
                7 => all.text.retain(|letter| keeps(u64::from(letter), k)),
                8 => all.deque.retain_mut(|x| {
                    assert!(!x.0.is_power_of_two() || k % 3 > 0, "{x:?}");
                    self.1 += 1;
                    keeps(*x.0, k)
                }),
                _ => all.deque.push_front(item(k)),
            }
        }
    }
    #[test]
    fn clone_nothing() {
        subject!(State, |seed| State(Containers::new(seed), 0)).check().clones(0).with_panics();
    }
}

/// What the original has removed when it panics depends on the order, so it cannot be compared with.
mod a_panic_in_a_hash_map {
    use super::*;
    #[reversible]
    impl Containers {
        fn give_up_after(&mut self, mut calls: u32) {
            self.hash.retain(|_, _| {
                calls = calls.checked_sub(1).unwrap();
                false
            });
        }
    }
    #[test]
    fn is_undone() {
        let (mut all, mut tape) = (Containers::new(0), Tape::new());
        assert!(!timewarp_tests::returns(|| all.give_up_after_forward(&mut tape, 20)));
        all.give_up_after_reverse(&mut tape);
        assert_eq!(all, Containers::new(0));
        assert!(tape.is_empty());
        all.give_up_after(40);
        assert!(all.hash.is_empty());
    }
}

mod one_element_of_many {
    use crate::*;
    #[derive(Debug, PartialEq)]
    struct State(Vec<u64>, BTreeMap<u32, u32>);
    #[reversible(deny = "snapshots")]
    impl State {
        fn event(&mut self, k: u64) {
            self.0.retain(|&id| id != k % 100);
            self.1.retain(|_, value| u64::from(*value) != k % 100);
        }
    }
    #[test]
    fn costs_that_element() {
        let new = |_| State((0..100).collect(), (0..100).map(|id| (id, id)).collect());
        subject!(State, new).check().bits((8 + 8 + 64) + (8 + 64));
    }
}

mod closures_that_write {
    use super::*;
    macro_rules! bump {
        ($x:expr) => {
            *$x.0 += 1
        };
    }
    fn bump(x: &mut Item) -> bool {
        *x.0 += 1;
        *x.0 % 9 > 0
    }
    fn pass<T>(value: T) -> T {
        value
    }
    #[derive(Debug, PartialEq)]
    struct State(Containers);
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            let all = &mut self.0;
            match k % 12 {
                0 => all.vec.retain_mut(|x| {
                    *x.0 += 1;
                    keeps(*x.0, k)
                }),
                1 => all.small.retain(bump),
                2 => all.small.retain(|x| bump(pass(x))),
                3 => all.tree.retain(|&id, list| list.pop().is_some() || keeps(id, k)),
                4 => all.hash.retain(|_, Item(id)| mem::replace(&mut **id, k % 99) % 9 > 0),
                5 => all.deque.retain_mut(|x| {
                    bump!(x);
                    true
                }),
                6 => all.deque.retain_mut(|&mut Item(ref mut id)| {
                    (0..2).for_each(|_| **id += 1);
                    true
                }),
                7 => all.tree.retain(|_, list| list.into_iter().all(bump)),
                8 => all.tree.retain(|_, list| match list[..] {
                    [ref mut first, ..] => bump(first),
                    [] => true,
                }),
                9 => all.hash.retain(|_: &u64, x: &mut Item| bump(x)),
                10 => all.tree.retain(|_, list| {
                    assert!(list.is_empty() || bump(&mut list[0]) || k % 2 == 0);
                    true
                }),
                _ => all.tree.retain(|_, list| !list.is_empty()),
            }
            all.tree.retain(|&id, _| id != k % 300);
        }
    }
    #[test]
    fn are_undone() {
        subject!(State, |seed| State(Containers::new(seed))).check().with_panics();
    }
}

mod a_retain_of_the_users_own {
    use crate::*;
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Counted(Vec<u64>, u64);
    impl std::ops::Deref for Counted {
        type Target = Vec<u64>;
        fn deref(&self) -> &Vec<u64> {
            &self.0
        }
    }
    impl Counted {
        fn retain(&mut self, keep: impl Fn(u64) -> bool) -> usize {
            self.1 += 1;
            self.0.retain(|&id| keep(id));
            self.0.len()
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct Reversible(Vec<u64>);
    #[reversible]
    impl Reversible {
        fn retain(&mut self, mut keep: impl FnMut(&mut u64) -> bool) {
            self.0.retain_mut(|id| keep(id));
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State(Counted, Reversible);
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.0.0.push(k);
            emit(self.0.retain(|id| id.is_multiple_of(2) || id % 3 == k % 3) as u64);
            self.1.0.push(k);
            self.1.retain(|id| {
                *id += 1;
                *id % 5 > 0
            });
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}
