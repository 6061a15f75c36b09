//! Types that show that a call on them cannot be undone, or does not repeat.

use std::cell::{Cell, OnceCell, RefCell, UnsafeCell};
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap, HashSet, VecDeque};
use std::io::{BufReader, BufWriter, LineWriter};
use std::ops::Deref;
use std::rc::{self, Rc};
use std::sync::{self, Arc, LazyLock, Mutex, Once, OnceLock, RwLock, atomic, mpsc};
use std::{fs, hash, io, net, path, process, thread, time};

use smallvec::{Array, SmallVec};

use super::look::Look;

/// A type of class `C`.
pub trait Is<C> {}

/// A type of class `C`, or a standard pointer to one, on which a call by the usual name is an error.
pub trait Refused<C> {}

impl<C, T: Refused<C> + ?Sized> Refused<C> for &T {}
impl<C, T: Refused<C> + ?Sized> Refused<C> for &mut T {}
impl<C, T: Refused<C> + ?Sized> Refused<C> for Box<T> {}
impl<C, T: Refused<C> + ?Sized> Refused<C> for Rc<T> {}
impl<C, T: Refused<C> + ?Sized> Refused<C> for Arc<T> {}
impl<C, T: Refused<C>, F> Refused<C> for LazyLock<T, F> {}

/// A type that leads to one of class `C` through any number of `Deref`s.
///
/// rustc infers the `Route`, which only keeps the two impls apart. No type may have two routes.
pub trait Reaches<C, Route> {}

/// The route with no `Deref`.
pub struct Here;

/// The route with one `Deref` more.
pub struct Behind<Route>(Route);

impl<C, T: Is<C> + ?Sized> Reaches<C, Here> for T {}
impl<C, R, T: Deref<Target: Reaches<C, R>> + ?Sized> Reaches<C, Behind<R>> for T {}

/// Declares a class and its types, each after its generics.
macro_rules! class {
    (
        $(#[$doc:meta])* $class:ident
        $(refused: $([$($generics:tt)*] $refused:ty),*;)?
        warned: $([$($others:tt)*] $warned:ty),*
    ) => {
        $(#[$doc])*
        pub struct $class;

        $($(
            impl<$($generics)*> Is<$class> for $refused {}
            impl<$($generics)*> Refused<$class> for $refused where Self: Sized {}
        )*)?
        $(impl<$($others)*> Is<$class> for $warned {})*
    };
}

class! {
    /// Types that are written through a shared borrow.
    Interior
    refused: [] Once, [] atomic::AtomicBool, [] atomic::AtomicU8, [] atomic::AtomicU16,
        [] atomic::AtomicU32, [] atomic::AtomicU64, [] atomic::AtomicUsize, [] atomic::AtomicI8,
        [] atomic::AtomicI16, [] atomic::AtomicI32, [] atomic::AtomicI64, [] atomic::AtomicIsize,
        [T] atomic::AtomicPtr<T>, [T: ?Sized] Cell<T>, [T: ?Sized] RefCell<T>, [T] OnceCell<T>,
        [T] UnsafeCell<T>, [T: ?Sized] Mutex<T>, [T: ?Sized] RwLock<T>, [T] OnceLock<T>,
        [T] thread::LocalKey<T>;
    warned: [] sync::Condvar, [] sync::Barrier
}

class! {
    /// Types that reach outside the simulation.
    External
    refused: [] fs::File, [] io::Stdin, [] io::Stdout, [] io::Stderr, [] io::StdoutLock<'_>,
        [] io::StderrLock<'_>, [] net::TcpStream, [] net::UdpSocket, [T] mpsc::Sender<T>,
        [T] mpsc::SyncSender<T>, [T] mpsc::Receiver<T>, [T: Refused<External>] BufReader<T>,
        [T: Refused<External> + io::Write] BufWriter<T>,
        [T: Refused<External> + io::Write] LineWriter<T>;
    warned: [] fs::OpenOptions, [] fs::DirBuilder, [] fs::ReadDir, [] io::StdinLock<'_>,
        [] io::PipeReader, [] io::PipeWriter, [T: Is<External>] io::Lines<T>, [] net::TcpListener,
        [] process::Command, [] process::Child, [] process::ChildStdin, [] process::ChildStdout,
        [] process::ChildStderr, [] thread::Builder, [] thread::Thread, [T] thread::JoinHandle<T>,
        [T] mpsc::IntoIter<T>
}

#[cfg(unix)]
mod unix {
    use std::os::unix::net::{UnixDatagram, UnixListener, UnixStream};

    use super::{External, Is};

    impl Is<External> for UnixDatagram {}
    impl Is<External> for UnixListener {}
    impl Is<External> for UnixStream {}
}

class! {
    /// Readings of the wall clock.
    Clock
    refused: [] time::Instant, [] time::SystemTime;
    warned:
}

class! {
    /// Names of files, some of whose methods look at the disk.
    FileName
    warned: [] path::Path
}

class! {
    /// Types whose order of iteration, or whose hash function, is arbitrary.
    Unordered
    warned: [K, V, S] HashMap<K, V, S>, [K, S] HashSet<K, S>, [] hash::RandomState
}

class! {
    /// Collections that end up the same in whatever order they are given the same keys.
    Keyed
    warned: [K, V, S] HashMap<K, V, S>, [K, S] HashSet<K, S>, [K, V] BTreeMap<K, V>, [K] BTreeSet<K>
}

class! {
    /// Collections that have room to spare.
    Buffer
    warned: [T] Vec<T>, [T] VecDeque<T>, [T] BinaryHeap<T>, [A: Array] SmallVec<A>, [] String,
        [K, V, S] HashMap<K, V, S>, [K, S] HashSet<K, S>
}

/// A pointer that can tell how many owners its value has, or a borrow of one.
pub trait Counted {}

impl<T: ?Sized> Counted for Arc<T> {}
impl<T: ?Sized> Counted for Rc<T> {}
impl<T: ?Sized> Counted for sync::Weak<T> {}
impl<T: ?Sized> Counted for rc::Weak<T> {}
impl<T: Counted> Counted for &T {}
impl<T: Counted> Counted for &mut T {}

/// An `Arc`, or a borrow of one. A clone of it may be on its way to `on_commit`.
pub trait Shareable {}

impl<T: ?Sized> Shareable for Arc<T> {}
impl<T: Shareable> Shareable for &T {}
impl<T: Shareable> Shareable for &mut T {}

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
