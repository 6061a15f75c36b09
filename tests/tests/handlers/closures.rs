//! Closures, and behaviour held as state.

mod iterators_and_closures {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        ages: Vec<u64>,
        expired: u64,
        total: u64,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.ages.extend([k % 4, k % 7]);
            for (i, age) in self.ages.iter_mut().enumerate() {
                *age += i as u64 % 3;
            }
            self.ages.retain(|&age| {
                if age > 9 {
                    self.expired += 1;
                }
                age <= 9
            });
            self.ages.sort_unstable();
            if k % 5 == 0 {
                self.ages.drain(..1.min(self.ages.len())).for_each(|age| self.total += age);
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod closures_that_write {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        total: u64,
        seen: Vec<u64>,
        table: [u32; 3],
        kept: Vec<Item>,
    }
    #[reversible]
    impl State {
        fn fresh(&mut self) -> u64 {
            self.total += 1;
            self.total
        }
        fn event(&mut self, k: u64) {
            let mut note = |x: u64| {
                self.seen.push(x);
                self.table[x as usize % 3] += 1;
            };
            note(k);
            self.total += 1;
            note(k / 2);
            let sizes: usize = (0..2).map(|_| self.kept.len()).sum();
            (0..k % 4).for_each(|n| {
                if n == 1 {
                    return;
                }
                self.kept.push(item(n));
            });
            let ids: Vec<u64> = (0..k % 3).map(|_| self.fresh()).collect();
            let first = ids.first().copied().unwrap_or_else(|| self.fresh());
            let lazy = (0..3).map(|n| {
                self.table[n] ^= 1;
                n
            });
            for n in lazy {
                self.total += (n + sizes) as u64 + first;
            }
            self.seen.sort_by_key(|x| x % 7);
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().clones(0);
    }
}

mod closure_panics_half_way {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        a: [u8; 3],
        sum: f64,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            (0..k as usize % 5).for_each(|i| {
                self.sum += 0.1;
                self.a[i] ^= 1;
            });
            let _ = (0..3).try_for_each(|i| {
                self.sum *= 0.5;
                k.checked_sub(i << 22)?;
                self.a[0] ^= 2;
                Some(())
            });
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().with_panics();
    }
}

mod expected_types_reach_arguments {
    use crate::*;
    #[derive(Default)]
    struct State {
        rules: Vec<Box<dyn Fn(u64) -> u64 + Send>>,
        rule: Option<Box<dyn Fn(u64) -> u64 + Send>>,
        pointer: Option<fn(u64) -> u64>,
        wide: Vec<u64>,
        text: Vec<String>,
        sum: u64,
    }
    impl State {
        fn view(&self) -> impl PartialEq + Debug {
            (
                self.rules.iter().chain(&self.rule).map(|rule| rule(3)).collect::<Vec<_>>(),
                self.pointer.map(|f| f(3)),
                self.wide.clone(),
                self.text.clone(),
                self.sum,
            )
        }
    }
    impl PartialEq for State {
        fn eq(&self, other: &Self) -> bool {
            self.view() == other.view()
        }
    }
    impl Debug for State {
        fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            self.view().fmt(f)
        }
    }
    fn double(x: u64) -> u64 {
        2 * x
    }
    fn halve(x: u64) -> u64 {
        x / 2
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.rules.push(Box::new(move |x| x.pow(2) + k));
            self.rule = Some(Box::new(move |x| x.min(k)));
            self.pointer = Some(if k % 2 == 0 { double } else { halve });
            self.sum += (self.rules[0])(1) + self.pointer.unwrap()(k);
            self.wide.push(5_000_000_000);
            self.wide.push(3_u8.into());
            self.wide.push("7".parse().unwrap());
            self.text.push(Default::default());
            self.text[0].push_str(format!("{k}").as_str());
            self.sum += self.text[0].split(|c| c == '1').count() as u64;
            if k % 3 == 0 {
                self.rules.pop();
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod closure_calls_sibling {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        a: u64,
        v: Vec<Item>,
    }
    #[reversible]
    impl State {
        fn bump(&mut self, k: u64) {
            self.a += k;
        }
        fn event(&mut self, k: u64) {
            self.v.push(item(k));
            let mut go = |n| self.bump(n);
            go(1);
            go(k);
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod option_map_calls_sibling {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        a: u64,
        v: Vec<Item>,
    }
    #[reversible]
    impl State {
        fn bump(&mut self, k: u64) {
            self.a += k;
        }
        fn event(&mut self, k: u64) {
            self.v.push(item(k));
            k.checked_sub(5).map(|n| self.bump(n));
            self.v.pop().map(|i| self.bump(*i.0));
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod twin_with_closure {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct Q(Vec<Item>);
    #[reversible]
    impl Q {
        fn put_if(&mut self, k: u64, f: impl Fn(u64) -> bool) {
            if f(k) {
                self.0.push(item(k));
            }
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        a: Q,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.a.put_if(k, |x| x.is_multiple_of(2));
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().clones(0);
    }
}

mod twins_under_a_snapshot {
    use crate::*;
    #[derive(Debug, Default, PartialEq, Clone)]
    struct C(u64);
    #[reversible]
    impl C {
        fn inc(&mut self) {
            self.0 += 1;
            emit(self.0);
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        c: [C; 3],
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.c.iter_mut().for_each(C::inc);
            if let Some(c) = self.c.iter_mut().min_by_key(|c| c.0) {
                c.inc();
            }
            self.c.iter_mut().filter(|c| c.0 % 2 == k % 2).for_each(|c| c.inc());
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod function_pointer_as_state {
    use crate::*;
    fn a(s: &mut u64) {
        *s += 1
    }
    fn b(s: &mut u64) {
        *s *= 0
    }
    #[derive(Debug)]
    struct State {
        f: fn(&mut u64),
        n: u64,
    }
    impl PartialEq for State {
        fn eq(&self, o: &Self) -> bool {
            self.n == o.n
        }
    }
    impl State {
        fn new(seed: u64) -> Self {
            Self { f: a, n: seed }
        }
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            (self.f)(&mut self.n);
            self.f = if k % 5 == 0 { b } else { a };
            if k % 7 == 0 {
                self.f = |s| *s += 5;
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State, State::new).check();
    }
}

mod trait_objects {
    use crate::*;
    #[reversible]
    trait Policy: std::fmt::Debug + Send + Sync {
        fn pick(&mut self, k: u64) -> u64;
    }
    #[derive(Debug)]
    struct RoundRobin(u64);
    #[derive(Debug)]
    struct Sticky(Option<u64>);
    #[reversible]
    impl Policy for RoundRobin {
        fn pick(&mut self, _k: u64) -> u64 {
            self.0 += 1;
            self.0 % 3
        }
    }
    #[reversible]
    impl Policy for Sticky {
        fn pick(&mut self, k: u64) -> u64 {
            *self.0.get_or_insert(k % 3)
        }
    }
    #[derive(Debug)]
    struct State {
        policy: Box<dyn Policy>,
        picks: [u32; 3],
    }
    impl PartialEq for State {
        fn eq(&self, other: &Self) -> bool {
            format!("{self:?}") == format!("{other:?}")
        }
    }
    impl Default for State {
        fn default() -> Self {
            Self { policy: Box::new(Sticky(None)), picks: [0; 3] }
        }
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.picks[self.policy.pick(k) as usize] += 1;
            match k % 8 {
                0 => self.policy = Box::new(RoundRobin(k)),
                1 => self.policy = Box::new(Sticky(None)),
                _ => {}
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}
