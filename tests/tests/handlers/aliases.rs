//! Aliases, and patterns that bind by reference.

mod borrowed_element {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct Port {
        credits: i64,
        last: f64,
        queue: VecDeque<Item>,
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        ports: [Port; 3],
        cursor: usize,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            let port = &mut self.ports[self.cursor];
            self.cursor = k as usize % 3;
            port.credits -= 1;
            port.last = k as f64;
            port.queue.push_back(item(k));
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().clones(0);
    }
}

mod several_kinds_of_process {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct Source {
        sent: u64,
        log: Vec<Item>,
    }
    #[derive(Debug, Default, PartialEq)]
    struct Sink {
        got: u64,
    }
    #[derive(Debug, PartialEq)]
    enum State {
        Source(Source),
        Sink(Sink),
        Idle { ticks: u32 },
    }
    impl State {
        fn new(seed: u64) -> Self {
            match seed % 3 {
                0 => Self::Source(Source::default()),
                1 => Self::Sink(Sink::default()),
                _ => Self::Idle { ticks: 0 },
            }
        }
    }
    #[reversible]
    impl Source {
        fn emit(&mut self, k: u64) {
            self.sent += 1;
            self.log.push(item(k));
        }
    }
    #[reversible]
    impl Sink {
        fn absorb(&mut self, k: u64) {
            self.got += k;
            emit(k);
        }
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            match self {
                Self::Source(source) => source.emit(k),
                Self::Sink(sink) => sink.absorb(k),
                Self::Idle { ticks } => *ticks += 1,
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State, State::new).check().clones(0);
    }
}

mod destructured_self {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        a: f64,
        b: f64,
        log: Vec<Item>,
        pair: (u32, [u8; 3]),
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            let Self { a, b, log, pair: (count, [first, .., last]) } = self;
            *a += k as f64;
            mem::swap(a, b);
            log.push(item(k));
            *count += 1;
            *first ^= 1;
            *last = k as u8;
            let State { ref mut log, .. } = *self;
            let again = log;
            again.push(item(0));
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().clones(0).bits(130);
    }
}

