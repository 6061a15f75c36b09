//! Warnings of snapshots. The error at the end is only there to have them recorded.

use timewarp_runtime::reversible;

#[derive(Clone, Copy)]
struct Small(u64);

#[derive(Clone)]
struct Large(Vec<u64>);

impl Small {
    fn touch(&mut self) {
        self.0 += 1;
    }
}

impl std::ops::AddAssign<&Self> for Large {
    fn add_assign(&mut self, other: &Self) {
        self.0.extend(&other.0);
    }
}

pub struct Lp {
    small: Small,
    few: [u64; 4],
    many: [u64; 4000],
    large: Large,
    queue: Vec<u64>,
}

#[reversible]
impl Lp {
    fn warned(&mut self, other: &Large) {
        self.queue.sort();
        self.many.fill(0);
        self.large += other;
        std::hint::black_box(&mut self.large);
    }

    fn cheap(&mut self) {
        self.small.touch();
        self.few.fill(0);
        self.queue.push(self.queue.iter().sum());
    }

    fn meant(&mut self) {
        #[allow(unused_must_use)]
        self.queue.sort();
        #[reversible(method = "snapshot")]
        {
            self.many.fill(0);
        }
    }
}

#[reversible]
pub trait Policy {
    fn on_loss(&mut self) {}
}

macro_rules! halves {
    () => {
        fn on_loss(&mut self) {
            self.0 /= 2;
        }
    };
}

#[reversible]
impl Policy for Small {
    halves!();
}

#[deny(unused_parens)]
fn main() {
    let _ = (Lp::warned, Lp::cheap, Lp::meant);
    let _ = (1);
}

pub struct Queues([Vec<u64>; 2]);

#[reversible]
impl Queues {
    fn followed(&mut self, at: usize) -> &mut Vec<u64> {
        &mut self.0[at]
    }

    pub fn for_anyone(&mut self, at: usize) -> &mut Vec<u64> {
        &mut self.0[at]
    }

    pub fn push(&mut self) {
        self.followed(0).push(1);
    }
}
