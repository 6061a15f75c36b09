//! Writes random handlers for `tests/random`. `HANDLERS=first..end` chooses their seeds.

mod expression;
mod scope;
mod statement;

use std::fmt::Write;
use std::{env, fs};

use scope::Scope;

const METHODS: [&str; 4] = ["auto", "incremental", "regenerative", "snapshot"];

/// Writes the code of one handler.
struct Writer {
    rng: fastrand::Rng,
    /// How many more statements may be written.
    budget: usize,
    names: usize,
}

impl Writer {
    fn below(&mut self, n: usize) -> usize {
        self.rng.usize(..n)
    }

    fn one_in(&mut self, n: usize) -> bool {
        self.below(n) == 0
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> Option<T> {
        self.rng.choice(choices).cloned()
    }

    fn any(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.below(choices.len())]
    }

    fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }
}

/// A handler and its helper. Four seeds in a row give each method once.
fn handler(seed: u64) -> String {
    let mut writer = Writer { rng: fastrand::Rng::with_seed(seed), budget: 4, names: 0 };
    let mut scope = Scope::new(&mut writer);
    let helper = writer.statements(&Scope { exit: Some("return None"), ..scope.clone() }, 3);
    scope.helper = Some(format!("helper_{seed}"));
    writer.budget = 14;
    let (body, method) = (writer.statements(&scope, 7), METHODS[seed as usize % METHODS.len()]);
    format!(
        "#[reversible(method = \"{method}\")]\nimpl State {{\n\
         fn helper_{seed}(&mut self, k: u64, m: &Message) -> Option<u64> {{\n{helper}Some(k / 2)\n}}\n\
         fn handler_{seed}(&mut self, k: u64, m: &Message) {{\n{body}}}\n}}\n"
    )
}

fn main() {
    println!("cargo::rerun-if-changed=generator");
    println!("cargo::rerun-if-env-changed=HANDLERS");
    let range = env::var("HANDLERS").unwrap_or_else(|_| "0..300".into());
    let bounds = range.split_once("..").and_then(|(a, b)| a.parse().ok().zip(b.parse().ok()));
    let (first, end): (u64, u64) = bounds.expect("HANDLERS is a range such as 0..300");
    let mut code: String = (first..end).map(handler).collect();
    code.push_str("const HANDLERS: &[(u64, Subject<State>)] = &[\n");
    for seed in first..end {
        let name = format!("handler_{seed}");
        writeln!(code, "({seed}, with_message!({name} {name}_forward {name}_reverse)),").unwrap();
    }
    code.push_str("];\n");
    fs::write(env::var("OUT_DIR").unwrap() + "/handlers.rs", code).unwrap();
}
