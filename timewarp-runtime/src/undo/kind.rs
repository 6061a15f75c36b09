//! What a method call on the state turns out to be: a twin, a write with no twin, or a read.
//!
//! A method `m` has a twin if its type has `__m_kind`, `__m_record` and `__m_undo`. Generated code
//! declares fallbacks for those names, which lose to the real ones in method resolution. For a call
//! with no twin, a [probe](super::probe) finds out whether it borrows its receiver mutably.

use std::any::TypeId;
use std::marker::PhantomData;

use super::cost::{AnyTwin, Reads};
use super::look::{Look, any};
use super::probe::Reading;
use crate::tape::Tape;

/// The receiver of the fallback twins that take `ARITY` arguments.
pub struct Absent<const ARITY: usize>;

// The fallbacks for the commonest names, which generated code therefore does not declare.
timewarp_macros::__standard_fallbacks!();

/// The kind of a method with no twin. If `FOLLOWED`, it needs no snapshot either.
#[derive(Clone, Copy, Default)]
pub struct Plain<const FOLLOWED: bool>;

/// The kind that the fallbacks give.
pub type NoTwin = Plain<false>;

impl NoTwin {
    /// The probe's answer, if it decides whether to take a snapshot.
    #[inline(always)]
    pub fn mode<M>(self, mode: M) -> M {
        mode
    }

    /// The cost of the call, given that of a snapshot.
    pub fn cost<C>(self, cost: C) -> C {
        cost
    }
}

impl Plain<true> {
    /// There is no snapshot.
    #[inline(always)]
    pub fn mode<M>(self, _: M) -> Reading {
        0
    }

    /// The writes that follow have their own costs.
    pub fn cost<C>(self, _: C) -> Reads {}
}

impl<const FOLLOWED: bool> Plain<FOLLOWED> {
    /// The only value.
    pub const NEW: Self = Self;

    /// Whether to call the twin.
    #[inline(always)]
    pub fn has_twin(self) -> bool {
        false
    }

    /// The kind of the call's other twins, since there are none to lend state to.
    #[inline(always)]
    pub fn or_else<K>(self, other: K) -> K {
        other
    }

    /// The fallbacks' receiver.
    pub fn on<T: ?Sized, const ARITY: usize>(self, _: &mut T) -> &mut Absent<ARITY> {
        any()
    }

    /// Is never reached.
    pub fn argument<A, R>(self, _: A) -> R {
        any()
    }

    /// Is never reached.
    pub fn forget(self, _: usize, _: &mut Tape) {}

    /// Is never reached.
    pub fn recall<A>(self, _: A, _: &mut Tape) {}

    /// There is no twin for a closure to rule out.
    #[inline(always)]
    pub fn unless_closure<M>(self, _: M) -> Reading {
        0
    }

    /// Is the same kind.
    pub fn with_known_arguments(self) -> Self {
        self
    }
}

/// The kind of a method with a twin that costs `C`. `S` says what the twin leaves to its caller.
pub struct Twin<C, S = Complete>(PhantomData<(C, S)>);

/// The kind of a method whose twins are generated.
pub type Generated<C = AnyTwin> = Twin<C, Framed>;

/// The twin is generated, and so leaves a frame to undo even if it panics. No other kind does.
pub struct Framed;
/// The twin saves all that it needs.
pub struct Complete;
/// The twin needs its result back.
pub struct Displaces;
/// The twin needs its result back, which is an `Option`.
pub struct MayDisplace;
/// The twin saves only its arguments, as counts.
pub struct Permutes;
/// The twin lends elements to a closure, and serves only if that does not write to them.
pub struct LendsElements;

impl<C, S> Clone for Twin<C, S> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

impl<C, S> Copy for Twin<C, S> {}

impl<C, S> Twin<C, S> {
    /// The only value.
    pub const NEW: Self = Self(PhantomData);

    /// Whether to call the twin.
    #[inline(always)]
    pub fn has_twin(self) -> bool {
        true
    }

