use crate::reversible;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, packed)]
pub struct Frame {
    pub lane: u8,
    pub octets: u64,
}

/// It is not `Clone`.
#[derive(Debug, Default, PartialEq)]
pub struct Tally(pub u64);

pub fn vetted<E>(k: u64) -> Result<u64, E> {
    Ok(k)
}

#[reversible(deny = "snapshots")]
pub fn charge(total: &mut u64) {
    *total += 2;
}

#[reversible]
pub fn refund(total: &mut u64) {
    *total += 3;
}

#[reversible(deny = "snapshots")]
pub fn tick(tally: &mut Tally) {
    tally.0 += 1;
}
