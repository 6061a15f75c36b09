//! What the macro has to read in the source is found in any of the crate's files.

mod definitions;
mod facade;
mod private_facade;

use std::cell::Cell;
use std::rc::Rc;

use crate::*;
use definitions::{Frame, Tally, vetted as screened};

mod a_packed_element {
    use super::*;
    #[derive(Debug, Default, PartialEq)]
    struct State([Frame; 3]);
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            for frame in self.0.iter_mut().filter(|frame| frame.lane == 0) {
                frame.octets += k;
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

#[derive(Debug, Default, PartialEq)]
struct LateError(u64);

#[reversible]
impl LateError {
    fn add(&mut self, k: u64) -> Result<(), Rc<Cell<u8>>> {
        match screened(k) {
            Ok(k) => self.0 += k,
            Err(error) => return Err(error),
        }
        Ok(())
    }

    fn event(&mut self, k: u64) {
        self.add(k).unwrap();
    }
}

#[test]
fn an_error_type_may_be_inferred_late() {
    subject!(LateError).check();
}

mod a_wrapper_of_the_same_name {
    use super::facade::{self, charge};
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State(u64, u64);
    #[reversible]
    impl State {
        fn event(&mut self, _: u64) {
            charge(&mut self.0);
            facade::charge(&mut self.1);
        }
    }
    #[test]
    fn is_not_taken_for_what_it_wraps() {
        subject!(State).check();
    }
}

mod what_is_wrapped {
    use super::*;
    #[derive(Debug, Default, PartialEq)]
    struct State(Tally);
    #[reversible(deny = "snapshots")]
    impl State {
        fn event(&mut self, _: u64) {
            definitions::charge(&mut self.0.0);
            facade::tick(&mut self.0);
        }
    }
    #[test]
    fn is_still_called_through_its_twins() {
        subject!(State).check().bits(0);
    }
}
