//! Control flow, and the bits that it costs.

mod early_return {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        queued: u64,
        lost: u64,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            if k % 3 == 0 {
                self.lost += 1;
                return;
            }
            self.queued += 1;
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().bits(1);
    }
}

mod exclusive_arms_share_bits {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State([u64; 4]);
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            if k % 4 == 0 {
                self.0[0] += 1
            } else if k % 4 == 1 {
                self.0[1] += 1
            } else if k % 4 == 2 {
                self.0[2] += 1
            } else {
                self.0[3] += 1
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().bits(2);
    }
}

mod question_marks {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        stack: Vec<u64>,
        steps: u32,
    }
    #[reversible]
    impl State {
        fn sum(&mut self, k: u64) -> Result<u64, Box<dyn std::error::Error>> {
            let mut sum = 0;
            while self.stack.len() > k as usize % 3 {
                for _ in 0..2 {
                    sum += u64::from(u16::try_from(self.stack.pop().ok_or("empty")? % 90_000)?);
                    self.steps += 1;
                }
                self.steps ^= 4;
            }
            self.steps += 100;
            Ok(sum)
        }
        fn event(&mut self, k: u64) {
            self.stack.extend([k, k / 3, k / 7]);
            emit(self.sum(k).unwrap_or(0));
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod results_and_never {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        n: u64,
        errs: Vec<String>,
    }
    #[reversible]
    impl State {
        fn step(&mut self, k: u64) -> Result<&u64, String> {
            self.n += 1;
            if k % 3 == 0 {
                return Err(format!("bad {k}"));
            }
            let d: u64 = "3".parse().map_err(|e| format!("{e:?}"))?;
            self.n += d;
            Ok(&self.n)
        }
        fn never(&mut self) -> ! {
            self.n += 1;
            panic!()
        }
        fn event(&mut self, k: u64) {
            match self.step(k) {
                Ok(&n) => emit(n),
                Err(e) => self.errs.push(e),
            }
            if k % 17 == 0 {
                self.never()
            }
            let Ok(_) = self.step(k + 1) else {
                self.n ^= 1;
                return;
            };
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod loops_with_values_and_labelled_blocks {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        queue: VecDeque<u64>,
        a: u64,
        b: u64,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.queue.extend([k, k / 2, k / 5]);
            self.a = loop {
                match self.queue.pop_front() {
                    Some(x) if x % 3 == 0 => break x,
                    Some(_) => self.b += 1,
                    None => break 0,
                }
            };
            let n = 'found: {
                if k % 2 == 0 {
                    break 'found 1;
                }
                self.b += 2;
                for i in 0..3 {
                    if k % 5 == i {
                        break 'found i;
                    }
                    if k % 7 == i {
                        return;
                    }
                }
                self.b += 4;
                9
            };
            while let Some(x) = self.queue.pop_back()
                && x % 4 != 0
            {
                if x % 5 == 0 {
                    continue;
                }
                self.a += n;
            }
            self.b ^= 8;
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod guards_that_write {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        tests: u32,
        list: Vec<u64>,
        hits: u32,
    }
    #[reversible]
    impl State {
        fn test(&mut self) -> bool {
            self.tests += 1;
            self.tests % 3 == 0
        }
        fn event(&mut self, k: u64) {
            match k % 4 {
                0 if self.test() => self.hits += 1,
                1 | 2 if self.list.len() % 2 == 0 => self.list.push(k),
                _ if let Some(last) = self.list.last_mut()
                    && *last % 2 == 0 =>
                {
                    *last += 1
                }
                _ if self.test() && self.test() => self.hits += 2,
                _ => self.list.push(0),
            }
            assert!(matches!(k % 2, 0 if self.test()) || self.hits < 1000, "{}", self.test());
            debug_assert_ne!(u64::from(self.test()), 2 + u64::from(k % 2 == 0 && self.test()));
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod more_branches_than_bits_in_a_word {
    use crate::*;
    macro_rules! handler { ($($bit:literal)*) => {
    #[reversible(method = "incremental")]
    impl State { fn event(&mut self, k: u64) { $(match (k >> ($bit % 22)) % 5 { 0 => self.0 += $bit, 1 => self.0 ^= 1, 2 => self.1.push($bit), 3 if k % 41 == $bit => return, _ => {} })* self.0 += 1; } }
} }
    #[derive(Debug, Default, PartialEq)]
    struct State(u64, Vec<u64>);
    handler!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30);
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod a_variant_that_stays_needs_no_bits {
    use crate::*;
    #[derive(Debug, PartialEq)]
    enum State {
        Source { sent: u64 },
        Sink(u64),
        Idle,
    }
    impl State {
        fn new(seed: u64) -> Self {
            match seed % 3 {
                0 => Self::Source { sent: 0 },
                1 => Self::Sink(0),
                _ => Self::Idle,
            }
        }
    }
    #[reversible]
    impl State {
        fn event(&mut self, _: u64) {
            match self {
                Self::Source { sent } => *sent += 1,
                Self::Sink(count) => *count += 2,
                Self::Idle => {}
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State, State::new).check().bits(0);
    }
}

mod a_condition_on_the_message_needs_no_bits {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        a: u64,
        b: u64,
    }
    #[reversible]
    impl State {
        fn handle(&mut self, sizes: &[u64]) {
            if sizes[0] > 5 {
                self.a += 1;
                return;
            }
            match sizes[1] {
                0 => return,
                size => self.a += size,
            }
            self.b += 1;
        }
        fn event(&mut self, k: u64) {
            self.handle(&[k % 9, k / 9 % 3]);
        }
    }
    #[test]
    fn reverse_asks_again_only_what_forward_got_an_answer_to() {
        for sizes in [&[9][..], &[1, 0], &[1, 4], &[1], &[]] {
            let (mut state, mut tape) = (State::default(), Tape::new());
            let returned = timewarp_tests::returns(|| state.handle_forward(&mut tape, sizes));
            assert_eq!(tape.is_empty(), returned);
            state.handle_reverse(&mut tape, sizes);
            assert_eq!(state, State::default());
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod a_method_for_each_scope {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        a: u64,
        list: Vec<u64>,
        x: f64,
        untouched: Option<Item>,
    }
    #[reversible(method = "snapshot")]
    impl State {
        #[reversible(method = "incremental")]
        fn helper(&mut self) {
            self.a += 1;
        }
        fn event(&mut self, k: u64) {
            for i in 0..k % 4 {
                self.list.push(i);
                self.a += i;
            }
            if k % 2 == 0 {
                self.a += 1;
                self.helper();
                self.x += 0.5;
            }
            #[reversible(method = "regenerative")]
            {
                self.a = self.a + 1;
            }
            let _ = self.untouched.is_some();
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod a_copy_from_before_a_loop_is_stale_in_its_later_laps {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        step: u64,
        totals: Vec<u64>,
    }
    #[reversible(method = "regenerative")]
    impl State {
        fn event(&mut self, k: u64) {
            self.totals.push(0);
            let step = self.step;
            for _ in 0..k % 4 {
                self.totals[0] += step;
                self.step += 1;
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod hidden_exits_with_nothing_saved {
    use crate::*;
    macro_rules! when {
        ($test:expr, $jump:expr) => {
            if $test {
                $jump
            }
        };
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        before: u64,
        after: u64,
    }
    #[reversible(method = "incremental")]
    impl State {
        fn count(&mut self, _: &()) {
            self.before += 1;
            self.after += 1;
        }
        fn event(&mut self, k: u64) {
            for lap in 0..3 {
                self.before += 1;
                when!(k % 4 == lap, continue);
                when!(k / 4 % 4 == lap, break);
                self.after += 1;
            }
            self.count(&());
        }
    }
    #[test]
    fn are_undone() {
        subject!(State).check();
    }
}
