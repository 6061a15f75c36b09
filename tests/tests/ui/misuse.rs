use timewarp_runtime::reversible;

#[reversible]
struct Lp(u64);

impl Lp {
    #[reversible]
    fn alone(&mut self) {}
}

#[reversible(method = "snapshots", verbose)]
impl Lp {
    fn event(&mut self) {
        #[reversible(explain)]
        {
            self.0 += 1;
        }
        #[reversible(method = "snapshot")]
        let _copy = self.0;
    }
}

fn main() {}
