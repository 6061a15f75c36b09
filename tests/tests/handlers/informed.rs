//! Calls whose arguments the caller's reverse works out again, and keys that it does.

use crate::*;
use timewarp_tests::{Subject, keeping};

struct Message {
    port: usize,
    size: u64,
    name: String,
    order: Order,
}

#[derive(Clone, Copy)]
enum Order {
    Open(u32),
    Close { account: u32 },
}

impl Message {
    fn new(k: u64) -> Self {
        let account = (k / 64 % 3) as u32;
        let order = if k / 8 % 3 == 0 { Order::Close { account } } else { Order::Open(account) };
        Self { port: k as usize % 4, size: k / 4 % 9, name: (k % 3).to_string(), order }
    }
}

/// The [`Subject`] for a type's `handle`, which takes a message. It saves 64 bits of its own.
macro_rules! handling {
    ($state:ty) => {
        Subject::<$state> {
            new: |_| <$state>::default(),
            event: |state, k| state.handle(&Message::new(k)),
            forward: |state, tape, k| {
                keeping(k, tape, |tape| state.handle_forward(tape, &Message::new(k)))
            },
            reverse: |state, tape| {
                let message = Message::new(tape.pop());
                state.handle_reverse(tape, &message);
            },
        }
    };
}

mod message_through_three_calls {
    use super::*;
    #[derive(Debug, Default, PartialEq)]
    struct Ports {
        bytes: [u64; 4],
        large: u32,
    }
    #[reversible]
    impl Ports {
        fn count(&mut self, port: usize, size: u64) {
            self.bytes[port] += size;
            if size > 4 {
                self.large += 1;
            }
        }
        fn receive(&mut self, message: &Message) {
            self.count(message.port, message.size);
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        inner: Ports,
        outer: [Ports; 2],
    }
    #[reversible]
    impl State {
        fn handle(&mut self, message: &Message) {
            self.inner.receive(message);
            let side = message.port.min(1);
            self.outer[side].count(3 - message.port, 2 * message.size);
        }
        fn event(&mut self, k: u64) {
            let mut port = 0;
            port += k as usize % 4;
            self.inner.count(port, k % 9);
        }
    }
    #[test]
    fn saves_nothing() {
        handling!(State).check().bits(64);
    }
    #[test]
    fn another_caller_has_the_arguments_saved() {
        assert_eq!(subject!(State).check().bits, 8 + 64 + 1);
    }
}

mod keys_from_the_message {
    use super::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        accounts: BTreeMap<u32, u64>,
        names: HashMap<String, u64>,
        ports: VecDeque<u64>,
    }
    #[reversible]
    impl State {
        fn order(&mut self, order: Order, size: u64) {
            match order {
                Order::Open(account) => *self.accounts.entry(account).or_insert(7) += size,
                Order::Close { account } => {
                    let Some(balance) = self.accounts.get_mut(&account) else { return };
                    *balance ^= 1;
                }
            }
        }
        fn handle(&mut self, message: &Message) {
            self.order(message.order, message.size);
            if let Some(count) = self.names.get_mut(&message.name) {
                *count += 1;
            }
            self.ports.push_front(0);
            if let Some(count) = self.ports.get_mut(message.port) {
                *count += 1;
            }
        }
    }
    #[test]
    fn are_not_saved() {
        let new = |_| State { names: [("1".into(), 0)].into(), ..State::default() };
        // Three branches, and the two rare bits of a call that finds its entry vacant.
        Subject { new, ..handling!(State) }.check().bits(64 + 5);
    }
}

