//! Plans that a `Deref` could make wrong, and their like that none can. The error at the end is only
//! there to have the warnings recorded.

use std::ops::{AddAssign, Deref, DerefMut};

use timewarp_runtime::reversible;

#[derive(Clone, Copy, Default)]
struct Base {
    count: u32,
    job: Option<u32>,
}

#[reversible]
impl Base {
    fn advance(&mut self) {
        self.count += 1;
    }
}

impl AddAssign<u32> for Base {
    fn add_assign(&mut self, more: u32) {
        *self = Self { count: self.count + more, job: None };
    }
}

struct Derived {
    base: Base,
    total: u32,
    totals: Vec<u32>,
}

impl Deref for Derived {
    type Target = Base;
    fn deref(&self) -> &Base {
        &self.base
    }
}

impl DerefMut for Derived {
    fn deref_mut(&mut self) -> &mut Base {
        &mut self.base
    }
}

#[reversible]
impl Derived {
    fn saves_the_whole_once(&mut self, other: Base) {
        self.base = other;
        self.total += self.count;
        self.base = Base::default();
    }

    fn saves_the_part_once(&mut self) {
        self.count = 1;
        self.base.advance();
        self.count = 2;
    }

    fn hoists(&mut self, others: &[Base]) {
        for other in others {
            self.total += self.count;
            self.base = *other;
        }
    }

    fn keeps_an_operand(&mut self) {
        let before = self.count;
        self.base += 1;
        self.total += before;
    }

    fn regenerates(&mut self, other: Base) {
        let before = self.count;
        self.base = other;
        self.total ^= before;
    }

    fn looks_at_a_variant_again(&mut self) {
        match self.job {
            Some(_) => self.base += 1,
            None => self.total += 1,
        }
    }

    #[allow(deprecated)]
    fn allowed(&mut self, other: Base) {
        self.base = other;
        self.total += self.count;
        self.base = Base::default();
    }

    fn spelt_in_full(&mut self, other: Base) {
        self.base = other;
        self.total += self.base.count;
        self.base = Base::default();
    }

    fn relies_on_nothing(&mut self, other: Base) {
        self.total += self.count;
        self.base = other;
    }

    fn no_field_has_parts(&mut self, other: Vec<u32>) {
        self.totals = other;
        self.total += self.count;
        self.totals = Vec::new();
    }
}

#[reversible]
fn in_an_element(all: &mut [Derived], at: usize) {
    let one = &mut all[at];
    one.count = 1;
    one.base.advance();
    one.count = 2;
}

struct Plain {
    base: Base,
    total: u32,
}

#[reversible]
fn with_no_deref(boxed: &mut Box<Plain>, other: Base) {
    boxed.base = other;
    boxed.total += 1;
    boxed.base = Base::default();
}

#[deny(unused_parens)]
fn main() {
    let _ = (1);
}
