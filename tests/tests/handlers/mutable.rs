//! A `mut` variable that keeps its value is followed like any other.

use crate::*;

/// It is not `Clone`.
#[derive(Debug, Default, PartialEq)]
struct Order {
    open: u32,
    fills: Vec<u32>,
}

#[allow(unused_mut)]
mod in_every_position {
    use super::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        orders: [Order; 3],
        by_id: BTreeMap<u8, Order>,
        best: Option<Order>,
    }
    #[reversible(deny = "snapshots")]
    impl State {
        fn event(&mut self, k: u64) {
            let at = k as usize % 4;
            if let Some(mut order) = self.orders.get_mut(at) {
                order.open += 1;
                order.fills.push(1);
            }
            let mut first = &mut self.orders[0];
            first.open ^= 5;
            let mut entry = self.by_id.entry(k as u8 % 3).or_default();
            entry.open += 2;
            match self.best.as_mut() {
                Some(mut best) => best.open += 3,
                None => self.best = Some(Order::default()),
            }
            for mut each in &mut self.orders {
                each.open += 1;
            }
            for (_, mut value) in self.by_id.iter_mut() {
                value.fills.push(2);
            }
            self.orders.iter_mut().skip(1).for_each(|mut later| later.open += 1);
            let Some(mut found) = self.orders.iter_mut().find(|o| o.open % 2 == 0) else { return };
            let mut count = &mut found.open;
            *count += 1;
        }
    }
    #[test]
    fn is_followed() {
        subject!(State).check();
    }
}

#[allow(unused_mut)]
mod with_a_known_index {
    use super::*;
    #[derive(Debug, Default, PartialEq)]
    struct State([Order; 3]);
    #[reversible(deny = "saving")]
    impl State {
        fn event(&mut self, _: u64) {
            let mut at: usize = 1;
            let mut order = &mut self.0[at];
            order.open += 1;
        }
    }
    #[test]
    fn saves_nothing() {
        subject!(State).check().bits(0);
    }
}

mod that_is_reassigned {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        a: u64,
        b: u64,
        c: [u64; 2],
        bytes: [u8; 4],
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            let mut target = &mut self.a;
            if k % 2 == 0 {
                target = &mut self.b;
            }
            *target += 1;
            let [mut x, mut y] = self.c.each_mut();
            mem::swap(&mut x, &mut y);
            *x += 1;
            let mut rest = &mut self.bytes[..];
            std::io::Write::write_all(&mut rest, &[k as u8]).unwrap();
            rest[0] ^= 1;
            let mut at = 0;
            at += k as usize % 2;
            self.c[at] += 1;
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod that_is_no_reference {
    use std::ops::{Deref, DerefMut};

    use crate::*;
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Table {
        cells: [u64; 3],
        releases: u64,
    }
    struct Guard<'a>(&'a mut u64, &'a mut u64);
    struct Cursor<'a>(&'a mut u64, u64);
    impl Deref for Guard<'_> {
        type Target = u64;
        fn deref(&self) -> &u64 {
            self.0
        }
    }
    impl DerefMut for Guard<'_> {
        fn deref_mut(&mut self) -> &mut u64 {
            *self.1 += 1;
            self.0
        }
    }
    impl Cursor<'_> {
        fn bump(&mut self) {
            self.1 += 1;
            *self.0 += self.1;
        }
    }
    fn finish(cursor: Cursor) {
        *cursor.0 ^= 1;
    }
    impl Table {
        fn get_mut(&mut self, at: usize) -> Option<Guard<'_>> {
            Some(Guard(self.cells.get_mut(at)?, &mut self.releases))
        }
        fn last_mut(&mut self) -> Option<Cursor<'_>> {
            Some(Cursor(&mut self.cells[2], 0))
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State(Table);
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            if let Some(mut guard) = self.0.get_mut(k as usize % 4) {
                *guard = k;
                *guard += 1;
            }
            if let Some(mut cursor) = self.0.last_mut() {
                cursor.1 = 4;
                cursor.bump();
                finish(cursor);
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}
