use timewarp_runtime::reversible;

macro_rules! bump {
    ($place:expr) => {
        $place += 1
    };
}

struct Lp {
    count: u64,
}

#[reversible]
impl Lp {
    fn in_a_macro(&mut self) {
        bump!(self.count);
    }

    fn in_a_local_macro(&mut self) {
        macro_rules! reset {
            () => {
                self.count = 0
            };
        }
        reset!();
    }

    fn in_a_repeated_guard(&mut self, k: u64) {
        match k {
            1 | 2 if { self.count += 1; true } => {}
            _ => {}
        }
    }

    fn under_cfg(&mut self) {
        #[cfg(all())]
        let _old = std::mem::take(&mut self.count);
    }
}

fn main() {}
