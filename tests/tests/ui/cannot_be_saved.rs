use timewarp_runtime::reversible;

use std::ops::{Index, IndexMut};

struct Opaque(u64);

impl Opaque {
    fn bump(&mut self) {}
}

impl Index<usize> for Opaque {
    type Output = u64;
    fn index(&self, _: usize) -> &u64 {
        &self.0
    }
}

impl IndexMut<usize> for Opaque {
    fn index_mut(&mut self, _: usize) -> &mut u64 {
        &mut self.0
    }
}

struct Lp {
    part: Opaque,
    queue: Vec<Opaque>,
    callback: Box<dyn FnMut() + Send>,
}

#[reversible]
impl Lp {
    fn method(&mut self) {
        self.part.bump();
    }

    fn lent(&mut self) {
        Opaque::bump(&mut self.part);
    }

    fn indexed(&mut self) {
        self.part[0] += 1;
    }

    fn taken(&mut self) -> Option<Opaque> {
        self.queue.pop()
    }

    fn stateful_closure(&mut self) {
        (self.callback)();
    }
}

fn main() {}
