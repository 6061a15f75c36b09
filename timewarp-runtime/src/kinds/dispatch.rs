//! Passes an event on to the handler of its LP's kind, for the code that `kinds!` generates.

#![allow(missing_docs, reason = "these items are public only for `kinds!`")]

use super::kind::{Accepts, Context, Kind, Recipient};
pub use super::kind::{Envelope, Listed};
use crate::error::FaultKind;
use crate::model;
use crate::tape::Tape;
use crate::unwind::BadRequest;
use std::marker::PhantomData;
use std::panic::{Location, resume_unwind};

/// The model's context, for one of its kinds.
type Untyped<'a, K> = model::Context<'a, <K as Listed>::Model>;

/// Faults. `recipient` names the kind or the protocol that a message is for.
#[cold]
#[inline(never)]
#[track_caller]
pub fn wrong_kind<M>(message: &M, recipient: fn(&M) -> &'static str) -> ! {
    let kind = FaultKind::WrongKind(recipient(message).to_owned());
    resume_unwind(Box::new(BadRequest(kind, Location::caller())))
}

/// Calls the methods of `Kind`.
pub struct Own<K>(PhantomData<K>);

impl<K: Kind> Own<K> {
    pub fn start(lp: &mut K, ctx: &mut Untyped<'_, K>) {
        lp.start(Context::of_mut(ctx));
    }

    pub fn finish(lp: &mut K, ctx: &Untyped<'_, K>) {
        lp.finish(Context::of(ctx));
    }

    #[inline(always)]
    pub fn handle(lp: &mut K, message: &K::Message, ctx: &mut Untyped<'_, K>) {
        lp.handle(message, Context::of_mut(ctx));
    }

    #[inline(always)]
    pub fn handle_forward(
        lp: &mut K,
        tape: &mut Tape,
        message: &K::Message,
        ctx: &mut Untyped<'_, K>,
    ) {
        lp.handle_forward(tape, message, Context::of_mut(ctx));
    }

    #[inline(always)]
    pub fn handle_reverse(
        lp: &mut K,
        tape: &mut Tape,
        message: &K::Message,
        ctx: &mut Untyped<'_, K>,
    ) {
        lp.handle_reverse(tape, message, Context::of_mut(ctx));
    }
}

/// Calls the methods of `Accepts<M>`, and says whether it did. If `K` lacks that trait, the compiler finds
/// those of [`Declined`] instead.
pub struct Offer<K, M>(PhantomData<(K, M)>);

impl<K: Accepts<M>, M: Recipient<Message = M>> Offer<K, M> {
    pub const REVERSIBLE: bool = <K as Accepts<M>>::REVERSIBLE;

    #[inline(always)]
    pub fn handle(lp: &mut K, message: &M, ctx: &mut Untyped<'_, K>) -> bool {
        Accepts::handle(lp, message, Context::of_mut(ctx));
        true
    }

    #[inline(always)]
    pub fn handle_forward(
        lp: &mut K,
        tape: &mut Tape,
        message: &M,
        ctx: &mut Untyped<'_, K>,
    ) -> bool {
        Accepts::handle_forward(lp, tape, message, Context::of_mut(ctx));
        true
    }

    #[inline(always)]
    pub fn handle_reverse(
        lp: &mut K,
        tape: &mut Tape,
        message: &M,
        ctx: &mut Untyped<'_, K>,
    ) -> bool {
        Accepts::handle_reverse(lp, tape, message, Context::of_mut(ctx));
        true
    }
}

pub trait Declined<K: Kind, M> {
    const REVERSIBLE: bool = true;

    fn handle(_: &mut K, _: &M, _: &mut Untyped<'_, K>) -> bool {
        false
    }

    fn handle_forward(_: &mut K, _: &mut Tape, _: &M, _: &mut Untyped<'_, K>) -> bool {
        false
    }

    fn handle_reverse(_: &mut K, _: &mut Tape, _: &M, _: &mut Untyped<'_, K>) -> bool {
        false
    }
}

impl<K: Kind, M> Declined<K, M> for Offer<K, M> {}
