//! Types with no twins, some of which do not do what their methods' names suggest.

mod methods_of_unannotated_types {
    use crate::*;
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Mean {
        n: u64,
        value: f64,
    }
    impl Mean {
        fn record(&mut self, x: f64) {
            self.n += 1;
            self.value += (x - self.value) / self.n as f64;
        }
        fn reset(&mut self) {
            *self = Self::default();
        }
    }
    #[derive(Debug, PartialEq)]
    struct Topology(Vec<Item>);
    impl Topology {
        fn neighbours(&self) -> impl Iterator<Item = u64> {
            self.0.iter().map(|n| *n.0)
        }
    }
    #[derive(Debug, PartialEq)]
    struct State {
        delay: Mean,
        topology: Topology,
    }
    impl State {
        fn new(seed: u64) -> Self {
            Self { delay: Mean::default(), topology: Topology((0..seed % 5).map(item).collect()) }
        }
    }
    #[reversible]
    impl State {
        fn cost(&self, to: u64) -> u32 {
            (to + self.delay.n) as u32
        }
        fn event(&mut self, k: u64) {
            for to in self.topology.neighbours() {
                let cost = self.cost(to);
                self.delay.record(cost.into());
            }
            if k % 9 == 0 {
                self.delay.reset();
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State, State::new).check().clones(0);
    }
}

mod familiar_name_other_meaning {
    use crate::*;
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Window {
        recent: Vec<u64>,
        sum: u64,
    }
    impl Window {
        fn push(&mut self, x: u64) {
            self.recent.push(x);
            self.sum += x;
            if self.recent.len() > 3 {
                self.sum -= self.recent.remove(0);
            }
        }
    }
    #[derive(Clone, Copy, Debug, Default, PartialEq)]
    struct Capped(u8);
    impl std::ops::AddAssign<u8> for Capped {
        fn add_assign(&mut self, x: u8) {
            self.0 = (self.0 + x).min(9);
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        window: Window,
        level: Capped,
        text: String,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.window.push(k);
            self.level += 2;
            self.text += "é";
            self.text.push('x');
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod lent_to_a_function {
    use crate::*;
    fn decay(load: &mut f64, by: f64) {
        *load *= by;
    }
    fn shuffle(order: &mut [u8], k: u64) {
        order.swap(0, k as usize % order.len());
        order[1] ^= k as u8;
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        load: f64,
        order: [u8; 5],
        line: String,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            use std::fmt::Write;
            self.load += k as f64;
            decay(&mut self.load, 0.7);
            shuffle(&mut self.order[1..], k);
            write!(self.line, "{}", k % 10).unwrap();
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod reading_names_that_write {
    use crate::*;
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Cache {
        hits: u64,
        slots: [u64; 2],
    }
    struct Entry<'a>(&'a mut Cache);
    impl<'a> Entry<'a> {
        fn or_default(self) -> &'a mut u64 {
            self.0.hits += 3;
            &mut self.0.slots[0]
        }
    }
    impl Cache {
        fn len(&mut self) -> usize {
            self.hits += 1;
            2
        }
        fn is_empty(&mut self) -> bool {
            self.hits += 1;
            false
        }
        fn get(&mut self, k: u64) -> u64 {
            self.hits += k;
            k
        }
        fn get_mut(&mut self, k: u64) -> Option<&mut u64> {
            self.hits += 1;
            self.slots.swap(0, 1);
            self.slots.get_mut(k as usize % 3)
        }
        fn entry(&mut self, _: u64) -> Entry<'_> {
            Entry(self)
        }
        fn iter_mut(&mut self) -> impl Iterator<Item = &mut u64> {
            self.hits += 1;
            self.slots.iter_mut().rev()
        }
        fn get_or_insert(&mut self, k: u64) -> &mut u64 {
            self.hits ^= k;
            &mut self.slots[1]
        }
        fn swap(&mut self, a: u64, b: u64) {
            self.hits = self.hits / a + b;
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        cache: Cache,
        n: u64,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            for i in 0..k % 4 {
                if i % 2 == 1 && !self.cache.is_empty() {
                    self.cache.len();
                }
            }
            self.n += self.cache.get(k);
            if let Some(slot) = self.cache.get_mut(k) {
                *slot += 1;
            }
            *self.cache.entry(k).or_default() += 1;
            for slot in self.cache.iter_mut() {
                *slot ^= k;
            }
            *self.cache.get_or_insert(k) = 4;
            self.cache.swap(2, 3);
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod containers_behind_deref {
    use crate::*;
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Wrapper<T>(T);
    impl<T> std::ops::Deref for Wrapper<T> {
        type Target = T;
        fn deref(&self) -> &T {
            &self.0
        }
    }
    impl<T> std::ops::DerefMut for Wrapper<T> {
        fn deref_mut(&mut self) -> &mut T {
            &mut self.0
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        list: Wrapper<Vec<u64>>,
        map: Wrapper<BTreeMap<u64, u64>>,
        boxed: Box<Vec<u64>>,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.list.push(k);
            self.list[k as usize % 1] += 1;
            if let Some(x) = self.list.get_mut(k as usize % 3) {
                *x += 1;
            }
            *self.map.entry(k % 3).or_insert(0) += 1;
            if let Some(x) = self.map.get_mut(&(k % 4)) {
                *x *= 2;
            }
            self.boxed.push(k);
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod containers_with_side_effects {
    use crate::*;
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Growing<T>(Vec<T>);
    impl<T> std::ops::Index<usize> for Growing<T> {
        type Output = T;
        fn index(&self, at: usize) -> &T {
            &self.0[at]
        }
    }
    impl<T: Default> std::ops::IndexMut<usize> for Growing<T> {
        fn index_mut(&mut self, at: usize) -> &mut T {
            self.0.resize_with(self.0.len().max(at + 1), T::default);
            &mut self.0[at]
        }
    }
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Watched {
        value: u64,
        writes: u32,
    }
    impl std::ops::Deref for Watched {
        type Target = u64;
        fn deref(&self) -> &u64 {
            &self.value
        }
    }
    impl std::ops::DerefMut for Watched {
        fn deref_mut(&mut self) -> &mut u64 {
            self.writes += 1;
            &mut self.value
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        counts: Growing<u64>,
        lists: Growing<Vec<u64>>,
        watched: [Watched; 2],
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            let at = k as usize % 50;
            self.counts[at] += 1;
            self.counts[at + 1] = k;
            let next = &mut self.counts[at + 2];
            *next ^= 1;
            self.lists[at].push(k);
            *self.watched[at % 2] += 1;
            for i in 0..k % 3 {
                *self.watched[0] = i;
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod another_name_through_deref {
    use crate::*;
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Inner {
        x: u64,
        y: u64,
    }
    impl Inner {
        fn reset(&mut self) {
            self.x /= 2;
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        inner: Inner,
        total: u64,
    }
    impl std::ops::Deref for State {
        type Target = Inner;
        fn deref(&self) -> &Inner {
            &self.inner
        }
    }
    impl std::ops::DerefMut for State {
        fn deref_mut(&mut self) -> &mut Inner {
            &mut self.inner
        }
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.x = k;
            self.x += self.inner.x;
            let before = self.x;
            self.inner.reset();
            self.total += before;
            let before = self.y;
            self.inner = Inner { x: 1, y: k };
            self.total += before;
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod reads_through_shared_pointers {
    use crate::*;
    #[derive(Debug, PartialEq)]
    struct Table(Vec<Vec<Item>>);
    impl std::ops::Index<usize> for Table {
        type Output = Vec<Item>;
        fn index(&self, at: usize) -> &Vec<Item> {
            &self.0[at]
        }
    }
    impl Table {
        fn cost(&self, of: u64) -> u64 {
            of
        }
    }
    #[derive(Debug, PartialEq)]
    struct Config {
        table: Table,
        names: HashMap<String, Vec<u8>>,
        rate: f64,
    }
    #[derive(Debug, PartialEq)]
    struct State {
        config: Arc<Config>,
        label: &'static str,
        own: Table,
        names: BTreeMap<u64, Table>,
        count: u64,
    }
    impl State {
        fn new(seed: u64) -> Self {
            let table = || Table(vec![vec![item(seed)], Vec::new()]);
            let config = Arc::new(Config {
                table: table(),
                names: [("a".into(), vec![1])].into(),
                rate: 2.0,
            });
            Self { config, label: "ab", own: table(), names: [(1, table())].into(), count: 0 }
        }
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            let (at, name, key) = (k as usize % 2, "a", &1);
            let mut sum = self.config.table.cost(k)
                + self.config.table[at].len() as u64
                + (*self.config).rate.abs() as u64;
            sum += (self.config.names[name].len()
                + self.label[1..].len()
                + self.own[at].iter().count()) as u64;
            sum += self.names[key].cost(k) + self.names[&1].cost(k);
            for row in 0..2 {
                if self.own[row].is_empty() || self.own[row].first().is_some() {
                    sum += 1;
                }
            }
            std::hint::black_box(sum);
            self.count += 1;
        }
    }
    #[test]
    fn is_undone() {
        subject!(State, State::new).check().bits(0).clones(0);
    }
}

mod unannotated_helper_on_self {
    use crate::*;
    #[derive(Debug, Default, PartialEq, Clone)]
    struct State {
        a: u64,
    }
    impl State {
        fn plain(&mut self) {
            self.a = self.a / 2 + 5;
        }
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.a += k;
            #[reversible(method = "snapshot")]
            {
                self.plain();
            }
            self.a += 1;
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}
mod variant_changed_under_another_name {
    use crate::*;
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Base {
        job: Option<u64>,
    }
    impl Base {
        fn toggle(&mut self) {
            self.job = self.job.xor(Some(1));
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        base: Base,
        busy: u64,
    }
    impl std::ops::Deref for State {
        type Target = Base;
        fn deref(&self) -> &Base {
            &self.base
        }
    }
    #[reversible]
    impl State {
        fn event(&mut self, _: u64) {
            if let Some(_) = self.job {
                self.base.toggle();
                self.busy += 1;
            } else {
                self.base.toggle();
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}
