use timewarp_runtime::reversible;

struct Lp {
    count: u64,
    load: f64,
    queue: Vec<u64>,
}

#[reversible]
impl Lp {
    fn unchecked(&mut self) {}

    #[reversible(deny = "snapshots")]
    fn no_snapshots(&mut self) {
        self.load = 0.0;
        self.queue.pop();
        self.queue.sort();
        self.unchecked();
    }

    #[reversible(deny = "saving")]
    fn no_saving(&mut self, k: u64) {
        self.count += 1;
        self.queue.push(k);
        self.load += 1.0;
        if k > 0 {
            self.count = k;
        }
    }
}

fn main() {}
