pub use super::definitions::*;

pub fn charge(total: &mut u64) {
    *total += 400;
    super::definitions::charge(total);
}
