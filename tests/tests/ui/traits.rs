use timewarp_runtime::reversible;

#[reversible]
trait Policy {
    fn pick(&mut self) {}
}

struct Forgotten;

impl Policy for Forgotten {
    fn pick(&mut self) {}
}

struct Hidden;

impl Hidden {
    fn pick(&mut self) {}
}

#[reversible]
impl Policy for Hidden {
    fn pick(&mut self) {}
}

fn main() {}
