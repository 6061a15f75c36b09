//! Draws, output, macros, and the order in which effects happen.

mod draws_save_nothing {
    use crate::*;
    use rand::Rng;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        a: Generator,
        b: Clcg4,
        c: Mt19937,
    }
    #[reversible(deny = "saving")]
    impl State {
        fn event(&mut self, _: u64) {
            let rng = &mut self.a;
            emit(
                (rng.uniform() + rng.exponential(9.0)) as u64
                    + rng.below(5) as u64
                    + u64::from(rng.chance(0.5)),
            );
            emit(self.a.next_u64() ^ self.b.next_u64() ^ self.c.next_u64());
            emit((self.a.next_u32() ^ self.b.next_u32() ^ self.c.next_u32()).into());
            emit(
                (self.b.below(9) + self.c.below(9)) as u64
                    + (self.b.exponential(5.0) + self.c.uniform()) as u64,
            );
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().bits(0);
    }
}

mod generators_lent_to_rand {
    use crate::*;
    use rand::RngExt;
    use rand_distr::{Distribution, Gamma, Normal};
    #[derive(Debug, Default, PartialEq)]
    struct State {
        a: Generator,
        b: Clcg4,
        c: Mt19937,
        sum: f64,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.sum += Gamma::new(0.5, 2.0).unwrap().sample(&mut self.c);
            self.sum += Normal::new(0.0, 1.0).unwrap().sample(&mut self.b);
            let coin: bool = self.a.random();
            self.sum +=
                f64::from(self.a.random_range(0..9_u8)) + self.a.random::<f64>() + f64::from(coin);
            self.b.below(k as usize % 9);
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().bits(600).with_panics();
    }
}

