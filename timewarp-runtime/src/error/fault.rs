//! The ways in which a handler can fail.

use crate::event::{LpId, Time};
use std::fmt;

/// A handler's failure on an event that was certain to happen.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Fault {
    /// The LP whose event it was.
    pub lp: LpId,
    /// The event's time.
    pub time: Time,
    /// What went wrong.
    pub kind: FaultKind,
    /// Where in the model's source, as `file:line:column`, if that is known.
    pub location: Option<String>,
    /// The event's message as `{:?}` shows it, if its type has `Debug`. A hook has none.
    pub message: Option<String>,
}

/// What went wrong in a [`Fault`].
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum FaultKind {
    /// The handler panicked with this message.
    Panic(String),
    /// This delay is negative, is not a number, or leads to an infinite time.
    InvalidDelay(Time),
    /// No LP has ever had this id.
    NoSuchLp(LpId),
    /// A message to another LP had less delay than the model declared.
    #[non_exhaustive]
    UnderLookahead {
        /// The message's delay.
        delay: Time,
        /// The declared least delay.
        lookahead: Time,
    },
    /// A chain of zero-delay messages grew longer than this limit.
    ZeroDelayLimit(u64),
    /// The handler's loops made more iterations than this limit.
    LoopLimit(u64),
    /// The handler's recursion used up the stack.
    RecursionLimit,
    /// The handler tried to cancel a timer of this other LP.
    ForeignTimer(LpId),
    /// An LP sent 2^32 messages at one instant, or 2^23 before one with a priority, or its family created
    /// 2^32 LPs.
    CountOverflow,
    /// A message went to this LP, to which the sender had declared no [link](crate::Links).
    UndeclaredLink(LpId),
    /// A message to another LP had more delay than the sender's [links](crate::Links) allow.
    #[non_exhaustive]
    OverMaxDelay {
        /// The message's delay.
        delay: Time,
        /// The declared longest delay.
        max_delay: Time,
    },
    /// The handler did this, which a run with a [lookback](crate::Simulation::lookback) cannot undo.
    NotWithLookback(String),
    /// The handler sent more messages than there is memory for.
    OutOfMemory,
    /// A message was sent to this time, which is in the past, is not a number, or is infinite.
    InvalidTime(Time),
    /// This delay or time is fractional, in a model with [whole ticks](crate::Process::WHOLE_TICKS).
    FractionalTicks(Time),
    /// A message was to arrive at this time, where whole ticks can no longer be added exactly.
    TooManyTicks(Time),
    /// The LP got a message through an [address](crate::kinds::Address::from_id) of this kind or protocol,
    /// which is not its own.
    WrongKind(String),
}

impl Fault {
    pub(crate) fn new(lp: LpId, time: Time, kind: FaultKind) -> Self {
        Self { lp, time, kind, location: None, message: None }
    }
}

/// Ends the sentence about a failed event with its message, or the start of a long one.
pub(crate) fn show_message(f: &mut fmt::Formatter<'_>, message: Option<&str>) -> fmt::Result {
    message
        .map_or(Ok(()), |text| write!(f, "; the message was {}", crate::util::text::excerpt(text)))
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "LP {} failed at time {}: {}", self.lp, self.time, self.kind)?;
        self.location.iter().try_for_each(|location| write!(f, " (at {location})"))?;
        show_message(f, self.message.as_deref())
    }
}

impl fmt::Display for FaultKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Panic(message) => write!(f, "panic: {message}"),
            Self::InvalidDelay(delay) => {
                write!(f, "a delay of {delay} is invalid: it must be finite and not negative")
            }
            Self::InvalidTime(time) => {
                write!(f, "a time of {time} is invalid: it must be finite and not in the past")
            }
            Self::FractionalTicks(ticks) => {
                write!(f, "{ticks} is not a whole number of ticks, which the model has declared")
            }
            Self::TooManyTicks(time) => write!(
                f,
                "a time of {time} is 2^53 ticks or more, where a delay cannot be added exactly; use a \
                 longer tick"
            ),
            Self::NoSuchLp(to) => write!(f, "a message went to LP {to}, which does not exist"),
            Self::UnderLookahead { delay, lookahead } => {
                write!(f, "a delay of {delay} is under the declared lookahead of {lookahead}")
            }
            Self::ZeroDelayLimit(limit) => write!(
                f,
                "a chain of zero-delay messages passed {limit} hops; if it does end, raise the \
                 zero-delay limit"
            ),
            Self::LoopLimit(limit) => write!(
                f,
                "the handler passed {limit} loop iterations; if it does end, raise the loop limit"
            ),
            Self::RecursionLimit => f.write_str("the handler's recursion used up the stack"),
            Self::ForeignTimer(owner) => write!(f, "it cancelled a timer of LP {owner}"),
            Self::UndeclaredLink(to) => {
                write!(f, "a message went to LP {to}, to which it has declared no link")
            }
            Self::OverMaxDelay { delay, max_delay } => {
                write!(f, "a delay of {delay} is over the declared maximum of {max_delay}")
            }
            Self::WrongKind(kind) => {
                write!(f, "it is of the wrong kind for the `Address<{kind}>` made from its id")
            }
            Self::NotWithLookback(what) => write!(f, "{what} does not work with a lookback"),
            Self::OutOfMemory => f.write_str("there is not memory enough for all that it sent"),
            Self::CountOverflow => {
                f.write_str("it sent 2^32 messages at one instant, or 2^23 before one with a priority, or created 2^32 LPs")
            }
        }
    }
}
