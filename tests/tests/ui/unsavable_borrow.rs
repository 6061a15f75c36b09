use timewarp_runtime::reversible;

struct Port(u64);

struct Switch(Vec<Port>);

#[reversible]
impl Switch {
    fn port(&mut self, at: usize) -> &mut Port {
        &mut self.0[at]
    }
}

struct Node(Switch);

#[reversible]
impl Node {
    fn count(&mut self) {
        self.0.port(0).0 += 1;
    }
}

struct Sorted<T>(Vec<T>);

#[reversible]
impl<T: Ord> Sorted<T> {
    fn sort(&mut self) {
        self.0.sort();
    }
}

fn main() {}
