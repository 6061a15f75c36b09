//! Models with several kinds of LP, and addresses that carry the kind.
//!
//! Each kind is a struct that implements [`Kind`], with a message type of its own. [`kinds!`](crate::kinds!)
//! lists them, and generates a [`Process`](crate::Process) that is an enum of them all. A [`Layout`] hands out
//! their ids in [`Group`]s, and a message to an [`Address`] of the wrong kind does not compile.
//!
//! ```
//! use timewarp_runtime::kinds::{Address, Context, Kind, Layout};
//! use timewarp_runtime::{kinds, reversible};
//!
//! kinds! {
//!     enum Lp { Source, Sink }
//!     enum Message { .. }
//! }
//!
//! struct Source(Address<Sink>);
//! struct Sink(u32);
//!
//! #[reversible]
//! impl Kind for Source {
//!     type Message = ();
//!
//!     fn start(&mut self, ctx: &mut Context<Self>) {
//!         ctx.schedule(1.0, ());
//!     }
//!
//!     fn handle(&mut self, _: &(), ctx: &mut Context<Self>) {
//!         ctx.send(self.0, 1.0, 1500);
//!     }
//! }
//!
//! #[reversible]
//! impl Kind for Sink {
//!     type Message = u32;
//!
//!     fn handle(&mut self, bytes: &u32, _: &mut Context<Self>) {
//!         self.0 += bytes;
//!     }
//! }
//!
//! let mut layout = Layout::new();
//! let sink = layout.add(1, |_, _| Sink(0)).at(0);
//! layout.add(4, move |_, _| Source(sink));
//! let outcome = layout.simulation(()).run()?;
//! assert_eq!(outcome.state_of(sink).unwrap().0, 6000);
//! # Ok::<(), timewarp_runtime::Error>(())
//! ```

mod address;
mod context;
pub(crate) mod dispatch;
mod kind;
mod layout;
mod list;
mod outside;

pub use address::Address;
pub use kind::{Accepts, Context, Kind, Recipient};
pub use layout::{Group, Layout};
