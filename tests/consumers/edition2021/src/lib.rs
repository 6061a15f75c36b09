//! The strict consumer in edition 2021, with the runtime under another name.

#![forbid(unsafe_code, arithmetic_overflow, overflowing_literals, deprecated, non_snake_case)]
#![forbid(unused_variables, unused_mut, unused_parens, unused_imports, unreachable_code)]
#![forbid(dead_code, irrefutable_let_patterns)]
#![deny(warnings, missing_docs, rust_2018_idioms, unreachable_pub, unused_qualifications)]
#![deny(trivial_casts, trivial_numeric_casts, unused_lifetimes, unused_macro_rules)]
#![deny(clippy::all, clippy::pedantic, clippy::unwrap_used, clippy::print_stdout)]

use warp as runtime;

#[path = "../../strict/src/model.rs"]
pub mod model;
