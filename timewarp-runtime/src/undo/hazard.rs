//! Receivers whose type shows that a call on them cannot be undone, or does not repeat.

use std::cell::{Cell, OnceCell, RefCell, UnsafeCell};
use std::collections::{HashMap, HashSet};
use std::io::{BufReader, BufWriter, LineWriter};
use std::rc::Rc;
use std::sync::{Arc, LazyLock, Mutex, Once, OnceLock, RwLock, atomic, mpsc};
use std::{fs, io, net, thread, time};

use super::look::Look;

/// Implements a marker for some types, and for pointers to whatever has it.
macro_rules! marker {
    ($(#[$doc:meta])* $marker:ident: $($type:ty),*; generic: $($generic:ty),*) => {
        $(#[$doc])*
        pub trait $marker {}

        $(impl $marker for $type {})*
        $(impl<T: 'static> $marker for $generic {})*
        impl<T: $marker + ?Sized> $marker for &T {}
        impl<T: $marker + ?Sized> $marker for &mut T {}
        impl<T: $marker + ?Sized> $marker for Box<T> {}
        impl<T: $marker + ?Sized> $marker for Rc<T> {}
        impl<T: $marker + ?Sized> $marker for Arc<T> {}
        impl<T: $marker, F> $marker for LazyLock<T, F> {}
    };
}

marker! {
    /// A type that is written through a shared borrow.
    Interior: Once, atomic::AtomicBool, atomic::AtomicU8, atomic::AtomicU16, atomic::AtomicU32,
        atomic::AtomicU64, atomic::AtomicUsize, atomic::AtomicI8, atomic::AtomicI16,
        atomic::AtomicI32, atomic::AtomicI64, atomic::AtomicIsize;
    generic: Cell<T>, RefCell<T>, OnceCell<T>, UnsafeCell<T>, Mutex<T>, RwLock<T>, OnceLock<T>,
        atomic::AtomicPtr<T>, thread::LocalKey<T>
}

marker! {
    /// A type that reaches outside the simulation.
    External: fs::File, io::Stdin, io::Stdout, io::Stderr, io::StdoutLock<'_>, io::StderrLock<'_>,
        net::TcpStream, net::UdpSocket;
    generic: mpsc::Sender<T>, mpsc::SyncSender<T>, mpsc::Receiver<T>
}

impl<T: External> External for BufReader<T> {}
impl<T: External + io::Write> External for BufWriter<T> {}
impl<T: External + io::Write> External for LineWriter<T> {}

marker! {
    /// A reading of the wall clock.
    Clock: time::Instant, time::SystemTime; generic:
}

marker! {
    /// A type whose order of iteration is arbitrary.
    Unordered: ; generic:
}

impl<K, V, S> Unordered for HashMap<K, V, S> {}
impl<K, S> Unordered for HashSet<K, S> {}

/// Is implemented for nothing.
#[diagnostic::on_unimplemented(
    message = "`#[reversible]` cannot undo a write through interior mutability",
    label = "this is a `{Self}`",
    note = "keep the value in a plain field of the LP, or move the write into `on_commit` or `irreversible!`"
)]
pub trait NotInterior {}

/// Is implemented for nothing.
#[diagnostic::on_unimplemented(
    message = "`#[reversible]` cannot undo input or output",
    label = "this is a `{Self}`",
    note = "share it as an `Arc<Mutex<_>>` and move a clone of that into `on_commit`, or use `irreversible!` if the handler needs the result"
)]
pub trait NotExternal {}

/// Is implemented for nothing.
#[diagnostic::on_unimplemented(
    message = "the wall clock differs each time an event runs",
    label = "this is a `{Self}`",
    note = "use `ctx.now()`"
)]
pub trait NotClock {}

impl<T: Clock + ?Sized> Look<T, 2> {
    /// Does not compile.
    pub fn refuse_hazard(&self)
    where
        T: NotClock,
    {
    }
}

/// A clone of it may be on its way to `on_commit`.
impl<T: ?Sized> Look<Arc<T>, 0> {
    /// Compiles.
    pub fn refuse_loan(&self) {}
}

impl<T: Interior + ?Sized> Look<T, 1> {
    /// Does not compile.
    pub fn refuse_loan(&self)
    where
        T: NotInterior,
    {
    }
}

impl<T: Interior + ?Sized> Look<T, 0> {
    /// Does not compile.
    pub fn refuse_hazard(&self)
    where
        T: NotInterior,
    {
    }
}

impl<T: External + ?Sized> Look<T, 1> {
    /// Does not compile.
    pub fn refuse_hazard(&self)
    where
        T: NotExternal,
    {
    }
}

/// The order of a hash map or set.
pub struct HashOrder;

impl HashOrder {
    /// Warns.
    #[deprecated = "the order of a hash map or set differs between runs and after a rollback; \
        use a `BTreeMap` or `BTreeSet`, or `#[allow(deprecated)]` if the order cannot matter"]
    pub fn relied_on(self) {}
}

/// The order of any other collection.
pub struct FixedOrder;

impl FixedOrder {
    /// Does not warn.
    pub fn relied_on(self) {}
}

impl<T: Unordered + ?Sized> Look<T, 0> {
    /// The order in which it is iterated.
    pub fn order(&self) -> HashOrder {
        HashOrder
    }
}

impl<T: ?Sized> Look<T, 3> {
    /// Compiles.
    pub fn refuse_loan(&self) {}

    /// Compiles.
    pub fn refuse_hazard(&self) {}

    /// The order in which it is iterated.
    pub fn order(&self) -> FixedOrder {
        FixedOrder
    }
}

/// Two paths name the same function.
pub struct Same;
/// Two paths name different functions.
pub struct Different;

impl<F> Look<(F, F), 0> {
    /// Whether the two functions are one.
    #[inline(always)]
    pub fn sameness(&self) -> Same {
        Same
    }
}

impl<T> Look<T, 1> {
    /// Whether the two functions are one.
    #[inline(always)]
    pub fn sameness(&self) -> Different {
        Different
    }
}

/// A trait's method is hidden by an inherent one exactly if its twins are.
#[diagnostic::on_unimplemented(
    message = "an inherent method hides this one, but has no twins to hide its twins",
    note = "put `#[reversible]` on the inherent impl too, or rename one of the methods"
)]
pub trait Agrees<Twins> {}

#[diagnostic::do_not_recommend]
impl Agrees<Same> for Same {}
#[diagnostic::do_not_recommend]
impl Agrees<Different> for Different {}
#[diagnostic::do_not_recommend]
impl Agrees<()> for Different {}

/// Compiles if a method call and the search for its twin end up at the same function.
#[inline(always)]
pub fn require_agreement<M: Agrees<T>, T>(_method: M, _twins: T) {}

/// The engine's context, which the engine rolls back itself.
#[diagnostic::on_unimplemented(
    message = "`#[reversible]` takes a parameter of type `&mut Context<..>` to be the engine's",
    label = "this is a `{Self}`",
    note = "refer to this type by another name"
)]
pub trait EngineContext {}

/// Compiles if its argument is the engine's context.
#[inline(always)]
pub fn require_context<C: EngineContext>(_: &C) {}
