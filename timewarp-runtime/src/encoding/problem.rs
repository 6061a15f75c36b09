//! Why serde could not write or read a value. postcard's own error drops the text of serde's messages.

use std::fmt::{self, Display};

#[derive(Debug)]
pub(super) enum Problem {
    /// The type asks the bytes what they hold, and postcard stores neither names nor types.
    NotSelfDescribing,
    /// A map does not tell its length in advance, which is how serde writes a flattened field.
    Flattened,
    Other(Box<str>),
}

impl Problem {
    #[cold]
    pub fn other(why: impl Display) -> Self {
        Self::Other(why.to_string().into())
    }
}

impl Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NotSelfDescribing => {
                "it needs a format that stores names and types, as an enum with \
                 `#[serde(untagged)]` or `#[serde(tag = ..)]` does, and postcard stores neither"
            }
            Self::Flattened => {
                "postcard cannot write a field with `#[serde(flatten)]`, or any other map of \
                 unknown length"
            }
            Self::Other(why) => why,
        })
    }
}

impl std::error::Error for Problem {}

impl serde::de::Error for Problem {
    fn custom<T: Display>(why: T) -> Self {
        Self::other(why)
    }
}

impl serde::ser::Error for Problem {
    fn custom<T: Display>(why: T) -> Self {
        Self::other(why)
    }
}
