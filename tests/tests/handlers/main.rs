//! Handlers, one to a module, each run through random forward, reverse and commit calls.

#![forbid(unsafe_code)]
// The handlers are written to exercise the macro, often in ways that a lint would advise against.
#![allow(clippy::all, unused_must_use)]
// The twins allow only warnings, so these show that generated code does not raise them.
#![deny(unused_variables, unused_assignments, unused_mut, unused_imports, unused_parens)]
#![deny(unreachable_code, unreachable_patterns, dead_code, non_snake_case)]

mod accessors;
mod aliases;
mod awkward;
mod basics;
mod capacity;
mod chains;
mod closures;
mod collections;
mod control;
mod effects;
mod elements;
mod foreign;
mod generics;
mod harmless;
mod imported;
mod informed;
mod lending;
mod logging;
mod mutable;
mod ordinary;
mod other_files;
mod own_macros;
mod regenerative;
mod retain;
mod saving_once;
mod twins;
mod unfollowed;

use std::collections::*;
use std::fmt::Debug;
use std::mem;
use std::num::{Saturating, Wrapping};
use std::sync::Arc;

use timewarp_runtime::random::{Clcg4, Generator, Mt19937};
use timewarp_runtime::{PriorityQueue, Scratch, Tape, reversible};
use timewarp_tests::{Item, emit, item, subject};
