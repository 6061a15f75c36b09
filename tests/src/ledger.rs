//! A reversible function for the tests to call from another crate.

/// A list of amounts. It is not `Clone`, so no snapshot can stand in for a twin.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Ledger(Vec<u64>);

/// Adds an amount.
#[timewarp_runtime::reversible]
pub fn post(ledger: &mut Ledger, amount: u64) {
    ledger.0.push(amount);
}
