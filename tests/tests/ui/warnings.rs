//! Warnings. The error at the end is only there to have them recorded.

use timewarp_runtime::reversible;

const STEP: f64 = 0.5;

#[derive(Clone)]
struct Lp {
    count: u64,
    load: f64,
    queue: Vec<u64>,
    seen: std::collections::HashSet<u64>,
}

#[reversible]
impl Lp {
    #[reversible(explain)]
    fn explained(&mut self, k: u64) {
        self.count += 1;
        self.load += STEP;
        self.load = 0.0;
        if self.queue.len() > 3 {
            self.queue.pop();
        }
        self.queue.sort();
        self.queue[k as usize] = 0;
    }

    fn forgot_the_attribute(&mut self) {
        self.plain();
    }

    fn any_order(&self) -> u64 {
        self.seen.iter().sum::<u64>()
    }

    fn unordered(&self) -> Option<u64> {
        for _ in &self.seen {}
        self.seen.iter().copied().next()
    }
}

impl Lp {
    fn plain(&mut self) {}
}

#[deny(unused_parens)]
fn main() {
    let _ = (1);
}
