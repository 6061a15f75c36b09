//! The print macros wait for commit, and show what they would have shown.

use std::process::Command;

fn run(mode: &str) -> (String, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_printing")).arg(mode).output().unwrap();
    (String::from_utf8(output.stdout).unwrap(), String::from_utf8(output.stderr).unwrap())
}

#[test]
fn committed_output_is_that_of_the_original() {
    let ((plain, plain_errors), (committed, errors)) = (run("plain"), run("speculate"));
    let text = "  1 1 2 from a macro: 1\n\n  2 8 9 from a macro: 2\n\n";
    assert_eq!(plain, format!("{text}nothing waits\n"));
    assert_eq!(committed, format!("committing\n{text}"));
    assert_eq!(errors, plain_errors);
    assert!(errors.contains("printing.rs:26:19] self.fresh() + k = 4\n"), "{errors}");
    assert!(errors.contains("] self.0 = 7\n7 0\n1\n"), "{errors}");
}
