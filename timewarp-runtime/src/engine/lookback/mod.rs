//! Fully reversible simulation: an LP forgets the messages that it has processed, and gets them back
//! from its senders if a rollback needs them.
//!
//! The idea is from Peters and Carothers, "An algorithm for fully-reversible optimistic parallel
//! simulation" (2003). An LP keeps its messages for a *window* of virtual time. A rollback within
//! the window is *small*. For a *large* one the senders act as *helpers*: they run in reverse, which
//! may need their own senders' help, and then forward again, which makes the messages anew and
//! leaves them where they were. The chain ends at sources and at full-storage LPs.
//!
//! # What is kept
//!
//! | LP | In the window | Beyond it, until GVT passes |
//! |---|---|---|
//! | Router or sink | messages and tape | tape, messages to itself, messages older than the phase |
//! | Full storage | messages and tape | the same |
//! | Source | nothing per event | at most eight copies of its state |
//!
//! # Where the paper is incomplete or wrong
//!
//! - **An LP's messages to itself** are a cycle, which the paper overlooks. No sender can make them
//!   again, since the event that did comes earlier and so is undone later. They are kept. So are the
//!   messages that were pending when the phase began, since no helper can go back beyond that.
//! - **A source cannot run backwards** with no help from the user: a time is a rounded sum, and does
//!   not give back the time before it. The paper leaves this to a function of the application. Here
//!   a source replays from a copy of its state.
//! - **A cancelled message cannot be made again.** Its sender has rolled back, but its receiver still
//!   has to undo it. So an antimessage carries the message, and stands in for it.
//! - **A straggler is made again like any other message**, but was never processed, and must not be
//!   undone. The paper drops only the messages beyond the receiver's present.
//! - **Timestamps do not order ties.** A helper has to repeat each message's whole key. Part of that
//!   is a count of the sends at one instant, so windows and requests end between instants.
//! - **A reverse handler sends nothing**, where the paper's makes the event's messages. So a
//!   helper returns by running forward, and not from a saved state, and sends then. In the same way
//!   a rollback finds its antimessages, so no log of sends is kept.
//! - **Overlapping rollbacks.** The paper queues them, but a helper may itself be waiting to roll
//!   back, and then holds a history that its senders no longer agree with. Here they are served in
//!   one pass, in which each LP first rebuilds exactly what it had processed.
//! - **Requests are complete.** A helper is asked once, for the longest span that anyone needs, and
//!   in topological order. That replaces the paper's windowed queue and its requests for more.
//! - **No delay is merely unlikely.** A message beyond the declared maximum would be missed, and the
//!   state silently corrupted, so it is a fault.
//! - **Fossils.** A helper must reach further back than GVT: by the maximum delays along the longest
//!   path that can ask it. Collecting at GVT would be too early.
//! - **GVT does not go away.** It ends the run, releases output and shows that a fault is real.
//!
//! # Why it is right
//!
//! As in the paper, no worker runs events during a large rollback. A message or antimessage for a
//! time that its LP has forgotten is *late*. It is set aside, holds GVT back, and makes its worker
//! ask for a *barrier*. One round later nothing is in transit, and one thread has all workers to itself.
//!
//! Each LP has then sent exactly what the events in its history send. Take a key for which an LP has
//! nothing late. It is not pending, since an LP runs its earliest event and forgets only earlier ones.
//! So the LP has processed it if and only if its sender makes it again. For any other key, links keep
//! their order: if the first late arrival is an antimessage, the LP has processed its twin, and
//! otherwise it has processed nothing. So once its senders have been rebuilt, an LP can be. Among the
//! LPs that forget there is no cycle, so all can be. The late arrivals are then within their windows,
//! and cause small rollbacks, whose antimessages may be late in turn. Those have higher keys, so the
//! barrier ends.

mod barrier;
mod caller;
mod execute;
mod history;
mod policy;
mod regenerate;
mod rollback;
mod rounds;
mod source;
mod worker;
pub(crate) use barrier::run;
pub(crate) use policy::Lookback;
