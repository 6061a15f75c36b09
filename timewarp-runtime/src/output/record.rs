//! What a call of a logging macro becomes: its values are copied at once, and it runs at commit.

use std::borrow::Cow;
use std::error::Error;
use std::num::{NonZero, Wrapping};
use std::rc::Rc;
use std::sync::Arc;
use std::{fmt, net};

use super::submit::on_commit;

/// What the closures around the macro return. A macro with a `return` or a `?` in it is no logging
/// macro, and does not compile there.
pub enum Record {
    /// The macro began to evaluate its arguments.
    Enabled,
    /// The macro ran to its end.
    Done,
}

/// Whether the macro would log. Its arguments in `probe` return before it can.
#[inline(always)]
pub fn is_enabled(probe: impl FnOnce() -> Record) -> bool {
    matches!(probe(), Record::Enabled)
}

/// Runs the macro when the current event commits.
pub fn defer(log: impl FnOnce() -> Record + Send + 'static) {
    on_commit(|| _ = log());
}

/// Formatted text, which shows as it is under both `{}` and `{:?}`.
pub struct Text(String);

/// Formats a message or a field.
pub fn text(arguments: fmt::Arguments<'_>) -> Text {
    Text(fmt::format(arguments))
}

impl fmt::Display for Text {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl fmt::Debug for Text {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

/// A field's value, of which a copy that borrows nothing is logged in the same way.
#[diagnostic::on_unimplemented(
    message = "a log record waits for commit, and cannot keep this `{Self}` until then",
    note = "log it with `?` or `%`, or move it into `on_commit` and log it there"
)]
pub trait Field {
    /// The type of the copy.
    type Owned: Owned;

    /// The copy.
    fn owned(&self) -> Self::Owned;
}

/// The copy of a field's value.
pub trait Owned: Send + 'static {
    /// A type that both crates can log, whichever of their features are on.
    type View<'a>;

    /// What is logged.
    fn view(&self) -> Self::View<'_>;
}

macro_rules! fields {
    ($generics:tt $($type:ty),+ => $owned:ty, |$value:ident| $copy:expr) => {
        $(fields!(@one $generics $type, $owned, $value, $copy);)+
    };
    (@one [$($generics:tt)*] $type:ty, $owned:ty, $value:ident, $copy:expr) => {
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Field for $type {
            type Owned = $owned;

            fn owned(&self) -> $owned {
                let $value = self;
                $copy
            }
        }
    };
}

fields!([] u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize, f32, f64, bool, char,
    NonZero<u8>, NonZero<u16>, NonZero<u32>, NonZero<u64>, NonZero<u128>, NonZero<usize>,
    NonZero<i8>, NonZero<i16>, NonZero<i32>, NonZero<i64>, NonZero<i128>, NonZero<isize>,
    net::IpAddr, net::Ipv4Addr, net::Ipv6Addr, net::SocketAddr, net::SocketAddrV4, net::SocketAddrV6
    => Copied<Self>, |value| Copied(*value));
fields!([] str, String, Cow<'_, str>, fmt::Arguments<'_>
    => Box<str>, |value| value.to_string().into());
fields!([] [u8] => Box<[u8]>, |value| value.into());
fields!([] dyn Error, dyn Error + Send, dyn Error + Sync, dyn Error + Send + Sync
    => Box<dyn Error + Send + Sync>, |value| value.to_string().into());
fields!([T: Field + ?Sized] &T, &mut T, Box<T>, Rc<T>, Arc<T> => T::Owned, |value| T::owned(value));
fields!([T: Field] Option<T> => Option<T::Owned>, |value| value.as_ref().map(T::owned));
fields!([T: Field] Wrapping<T> => T::Owned, |value| value.0.owned());

/// A number, or another value that is logged as it is.
pub struct Copied<T>(T);

impl<T: Copy + Send + 'static> Owned for Copied<T> {
    type View<'a> = T;

    fn view(&self) -> T {
        self.0
    }
}

impl<T: Send + ?Sized + 'static> Owned for Box<T> {
    type View<'a> = &'a T;

    fn view(&self) -> &T {
        self
    }
}

impl<T: Owned> Owned for Option<T> {
    type View<'a> = Option<T::View<'a>>;

    fn view(&self) -> Self::View<'_> {
        self.as_ref().map(T::view)
    }
}
