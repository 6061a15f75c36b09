use timewarp_runtime::reversible;

use std::time::{Instant, SystemTime};

mod rand {
    pub fn rng() {}
    pub fn random() {}
}

struct Lp {
    started: Instant,
}

#[reversible]
impl Lp {
    fn by_name(&mut self) {
        self.started = Instant::now();
        println!("{:?}", SystemTime::now());
        rand::rng();
        rand::random();
    }

    fn by_type(&self) -> u64 {
        self.started.elapsed().as_secs()
    }
}

fn main() {}
