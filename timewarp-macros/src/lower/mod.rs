//! Finds every write to the state, and builds the model of a body.
//!
//! The state is reached only through `self`, a `&mut` parameter, or an alias of a part of one.
//! Each use of such a variable falls into one of three cases:
//!
//! - It is a write that is understood, and becomes a site.
//! - It hands out a `&mut`. The place is saved first, which covers all that is done through the
//!   borrow, since nothing else can touch the place while it lives.
//! - It is anything else, and goes through a shared borrow, so that rustc refuses a write.
//!
//! `lowerer` holds the state of the walk, and `body` starts it. Each kind of syntax has a file that
//! adds its methods to the `Lowerer`. Those methods call each other as the syntax nests.

mod body;
mod borrow;
mod branch;
mod call;
mod chain;
mod closure;
mod doubt;
mod expression;
mod history;
mod inline;
mod known;
mod lender;
mod lending;
mod loops;
mod lowerer;
mod macros;
mod mutation;
mod pattern;
mod place;
mod predicate;
mod scope;
mod statement;
mod suspect;
mod target;
mod variables;
mod write;

pub use body::lower;
pub use lender::Lender;
pub use lowerer::{Sibling, Siblings};
pub use mutation::without_needless_mut;
