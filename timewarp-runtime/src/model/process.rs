//! The trait that a model implements, and the context that its methods are given.

use super::detect::OptionalTraits;
use super::outbox::Outbox;
use super::rules::Rules;
use crate::encoding::Traits;
use crate::event::{Address, Key, Time};
use crate::random::Form;
use crate::tape::Tape;
use crate::undo::look::{Look, look_at};

/// A logical process (LP): some state, and how it reacts to messages.
///
/// Write [`handle`](Self::handle), and put `#[reversible]` on the impl: it generates the forward,
/// reverse and commit functions. For a model with several kinds of LP, [`kinds!`](crate::kinds!)
/// generates this impl.
///
/// The engine calls `handle` itself for an event that it knows to be certain, and the other three
/// for one that it runs speculatively.
pub trait Process: Sized + Send {
    /// What LPs of this model send each other.
    type Message: Send;

    /// Read-only parameters that all LPs share. `#[reversible]` fills in `()` if it is left out.
    type Shared: Sync;

    /// Whether [`handle_forward`](Self::handle_forward) and
    /// [`handle_reverse`](Self::handle_reverse) are implemented. `#[reversible]` sets it.
    const REVERSIBLE: bool = false;

    /// Declares that all times are whole ticks. A delay or a time that is fractional is then a fault, and
    /// so is a time of 2^53 or more, where ticks can no longer be added exactly.
    const WHOLE_TICKS: bool = false;

    /// A message's rank among the events of one instant: lower runs first. It has to depend on the
    /// message alone.
    ///
    /// A cause still precedes its effect. So a message with no delay waits at least for the events that
    /// rank with its cause, and a higher priority runs after all zero-delay chains of lower ones.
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
        crate::unwind::watchdog::hold()
    }

    /// Undoes the latest `handle_forward`. The engine itself undoes all that went through `ctx`.
    fn handle_reverse(
        &mut self,
        _tape: &mut Tape,
        _message: &Self::Message,
        _ctx: &mut Context<'_, Self>,
    ) {
    }

    /// Releases what `handle_forward` left on `tape`.
    fn handle_commit(tape: &mut Tape) {
        tape.commit();
    }

    #[doc(hidden)]
    fn optional_traits() -> OptionalTraits<Self, Self::Message> {
        OptionalTraits { state: Traits::NONE, message: Traits::NONE }
    }
}

/// What [`detect_traits!`](crate::detect_traits) finds out about a model.
pub type TraitsOf<P> = OptionalTraits<P, <P as Process>::Message>;

/// Starts its questions about the model's LP and message.
pub fn look_at_model<P: Process>() -> (Look<P, 0>, Look<P::Message, 0>) {
    (look_at(), look_at())
}

/// A handler's view of the simulation. All that is done through it is undone by a rollback.
///
/// A bad request, such as a negative delay, ends the handler. If the event commits, the run fails
/// with a [`Fault`](crate::Fault).
pub struct Context<'a, P: Process> {
    pub(crate) shared: &'a P::Shared,
    pub(crate) rules: &'a Rules,
    pub(crate) outbox: &'a mut Outbox<P, P::Message>,
    pub(crate) key: &'a Key,
    pub(crate) me: Address,
    /// Messages that this family has sent at this instant.
    pub(crate) seq: u32,
    /// LPs that this family has created.
    pub(crate) spawned: u32,
    pub(crate) lookahead: Time,
    /// The generator itself is in the outbox.
    pub(crate) generator: Form,
}