    /// Whether the call has to be undone even if it panics.
    #[inline(always)]
    pub(super) fn has_frame(self) -> bool
    where
        S: 'static,
    {
        TypeId::of::<S>() == TypeId::of::<Framed>()
    }

    /// Twins that are lent state leave nothing for the call's other twins or a snapshot to do.
    #[inline(always)]
    pub fn or_else<K>(self, _: K) -> Plain<true> {
        Plain
    }

    /// The real receiver.
    #[inline(always)]
    pub fn on<T: ?Sized, const ARITY: usize>(self, place: &mut T) -> &mut T {
        place
    }

    /// An argument for the reverse of a free function.
    #[inline(always)]
    pub fn argument<A>(self, argument: A) -> A {
        argument
    }

    /// There is no snapshot.
    #[inline(always)]
    pub fn mode<M>(self, _: M) -> Reading {
        0
    }

    /// The cost of the call, in code that never runs.
    pub fn cost<Other>(self, _: Other) -> C {
        any()
    }
}

macro_rules! arguments_are_not_saved {
    ($($shape:ty),*) => {$(
        impl<C> Twin<C, $shape> {
            /// There are no saved arguments to take off the tape.
            #[inline(always)]
            pub fn forget(self, _: usize, _: &mut Tape) {}

            /// There are no arguments to put back.
            #[inline(always)]
            pub fn recall<A>(self, _: A, _: &mut Tape) {}

            /// Knowing the arguments makes no difference.
            pub fn with_known_arguments(self) -> Self {
                self
            }
        }
    )*};
}
arguments_are_not_saved!(Framed, Complete, Displaces, MayDisplace, LendsElements);

macro_rules! any_closure_will_do {
    ($($shape:ty),*) => {$(
        impl<C> Twin<C, $shape> {
            /// The twin serves whatever its closure does.
            #[inline(always)]
            pub fn unless_closure<M>(self, _: M) -> Reading {
                0
            }
        }
    )*};
}
any_closure_will_do!(Framed, Complete, Displaces, MayDisplace, Permutes);

impl<C> Twin<C, LendsElements> {
    /// The call takes a snapshot instead if its closure writes to an element, which `mode` says.
    #[inline(always)]
    pub fn unless_closure<M>(self, mode: M) -> M {
        mode
    }
}

impl<C> Twin<C, Permutes> {
    /// Takes `count` arguments off the tape, because reverse code can work them out.
    #[inline(always)]
    pub fn forget(self, count: usize, tape: &mut Tape) {
        (0..count).for_each(|_| _ = tape.pop_count());
    }

    /// Puts a forgotten argument back.
    #[inline(always)]
    pub fn recall(self, argument: usize, tape: &mut Tape) {
        tape.push_count(argument);
    }

    /// With the arguments forgotten, nothing is saved.
    pub fn with_known_arguments(self) -> Twin<super::cost::Free> {
        Twin::NEW
    }
}

/// Which arguments of a free function are state, one bit for each.
pub struct Lends<const MASK: u64>;

impl<const MASK: u64, C> Look<((Lends<MASK>, C), Lends<MASK>), 0> {
    /// A free function's twin serves a caller that lends it state where it expects state.
    #[inline(always)]
    pub fn function_kind(&self) -> C
    where
        C: Default,
    {
        C::default()
    }
}

impl<T> Look<T, 1> {
    /// There is no twin, or it does not fit the call.
    #[inline(always)]
    pub fn function_kind(&self) -> NoTwin {
        Plain
    }
}

impl<C, S> Default for Twin<C, S> {
    #[inline(always)]
    fn default() -> Self {
        Self::NEW
    }
}

/// What a twin does with a result that its caller ignores.
pub trait Keeps<R> {
    /// Saves or drops it.
    #[inline(always)]
    fn keep(_result: R, _tape: &mut Tape) {}
}

/// What a twin does with a result that its caller uses.
pub trait Shares<R> {
    /// Saves a clone, or nothing.
    #[inline(always)]
    fn share(_result: &R, _tape: &mut Tape) {}
}

