//! Old values worked out from new ones, only where the types make that exact.

mod backstroke_figure_2 {
    use crate::*;
    // The paper's zero-bit inverse is wrong: (5, 0) and (1, 5) both end as (1, 5). One bit is the least.
    #[derive(Debug, PartialEq)]
    struct State {
        a: i32,
        b: i32,
    }
    impl State {
        fn new(seed: u64) -> Self {
            Self { a: (seed % 9) as i32, b: (seed / 9 % 9) as i32 }
        }
    }
    #[reversible]
    impl State {
        fn event(&mut self, _k: u64) {
            if self.a > self.b {
                let t = self.a;
                self.b += 1;
                self.a = self.b;
                self.b = t;
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State, State::new).check().bits(1);
    }
}

mod backstroke_figure_3 {
    use crate::*;
    #[derive(Debug, PartialEq)]
    struct State {
        a: i32,
        b: i32,
        c: i32,
    }
    impl State {
        fn new(seed: u64) -> Self {
            Self { a: (seed % 5) as i32 - 2, b: seed as i32, c: (seed / 5 % 2) as i32 }
        }
    }
    #[reversible]
    impl State {
        fn event(&mut self, _k: u64) {
            if self.a > 0 {
                self.b = self.a + 10;
                self.a = 3;
            }
            if self.c == 0 {
                self.c = 5;
            } else {
                self.c = 7;
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State, State::new).check().bits(66);
    }
}

mod figure_3_on_floats {
    use crate::*;
    // The same shapes must not be regenerated here: (a + 10) - 10 rounds, and -0.0 == 0.0.
    #[derive(Debug)]
    struct State {
        a: f64,
        b: f64,
        c: f64,
    }
    impl PartialEq for State {
        fn eq(&self, other: &Self) -> bool {
            format!("{self:?}") == format!("{other:?}")
        }
    }
    impl State {
        fn new(seed: u64) -> Self {
            Self { a: 1.0 / (seed % 97 + 3) as f64, b: 0.0, c: -0.0 }
        }
    }
    #[reversible]
    impl State {
        fn event(&mut self, _k: u64) {
            if self.a > 0.0 {
                self.b = self.a + 10.0;
                self.a = 3.0;
            }
            if self.c == 0.0 {
                self.c = 5.0;
            } else {
                self.c = 7.0;
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State, State::new).check();
    }
}

mod bijections {
    use crate::*;
    #[derive(Debug, PartialEq)]
    struct State {
        hash: u64,
        on: bool,
        n: i64,
        ring: [u8; 4],
    }
    impl State {
        fn new(seed: u64) -> Self {
            Self { hash: seed, on: false, n: 5, ring: [1, 2, 3, 4] }
        }
    }
    #[reversible]
    impl State {
        fn event(&mut self, _k: u64) {
            self.hash = self.hash.wrapping_mul(0x9e37_79b9).wrapping_add(7).rotate_left(13);
            self.on = !self.on;
            self.n = 10 - self.n;
            self.n = self.n + 1;
            self.ring.rotate_left(1);
            self.ring.swap(0, 2);
        }
    }
    #[test]
    fn is_undone() {
        subject!(State, State::new).check().bits(0);
    }
}

mod permutations_through_temporaries {
    use crate::*;
    #[derive(Debug, PartialEq)]
    struct State {
        a: u32,
        b: u32,
        c: u32,
    }
    impl State {
        fn new(seed: u64) -> Self {
            Self { a: seed as u32, b: 1, c: 2 }
        }
    }
    #[reversible(deny = "saving")]
    impl State {
        fn event(&mut self, _: u64) {
            let t = self.a;
            self.a = self.b;
            self.b = self.c;
            self.c = t;
            (self.a, self.b) = (self.b, self.a.wrapping_add(self.b));
        }
    }
    #[test]
    fn is_undone() {
        subject!(State, State::new).check().bits(0);
    }
}

mod hash_mixers {
    use crate::*;
    const PRIME: u64 = 0x100_0000_01b3;
    #[derive(Debug, PartialEq)]
    struct State {
        x: u64,
        y: Wrapping<u16>,
        z: i128,
    }
    impl State {
        fn new(seed: u64) -> Self {
            Self { x: seed | 1, y: Wrapping(seed as u16), z: -(seed as i128) }
        }
    }
    #[reversible]
    impl State {
        fn event(&mut self, _: u64) {
            self.x ^= self.x << 13;
            self.x ^= self.x >> 7;
            self.x = (self.x ^ 0x55).wrapping_mul(PRIME).swap_bytes();
            self.y *= 25_173;
            self.y += 13_849;
            self.z = (!self.z).reverse_bits().rotate_right(200).wrapping_neg();
        }
    }
    #[test]
    fn is_undone() {
        subject!(State, State::new).check().bits(0);
    }
}

mod look_like_bijections_but_are_not {
    use crate::*;
    const EVEN: u64 = 6;
    #[derive(Debug, PartialEq)]
    struct State {
        signed: i32,
        x: u64,
        capped: Saturating<u8>,
        f: f32,
    }
    impl State {
        fn new(seed: u64) -> Self {
            Self { signed: -(seed as i32), x: seed, capped: Saturating(250), f: 1e-9 }
        }
    }
    #[reversible]
    impl State {
        fn a(&mut self) {
            self.signed ^= self.signed >> 3;
        }
        fn b(&mut self) {
            self.x = self.x.wrapping_mul(EVEN);
        }
        fn c(&mut self) {
            self.x = self.x.wrapping_add(self.x);
        }
        fn event(&mut self, k: u64) {
            self.a();
            self.b();
            self.c();
            self.x |= k << 40 | 1;
            self.capped += 3;
            self.f = 10.0 - self.f;
        }
    }
    #[test]
    fn is_undone() {
        subject!(State, State::new).check();
    }
}

mod regeneration_cut_short {
    use crate::*;
    #[derive(Debug, PartialEq)]
    struct State {
        a: u8,
        b: u8,
        busy: bool,
        mode: u8,
        at: f64,
    }
    impl State {
        fn new(seed: u64) -> Self {
            Self { a: seed as u8 % 100, b: 0, busy: false, mode: 0, at: 0.0 }
        }
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            if self.busy {
                self.busy = false;
            } else {
                self.busy = true;
            }
            match self.mode {
                0 => self.mode = 4,
                4 => self.mode = 0,
                _ => {}
            }
            let t = self.a;
            self.a = k as u8;
            self.at = k as f64;
            self.b = t + 10;
        }
    }
    #[test]
    fn is_undone() {
        subject!(State, State::new).check().with_panics();
    }
}

mod lossy_counters {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        a: u32,
        b: u32,
        c: u32,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.a = (self.a + 1) % 7;
            self.b = self.b.saturating_sub(1).min(k as u32);
            self.c = self.c.checked_add(k as u32).unwrap_or(0);
            std::mem::swap(&mut self.a, &mut self.b);
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod xor_swap {
    use crate::*;
    #[derive(Debug, PartialEq)]
    struct State {
        a: u32,
        b: u32,
    }
    impl State {
        fn new(seed: u64) -> Self {
            Self { a: seed as u32, b: 7 }
        }
    }
    #[reversible]
    impl State {
        fn event(&mut self, _k: u64) {
            self.a ^= self.b;
            self.b ^= self.a;
            self.a ^= self.b;
            self.b = self.a.wrapping_add(self.b);
            self.a = self.b.wrapping_sub(self.a);
        }
    }
    #[test]
    fn is_undone() {
        subject!(State, State::new).check().bits(0);
    }
}

mod copy_chain {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        a: u32,
        b: u32,
        c: u32,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.c = self.b;
            self.b = self.a;
            self.a = k as u32;
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().bits(32);
    }
}

mod one_operand_for_many {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        a: u64,
        b: u64,
        c: u64,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.a += k;
            self.b += k;
            self.c ^= k;
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().bits(64);
    }
}

mod operand_left_in_state {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        last: u64,
        total: u64,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.last = k;
            self.total += k;
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().bits(64);
    }
}
