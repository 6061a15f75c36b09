use timewarp_runtime::reversible;

use std::cell::{Cell, RefCell};
use std::sync::{Arc, Mutex};

fn bump(_: &Cell<u64>) {}

struct Lp {
    hits: Cell<u64>,
    cells: Vec<RefCell<u64>>,
    shared: Arc<Mutex<u64>>,
}

#[reversible]
impl Lp {
    fn event(&mut self) {
        self.hits.set(1);
        bump(&self.hits);
        *self.cells.first().unwrap().borrow_mut() += 1;
        (0..2).for_each(|_| *self.shared.lock().unwrap() += 1);
    }

    fn by_path(&self) {
        Cell::set(&Cell::new(0), 1);
    }
}

fn main() {}
