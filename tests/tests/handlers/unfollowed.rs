//! Code that looks like a chain over a standard container, but cannot be followed, takes a snapshot.

mod an_iterator_with_methods_of_its_own {
    use crate::*;
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Pool {
        slots: [u64; 4],
        calls: u64,
    }
    /// It is no `Iterator`.
    struct Scan<'a>(&'a mut Pool);
    impl Pool {
        fn iter_mut(&mut self) -> Scan<'_> {
            self.slots.rotate_left(1);
            Scan(self)
        }
        fn values_mut(&mut self) -> impl Iterator<Item = u64> {
            self.calls += 1;
            self.slots.into_iter()
        }
    }
    impl<'a> Scan<'a> {
        fn skip(self, by: u8) -> Self {
            self.0.calls += u64::from(by);
            self
        }
        fn find(self, wanted: impl Fn(u64) -> bool) -> Option<&'a mut u64> {
            self.0.calls += 1;
            self.0.slots.iter_mut().rfind(|slot| wanted(**slot))
        }
        fn min_by_key(self, key: impl Fn(u64) -> u8) -> Option<&'a mut u64> {
            self.0.slots.iter_mut().max_by_key(|slot| key(**slot))
        }
        fn for_each(self, mut visit: impl FnMut(&mut u64)) {
            visit(&mut self.0.calls);
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        pool: Pool,
        sum: u64,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            if let Some(slot) = self.pool.iter_mut().skip(2).find(|slot| slot % 2 == k % 2) {
                *slot += 1;
            }
            *self.pool.iter_mut().min_by_key(|slot| slot as u8).unwrap() ^= k;
            self.pool.iter_mut().for_each(|calls| {
                *calls += 1;
                self.sum += 1;
            });
            for value in self.pool.values_mut().skip(1) {
                self.sum ^= value;
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod a_container_that_saves_itself {
    use crate::*;
    /// It is not `Clone`.
    #[derive(Debug, Default, PartialEq)]
    struct Counter(u64);
    impl Counter {
        fn bump(&mut self) {
            self.0 += 1;
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct Counters([Counter; 3]);
    impl timewarp_runtime::Undo for Counters {
        type Saved = [u64; 3];
        fn save(&self) -> [u64; 3] {
            self.0.each_ref().map(|counter| counter.0)
        }
        fn restore(&mut self, saved: [u64; 3]) {
            self.0 = saved.map(Counter);
        }
    }
    impl Counters {
        fn iter_mut(&mut self) -> std::slice::IterMut<'_, Counter> {
            self.0.swap(0, 2);
            self.0.iter_mut()
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        counters: Counters,
        plain: [u64; 3],
    }
    #[reversible(deny = "snapshots")]
    impl State {
        fn event(&mut self, k: u64) {
            self.counters.iter_mut().nth(k as usize % 3).unwrap().bump();
            for (counter, x) in self.counters.iter_mut().zip(&mut self.plain).skip(1) {
                Counter::bump(counter);
                *x += counter.0;
            }
            let (x, counter) = self
                .plain
                .iter_mut()
                .zip(self.counters.iter_mut())
                .min_by_key(|(x, _)| **x)
                .unwrap();
            counter.bump();
            *x += 5;
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod pairs_that_are_not_taken_apart {
    use crate::*;
    #[derive(Debug, PartialEq)]
    struct State {
        map: BTreeMap<u64, Vec<u64>>,
        pairs: Vec<(u64, u64)>,
    }
    fn grow((key, list): (&u64, &mut Vec<u64>)) {
        list.push(*key);
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            let entry = self.map.iter_mut().find(|entry| *entry.0 == k % 2).unwrap();
            entry.1.push(k);
            self.map.iter_mut().next().unwrap().1.pop();
            self.map.iter_mut().skip(1).for_each(|pair| grow(pair));
            grow(self.map.iter_mut().last().unwrap());
            if let Some(both) = self.map.iter_mut().nth(1) {
                let (_, list) = both;
                list.truncate(3);
            }
            for read in self.map.iter_mut().rev() {
                emit(read.0.to_string().len() as u64);
            }
            for (a, b) in self.pairs.iter_mut().rev() {
                (*a, *b) = (*b, *a ^ k);
            }
            for numbered in self.pairs.iter_mut().enumerate().skip(1) {
                numbered.1.0 += numbered.0 as u64;
            }
        }
    }
    #[test]
    fn are_undone() {
        let new = |_| State { map: [(0, vec![]), (1, vec![])].into(), pairs: vec![(1, 2), (3, 4)] };
        subject!(State, new).check();
    }
}

mod what_an_alias_may_not_do {
    use crate::*;
    macro_rules! bump {
        ($x:expr) => {{
            *$x += 1;
            *$x
        }};
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        list: [u64; 4],
        calls: u64,
    }
    #[reversible]
    impl State {
        fn count(&mut self) -> bool {
            self.calls += 1;
            self.calls % 3 > 0
        }
        fn spread(&mut self, list: &mut [u64]) {
            for y in list.iter_mut().filter(|_| self.count()) {
                *y += 1;
            }
        }
        fn event(&mut self, k: u64) {
            for x in self.list.iter_mut().skip(k as usize % 4) {
                emit(bump!(x));
            }
            if let Some(x) = self.list.iter_mut().last() {
                let part = &mut *x;
                emit(bump!(part));
            }
            let mut list = self.list;
            self.spread(&mut list);
            self.list = list;
            let mut slot = self.list.iter_mut().next().unwrap();
            if k % 2 == 0 {
                slot = &mut self.calls;
            }
            *slot += 1;
            self.list.iter_mut().rev().for_each(move |z| *z ^= k);
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod a_part_that_cannot_be_saved_alone {
    use crate::*;
    /// It is not `Clone`, though what holds it is.
    #[derive(Debug, Default, PartialEq)]
    struct Policy(Vec<u64>);
    impl Policy {
        fn update(&mut self, k: u64) {
            self.0 = vec![k; k as usize % 3];
            assert!(k % 13 != 0);
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct Lane {
        policy: Policy,
        load: u64,
    }
    impl Clone for Lane {
        fn clone(&self) -> Self {
            Self { policy: Policy(self.policy.0.clone()), load: self.load }
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        lanes: [Lane; 3],
        grid: [[Lane; 2]; 2],
        counts: [u64; 3],
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            let lane = self.lanes.iter_mut().min_by_key(|lane| lane.load).unwrap();
            lane.policy.0.push(k);
            lane.policy.0[0] ^= 1;
            lane.policy.update(k);
            lane.load += 1;
            for (count, Lane { policy, load }) in self.counts.iter_mut().zip(&mut self.lanes) {
                *count += 1;
                *load += k % 2;
                Policy::update(policy, k / 2 + *load);
            }
            self.grid.iter_mut().skip(k as usize % 2).for_each(|row| {
                for lane in row {
                    lane.load += 1;
                    lane.policy.update(k / 3);
                }
            });
        }
    }
    #[test]
    fn has_its_container_saved() {
        subject!(State).check().with_panics();
    }
}

mod a_zip_of_the_users_own {
    use crate::*;
    struct Steps(u64);
    impl Steps {
        fn zip<'a>(self, all: impl Iterator<Item = &'a mut u64>) -> Vec<(u64, &'a mut u64)> {
            let mut pairs: Vec<_> = all.map(|x| (self.0, x)).collect();
            *pairs[0].1 += 1;
            pairs.reverse();
            pairs
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State([u64; 3]);
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            for (step, x) in Steps(k).zip(self.0.iter_mut()) {
                *x = *x / 2 + step;
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod variables_in_disguise {
    use crate::*;
    macro_rules! named {
        ($name:ident) => {
            $name
        };
    }
    #[derive(Debug, Default, PartialEq)]
    struct State(Vec<u64>);
    #[allow(non_snake_case)]
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.0.push(k);
            match k % 4 {
                0 => self.0.iter_mut().rev().for_each(|X| *X += 1),
                1 => self.0.iter_mut().rev().for_each(|named!(x)| *x += 1),
                2 => {
                    for X in &mut self.0 {
                        *X += 1;
                    }
                }
                _ => self.0.retain_mut(|X| mem::replace(&mut *X, k) % 3 > 0),
            }
        }
    }
    #[test]
    fn are_undone() {
        subject!(State).check();
    }
}

mod a_removed_value_that_is_not_clone {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct Token(u64);
    #[derive(Debug, Default, PartialEq)]
    struct Lane(Vec<Token>);
    impl Clone for Lane {
        fn clone(&self) -> Self {
            Self(self.0.iter().map(|token| Token(token.0)).collect())
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State([Lane; 2]);
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            let lane = self.0.iter_mut().nth(k as usize % 2).unwrap();
            match k % 9 {
                0 => emit(lane.0.pop().map_or(0, |token| token.0)),
                _ => lane.0.push(Token(k)),
            }
            for lane in self.0.iter_mut().skip(k as usize % 7) {
                emit(mem::take(&mut lane.0).len() as u64);
            }
            for lane in self.0.iter_mut().skip(k as usize % 5) {
                emit(lane.0.drain(..).count() as u64);
            }
        }
    }
    #[test]
    fn has_its_container_saved() {
        subject!(State).check();
    }
}

mod an_index_of_an_unknown_type {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State([[u64; 4]; 2]);
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            let row = self.0.iter_mut().nth(k as usize % 2).unwrap();
            let window = k as usize % 3..3;
            row[window].fill(k);
        }
    }
    #[test]
    fn has_its_container_saved() {
        subject!(State).check();
    }
}

mod a_boxed_container_with_its_own_index {
    use crate::*;
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Table([u64; 2]);
    impl std::ops::Index<bool> for Table {
        type Output = u64;
        fn index(&self, side: bool) -> &u64 {
            &self.0[usize::from(side)]
        }
    }
    impl std::ops::IndexMut<bool> for Table {
        fn index_mut(&mut self, side: bool) -> &mut u64 {
            &mut self.0[usize::from(side)]
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State([Box<Table>; 2]);
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.0.iter_mut().rev().for_each(|table| table[k % 2 == 0] += 1);
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod items_that_are_no_references {
    use crate::*;
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Columns([u64; 3]);
    struct Row<'a> {
        id: u64,
        load: &'a mut u64,
    }
    impl Columns {
        fn iter_mut(&mut self) -> impl Iterator<Item = Row<'_>> {
            (0..).zip(&mut self.0).map(|(id, load)| Row { id, load })
        }
    }
    impl Row<'_> {
        fn add(self, k: u64) {
            *self.load += k;
        }
    }
    fn halve(load: &mut u64) {
        *load /= 2;
    }
    #[derive(Debug, Default, PartialEq)]
    struct State(Columns);
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            for row in self.0.iter_mut().skip(1) {
                halve(row.load);
                match (row.id + k) % 3 {
                    0 => row.add(k),
                    1 => Row::add(row, 1),
                    _ => {
                        let moved: Row = row;
                        moved.add(2);
                    }
                }
            }
            for Row { id, load } in self.0.iter_mut() {
                emit(id);
                *load ^= k;
            }
        }
    }
    #[test]
    fn are_passed_on_as_they_are() {
        subject!(State).check();
    }
}

mod an_operator_that_evaluates_its_left_side_first {
    use crate::*;
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Lane {
        totals: BTreeMap<u64, Wrapping<u64>>,
        turns: [Wrapping<u64>; 2],
        turn: usize,
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        lanes: [Lane; 2],
        last: Wrapping<u64>,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            let lane = self.lanes.iter_mut().next().unwrap();
            *lane.totals.entry(k % 3).or_default() += self.last;
            let lane = self.lanes.iter_mut().last().unwrap();
            lane.turns[lane.turn] += mem::take(&mut self.last);
            self.last = Wrapping(k);
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod borrows_in_disguise {
    use crate::*;
    macro_rules! named {
        ($name:ident) => {
            $name
        };
    }
    fn bump(x: &mut u64) {
        *x += 1;
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        list: [u64; 2],
        count: u64,
    }
    #[allow(non_snake_case)]
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            match k % 5 {
                0 => {
                    if let Some(X) = self.list.get_mut(1) {
                        *X += 1;
                    }
                }
                1 => {
                    let (X, Found) = (&mut self.count, self.list.first_mut());
                    bump(X);
                    *Found.unwrap() += 1;
                }
                2 => {
                    let Self { count: N, list } = self;
                    list[0] ^= k;
                    *N += 1;
                }
                3 => {
                    let list = &mut self.list;
                    let [named!(n), _] = list;
                    *n += 1;
                }
                _ => self.count ^= k,
            }
        }
    }
    #[test]
    fn are_undone() {
        subject!(State).check();
    }
}

mod variants_that_look_like_variables {
    use self::Slot::*;
    use crate::*;
    /// It is not `Clone`.
    #[derive(Debug, PartialEq)]
    enum Slot<T> {
        Empty,
        Full(T),
    }
    #[derive(Debug, PartialEq)]
    struct State([Slot<u64>; 2]);
    #[reversible(deny = "snapshots")]
    impl State {
        fn event(&mut self, k: u64) {
            self.0[0] = match &mut self.0[k as usize % 2] {
                Empty => Empty,
                Full(count) => {
                    *count += 1;
                    Full(k)
                }
            };
        }
    }
    #[test]
    fn take_no_snapshot() {
        subject!(State, |_| State([Empty, Full(0)])).check();
    }
}

mod a_receiver_that_is_copied_before_its_argument_writes {
    use crate::*;
    #[derive(Clone, Copy, Debug, Default, PartialEq)]
    struct Due(u64);
    impl Due {
        fn after(self, delay: u64) -> Self {
            Self(self.0 + delay)
        }
        fn halve(&mut self) -> u64 {
            self.0 /= 2;
            self.0 + 3
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State([Due; 2]);
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            let due = self.0.iter_mut().nth(k as usize % 2).unwrap();
            *due = due.after(due.halve());
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}
