use timewarp_runtime::reversible;

use std::num::Wrapping;

#[derive(Clone, Copy)]
struct Id(usize);

struct Slot(u64);

impl std::ops::Index<Id> for Vec<Slot> {
    type Output = Slot;
    fn index(&self, id: Id) -> &Slot {
        &self[id.0]
    }
}

impl std::ops::IndexMut<Id> for Vec<Slot> {
    fn index_mut(&mut self, id: Id) -> &mut Slot {
        &mut self[id.0]
    }
}

struct Lp {
    sums: [Wrapping<u64>; 2],
    slots: Vec<Slot>,
    stack: Vec<usize>,
}

#[reversible]
impl Lp {
    fn order(&mut self) {
        self.sums[self.stack.pop().unwrap()] += self.stack.len() as u64;
    }

    fn index(&mut self, at: usize) {
        self.slots[Id(at)].0 = 1;
    }

    fn index_with_its_type(&mut self, id: Id) {
        self.slots[id].0 = 1;
    }
}

struct Context<T>(T);

#[reversible]
fn own_context(context: &mut Context<u64>) {
    context.0 += 1;
}

fn main() {}
