use super::definitions::*;

fn refund(total: &mut u64) {
    *total += 400;
    super::definitions::refund(total);
    charge(total);
}

/// A submodule sees its parent's private imports.
mod below {
    use super::*;
    use crate::{reversible, subject};
    #[derive(Debug, Default, PartialEq)]
    struct State(u64, u64);
    #[reversible]
    impl State {
        fn event(&mut self, _: u64) {
            refund(&mut self.0);
            super::refund(&mut self.1);
        }
    }
    #[test]
    fn the_wrapper_is_not_taken_for_what_it_wraps() {
        subject!(State).check();
    }
}
