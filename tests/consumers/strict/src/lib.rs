//! A model under the strictest lints, which generated code must not trip.

#![forbid(unsafe_code, arithmetic_overflow, overflowing_literals, deprecated, non_snake_case)]
#![forbid(unused_variables, unused_mut, unused_parens, unused_imports, unreachable_code)]
#![forbid(unused_must_use, dead_code, irrefutable_let_patterns)]
#![deny(warnings, missing_docs, rust_2018_idioms, unreachable_pub, unused_qualifications)]
#![deny(trivial_casts, trivial_numeric_casts, unused_lifetimes, unused_macro_rules)]
#![deny(clippy::all, clippy::pedantic, clippy::unwrap_used, clippy::print_stdout)]

use timewarp_runtime as runtime;

pub mod kinds;
pub mod model;