mod output_from_anywhere {
    use crate::*;
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Foreign(u64);
    impl Foreign {
        fn bump(&mut self) {
            self.0 += 1;
            emit(self.0);
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        foreign: Foreign,
    }
    #[reversible]
    impl State {
        fn show(&self) {
            emit(self.foreign.0);
        }
        fn inner(&mut self, k: u64) {
            emit(k);
            assert!(k % 7 != 0);
        }
        fn event(&mut self, k: u64) {
            self.show();
            for n in 0..k % 3 {
                emit(n);
                self.inner(k + n);
            }
            self.foreign.bump();
            [1, 2].map(emit);
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod write_inside_macro_arguments {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        ids: Vec<u64>,
        next: u64,
    }
    #[reversible]
    impl State {
        fn fresh(&mut self) -> u64 {
            self.next += 1;
            self.next
        }
        fn event(&mut self, k: u64) {
            self.ids = vec![self.fresh(), k];
            assert_eq!(self.ids.pop(), Some(k));
            println!("{}", self.fresh());
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod own_macros_that_read {
    use crate::*;
    macro_rules! max {
        ($a:expr, $b:expr) => {
            if $a > $b { $a } else { $b }
        };
    }
    macro_rules! say { ($($t:tt)*) => { emit(format!($($t)*).len() as u64) }; }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        a: u64,
        p: [u64; 2],
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.a = max!(self.a, k);
            say!("{}", self.a);
            let p = &mut self.p[0];
            *p = max!(*p, k % 9);
            say!("{}", p);
            *p += 1;
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod exits_hidden_in_macros {
    use crate::*;
    macro_rules! leave_if {
        ($test:expr, $how:expr) => {
            if $test {
                $how
            }
        };
    }
    macro_rules! ensure {
        ($test:expr) => {
            if !$test {
                return;
            }
        };
    }
    macro_rules! define {
        ($name:ident = $value:expr) => {
            let $name = $value;
        };
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        a: u64,
        b: u64,
        list: Vec<u64>,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.a += 1;
            ensure!(k % 7 != 0 || self.a == 0);
            'outer: for i in 0..4 {
                self.list.push(i);
                leave_if!(k % 3 == i, continue);
                for j in 0..2 {
                    self.a += 1;
                    leave_if!(k % 11 == i + j, break 'outer);
                    self.list.push(j);
                }
                leave_if!(k % 5 == i, break);
                self.list.push(k);
            }
            let (step, mut own) = (self.a, 0);
            let p = &mut self.b;
            *p += step;
            define!(step = k);
            define!(p = &mut own);
            *p += 1;
            self.b += step;
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod conditional_compilation {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        a: u64,
        #[cfg(any())]
        absent: Vec<u64>,
    }
    #[reversible]
    impl State {
        #[cfg(any())]
        fn absent(&mut self) {
            self.absent.clear();
        }
        fn event(&mut self, k: u64) {
            #[cfg(any())]
            self.absent.push(k);
            #[cfg(any())]
            {
                self.a = 0;
                return;
            }
            #[cfg(test)]
            {
                self.a += k;
            }
            match k % 2 {
                #[cfg(any())]
                0 => self.absent(),
                _ => self.a *= 1,
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod order_of_evaluation {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        next: usize,
        slots: [usize; 4],
        sums: [Wrapping<u8>; 4],
        log: Vec<usize>,
    }
    #[reversible]
    impl State {
        fn fresh(&mut self) -> usize {
            self.next += 1;
            self.next % 4
        }
        fn event(&mut self, k: u64) {
            self.slots[self.fresh()] = self.fresh();
            self.slots[self.fresh()] += self.fresh();
            self.slots[self.next % 4] += self.fresh();
            let larger = self.next.max(self.fresh() * 100) + self.next.wrapping_add(self.fresh());
            self.log.insert(self.log.len() / 2, larger);
            let mut at = k as usize % 3;
            self.slots.swap(at, {
                at += 1;
                at
            });
            self.sums[at] += Wrapping(k as u8);
            (self.slots[0], self.next, _) = (self.next, self.slots[0] % 9, self.fresh());
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod small_value_types {
    use crate::*;
    #[derive(Debug, Default, PartialEq, Clone, Copy)]
    struct V {
        x: f64,
        y: f64,
    }
    impl V {
        fn norm(self) -> f64 {
            self.x.hypot(self.y)
        }
        fn scaled(mut self, s: f64) -> Self {
            self.x *= s;
            self
        }
    }
    impl std::ops::Add for V {
        type Output = V;
        fn add(self, o: V) -> V {
            V { x: self.x + o.x, y: self.y + o.y }
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        p: V,
        v: V,
        d: std::time::Duration,
        c: char,
        t: (u8, f32),
        big: u128,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.v.x = k as f64 / 1e6;
            self.p = self.p + self.v.scaled(0.5);
            self.t.1 += self.p.norm() as f32;
            self.d += std::time::Duration::from_nanos(k);
            self.d *= 1;
            self.c = char::from(k as u8);
            self.big += 1 << 100;
            self.p = V { x: 1.0, ..self.p };
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

#[allow(dead_code, reason = "some items are there only to be accepted")]
mod items_in_the_body {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        n: u64,
        v: Vec<u64>,
    }
    #[reversible]
    impl State {
        const MAX: usize = 4;
        pub const fn cap(&self) -> usize {
            Self::MAX
        }
        pub fn make() -> Self {
            Self::default()
        }
        fn into_parts(self) -> (u64, Vec<u64>) {
            (self.n, self.v)
        }
        fn items(&mut self) -> impl Iterator<Item = &mut u64> {
            self.v.iter_mut()
        }
        fn name(&self) -> &str {
            "x"
        }
        fn event(&mut self, mut k: u64) {
            fn bump(x: &mut u64) {
                for _ in 0..2 {
                    *x += 1;
                }
            }
            struct Tmp(u64);
            enum E {
                A = 3,
            }
            type T = u64;
            k %= 100;
            let t = Tmp(k);
            self.n += t.0 + E::A as T;
            bump(&mut self.n);
            self.n += k;
            k += 1;
            self.n += k + self.name().len() as u64;
            if self.v.len() < self.cap() {
                self.v.push(k)
            }
            let buf = [0u8; Self::MAX];
            self.n += buf.len() as u64;
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod generics_and_lifetimes {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct Named<'a> {
        name: &'a str,
        names: Vec<&'a str>,
        n: u64,
    }
    #[reversible]
    impl<'a> Named<'a> {
        fn bump(&mut self) {
            self.n += (self.name.len() + self.names.len()) as u64;
            if self.names.contains(&"a") {
                self.n += 1;
            }
        }
    }
    #[derive(Debug, PartialEq)]
    struct Ring<T, const N: usize> {
        a: [T; N],
        at: usize,
    }
    #[reversible]
    impl<T: Copy + std::ops::AddAssign, const N: usize> Ring<T, N>
    where
        T: Default,
    {
        fn put(&mut self, x: T) {
            self.a[self.at] += x;
            self.at = (self.at + 1) % N;
        }
    }
    #[derive(Debug, PartialEq)]
    struct State {
        n: Named<'static>,
        r: Ring<f64, 3>,
    }
    impl State {
        fn new(_: u64) -> Self {
            Self { n: Named::default(), r: Ring { a: [0.0; 3], at: 0 } }
        }
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.n.bump();
            self.r.put(k as f64);
            self.n.name = "abc";
        }
    }
    #[test]
    fn is_undone() {
        subject!(State, State::new).check();
    }
}

mod calls_after_a_caught_panic {
    use crate::*;
    use timewarp_tests::returns;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        calls: u64,
        room: u64,
    }
    #[reversible]
    impl State {
        /// It saves nothing, so only the note of its panic tells one call from another.
        fn spend(&mut self, _: &[u64; 1]) {
            self.calls += 1;
            self.room -= 1;
            self.room += 1;
            self.calls += 2;
        }
        fn event(&mut self, k: u64) {
            self.room ^= 1;
            self.spend(&[k]);
        }
        fn leaf(&mut self, _: u64) {
            self.room ^= 1;
            self.room -= 1;
            self.room += 1;
            self.calls += 2;
        }
        fn catching(&mut self, k: u64) {
            self.room = k % 2;
            returns(|| self.spend(&[k]));
            self.room = k / 2 % 3;
            self.spend(&[k]);
        }
    }
    #[test]
    fn keep_to_their_own_records() {
        subject!(State).check().with_panics().bits(0);
    }
    #[test]
    fn do_so_in_a_function_that_calls_nothing() {
        let (event, forward, reverse) = (State::leaf, State::leaf_forward, State::leaf_reverse);
        let new = |_| State::default();
        timewarp_tests::Subject { new, event, forward, reverse }.check().with_panics().bits(0);
    }
    #[test]
    fn do_so_inside_one_handler() {
        let (event, forward, reverse) =
            (State::catching, State::catching_forward, State::catching_reverse);
        let new = |_| State::default();
        timewarp_tests::Subject { new, event, forward, reverse }.check().with_panics();
    }
    #[test]
    fn do_so_when_called_directly() {
        let (mut state, mut tape) = (State::default(), Tape::new());
        assert!(!returns(|| state.spend_forward(&mut tape, &[0])));
        state.room = 1;
        state.spend_forward(&mut tape, &[0]);
        state.spend_reverse(&mut tape, &[0]);
        assert_eq!(state, State { calls: 1, room: 1 });
        state.spend_reverse(&mut tape, &[0]);
        assert_eq!(state, State { calls: 0, room: 1 });
    }
}
