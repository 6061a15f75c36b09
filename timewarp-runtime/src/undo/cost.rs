//! What undoing a write costs, as a type: for the `explain` and `deny` options, and for warnings.
//!
//! Generated code leaves a value of one of these types unused, so that rustc shows its note.

/// A call that turns out not to write.
pub type Reads = ();

/// Saves nothing.
#[must_use = "inverted: saves nothing"]
pub struct Free;

/// Saves single values or elements.
#[must_use = "incremental: saves only the value or element that it displaces"]
pub struct Values;

/// Saves what a hand-written `Undo` asks for.
#[must_use = "hand-written: saves what the type's `Undo::save` returns"]
pub struct Custom;

/// Saves a clone of a whole place, whose type may allow it to be `LARGE`.
#[must_use = "snapshot: saves a clone of the whole place"]
pub struct Snapshot<const LARGE: bool = true>;

/// A twin that denies snapshots.
#[must_use = "twin: saves what the callee saves, which is no snapshot"]
pub struct CheckedTwin;

/// A twin that denies nothing.
#[must_use = "twin: saves what the callee saves"]
pub struct AnyTwin;

/// A cost that `deny = "snapshots"` accepts.
#[diagnostic::on_unimplemented(
    message = "this may take a snapshot, which `deny = \"snapshots\"` forbids",
    label = "may take a snapshot",
    note = "write to narrower places, implement `Undo`, or give the callee `#[reversible(deny = \"snapshots\")]` too"
)]
pub trait NoSnapshot {}

impl NoSnapshot for Reads {}
impl NoSnapshot for Free {}
impl NoSnapshot for Values {}
impl NoSnapshot for Custom {}
impl NoSnapshot for CheckedTwin {}

/// A cost that `deny = "saving"` accepts.
#[diagnostic::on_unimplemented(
    message = "this may save data, which `deny = \"saving\"` forbids",
    label = "may save data",
    note = "only invertible operations on integers, pushes, draws and callees that also deny saving are free"
)]
pub trait NoSaving {}

impl NoSaving for Reads {}
impl NoSaving for Free {}

/// Compiles if the cost is no snapshot.
pub fn deny_snapshots<C: NoSnapshot>(_: C) {}

/// Compiles if the cost is nothing.
pub fn deny_saving<C: NoSaving>(_: C) {}

/// A snapshot of a place that can be large.
#[derive(Default)]
#[must_use = "this clones a value that can be large, at each speculative event. It is cheaper to \
    write only to the part that changes (by index, `get_mut` or `entry`), to put `#[reversible]` on \
    what is called, to use `PriorityQueue` for a `BinaryHeap`, or to implement `Undo`. If the value is \
    small, derive `Copy`, or put `#[allow(unused_must_use)]` on the statement"]
pub struct LargeSnapshot;

/// A snapshot of all of `self`, which is seldom what was meant.
#[derive(Default)]
#[must_use = "this clones the whole state, and any output in the method is not held back; \
    put `#[reversible]` on its impl block, or `#[reversible(method = \"snapshot\")]` around the call"]
pub struct WholeState;

/// What to say of a write that has this cost, unasked: nothing, or a value that rustc warns of.
pub trait Remark {
    /// For a write to a part of the state.
    type OnPart: Default;
    /// For a call on `self`.
    type OnSelf: Default;
}

macro_rules! remarks {
    ($($($cost:ty),* => $on_part:ty, $on_self:ty;)*) => {$($(
        impl Remark for $cost {
            type OnPart = $on_part;
            type OnSelf = $on_self;
        }
    )*)*};
}

remarks! {
    Snapshot<true> => LargeSnapshot, WholeState;
    Snapshot<false> => (), WholeState;
    Reads, Free, Values, Custom => (), ();
}
