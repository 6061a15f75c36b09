//! Writes random handlers for `tests/random`. `HANDLERS=first..end` chooses their seeds.
//!
//! With `WHOLE_ALIASES` set, they use a field whole whose parts they also reach through `Deref`. The
//! macro may warn of those handlers and not reverse them, so only `tests/soak aliases` can judge them.

mod chain;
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
    /// Whether to keep to a few integers and much control flow, where the planner has most to do.
    is_dense: bool,
    has_whole_aliases: bool,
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

/// A handler, its helper, and a relay that has the handler informed. Four seeds in a row give each
/// method once.
fn handler(seed: u64, has_whole_aliases: bool) -> String {
    let (rng, is_dense) = (fastrand::Rng::with_seed(seed), seed.is_multiple_of(3));
    let mut writer = Writer { rng, budget: 4, names: 0, is_dense, has_whole_aliases };
    let mut scope = Scope::new(&mut writer);
    let helper = writer.statements(&Scope { exit: Some("return None"), ..scope.clone() }, 3);
    scope.helper = Some(format!("helper_{seed}"));
    let mut accessor = String::new();
    if writer.one_in(6) {
        let part = writer.accessor(&scope);
        accessor =
            format!("fn part_{seed}(&mut self, k: u64, m: &Message) -> &mut u64 {{ {part} }}\n");
        scope.accessor = Some(format!("part_{seed}"));
    }
    writer.budget = if is_dense { 24 } else { 12 };
    let (body, method) = (writer.statements(&scope, 7), METHODS[seed as usize % METHODS.len()]);
    format!(
        "#[reversible(method = \"{method}\")]\nimpl State {{\n{accessor}\
         fn helper_{seed}(&mut self, k: u64, m: &Message) -> Option<u64> {{\n{helper}Some(k / 2)\n}}\n\
         fn handler_{seed}(&mut self, k: u64, m: &Message) {{\n{body}}}\n\
         fn relay_{seed}(&mut self, _: u64, m: &Message) {{ self.handler_{seed}(m.k, m) }}\n}}\n"
    )
}

fn main() {
    println!("cargo::rerun-if-changed=generator");
    println!("cargo::rerun-if-env-changed=HANDLERS");
    println!("cargo::rerun-if-env-changed=WHOLE_ALIASES");
    let has_whole_aliases = env::var_os("WHOLE_ALIASES").is_some();
    let range = env::var("HANDLERS").unwrap_or_else(|_| "0..300".into());
    let bounds = range.split_once("..").and_then(|(a, b)| a.parse().ok().zip(b.parse().ok()));
    let (first, end): (u64, u64) = bounds.expect("HANDLERS is a range such as 0..300");
    let mut code: String = (first..end).map(|seed| handler(seed, has_whole_aliases)).collect();
    code.push_str("const HANDLERS: &[(&str, Subject<State>)] = &[\n");
    for name in
        (first..end).flat_map(|seed| ["handler", "relay"].map(|way| format!("{way}_{seed}")))
    {
        writeln!(code, "({name:?}, with_message!({name} {name}_forward {name}_reverse)),").unwrap();
    }
    code.push_str("];\n");
    fs::write(env::var("OUT_DIR").unwrap() + "/handlers.rs", code).unwrap();
}
