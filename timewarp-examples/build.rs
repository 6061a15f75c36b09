//! Joins the tutorial's Rust blocks into one, so that a doctest can run them.

use std::path::PathBuf;
use std::{env, fs};

const TUTORIAL: &str = "../docs/tutorial.md";

fn main() {
    println!("cargo::rerun-if-changed={TUTORIAL}");
    let page = fs::read_to_string(TUTORIAL).expect("the tutorial is beside the examples");
    let blocks = page.split("```rust\n").skip(1).filter_map(|rest| rest.split("```").next());
    let joined = format!("```\n{}```\n", blocks.collect::<String>());
    let folder = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets it"));
    fs::write(folder.join("tutorial.md"), joined).expect("the output folder is writable");
}
