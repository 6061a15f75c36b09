//! The traits that a kind of LP implements, and the context that their methods are given.

use crate::model::{self, Process};
use crate::tape::Tape;
use crate::unwind::watchdog::hold;

/// A model's enum of messages.
pub type Envelope<Model> = <Model as Process>::Message;

/// A kind's place in its model's two enums. `kinds!` implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not listed as a kind of LP",
    note = "add it to the first enum in `kinds!`"
)]
pub trait Listed: Sized {
    /// The enum of all kinds.
    type Model: Process;

    /// The LP as a variant of the enum.
    fn into_model(self) -> Self::Model;

    /// The LP, if it is of this kind.
    fn of(lp: &Self::Model) -> Option<&Self>;

    /// The LP, if it is of this kind.
    fn of_mut(lp: &mut Self::Model) -> Option<&mut Self>;

    /// A message for this kind, as the engine carries it.
    fn envelope(message: <Self as Kind>::Message) -> Envelope<Self::Model>
    where
        Self: Kind;
}

/// A kind of LP: some state, and how it reacts to messages of its own type.
///
/// Write [`handle`](Self::handle), put `#[reversible]` on the impl, and list the type in
/// [`kinds!`](crate::kinds!). The methods mean what those of [`Process`] do.
pub trait Kind: Listed + Send {
    /// What LPs of this kind are sent.
    type Message: Send;

    /// Whether [`handle_forward`](Self::handle_forward) and
    /// [`handle_reverse`](Self::handle_reverse) are implemented. `#[reversible]` sets it.
    const REVERSIBLE: bool = false;

    /// A message's [rank](Process::priority) among the events of one instant, of all kinds.
    #[inline(always)]
    fn priority(_message: &Self::Message) -> i8 {
        0
    }

    /// Runs once at time 0, before any event, to send the first messages. It is never rolled back.
    fn start(&mut self, _ctx: &mut Context<'_, Self>) {}

    /// Handles one event.
    fn handle(&mut self, message: &Self::Message, ctx: &mut Context<'_, Self>);

    /// Runs once after the last event, in the order of the ids. It is never rolled back.
    fn finish(&mut self, _ctx: &Context<'_, Self>) {}

    /// Does what `handle` does, and saves on `tape` what is needed to undo it.
    fn handle_forward(
        &mut self,
        _tape: &mut Tape,
        _message: &Self::Message,
        _ctx: &mut Context<'_, Self>,
    ) {
        hold()
    }

    /// Undoes the latest `handle_forward`.
    fn handle_reverse(
        &mut self,
        _tape: &mut Tape,
        _message: &Self::Message,
        _ctx: &mut Context<'_, Self>,
    ) {
    }
}

/// A kind's handler for a *protocol*: a message type `M` that several kinds take, beside their own.
///
/// An `Address<M>` stands for an LP of any of those kinds. Put `#[reversible]` on the impl, and list `M` in
/// the second enum of [`kinds!`](crate::kinds!).
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not accept messages of type `{M}`",
    note = "give it a handler: `impl Accepts<{M}> for {Self}`"
)]
pub trait Accepts<M: Recipient<Message = M>>: Kind<Model = M::Model> {
    /// As [`Kind::REVERSIBLE`].
    const REVERSIBLE: bool = false;

    /// Handles one event.
    fn handle(&mut self, message: &M, ctx: &mut Context<'_, Self>);

    /// Does what `handle` does, and saves on `tape` what is needed to undo it.
    fn handle_forward(&mut self, _tape: &mut Tape, _message: &M, _ctx: &mut Context<'_, Self>) {
        hold()
    }

    /// Undoes the latest `handle_forward`.
    fn handle_reverse(&mut self, _tape: &mut Tape, _message: &M, _ctx: &mut Context<'_, Self>) {}
}

/// What an [`Address`](super::Address) can stand for: a [`Kind`], or a [protocol](Accepts).
///
/// It is for bounds in generic code. Only [`kinds!`](crate::kinds!) implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is neither a kind of LP nor a protocol",
    note = "list it in `kinds!`"
)]
pub trait Recipient {
    /// The enum of all the model's kinds.
    type Model: Process;

    /// What can be sent to such an address.
    type Message;

    #[doc(hidden)]
    fn wrap(message: Self::Message) -> Envelope<Self::Model>;
}

#[diagnostic::do_not_recommend]
impl<K: Kind> Recipient for K {
    type Model = K::Model;
    type Message = K::Message;

    #[inline(always)]
    fn wrap(message: K::Message) -> Envelope<K::Model> {
        K::envelope(message)
    }
}

/// The view of the simulation that an LP of kind `K` has.
///
/// Its own methods take typed addresses and messages. It dereferences to the
/// [model's context](crate::Context) for all the rest, such as `now`, `shared`, `rng`, `cancel` and `exit`.
#[repr(transparent)]
pub struct Context<'a, K: Kind>(pub(super) model::Context<'a, K::Model>);

impl<'a, K: Kind> Context<'a, K> {
    // A wrapper that held a reference instead would cost each helper one more load.
    #[inline(always)]
    pub(super) fn of_mut<'c>(ctx: &'c mut model::Context<'a, K::Model>) -> &'c mut Self {
        // SAFETY: `Self` is a transparent wrapper of that type, and has no invariant of its own.
        unsafe { &mut *std::ptr::from_mut(ctx).cast() }
    }

    pub(super) fn of<'c>(ctx: &'c model::Context<'a, K::Model>) -> &'c Self {
        // SAFETY: as in `of_mut`.
        unsafe { &*std::ptr::from_ref(ctx).cast() }
    }
}
