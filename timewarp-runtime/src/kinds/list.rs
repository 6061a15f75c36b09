//! The macro that makes one model of several kinds.

/// Lists a model's [kinds](mod@crate::kinds) of LP, and generates its [`Process`](crate::Process).
///
/// ```text
/// kinds! {
///     #[derive(Clone, Debug)]
///     pub enum Node { Switch, Host }
///     #[derive(Clone, Debug, PartialEq)]
///     pub enum Event { .., Link, Probe(priority = |_| 1) }
///     type Shared = Network;
///     const WHOLE_TICKS: bool = true;
/// }
/// ```
///
/// - The first enum is the `Process`. Each name is a type that implements [`Kind`](crate::kinds::Kind), and
///   becomes a variant that holds it: `Node::Switch(Switch)`.
/// - The second is its message. The `..` stands for one variant for each kind, named like the kind, which holds
///   that kind's message. Any further names are [protocols](crate::kinds::Accepts). Each may have a function that
///   gives its messages' [priority](crate::Process::priority).
/// - Both take any attributes. Derive on them the traits that your runs need.
/// - `Shared` is `()` and `WHOLE_TICKS` is false if they are left out.
#[macro_export]
macro_rules! kinds {
    (
        $(#[$model_meta:meta])*
        $model_vis:vis enum $model:ident { $($(#[$kind_meta:meta])* $kind:ident),+ $(,)? }
        $(#[$message_meta:meta])*
        $message_vis:vis enum $message:ident {
            .. $(, $(#[$protocol_meta:meta])* $protocol:ident $((priority = $priority:expr))?)* $(,)?
        }
        $(type Shared = $shared:ty;)?
        $(const WHOLE_TICKS: bool = $whole_ticks:expr;)?
    ) => {
        $(#[$model_meta])*
        $model_vis enum $model {
            $($(#[$kind_meta])* $kind($kind),)+
        }

        $(#[$message_meta])*
        $message_vis enum $message {
            $(
                #[doc = ::core::concat!("A message for a `", ::core::stringify!($kind), "`.")]
                $kind(<$kind as $crate::kinds::Kind>::Message),
            )+
            $($(#[$protocol_meta])* $protocol($protocol),)*
        }

        $(impl $crate::__private::kinds::Listed for $kind {
            type Model = $model;

            #[inline(always)]
            fn into_model(self) -> $model {
                $model::$kind(self)
            }

            #[inline(always)]
            fn of(__lp: &$model) -> ::core::option::Option<&Self> {
                let $model::$kind(__lp) = __lp else { return ::core::option::Option::None };
                ::core::option::Option::Some(__lp)
            }

            #[inline(always)]
            fn of_mut(__lp: &mut $model) -> ::core::option::Option<&mut Self> {
                let $model::$kind(__lp) = __lp else { return ::core::option::Option::None };
                ::core::option::Option::Some(__lp)
            }

            #[inline(always)]
            fn envelope(__message: <Self as $crate::kinds::Kind>::Message) -> $message {
                $message::$kind(__message)
            }
        })+

        $(impl $crate::kinds::Recipient for $protocol {
            type Model = $model;
            type Message = Self;

            #[inline(always)]
            fn wrap(__message: Self) -> $message {
                $message::$protocol(__message)
            }
        })*

        impl $crate::Process for $model {
            type Message = $message;
            type Shared = ($($shared)?);
            $(const WHOLE_TICKS: bool = $whole_ticks;)?

            $crate::detect_traits!();
            $crate::__dispatch!($message [$($kind)+] [$($protocol)*]);

            #[inline(always)]
            fn priority(__message: &$message) -> i8 {
                match __message {
                    $($message::$kind(__own) => <$kind as $crate::kinds::Kind>::priority(__own),)+
                    $($message::$protocol(__common) => 0 $(+ {
                        let __priority: fn(&$protocol) -> i8 = $priority;
                        __priority(__common)
                    })?,)*
                }
            }

            fn start(&mut self, __ctx: &mut $crate::Context<'_, Self>) {
                match self {
                    $(Self::$kind(__lp) => $crate::__private::kinds::Own::start(__lp, __ctx),)+
                }
            }

            fn finish(&mut self, __ctx: &$crate::Context<'_, Self>) {
                match self {
                    $(Self::$kind(__lp) => $crate::__private::kinds::Own::finish(__lp, __ctx),)+
                }
            }
        }
    };
}

/// The three handlers of a model, and whether it is reversible.
///
/// One repetition cannot hold another over an unrelated list. So each list also comes as one token tree, and so
/// do a handler's arguments.
#[doc(hidden)]
#[macro_export]
macro_rules! __dispatch {
    ($message:ident $kinds:tt $protocols:tt) => {
        const REVERSIBLE: bool = $crate::__dispatch!(@reversible $kinds $protocols);

        $crate::__dispatch!(@fn handle() () true $message $kinds $kinds $protocols);
        $crate::__dispatch!(@fn handle_forward(__tape) (__tape,) true $message $kinds $kinds $protocols);
        // An LP of the wrong kind has faulted before it changed anything, so there is nothing to undo.
        $crate::__dispatch!(@fn handle_reverse(__tape) (__tape,) false $message $kinds $kinds $protocols);
    };
    (@reversible [$($kind:ident)+] $protocols:tt) => {
        $($crate::__dispatch!(@reversible $kind $protocols))&&+
    };
    (@reversible $kind:ident [$($protocol:ident)*]) => {{
        use $crate::__private::kinds::Declined as _;
        <$kind as $crate::kinds::Kind>::REVERSIBLE
            $(&& $crate::__private::kinds::Offer::<$kind, $protocol>::REVERSIBLE)*
    }};
    (
        @fn $name:ident($($tape:ident)?) $first:tt $faults:literal
        $message:ident [$($kind:ident)+] $kinds:tt $protocols:tt
    ) => {
        $crate::__inline_handler! {
            fn $name(
                &mut self,
                $($tape: &mut $crate::Tape,)?
                __message: &$message,
                __ctx: &mut $crate::Context<'_, Self>,
            ) {
                // Asking for the message's kind first takes 3% more instructions in `network`'s handler.
                let __delivered = match self {
                    $(Self::$kind(__lp) => $crate::__dispatch!(
                        @deliver $message $kind $protocols $name __lp $first __message __ctx
                    ),)+
                };
                if $faults && !__delivered {
                    let __recipient = $crate::__dispatch!(@recipient $message $kinds $protocols);
                    $crate::__private::kinds::wrong_kind(__message, __recipient);
                }
            }
        }
    };
    (
        @deliver $message:ident $kind:ident [$($protocol:ident)*]
        $name:ident $lp:ident $first:tt $it:ident $ctx:ident
    ) => {
        $(if let $message::$protocol($it) = $it {
            use $crate::__private::kinds::Declined as _;
            $crate::__dispatch!(@call Offer<$kind, $protocol> $name $lp $first $it $ctx)
        } else)* if let $message::$kind($it) = $it {
            $crate::__dispatch!(@call Own<$kind> $name $lp $first $it $ctx);
            true
        } else {
            false
        }
    };
    (@call $way:ident<$($of:ident),+> $name:ident $lp:ident ($($first:tt)*) $it:ident $ctx:ident) => {
        $crate::__private::kinds::$way::<$($of),+>::$name($lp, $($first)* $it, $ctx)
    };
    (@recipient $message:ident [$($kind:ident)+] [$($protocol:ident)*]) => {
        |__message: &$message| match __message {
            $($message::$kind(_) => ::core::stringify!($kind),)+
            $($message::$protocol(_) => ::core::stringify!($protocol),)*
        }
    };
}

#[cfg(not(timewarp_outline))]
#[doc(hidden)]
#[macro_export]
macro_rules! __inline_handler {
    ($($function:tt)*) => { #[inline] $($function)* };
}

/// The benchmark that counts a handler's instructions needs it to stay a function.
#[cfg(timewarp_outline)]
#[doc(hidden)]
#[macro_export]
macro_rules! __inline_handler {
    ($($function:tt)*) => { #[inline(never)] $($function)* };
}
