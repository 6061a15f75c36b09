//! Calls of other reversible methods and functions.

mod own_generic_component {
    use crate::*;
    mod parts {
        #[derive(Debug, PartialEq)]
        pub struct Bounded<T> {
            items: Vec<T>,
            dropped: u32,
        }
        impl<T> Default for Bounded<T> {
            fn default() -> Self {
                Self { items: Vec::new(), dropped: 0 }
            }
        }
        #[timewarp_runtime::reversible]
        impl<T: Send + 'static> Bounded<T> {
            pub fn offer(&mut self, value: T) -> bool {
                if self.items.len() >= 20 {
                    self.dropped += 1;
                    return false;
                }
                self.items.push(value);
                true
            }
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        lanes: [parts::Bounded<Item>; 2],
        accepted: u32,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            if self.lanes[k as usize % 2].offer(item(k)) {
                self.accepted += 1;
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().clones(0);
    }
}

mod reading_names_with_twins {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct Lru {
        order: Vec<Item>,
        hits: u32,
    }
    #[reversible]
    impl Lru {
        fn get(&mut self, k: u64) -> u32 {
            self.order.push(item(k));
            self.hits += 1;
            self.hits
        }
        fn get_mut(&mut self, k: u64) -> Option<&mut u32> {
            self.order.push(item(k));
            Some(&mut self.hits)
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        cache: Lru,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            for i in 0..k % 5 {
                if (k >> i) & 1 == 0 {
                    self.cache.get(i);
                }
            }
            if let Some(hits) = self.cache.get_mut(k) {
                *hits /= 2;
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().clones(0);
    }
}

mod free_functions {
    use crate::*;
    mod tools {
        use crate::*;
        #[reversible]
        pub fn transfer<T: Send + 'static>(to: &mut Vec<T>, count: &mut u64, value: T) -> usize {
            to.push(value);
            *count += 1;
            to.len()
        }
    }
    #[reversible]
    fn enqueue(queue: &mut Vec<Item>, label: &str, k: u64) {
        queue.push(item(k + label.len() as u64));
        emit(k);
    }
    #[reversible]
    fn first(slots: &mut [u64]) -> &mut u64 {
        &mut slots[0]
    }
    #[reversible]
    fn copy(to: &mut u64, from: &mut u64) {
        *to = *from;
        *from += 1;
    }
    #[derive(Debug, Default, PartialEq)]
    struct Lane {
        items: Vec<Item>,
        count: u64,
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        lanes: [Lane; 2],
        slots: [u64; 3],
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            let lane = &mut self.lanes[k as usize % 2];
            enqueue(&mut lane.items, "ab", k);
            *first(&mut self.slots) +=
                tools::transfer(&mut lane.items, &mut lane.count, item(k)) as u64;
            let mut own = k;
            copy(&mut self.slots[1], &mut own);
        }
    }
    #[test]
    fn a_mutable_parameter_is_state() {
        let (mut to, mut from, mut tape) = (1, 5, Tape::new());
        copy_forward(&mut tape, &mut to, &mut from);
        assert_eq!((to, from), (5, 6));
        copy_reverse(&mut tape, &mut to, &mut from);
        assert_eq!((to, from), (1, 5));
    }
    #[test]
    fn is_undone() {
        subject!(State).check().clones(0);
    }
}

mod associated_function {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        a: Vec<Item>,
    }
    #[reversible]
    impl State {
        fn put(q: &mut Vec<Item>, k: u64) {
            q.push(item(k));
        }
        fn event(&mut self, k: u64) {
            Self::put(&mut self.a, k);
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().clones(0);
    }
}

mod parameters_of_every_kind {
    use crate::*;
    struct Packet {
        size: u64,
        port: usize,
    }
    #[derive(Debug, Default, PartialEq)]
    struct Meter {
        bytes: [u64; 2],
        calls: u32,
    }
    #[reversible]
    impl Meter {
        fn count(&mut self, packet: &Packet) {
            self.bytes[packet.port] += packet.size;
        }
        fn spill(&mut self, into: &mut Vec<u64>, (a, _): (u64, u8)) {
            into.push(a);
            self.calls += 1;
        }
        fn add<T: Into<u64>, const N: usize>(&mut self, values: [T; N]) {
            self.calls += N as u32;
            for value in values {
                self.bytes[0] += value.into();
            }
        }
        fn apply(&mut self, change: impl FnOnce(u32) -> u32) {
            self.calls = change(self.calls);
        }
        fn draw(&mut self, rng: &mut impl rand::Rng) {
            self.calls ^= rng.next_u32() % 8;
        }
        fn reset(count: &mut u32) {
            *count /= 2;
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        meter: Meter,
        log: Vec<u64>,
        rng: Generator,
    }
    #[reversible]
    impl State {
        fn nested(&mut self, x: u64) -> u64 {
            self.log.push(x);
            x / 2
        }
        fn event(&mut self, k: u64) {
            self.meter.count(&Packet { size: k, port: k as usize % 2 });
            self.meter.spill(&mut self.log, (k, 0));
            self.meter.spill(&mut Vec::new(), (k, 0));
            self.meter.add([1_u8, 2]);
            self.meter.apply(|calls: u32| calls + 1);
            self.meter.draw(&mut self.rng);
            Meter::reset(&mut self.meter.calls);
            let half = self.nested(k);
            Self::nested(self, half);
        }
    }
    #[test]
    fn operands_come_from_the_message() {
        let (mut meter, mut tape, packet) =
            (Meter::default(), Tape::new(), Packet { size: 9, port: 1 });
        meter.count_forward(&mut tape, &packet);
        assert_eq!((meter.bytes, tape.bits()), ([0, 9], 0));
        meter.count_reverse(&mut tape, &packet);
        assert_eq!(meter, Meter::default());
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod generic_over_a_trait {
    use crate::*;
    #[reversible]
    trait Queue<T> {
        fn put(&mut self, value: T);
        fn size(&self) -> usize;
        fn put_twice(&mut self, make: &dyn Fn() -> T) {
            self.put(make());
            self.put(make());
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct Lifo(Vec<Item>);
    #[reversible]
    impl Queue<Item> for Lifo {
        fn put(&mut self, value: Item) {
            self.0.push(value);
        }
        fn size(&self) -> usize {
            self.0.len()
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct Server<Q> {
        queue: Q,
        peak: usize,
    }
    #[reversible]
    impl<Q: Queue<Item>> Server<Q> {
        fn event(&mut self, k: u64) {
            self.queue.put_twice(&|| item(k));
            self.peak = self.peak.max(self.queue.size());
        }
    }
    type State = Server<Lifo>;
    #[test]
    fn is_undone() {
        subject!(State).check().clones(0);
    }
}

mod inherent_method_hides_a_trait_method {
    use crate::*;
    #[reversible]
    trait Step {
        fn step(&mut self);
    }
    #[derive(Debug, Default, PartialEq)]
    struct Counter(u64);
    #[reversible]
    impl Counter {
        fn step(&mut self) {
            self.0 += 10;
        }
    }
    #[reversible]
    impl Step for Counter {
        fn step(&mut self) {
            self.0 += 1;
            self.step();
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct Holder<T>(T);
    #[reversible]
    impl<T: Step> Holder<T> {
        fn go(&mut self) {
            self.0.step();
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        direct: Counter,
        generic: Holder<Counter>,
    }
    #[reversible]
    impl State {
        fn event(&mut self, _: u64) {
            self.direct.step();
            self.generic.go();
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod recursive_structure {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        key: u64,
        count: u32,
        children: [Option<Box<State>>; 2],
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.count += 1;
            match &mut self.children[k as usize % 2] {
                Some(child) => child.event(k / 2),
                slot => *slot = Some(Box::new(Self { key: k, ..Self::default() })),
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().clones(0);
    }
}

mod twin_whose_receiver_is_out_of_range {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct Lane(u8);
    #[reversible]
    impl Lane {
        fn feed(&mut self, k: u64) {
            self.0 ^= 1;
            assert!(k % 5 != 0);
        }
    }
    #[reversible]
    fn feed(lane: &mut Lane, k: u64) {
        lane.feed(k);
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        lanes: [Lane; 7],
    }
    #[reversible]
    impl State {
        fn halve(&mut self, k: u64) {
            self.lanes[0].0 /= 2;
            emit(k);
        }
        fn event(&mut self, k: u64) {
            self.lanes[k as usize % 8].feed(k / 8);
            feed(&mut self.lanes[k as usize / 64 % 8], k / 512);
            self.halve(k / (k / 4096 % 9));
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().with_panics();
    }
}

mod calls_through_containers {
    use crate::*;
    #[derive(Debug, Default, PartialEq, Clone)]
    struct B(Vec<u64>);
    impl B {
        fn add(&mut self, x: u64) -> &mut Self {
            self.0.push(x);
            self
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct C(u64, Vec<Item>);
    #[reversible]
    impl C {
        fn inc(&mut self) -> u64 {
            self.0 += 1;
            self.0
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        b: B,
        c: Vec<C>,
        bx: Box<C>,
        o: Option<C>,
        m: BTreeMap<u8, C>,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.b.add(k).add(1);
            if self.c.len() < 3 {
                self.c.push(C::default());
            }
            for c in self.c.iter_mut() {
                c.inc();
            }
            self.c.last_mut().unwrap().inc();
            self.bx.inc();
            (*self.bx).inc();
            if let Some(c) = self.o.as_mut() {
                c.inc();
            } else {
                self.o = Some(C::default());
            }
            self.m.entry(k as u8 % 3).or_default().inc();
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod written_by_hand {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct Ring {
        cells: [u64; 32],
        cache: Scratch<Vec<u64>>,
    }
    #[reversible]
    impl Ring {
        fn turn(&mut self, by: u8) {
            self.cells[0] += 1;
            self.cells.rotate_left(usize::from(by % 32));
        }
        fn turn_forward(&mut self, tape: &mut Tape, by: u8) {
            self.turn(by);
            tape.push(by);
        }
        fn turn_reverse(&mut self, tape: &mut Tape) {
            self.cells.rotate_right(usize::from(tape.pop::<u8>() % 32));
            self.cells[0] -= 1;
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        ring: Ring,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.ring.turn(k as u8);
            self.ring.cache.get_mut().push(k);
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().bits(8);
    }
}
