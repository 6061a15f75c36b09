//! The textbook rules: constructive operations, destructive assignments, branches, loops, output.

mod constructive {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        up: u64,
        down: i32,
        mask: u8,
        a: f64,
        b: f64,
    }
    const STEP: i32 = 3;
    #[reversible]
    impl State {
        fn event(&mut self, _k: u64) {
            self.up += 1;
            self.down -= STEP;
            self.mask ^= 0b101;
            mem::swap(&mut self.a, &mut self.b);
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().bits(0);
    }
}

mod multiplexer {
    use crate::*;
    const B: usize = 4;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        qlen: usize,
        sent: u64,
        lost: u64,
        delays: [u64; B],
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            if k % 3 != 0 {
                if self.qlen < B {
                    self.delays[self.qlen] += 1;
                    self.qlen += 1;
                } else {
                    self.lost += 1;
                }
            } else if self.qlen > 0 {
                self.qlen -= 1;
                self.sent += 1;
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().bits(2);
    }
}

mod float_is_saved {
    use crate::*;
    type Seconds = f64;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        busy: Seconds,
    }
    const SLICE: Seconds = 0.1;
    #[reversible]
    impl State {
        fn event(&mut self, _k: u64) {
            self.busy += SLICE;
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().bits(64);
    }
}

mod lossy_integer_operators {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        x: u64,
        y: u64,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.x += k;
            self.x /= 3;
            self.x *= k % 3;
            self.y |= k;
            self.y >>= 1;
            self.y %= 1000;
            self.y += self.y;
            self.x ^= self.x >> 2;
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod operand_changes_later {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        slots: [usize; 4],
        total: u64,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            let mut step = k % 5;
            self.total += step;
            step += 1;
            self.total += step;
            let step = step * 2;
            self.total += step;
            self.slots[self.slots[0] % 4] += 1;
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod one_element_of_a_large_array {
    use crate::*;
    #[derive(Debug, PartialEq)]
    struct State {
        table: Vec<f64>,
    }
    impl State {
        fn new(seed: u64) -> Self {
            Self { table: vec![seed as f64; 1000] }
        }
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.table[k as usize % 1000] = k as f64;
        }
    }
    #[test]
    fn is_undone() {
        subject!(State, State::new).check().bits(192);
    }
}

mod loops_and_escapes {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        grid: [[u32; 3]; 3],
        budget: u64,
        exits: u32,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.budget += k % 6;
            'rows: for i in 0..3 {
                let mut j = 0;
                while j < 3 {
                    j += 1;
                    if (k >> (i + j)) & 1 == 1 {
                        continue;
                    }
                    if self.budget == 0 {
                        break 'rows;
                    }
                    self.budget -= 1;
                    if k % 7 == 0 {
                        continue 'rows;
                    }
                    self.grid[i][j - 1] += 1;
                    if k % 11 == 0 {
                        return;
                    }
                }
            }
            self.exits += 1;
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod match_and_short_circuit {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    enum Phase {
        #[default]
        Idle,
        Busy(u64),
        Down,
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        phase: Phase,
        tests: u32,
        served: u64,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.phase = match self.phase {
                Phase::Idle
                    if k % 2 == 0 || {
                        self.tests += 1;
                        self.tests % 3 == 0
                    } =>
                {
                    Phase::Busy(k)
                }
                Phase::Busy(job) => {
                    self.served += job;
                    Phase::Down
                }
                _ => Phase::Idle,
            };
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod displaced_values_move {
    use crate::*;
    #[derive(Debug, PartialEq)]
    struct NotClone(Item);
    #[derive(Debug, Default, PartialEq)]
    struct State {
        held: Option<NotClone>,
        name: String,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.held = if k % 3 == 0 { None } else { Some(NotClone(item(k))) };
            self.name = format!("job {k}");
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().clones(0);
    }
}

mod output_waits_for_commit {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        n: u64,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            print!("before {} ", self.n);
            self.n += 1;
            for i in 0..k % 3 {
                println!("{k} {i} {:>4}", self.n);
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod helpers_and_recursion {
    use crate::*;
    #[derive(Debug, PartialEq)]
    struct State {
        calls: u64,
        depth: u32,
        unused: [u64; 500],
    }
    impl State {
        fn new(seed: u64) -> Self {
            Self { calls: 0, depth: 0, unused: [seed; 500] }
        }
    }
    #[reversible]
    impl State {
        fn limit(&self) -> u64 {
            self.calls % 4
        }
        fn descend(&mut self, n: u64) -> u32 {
            self.calls += 1;
            if n == 0 { 0 } else { 1 + self.descend(n - 1) }
        }
        fn event(&mut self, k: u64) {
            self.depth = self.descend(k % 3 + self.limit());
        }
    }
    #[test]
    fn is_undone() {
        subject!(State, State::new).check().bits(256);
    }
}

mod panic_half_way {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        seen: u64,
        credits: u8,
        slots: [f32; 3],
        done: u64,
    }
    #[reversible]
    impl State {
        fn spend(&mut self) {
            self.done += 2;
            self.credits -= 1;
            self.done -= 1;
        }
        fn event(&mut self, k: u64) {
            self.seen += 1;
            if k % 2 == 0 {
                self.credits += 1;
            }
            for i in 0..k % 5 {
                self.slots[i as usize] += 0.3;
            }
            if k % 3 == 0 {
                self.spend();
            }
            assert!(k % 13 != 0);
            self.done += 1;
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}
