//! Correct code that is close to what is refused compiles as it is, and with no warning.

#![deny(deprecated, unreachable_code)]

use std::cell::{Cell, RefCell};
use std::sync::Mutex;

use crate::*;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, packed)]
struct Header {
    flag: u8,
    length: u64,
}

#[derive(Debug, Default, PartialEq)]
struct State {
    limit: Cell<u64>,
    names: RefCell<Vec<u64>>,
    groups: BTreeMap<u64, HashSet<u64>>,
    seen: HashSet<u64>,
    sorted: BTreeSet<u64>,
    header: Header,
    rows: Vec<Vec<u64>>,
    total: u64,
}

fn write<T: From<u8>>(value: u8) -> T {
    value.into()
}

fn parse<T: std::str::FromStr>(text: &str) -> Result<T, T::Err> {
    text.parse()
}

fn note(_: &Arc<Mutex<u64>>) {}

macro_rules! call {
    ($this:ident . $method:ident) => {
        $this.$method()
    };
}

#[reversible]
impl State {
    fn reads(&self) -> u64 {
        self.limit.get() + self.names.borrow().len() as u64 + self.header.length.rotate_left(1)
    }

    /// The inner closure captures `*row`, and outlives `row`.
    fn captures(&self) -> usize {
        self.rows.iter().flat_map(|row| row.iter().filter(|n| row.repeat(2).contains(n))).count()
    }

    fn flattens(&self) -> u64 {
        let first = self.rows.iter().flatten().next().copied().unwrap_or(0);
        let last = [self].iter().flat_map(|state| &state.sorted).last().copied().unwrap_or(0);
        let sorted = (&self.sorted | &self.sorted).into_iter().next().unwrap_or(0);
        let common = (&self.seen & &self.seen).iter().count();
        first ^ last ^ sorted ^ (common + self.groups.values().flatten().count()) as u64
    }

    fn infers(&self, k: u64) -> u64 {
        let mut later = Vec::new();
        for lap in 0..2 {
            match lap {
                0 => later.push(k.to_string()),
                _ => later[0].push('0'),
            }
        }
        let (small, parsed): (u32, u64) = (write(1), parse(&later[0]).unwrap());
        let constant = Some(5).iter();
        let shared = &Arc::default();
        note(shared);
        u64::from(small) + parsed + constant.sum::<u64>()
    }

    fn event(&mut self, k: u64) {
        self.seen.insert(k % 9);
        self.seen.retain(|n| n % 4 != k % 4);
        self.sorted.extend(&self.seen);
        self.groups.entry(0).or_default().insert(k % 5);
        self.total += self.groups.get(&0).unwrap().iter().filter(|n| **n > 1).count() as u64;
        self.total += call!(self.reads) + self.captures() as u64 + self.infers(k);
        self.total ^= self.flattens();
        #[allow(deprecated)]
        for n in &self.seen {
            self.total += n;
        }
        #[expect(deprecated)]
        let room = self.rows.capacity();
        assert!(room >= self.rows.len());
        match self.rows.first() {
            #[cfg(any())]
            None => self.absent.call(),
            Some(row) if row.repeat(2).is_empty() => {}
            _ => self.rows.push(vec![k]),
        }
        if let Some(row) = self.rows.last()
            && let Some(first) = row.repeat(2).first()
        {
            self.total += first;
        }
    }
}

#[test]
fn is_undone() {
    subject!(State).check();
}

/// What only the twins, or only a check, would fail to compile.
mod asks_no_more_than_the_original {
    use std::cell::Cell;
    use std::rc::Rc;

    use crate::*;
    fn checked<E>(k: u64) -> Result<u64, E> {
        Ok(k)
    }
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Ids(u64);
    impl Iterator for Ids {
        type Item = u64;
        fn next(&mut self) -> Option<u64> {
            self.0 += 1;
            (!self.0.is_multiple_of(4)).then_some(self.0)
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        ids: Ids,
        total: u64,
    }
    #[reversible]
    impl State {
        fn late_error(&mut self, k: u64) -> Result<(), Rc<Cell<u8>>> {
            match checked(k) {
                Ok(k) => self.total += k,
                Err(error) => return Err(error),
            }
            Ok(())
        }
        #[allow(unused_mut)]
        fn unsavable(&mut self, mut shared: &mut Vec<Rc<u64>>) {
            self.total += *shared.pop().unwrap();
        }
        fn event(&mut self, k: u64) {
            self.late_error(k).unwrap();
            self.unsavable(&mut vec![Rc::new(k)]);
            self.total += crate::name_length!(self.no_field);
            for id in &mut self.ids {
                self.total += id;
            }
        }
    }
    /// It is called by its path, as one from another crate is.
    #[macro_export]
    macro_rules! name_length {
        ($place:expr) => {
            stringify!($place).len() as u64
        };
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}
