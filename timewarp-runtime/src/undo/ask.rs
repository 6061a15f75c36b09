//! The questions that a `#[reversible]` function asks rustc about the types that it uses.
//!
//! A question is a method of [`Ask`], and never runs. Method resolution takes the first level that
//! applies to the type. There the method has a bound that fails, which is an error, or is deprecated,
//! which is a warning. On the last level it does nothing.
//!
//! | Question | It is asked of |
//! |---|---|
//! | `writes` | The receiver of a method by which some type writes behind a shared borrow, or does I/O |
//! | `calls` | The receiver of a method that does not depend on the order of a collection |
//! | `uses` | The receiver of any other method, and what is iterated over |
//! | `lends_state`, `lends` | A part of `self` that is lent to a function; any other argument |
//! | `shows` | What may be formatted with `{:?}` |
//! | `flattens` | An iterator whose items are iterated over |
//! | `fills` | A collection, paired with what it is extended by |
//! | `measures`, `counts`, `opens`, `times` | The receiver of `capacity`, `strong_count`, `exists`, `elapsed`, and their kin |
//! | `returns` | The result of a free function |

use std::marker::PhantomData;
use std::ops::{Deref, Not};
use std::panic::UnwindSafe;
pub use std::{env, fs, io, net, process, thread, time};

use super::hazard::{
    Buffer, Clock, Counted, External, FileName, Here, Interior, Keyed, NotClock, NotExternal,
    NotInterior, Reaches, Refused, Shareable, Unordered,
};

/// Stands for the type `T`. Each level dereferences to the next.
pub struct Ask<T: ?Sized, R, const LEVEL: u8>(PhantomData<fn(&T, R)>);

macro_rules! levels {
    ($($level:literal => $next:literal),*) => {$(
        impl<T: ?Sized, R> Deref for Ask<T, R, $level> {
            type Target = Ask<T, R, $next>;

            fn deref(&self) -> &Self::Target {
                &Ask(PhantomData)
            }
        }
    )*};
}
levels!(0 => 1, 1 => 2, 2 => 3, 3 => 4, 4 => 5, 5 => 6);

/// A way to name `!` in stable Rust.
pub trait Returns {
    /// The function's result.
    type Output;
}

impl<T> Returns for fn() -> T {
    type Output = T;
}

/// Its negation is a value of any type. That is an operator because clippy objects to a call that diverges.
pub struct Alive<T>(PhantomData<T>);

/// For code that never runs.
pub fn alive<T>() -> Alive<T> {
    Alive(PhantomData)
}

impl<T> Not for Alive<T> {
    type Output = T;

    fn not(self) -> T {
        unreachable!()
    }
}

/// Starts a question about a place, as in `false && of(!alive(), &raw const place).uses()`.
///
/// The first argument makes the place dead code, whose borrows are not checked. rustc infers only
/// afterwards that its type is `!`, and so does not warn of that. A raw borrow suits a packed field too.
pub fn of<T: ?Sized, R>(_: <fn() -> ! as Returns>::Output, _place: *const T) -> Ask<T, R, 0> {
    Ask(PhantomData)
}

/// Passes a temporary on, with a question about it.
#[inline(always)]
pub fn value<T, R>(value: T, _question: impl FnOnce(Ask<T, R, 0>) -> bool) -> T {
    value
}

/// Passes a temporary on, with a question about a field of it.
#[inline(always)]
pub fn owner<T>(value: T, _question: impl FnOnce(&T) -> bool) -> T {
    value
}

/// Defines questions on one level, for the types that a bound picks out.
macro_rules! answers {
    ($([$($generics:tt)*] $ask:ty { $($question:ident)* } $answer:tt)*) => {$(
        #[allow(missing_docs)]
        impl<$($generics)*> $ask {
            $(answers!(@one $question $answer);)*
        }
    )*};
    (@one $question:ident (accept)) => {
        pub fn $question(&self) -> bool { true }
    };
    (@one $question:ident (warn $cause:ident)) => {
        #[deprecated = warning!($cause)]
        pub fn $question(&self) -> bool { false }
    };
}

macro_rules! warning {
    (interior) => {
        "a write through interior mutability is not undone; keep the value in a plain field of the LP, \
        or `#[allow(deprecated)]` if this only reads"
    };
    (external) => {
        "input and output, and what other threads and processes do, are not undone; move this into \
        `on_commit` or `irreversible!`, or `#[allow(deprecated)]` if it does none"
    };
    (clock) => {
        "the wall clock differs each time an event runs; use `ctx.now()`"
    };
    (order) => {
        "the order of a hash map or set differs between runs and after a rollback; \
        use a `BTreeMap` or `BTreeSet`, or `#[allow(deprecated)]` if the order cannot matter"
    };
    (capacity) => {
        "a rollback does not restore a collection's capacity or layout; keep the limit in a field, \
        or `#[allow(deprecated)]` if no result depends on it"
    };
    (owners) => {
        "what is saved for a rollback can be one more owner of an `Arc` or `Rc`; use `make_mut` or a \
        plain field, or `#[allow(deprecated)]` if the state never holds this pointer"
    };
    (function) => {
        "this is a function of the standard library that reaches outside the simulation, which is \
        not undone; use `ctx`, or move the call into `on_commit` or `irreversible!`"
    };
}

