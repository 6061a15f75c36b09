#[crate::reversible]
fn next(mut total: u64) -> u64 {
    eprint!("{}", total);
    total
}

#[test]
fn is_called() {
    assert_eq!(next(1), 2);
}