mod variants {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    enum Phase {
        #[default]
        Idle,
        Busy {
            left: u32,
            jobs: Vec<Item>,
        },
        Draining {
            jobs: Vec<Item>,
        },
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        phase: Phase,
        spare: Option<Vec<Item>>,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            use Phase::*;
            match (&mut self.phase, k % 3) {
                (Busy { left: 0, .. }, _) => self.phase = Draining { jobs: Vec::new() },
                (Busy { left, jobs }, 0) if jobs.len() < 9 => {
                    *left -= 1;
                    jobs.push(item(k));
                }
                (Idle, _) => self.phase = Busy { left: 2, jobs: Vec::new() },
                _ => {}
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().clones(0);
    }
}

mod alternatives {
    use crate::*;
    #[derive(Debug, PartialEq)]
    enum State {
        Left(Vec<Item>, u8),
        Right(u8, Vec<Item>),
    }
    impl State {
        fn new(seed: u64) -> Self {
            if seed % 2 == 0 { Self::Left(Vec::new(), 0) } else { Self::Right(0, Vec::new()) }
        }
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            let (Self::Left(items, n) | Self::Right(n, items)) = self;
            items.push(item(k));
            *n = k as u8;
            if k % 5 == 0 {
                *self = Self::Left(Vec::new(), 1);
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State, State::new).check().clones(0);
    }
}

mod patterns_that_cannot_be_followed {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        pair: (u8, u8),
        list: [u8; 4],
        left: u64,
        right: u64,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            match &mut self.pair {
                (0, x) | (x, _) => *x = k as u8 % 3,
            }
            let [head, rest @ ..] = &mut self.list;
            rest[0] = *head;
            *head = k as u8;
            let mut cursor = &mut self.left;
            if k % 2 == 0 {
                cursor = &mut self.right;
            }
            *cursor += k;
            let chosen = if k % 3 == 0 { &mut self.left } else { &mut self.right };
            *chosen /= 2;
            let slice: &mut [u8] = &mut self.list;
            slice.reverse();
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod shadowed_names {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        a: u64,
        b: u64,
        table: [u64; 4],
    }
    const STEP: u64 = 1;
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            let (tape, frame, result, value, operand, place) = (1, 2, 3, 4, 5, 6);
            let p = &mut self.a;
            {
                let mut own = 0;
                let p = &mut own;
                *p += k;
            }
            *p += tape + frame + result + value + operand + place;
            let p = &mut self.b;
            *p += STEP;
            {
                const STEP: u64 = 7;
                *p += STEP;
            }
            let narrow = 200;
            let _: u8 = narrow;
            self.a += (narrow << 1) as u64;
            let i = self.a as usize % 4;
            self.a += 1;
            self.table[i] += 1;
            [1, 2].iter().for_each(|p| self.b += p);
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod helper_that_returns_a_borrow {
    use crate::*;
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Port {
        credits: i64,
        last: f64,
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        ports: [Port; 3],
        other: Vec<Item>,
    }
    #[reversible]
    impl State {
        fn port(&mut self, i: usize) -> &mut Port {
            &mut self.ports[i]
        }
        fn idle(&mut self) -> Option<&mut Port> {
            self.ports.iter_mut().find(|port| port.credits == 0)
        }
        fn event(&mut self, k: u64) {
            self.other.push(item(k));
            self.port(k as usize % 3).credits += 1;
            let port = self.port(0);
            port.last = k as f64;
            if let Some(port) = self.idle() {
                port.credits = 5;
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().clones(0);
    }
}

mod helpers_that_return_elements {
    use crate::*;
    #[derive(Debug, Default, PartialEq, Clone)]
    struct Port {
        q: Vec<u64>,
        n: u64,
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        ports: BTreeMap<u64, Port>,
        log: Vec<Item>,
    }
    #[reversible]
    impl State {
        fn port(&mut self, k: u64) -> &mut Port {
            self.ports.entry(k % 3).or_default()
        }
        fn find(&mut self, k: u64) -> Option<&mut Port> {
            self.ports.get_mut(&k)
        }
        fn me(&mut self) -> (&mut Vec<Item>, u64) {
            (&mut self.log, 1)
        }
        fn event(&mut self, k: u64) {
            self.port(k).q.push(k);
            if let Some(p) = self.find(k % 4) {
                p.n += 1;
            }
            if self.log.is_empty() {
                self.me().0.push(item(k));
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().clones(1);
    }
}

mod aliases_lent_to_readers {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct Port {
        sent: u64,
        log: Vec<Item>,
    }
    fn load(port: &Port) -> u64 {
        port.sent
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        ports: [Port; 2],
    }
    impl State {
        fn total(state: &Self) -> u64 {
            state.ports[0].sent
        }
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            emit(State::total(self));
            let port = &mut self.ports[k as usize % 2];
            port.sent += 1;
            emit(load(port));
            let shared: &Port = port;
            emit(shared.sent + [1].map(|n| n + load(port))[0]);
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().bits(8).clones(0);
    }
}

#[allow(deprecated, reason = "the order of the map cannot matter")]
mod split_borrows {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        a: [u64; 6],
        g: Vec<Vec<u64>>,
        m: HashMap<u64, u64>,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            let (l, r) = self.a.split_at_mut(3);
            l[0] += k;
            mem::swap(&mut l[1], &mut r[1]);
            for (x, y) in self.a.iter_mut().zip(1..) {
                *x ^= y;
            }
            for c in self.a.chunks_mut(2) {
                c.swap(0, 1);
            }
            if self.g.len() < 3 {
                self.g.push(vec![0; 2]);
            }
            let n = self.g.len();
            self.g[n - 1][k as usize % 2] += 1;
            let last = self.g.len() - 1;
            self.g[last].push(self.a[0] % 7);
            self.m.insert(k % 4, 1);
            for v in self.m.values_mut() {
                *v += 1;
            }
            for (_, v) in &mut self.m {
                *v += 1;
            }
            for (_, v) in self.m.iter_mut() {
                *v += 1;
            }
            let [x, y] = self.a.get_disjoint_mut([0, 5]).unwrap();
            *x %= 1000;
            *y = *x;
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}
mod references_to_references {
    use crate::*;
    #[derive(Clone, Debug, Default, PartialEq)]
    struct State {
        slot: Option<Box<u64>>,
        pair: (u64, u64),
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            match &mut *self {
                whole @ Self { slot: None, .. } => whole.slot = Some(Box::new(k)),
                _ => {}
            }
            if let Some(ref mut slot) = self.slot.as_mut() {
                **slot = Box::new(k / 2);
            }
            let pair = &mut self.pair;
            let mut halve = || {
                let (a, _) = pair;
                *a /= 2;
            };
            halve();
            halve();
            pair.0 += k;
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}