impl<R> Keeps<R> for Framed {}
impl<R> Shares<R> for Framed {}
impl<R> Keeps<R> for Complete {}
impl<R> Shares<R> for Complete {}
impl<R> Keeps<R> for Permutes {}
impl<R> Shares<R> for Permutes {}
impl<R> Keeps<R> for LendsElements {}
impl<R> Shares<R> for LendsElements {}

impl<R: Send + 'static> Keeps<R> for Displaces {
    #[inline(always)]
    #[track_caller]
    fn keep(result: R, tape: &mut Tape) {
        tape.push(result);
    }
}

impl<R: Duplicate> Shares<R> for Displaces {
    #[inline(always)]
    #[track_caller]
    fn share(result: &R, tape: &mut Tape) {
        tape.push(result.duplicate());
    }
}

impl<R: Send + 'static> Keeps<Option<R>> for MayDisplace {
    #[inline(always)]
    #[track_caller]
    fn keep(result: Option<R>, tape: &mut Tape) {
        tape.push_option(result);
    }
}

impl<R: Duplicate> Shares<Option<R>> for MayDisplace {
    #[inline(always)]
    #[track_caller]
    fn share(result: &Option<R>, tape: &mut Tape) {
        tape.push_option(result.as_ref().map(R::duplicate));
    }
}

/// `Clone`, with an error message that says why it is needed.
#[diagnostic::on_unimplemented(
    message = "`#[reversible]` needs a copy of this `{Self}` to put back on rollback",
    label = "`{Self}` is not `Clone + Send`",
    note = "derive `Clone` for it; a value that is removed and then ignored needs no copy",
    note = "if it has a type parameter `T`, `#[reversible(bound = \"T: Clone + Send + 'static\")]` on the function asks that of its twins only"
)]
pub trait Duplicate: Clone + Send + 'static {
    /// Clones.
    fn duplicate(&self) -> Self;
}

#[diagnostic::do_not_recommend]
impl<T: Clone + Send + 'static> Duplicate for T {
    #[inline(always)]
    fn duplicate(&self) -> Self {
        self.clone()
    }
}

/// `Send`, with an error message that says why it is needed.
#[diagnostic::on_unimplemented(
    message = "`#[reversible]` has to keep the old `{Self}` to put back on rollback",
    label = "`{Self}` is not `Send`",
    note = "if it has a type parameter `T`, `#[reversible(bound = \"T: Send + 'static\")]` on the function asks that of its twins only"
)]
pub trait Keepable: Send + 'static {}

#[diagnostic::do_not_recommend]
impl<T: Send + 'static> Keepable for T {}

/// What the types say about whether a step left anything to undo.
pub trait Recorded {
    /// Whether it did, given whether its frame has its rare bit set.
    fn recorded(wrote: bool) -> bool;
}

impl Recorded for () {
    #[inline(always)]
    fn recorded(_: bool) -> bool {
        true
    }
}

impl<C, S> Recorded for Twin<C, S> {
    #[inline(always)]
    fn recorded(_: bool) -> bool {
        true
    }
}

impl<const FOLLOWED: bool> Recorded for Plain<FOLLOWED> {
    #[inline(always)]
    fn recorded(wrote: bool) -> bool {
        wrote
    }
}

impl<A: Recorded, B: Recorded> Recorded for (A, B) {
    #[inline(always)]
    fn recorded(wrote: bool) -> bool {
        A::recorded(wrote) && B::recorded(wrote)
    }
}

/// Runs `undo` if the step left anything to undo, which the type that `undo` returns tells.
#[inline(always)]
pub fn undo_if<R: Recorded>(wrote: bool, undo: impl FnOnce() -> R) {
    if R::recorded(wrote) {
        undo();
    }
}

/// The kind that `ask` would give, without running it.
#[inline(always)]
pub fn unevaluated<K: Default>(_ask: impl FnOnce() -> K) -> K {
    K::default()
}
