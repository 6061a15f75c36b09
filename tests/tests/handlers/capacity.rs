//! Forward code leaves a collection the capacity that the original does.

use crate::*;
use smallvec::SmallVec;

#[derive(Debug, PartialEq)]
struct State {
    vec: Vec<u64>,
    deque: VecDeque<u64>,
    small: SmallVec<[u64; 2]>,
    text: String,
    map: HashMap<u64, u64>,
    set: HashSet<u64>,
}

#[reversible]
impl State {
    fn clear(&mut self) {
        self.vec.clear();
        self.deque.clear();
        self.small.clear();
        self.text.clear();
        self.map.clear();
        self.set.clear();
    }

    fn truncate(&mut self) {
        self.vec.truncate(0);
        self.deque.resize(0, 0);
        self.small.drain(..);
        self.text.truncate(0);
        self.map.retain(|_, _| false);
        self.set.retain(|_| false);
    }
}

impl State {
    fn new() -> Self {
        Self {
            vec: (0..9).collect(),
            deque: (0..9).collect(),
            small: (0..9).collect(),
            text: "some text".into(),
            map: (0..9).zip(0..).collect(),
            set: (0..9).collect(),
        }
    }

    fn capacities(&self) -> [usize; 4] {
        [self.vec.capacity(), self.deque.capacity(), self.small.capacity(), self.text.capacity()]
    }
}

#[test]
fn clear_keeps_it() {
    let (mut plain, mut twin, mut tape) = (State::new(), State::new(), Tape::new());
    plain.clear();
    twin.clear_forward(&mut tape);
    assert_eq!(twin.capacities(), plain.capacities());
    assert_eq!(
        (twin.map.capacity(), twin.set.capacity()),
        (plain.map.capacity(), plain.set.capacity())
    );
    twin.clear_reverse(&mut tape);
    assert_eq!(twin, State::new());
}

#[test]
fn other_ways_to_empty_a_sequence_keep_it() {
    let (mut plain, mut twin) = (State::new(), State::new());
    plain.truncate();
    twin.truncate_forward(&mut Tape::new());
    assert_eq!(twin.capacities(), plain.capacities());
}