// An error quotes its bound, so these are written out.
impl<T: Refused<External> + ?Sized> Ask<T, Here, 0> {
    /// Does not compile.
    pub fn writes(&self) -> bool
    where
        T: NotExternal,
    {
        false
    }
}

impl<T: Refused<Interior> + ?Sized> Ask<T, Here, 1> {
    /// Does not compile.
    pub fn writes(&self) -> bool
    where
        T: NotInterior,
    {
        false
    }

    /// Does not compile.
    pub fn lends_state(&self) -> bool
    where
        T: NotInterior,
    {
        false
    }
}

impl<T: Refused<Clock> + ?Sized> Ask<T, Here, 2> {
    /// Does not compile.
    pub fn writes(&self) -> bool
    where
        T: NotClock,
    {
        false
    }
}

answers! {
    [T: Shareable + ?Sized] Ask<T, Here, 0> { lends lends_state } (accept)
    [T: Reaches<Interior, R> + ?Sized, R] Ask<T, R, 3> { writes calls uses lends lends_state } (warn interior)
    [T: Reaches<External, R> + ?Sized, R] Ask<T, R, 4> { writes calls uses lends lends_state } (warn external)
    [T: Reaches<Clock, R> + ?Sized, R] Ask<T, R, 5> { writes times } (warn clock)
    [T: Reaches<Unordered, R> + ?Sized, R] Ask<T, R, 5> { uses shows } (warn order)
    [T: Iterator<Item: Reaches<Unordered, R>>, R] Ask<T, R, 0> { flattens } (warn order)
    [T: Reaches<Buffer, R> + ?Sized, R] Ask<T, R, 0> { measures } (warn capacity)
    [T: Counted + ?Sized] Ask<T, Here, 0> { counts } (warn owners)
    [T: Reaches<FileName, R> + ?Sized, R] Ask<T, R, 0> { opens } (warn external)
    [T: Reaches<External, R> + ?Sized, R] Ask<T, R, 1> { opens } (warn external)

    [C: Reaches<Keyed, R> + ?Sized, T: Reaches<Unordered, S> + ?Sized, R, S]
    Ask<(*const C, *const T), (R, S), 0> { fills } (accept)
    [C: ?Sized, T: Reaches<Unordered, R> + ?Sized, R] Ask<(*const C, *const T), R, 1> { fills } (warn order)
    [C: ?Sized, T: Reaches<External, R> + ?Sized, R] Ask<(*const C, *const T), R, 2> { fills } (warn external)

    // `io::Error` is not `UnwindSafe`. This level keeps an error type that is yet to be inferred
    // from being taken for it.
    [T, E: UnwindSafe] Ask<Result<T, E>, Here, 0> { returns } (accept)
    [T] Ask<io::Result<T>, Here, 1> { returns } (warn external)
    [T: Refused<Clock>] Ask<T, Here, 2> { returns } (warn clock)

    [T: ?Sized] Ask<T, Here, 6>
    { writes calls uses lends lends_state shows flattens fills measures counts opens times returns } (accept)
}

/// A function that is called, and a refused one of the same name.
pub struct Namesakes<F, G, const LEVEL: u8>(PhantomData<(F, G)>);

/// Starts the question whether two paths name one function.
#[inline(always)]
pub fn namesakes<F, G>(_called: F, _refused: G) -> Namesakes<F, G, 0> {
    Namesakes(PhantomData)
}

impl<F, G> Deref for Namesakes<F, G, 0> {
    type Target = Namesakes<F, G, 1>;

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &Namesakes(PhantomData)
    }
}

impl<F> Namesakes<F, F, 0> {
    /// Gives the function back, whose generics may differ from those of `F`.
    #[deprecated = warning!(function)]
    #[inline(always)]
    pub fn call<T>(&self, function: T) -> T {
        function
    }
}

impl<F, G> Namesakes<F, G, 1> {
    /// Gives the function back, and so infers the generics of `F`.
    #[inline(always)]
    pub fn call(&self, function: F) -> F {
        function
    }
}

/// Warnings that the tokens alone call for.
macro_rules! warnings {
    ($($name:ident: $text:expr;)*) => {$(
        /// Warns.
        #[deprecated = $text]
        #[inline(always)]
        pub fn $name() -> bool {
            false
        }
    )*};
}

warnings! {
    owners: warning!(owners);
    entropy: "a function of this name that is given no generator gives other numbers each time an \
        event runs; use `ctx.rng()`, or `#[allow(deprecated)]` if it does not";
    inside_macro: "this macro logs, prints by a path, or calls something that `#[reversible]` refuses, \
        which is not undone; write that out here, or move the macro into `on_commit`";
    cell_in_macro: "this macro seems to write through interior mutability, which is not undone; keep \
        the value in a plain field of the LP, or `#[allow(deprecated)]` if it does not";
    own_macro: "this crate has its own macro of this name, which is taken to do what the standard one \
        does; give it another name, or call the standard one by its path";
}
