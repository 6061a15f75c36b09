//! A reversible function is called through its twins under whatever name it is imported.

use route::{route, route as forward_to};

use self::counting::deep::count;
use crate::*;

/// It is not `Clone`.
#[derive(Debug, Default, PartialEq)]
pub struct Table([u64; 4]);

mod route {
    #[crate::reversible(deny = "snapshots")]
    pub fn route(table: &mut super::Table, to: usize) {
        table.0[to] += 1;
    }
}

mod counting {
    pub mod deep {
        #[crate::reversible(deny = "snapshots")]
        pub fn count(table: &mut crate::imported::Table) {
            table.0[0] += 1;
        }
    }
    /// It has the name of another function, and no twins.
    pub fn count(total: &mut u64) {
        *total = *total / 2 + 7;
    }
}

#[derive(Debug, Default, PartialEq)]
struct State {
    table: Table,
}

#[reversible(deny = "snapshots")]
impl State {
    fn event(&mut self, k: u64) {
        route(&mut self.table, k as usize % 4);
        forward_to(&mut self.table, 1);
        count(&mut self.table);
        {
            use counting::deep::count as tally;
            tally(&mut self.table);
        }
    }
}

#[test]
fn saves_only_the_two_indices() {
    subject!(State).check().bits(16);
}

mod another_function_of_the_same_name {
    use super::counting::count;
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State(u64);
    #[reversible]
    impl State {
        fn event(&mut self, _: u64) {
            count(&mut self.0);
        }
    }
    #[test]
    fn is_not_taken_for_it() {
        subject!(State).check();
    }
}

mod from_another_crate {
    use timewarp_tests::ledger::{Ledger, post as book};

    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State(Ledger);
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            book(&mut self.0, k);
        }
    }
    #[test]
    fn saves_nothing() {
        subject!(State).check().bits(0);
    }
}

mod names_that_lead_elsewhere {
    use self::facade::wrapped;
    use crate::*;
    use link::add;
    mod link {
        #[crate::reversible]
        pub fn add(total: &mut u64) {
            *total += 1;
        }
        #[crate::reversible]
        pub fn wrapped(total: &mut u64) {
            *total += 2;
        }
        #[allow(clippy::module_inception)]
        pub mod link {
            #[crate::reversible]
            pub fn add(total: &mut u64) {
                *total += 30;
            }
        }
    }
    mod facade {
        pub use super::link::*;
        pub fn wrapped(total: &mut u64) {
            *total += 400;
            super::link::wrapped(total);
            add(total);
        }
    }
    macro_rules! declare {
        ($name:ident) => {
            let $name = |total: &mut u64| *total += 5000;
        };
    }
    #[derive(Debug, Default, PartialEq)]
    struct State(u64);
    #[reversible]
    impl State {
        fn under_another_module(&mut self) {
            use self::link::link;
            add(&mut self.0);
            link::add(&mut self.0);
        }
        fn under_a_variable(&mut self) {
            declare!(add);
            add(&mut self.0);
        }
        fn event(&mut self, _: u64) {
            add(&mut self.0);
            wrapped(&mut self.0);
            self.under_another_module();
            self.under_a_variable();
        }
    }
    #[test]
    fn find_no_twins_of_another_function() {
        subject!(State).check();
    }
}
