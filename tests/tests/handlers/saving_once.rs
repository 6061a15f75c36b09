//! A place is saved once, and before a loop where that is cheaper.

mod only_the_first_write_is_saved {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        x: f64,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.x += k as f64;
            self.x *= 0.5;
            if k % 2 == 0 {
                self.x = self.x.sqrt();
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().bits(65);
    }
}

mod snapshot_around_a_loop {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        position: f64,
        speed: f64,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            for _ in 0..k % 200 {
                self.speed += 0.01 * (1.0 - self.position);
                self.position += 0.01 * self.speed;
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().bits(192);
    }
}

mod constructive_loop {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        a: u64,
        b: i32,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            for _ in 0..k % 300 {
                self.a += 2;
                self.b -= 1;
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().bits(32);
    }
}

mod branches_in_a_loop {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        best: f64,
        bins: [u32; 4],
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            for i in 0..k % 300 {
                let x = ((k * i) % 97) as f64;
                if x > self.best {
                    self.best = x;
                } else {
                    self.bins[i as usize % 4] += 1;
                }
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().bits(192);
    }
}

mod one_snapshot_for_many_calls {
    use crate::*;
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Mean(f64, f64);
    impl Mean {
        fn record(&mut self, x: f64) {
            self.0 += 1.0;
            self.1 += (x - self.1) / self.0;
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        mean: Mean,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            for i in 0..k % 100 {
                self.mean.record(i as f64);
            }
            self.mean.record(1.0);
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().bits(160);
    }
}

mod owned_values_in_a_loop {
    use crate::*;
    #[derive(Debug, PartialEq)]
    struct NotClone(Item);
    #[derive(Debug, Default, PartialEq)]
    struct State {
        held: Option<NotClone>,
        text: String,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            for i in 0..k % 4 {
                self.held = Some(NotClone(item(i)));
                self.text += "a";
                self.text += "b";
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().clones(0);
    }
}

mod operand_that_is_hoisted {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        a: u64,
        b: u64,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            for i in 0..k % 4 {
                self.a += self.b % 7;
                self.b ^= k + i;
                std::hint::black_box(&mut self.a);
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod fixed_trip_loop {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        a: [u32; 4],
        n: u64,
    }
    #[reversible]
    impl State {
        fn event(&mut self, _k: u64) {
            for i in 0..4 {
                self.a[i] += 1;
            }
            for _ in 0..3 {
                self.n += 2;
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().bits(0);
    }
}

mod loop_over_a_known_range {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        cells: [u8; 5],
        rows: [Vec<u64>; 3],
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            for i in 1..5 {
                self.cells[i] += 1;
                assert!(k % 40 != i as u64);
            }
            for row in 0..3 {
                self.rows[row].push(k);
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().bits(64).with_panics();
    }
}

mod snapshots_of_another_element_on_each_lap {
    use crate::*;
    #[derive(Debug, PartialEq)]
    struct State {
        rows: [Vec<u64>; 3],
    }
    impl State {
        fn new(seed: u64) -> Self {
            Self { rows: [0, 1, 2].map(|n| vec![seed, n, 7, 1]) }
        }
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            for row in 0..3 {
                if (k >> row) & 1 == 1 {
                    self.rows[row].sort_by_key(|x| x ^ k);
                }
            }
            for row in 0..3 {
                self.rows[row].copy_within(..1, 1);
                self.rows[row].dedup();
                self.rows[row].resize(4, k);
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State, State::new).check();
    }
}

mod first_write_among_shared_operands {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        x: f64,
        y: f64,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            let d = k as f64;
            self.x += d;
            self.y += d;
            self.x *= 0.5;
            self.y = self.y.sqrt();
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().bits(128);
    }
}