mod borrowed_key_of_another_type {
    use super::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        names: BTreeMap<String, u64>,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            let name = (k % 3).to_string();
            if let Some(count) = self.names.get_mut(name.as_str()) {
                *count += 1;
            }
            if let Some(count) = self.names.get_mut(&name) {
                *count ^= 4;
            }
            self.names.insert((k / 3 % 3).to_string(), 0);
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod arguments_that_are_not_copy {
    use super::*;
    #[derive(Clone)]
    struct Cell(usize);
    const SECOND: Cell = Cell(1);
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Grid([u64; 4]);
    impl std::ops::Index<Cell> for Grid {
        type Output = u64;
        fn index(&self, cell: Cell) -> &u64 {
            &self.0[cell.0]
        }
    }
    impl std::ops::IndexMut<Cell> for Grid {
        fn index_mut(&mut self, cell: Cell) -> &mut u64 {
            &mut self.0[cell.0]
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct Slots<T>([T; 4]);
    #[reversible]
    impl<T> Slots<T> {
        fn put(&mut self, at: usize, value: T) {
            self.0[at] = value;
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        grid: Grid,
        slots: Slots<u64>,
    }
    #[reversible]
    impl State {
        fn add(&mut self, cell: Cell, size: u64) {
            self.grid[cell] += size;
        }
        fn handle(&mut self, message: &Message) {
            self.add(SECOND, message.size);
            self.slots.put(message.port, message.size);
        }
    }
    #[test]
    fn are_saved() {
        handling!(State).check();
    }
}

mod operands_of_other_types {
    use super::*;
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
    struct Bytes(u64);
    const SIZES: [Bytes; 4] = [Bytes(1), Bytes(2), Bytes(3), Bytes(5)];
    impl std::ops::AddAssign<Bytes> for u64 {
        fn add_assign(&mut self, bytes: Bytes) {
            *self = *self / 2 + bytes.0;
        }
    }
    impl std::ops::Sub for Bytes {
        type Output = u64;
        fn sub(self, other: Self) -> u64 {
            self.0.abs_diff(other.0)
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        totals: [u64; 4],
        gap: u64,
        last: Bytes,
        table: [Bytes; 4],
    }
    #[reversible]
    impl State {
        fn add(&mut self, port: usize, bytes: Bytes) {
            self.totals[port] += bytes;
            self.totals[0] += SIZES[port];
            self.totals[1] += self.table[port];
            self.gap = bytes - self.last;
            self.last = bytes;
        }
        fn handle(&mut self, message: &Message) {
            self.add(message.port, SIZES[message.port]);
            self.gap += SIZES[message.port].max(SIZES[1]);
        }
    }
    #[test]
    fn are_not_inverted() {
        handling!(State).check();
    }
}

mod callees_of_other_kinds {
    use super::*;
    #[derive(Clone, Copy)]
    enum Choice<T> {
        First,
        _Second(T),
    }
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Plain([u64; 4]);
    impl Plain {
        fn choose(&mut self, _: Choice<u8>, port: usize) {
            self.0[port] += 1;
        }
        fn read(&self, port: usize) -> u64 {
            self.0[port]
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct Part([u64; 4]);
    #[reversible]
    impl Part {
        fn lend<'a>(&'a mut self, port: usize, (a, mut b): (u8, u8)) -> &'a mut u64 {
            b += a;
            self.0[port] += u64::from(b);
            &mut self.0[port]
        }
        fn fill(&mut self, port: usize) {
            if port > 0 {
                self.0[port] ^= 2;
                self.fill(port - 1);
            }
        }
    }
    const PAIR: (u8, u8) = (1, 2);
    #[derive(Debug, Default, PartialEq)]
    struct State {
        plain: Plain,
        part: Part,
    }
    #[reversible]
    impl State {
        fn handle(&mut self, message: &Message) {
            let (port, first) = (message.port, Choice::First);
            self.plain.choose(first, message.port);
            self.plain.choose(Choice::First, port);
            let read = self.plain.read(message.port);
            *self.part.lend(message.port, PAIR) ^= read;
            self.part.fill(message.port);
        }
    }
    #[test]
    fn are_undone() {
        handling!(State).check();
    }
}

mod panic_in_the_callee {
    use super::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        calls: u64,
        credits: [u64; 3],
    }
    #[reversible]
    impl State {
        fn spend(&mut self, port: usize, size: u64) {
            self.calls += 1;
            self.credits[port] += 6;
            self.credits[port] -= size;
            self.calls += 1;
        }
        fn handle(&mut self, message: &Message) {
            self.spend(message.port, message.size);
        }
    }
    #[test]
    fn is_undone() {
        handling!(State).check().with_panics().bits(64);
    }
}

mod range_and_string_as_indices {
    use super::*;
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Named([Vec<u64>; 3]);
    impl std::ops::Index<String> for Named {
        type Output = Vec<u64>;
        fn index(&self, name: String) -> &Vec<u64> {
            &self.0[name.parse::<usize>().unwrap()]
        }
    }
    impl std::ops::IndexMut<String> for Named {
        fn index_mut(&mut self, name: String) -> &mut Vec<u64> {
            &mut self.0[name.parse::<usize>().unwrap()]
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        slots: [u64; 4],
        named: Named,
    }
    #[reversible]
    impl State {
        fn turn(&mut self, range: std::ops::Range<usize>, name: String, size: u64) {
            self.slots[0] += size;
            self.slots[range].reverse();
            self.named[name].push(size);
        }
        fn handle(&mut self, message: &Message) {
            self.turn(0..message.port, message.name.clone(), message.size);
        }
    }
    #[test]
    fn are_undone() {
        handling!(State).check();
    }
}

mod implied_bounds {
    use super::*;
    struct View<'b>(&'b str);
    #[derive(Debug, Default, PartialEq)]
    struct State(u64);
    #[reversible]
    impl State {
        fn named<'a, 'b>(&mut self, size: u64, view: Option<&'a View<'b>>) {
            self.0 += size + view.map_or(0, |view| view.0.len() as u64);
            self.0 ^= size;
        }
        fn elided(&mut self, size: u64, _: Option<&View<'_>>) {
            self.0 += size;
        }
        fn handle(&mut self, message: &Message) {
            self.named(message.size, Some(&View("")));
            self.elided(message.size, None);
        }
    }
    #[test]
    fn are_kept() {
        handling!(State).check();
    }
}

mod namesakes {
    use super::*;
    #[derive(Debug, Default, PartialEq)]
    struct Inner(u64);
    #[reversible]
    impl Inner {
        fn add(&mut self, size: u64) {
            self.0 += size;
        }
    }
    #[reversible]
    trait Add {
        fn add(&mut self, size: u64);
    }
    #[reversible]
    impl Add for Box<Inner> {
        fn add(&mut self, _: u64) {
            self.0 += 100;
        }
    }
    mod outer {
        pub const KEY: usize = 1;
    }
    mod inner {
        pub const KEY: usize = 2;
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        boxed: Box<Inner>,
        plain: Inner,
        map: BTreeMap<usize, usize>,
        slots: [usize; 4],
    }
    #[reversible]
    impl State {
        fn handle(&mut self, message: &Message) {
            use outer::KEY;
            self.boxed.add(message.size);
            self.plain.add(message.size);
            let (entry, slot) = (self.map.entry(KEY).or_default(), &mut self.slots[KEY]);
            {
                use inner::KEY;
                *entry += KEY;
                *slot += KEY;
            }
            let entry = self.map.entry(KEY).or_default();
            let slot = &mut self.slots[KEY];
            {
                use inner::*;
                *entry += KEY;
                *slot += KEY;
            }
            for lap in 0..2_usize {
                let slot = &mut self.slots[KEY + lap];
                {
                    use inner::KEY;
                    *slot += KEY;
                }
            }
        }
    }
    #[test]
    fn are_told_apart() {
        handling!(State).check();
    }
}

mod copies_of_packed_fields {
    use super::*;
    #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
    struct Id(u32);
    #[derive(Clone, Copy)]
    #[repr(C, packed)]
    struct Header(u8, Id);
    #[derive(Debug, Default, PartialEq)]
    struct State(BTreeMap<Id, u64>);
    #[reversible]
    impl State {
        fn by_reference(&mut self, header: &Header) {
            let id = header.1;
            self.0.get_mut(&id).into_iter().for_each(|count| *count += 1);
            if let Some(count) = self.0.get_mut(&id) {
                *count += 1;
            }
        }
        fn by_value(&mut self, header: Header) {
            let id = header.1;
            if id != Id(0) && id > id.min(id) {
                *self.0.get_mut(&id).unwrap() += 1;
            }
            if id == id {
                *self.0.entry(id).or_default() += 1;
            }
        }
        fn event(&mut self, k: u64) {
            let header = Header(0, Id(k as u32 % 3));
            self.by_value(header);
            self.by_reference(&header);
        }
    }
    #[test]
    fn can_be_borrowed() {
        subject!(State).check();
    }
}

mod written_by_a_macro {
    use super::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        total: u64,
        first: [u64; 4],
        second: [u64; 4],
    }
    macro_rules! handler {
        ($factor:expr, $other:ident) => {
            #[reversible]
            impl State {
                fn both(&mut self, port: usize, $other: usize) {
                    self.first[port] += 1;
                    self.second[$other] += 1;
                }
                fn handle(&mut self, message: &Message) {
                    assert_eq!(2 * $factor, 6);
                    self.total += message.size * $factor;
                    self.both(message.port, 3 - message.port);
                }
            }
        };
    }
    handler!(1 + 2, port);
    #[test]
    fn keeps_its_grouping_and_its_hygiene() {
        let mut state = State::default();
        state.handle(&Message::new(20));
        assert_eq!(state.total, 15);
        handling!(State).check();
    }
}
