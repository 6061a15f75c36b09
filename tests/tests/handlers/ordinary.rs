//! The attribute on impls of traits that are not reversible, temporaries among arguments, and other
//! ordinary code that generated code must leave as it is.

mod standard_and_own_traits {
    use std::ops::AddAssign;

    use crate::*;

    mod elsewhere {
        pub trait Decays {
            fn decay(&mut self);
        }
    }

    #[derive(Clone, Copy, Debug, Default, PartialEq)]
    struct Ids(u64);

    #[reversible]
    impl Iterator for Ids {
        type Item = u64;
        fn next(&mut self) -> Option<u64> {
            self.0 += 1;
            emit(self.0);
            Some(self.0)
        }
    }

    #[reversible]
    impl std::iter::Extend<u64> for Ids {
        fn extend<I: IntoIterator<Item = u64>>(&mut self, items: I) {
            items.into_iter().for_each(|item| self.0 ^= item);
        }
    }

    #[reversible]
    impl AddAssign<u64> for Ids {
        fn add_assign(&mut self, other: u64) {
            self.0 = self.0 / 2 + other % 100;
        }
    }

    #[reversible]
    impl elsewhere::Decays for Ids {
        fn decay(&mut self) {
            self.0 /= 3;
        }
    }

    // A derive macro has this name too.
    #[reversible]
    impl Default for State {
        fn default() -> Self {
            Self { ids: Ids(0), last: None }
        }
    }

    #[derive(Debug, PartialEq)]
    struct State {
        ids: Ids,
        last: Option<u64>,
    }

    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            match k % 4 {
                0 => self.last = self.ids.next(),
                1 => self.ids.extend([k % 64, 3]),
                2 => self.ids += k,
                _ => elsewhere::Decays::decay(&mut self.ids),
            }
        }
    }

    #[test]
    fn are_undone_by_a_snapshot() {
        subject!(State).check();
    }
}

mod a_reversible_trait_under_other_names {
    use crate::*;

    mod defined {
        #[timewarp_runtime::reversible]
        pub trait Counts {
            fn count(&mut self) {}
        }
    }

    mod by_glob {
        pub use super::defined::*;
    }

    use by_glob::Counts as Renamed;

    /// It is not `Clone`, so only its twins can undo the call.
    #[derive(Debug, Default, PartialEq)]
    struct Counter(u64);

    #[reversible]
    impl Renamed for Counter {
        fn count(&mut self) {
            self.0 += 1;
        }
    }

    #[derive(Debug, Default, PartialEq)]
    struct State(Counter);

    #[reversible]
    impl State {
        fn event(&mut self, _: u64) {
            self.0.count();
        }
    }

    #[test]
    fn still_gets_its_twins() {
        subject!(State).check();
    }
}

mod borrowed_temporaries {
    use crate::*;

    #[derive(Debug, Default, PartialEq)]
    struct State {
        peers: BTreeSet<u64>,
        groups: [BTreeSet<u64>; 2],
        by_name: BTreeMap<u64, BTreeSet<u64>>,
        total: usize,
    }

    #[reversible]
    fn longer<'a>(count: &mut usize, name: &'a str) -> &'a str {
        *count += 1;
        name
    }

    #[reversible]
    impl State {
        fn trimmed<'a>(&mut self, name: &'a str) -> &'a str {
            self.total += 1;
            name.trim()
        }

        fn event(&mut self, k: u64) {
            self.peers.insert(k % 8);
            self.by_name.entry(k % 2).or_default().insert(k % 5);
            self.total += self.peers.difference(&BTreeSet::from([k % 4])).count();
            self.total += self.groups[k as usize % 2].union(&[k].into()).count();
            self.total += self.by_name.get_mut(&(k % 2)).unwrap().union(&[k].into()).count();
            self.total += self.trimmed(format!(" {k}").as_str()).len();
            let length = longer(&mut self.total, &k.to_string()).len();
            self.total += length;
            let is_new = self
                .by_name
                .entry(0)
                .or_default()
                .insert(self.groups[0].pop_first().unwrap_or(k % 9));
            self.total += usize::from(is_new);
            let others = |at: usize| self.groups[at].difference(&[k].into()).count();
            self.total += others(0) + others(1);
        }
    }

    #[test]
    fn live_to_the_end_of_the_statement() {
        subject!(State).check();
    }
}

mod operands_that_fit_only_their_place {
    use crate::*;

    #[derive(Clone, Copy, Debug, Default, PartialEq)]
    struct Bytes(u64);

    impl std::ops::AddAssign<u64> for Bytes {
        fn add_assign(&mut self, other: u64) {
            self.0 += other;
        }
    }

    #[derive(Debug, Default, PartialEq)]
    struct State(Bytes, u64);

    #[reversible]
    impl State {
        fn event(&mut self, _: u64) {
            self.0 += 1 << 40;
            self.0 += 0xFF_FFFF_FFFF;
            self.1 += 1 << 40;
            self.1 ^= 0xFF_FFFF_FFFF;
        }
    }

    #[test]
    fn raise_no_overflow() {
        subject!(State).check();
    }
}

mod the_only_owner_of_an_arc {
    #![allow(deprecated)]
    use crate::*;

    #[derive(Debug, Default, PartialEq)]
    struct State {
        table: Arc<Vec<u64>>,
        busy: u32,
    }

    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            Arc::make_mut(&mut self.table).push(k);
            match Arc::get_mut(&mut self.table) {
                Some(table) => table[0] ^= k,
                None => self.busy += 1,
            }
        }
    }

    #[test]
    fn stays_that_in_forward_code() {
        subject!(State).check();
    }
}
