//! What does not compile, and what the compiler then says. `TRYBUILD=overwrite` updates the files.

#[test]
fn refusals_point_at_the_users_code_and_give_a_remedy() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
