//! Models written against release 0.1.0. This folder is frozen: see its README.

// The macro warns through this lint, and later releases may warn of more.
#![allow(deprecated)]

pub mod hopper;
pub mod line;
pub mod node;
pub mod surface;

/// Adds `value` to a hash that depends on the order of the values.
pub fn fold(hash: u64, value: u64) -> u64 {
    (hash.rotate_left(23) ^ value).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}
