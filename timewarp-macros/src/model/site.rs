//! The writes to the state.

use std::rc::Rc;

use proc_macro2::{Ident, Span, TokenStream};
use syn::BinOp;

use super::{Accessor, Argument, Inverse, Iteration, Known, Path, Place};
use crate::options::Method;

/// Something that writes, or may write, to the state.
pub struct Site {
    pub span: Span,
    pub place: Place,
    /// Statements that evaluate the place's keys, and any borrows that lead to it.
    pub prelude: TokenStream,
    pub op: Op,
    pub method: Method,
    pub surroundings: Surroundings,
    pub record: Record,
    /// Its number among the steps of its frame.
    pub step: u32,
    pub rare_bit: usize,
    /// Whether it is inside a run, which then holds the frame.
    pub in_run: bool,
}

/// What reverse code has to repeat from around a site, to mean the same.
#[derive(Clone, Default)]
pub struct Surroundings {
    /// Those of each enclosing block that has any, the outermost first.
    pub imports: Vec<Imports>,
    pub cfg: TokenStream,
}

/// The `use` declarations of a block.
#[derive(Clone)]
pub struct Imports {
    pub declarations: TokenStream,
    /// The closures, made outside the block, that work out keys whose names these could capture.
    pub shields: TokenStream,
}

/// When a site has to record what it does. It need not if something else has saved its place.
#[derive(Clone, PartialEq, Eq)]
pub enum Record {
    Always,
    Never,
    /// Unless the hoisted save with this flag applies.
    UnlessHoisted(Ident),
    /// Unless the run with this number is regenerated.
    UnlessRegenerated(usize),
    /// Unless the place is small and `Copy`, and, if `inexact`, also not an integer.
    UnlessSmall {
        inexact: bool,
    },
}

pub enum Op {
    /// `place = value`. `typed_like` is the place as written, if the value needs its type.
    Assign {
        value: TokenStream,
        typed_like: Option<TokenStream>,
        is_number: bool,
        inverse: Option<Inverse>,
    },
    /// `place op operand`. If `whole`, saving the place saves all of it, whatever its type.
    Compound {
        op: BinOp,
        operand: TokenStream,
        inverse: Option<Inverse>,
        whole: bool,
        primitive: bool,
    },
    /// `mem::replace(&mut place, value)` or `mem::take(&mut place)`.
    Replace {
        function: TokenStream,
        value: Option<TokenStream>,
        discarded: bool,
    },
    /// `mem::swap(&mut place, &mut other)`.
    Swap {
        function: TokenStream,
        other: Place,
    },
    /// Saves the place before code that records nothing gets at it. With `modes`, only if one of
    /// those probed uses writes.
    Snapshot {
        modes: Vec<Ident>,
        reason: Reason,
    },
    /// Copies a place before a loop, if it is small, and sets `flag`.
    Hoist {
        flag: Ident,
        inexact_only: bool,
    },
    Call(Box<Call>),
    Function(Box<FunctionCall>),
}

/// Why a snapshot is taken, which says for which types it is not.
pub enum Reason {
    /// The place is lent.
    Lent,
    /// It is lent to a free function, which may turn out to have a twin.
    LentUnlessTwin,
    /// An accessor returns it. If the runtime's `Savable` says that it cannot be saved, nothing can call the twin.
    Returned(Option<TokenStream>),
    /// It is iterated mutably, and each element may be followed instead.
    Iterated(Rc<Iteration>),
    /// It is indexed mutably, or else dereferenced, which may run any code of its type's.
    Accessed { by_index: bool },
}

/// A method call on a place.
pub struct Call {
    pub name: Ident,
    pub turbofish: TokenStream,
    pub arguments: Vec<Argument>,
    /// Snapshots for the closures among the arguments.
    pub before: TokenStream,
    pub callee: Callee,
    pub discarded: bool,
    /// Whether the copies of the call have one type, which two copies of a closure do not.
    pub one_type: bool,
    /// Whether the arguments may write, so that the receiver has to be shown to stay the same.
    pub guarded: bool,
    /// Whether it probably reads. It then needs no control bits, only its rare bit.
    pub rare: bool,
    /// The local whose type says whether the call writes.
    pub mode: Ident,
    /// If the call is an accessor whose borrow is followed: which, and the local for its key.
    pub accessor: Option<(Accessor, Ident)>,
    /// The arguments of `swap` or `rotate_*`, if reverse code can work them out.
    pub known_arguments: Vec<Known>,
    /// The arguments for the callee's informed reverse, if reverse code can work them all out.
    pub informs: Option<TokenStream>,
    /// For `retain`, an expression whose type says whether its closure writes to an element. That
    /// may rule the twin out.
    pub closure_mode: Option<TokenStream>,
    /// Which arguments are state, if the site around this one calls any twin that can be lent them.
    pub lent: Option<u64>,
    /// A flag that says that the place has a snapshot since its last twin call.
    pub saved_flag: Option<Ident>,
}

pub enum Callee {
    /// A method of the same impl, with these two twins.
    Sibling { record: Ident, undo: Ident },
    /// rustc finds out whether there is a twin.
    Unknown,
    /// The call is made as written, after a snapshot if it writes.
    Plain,
}

/// A call with places lent to it.
pub struct FunctionCall {
    pub function: TokenStream,
    pub name: Ident,
    /// The module in which to look for twins, or none if `Self` has them. It is empty if there are none.
    pub module: Option<TokenStream>,
    /// The snapshots to take if it has none.
    pub saves: TokenStream,
    pub arguments: Vec<Argument>,
    /// What else there is to a call of a method, whose receiver is the site's place.
    pub method: Option<Receiver>,
}

pub struct Receiver {
    /// The site that makes the call if the method has no twins to lend state to. One of the same
    /// impl is known to have them.
    pub otherwise: Option<TokenStream>,
    /// Whether the arguments may write, so that the receiver has to be shown to stay the same.
    pub guarded: bool,
}

impl FunctionCall {
    pub fn is_of_same_impl(&self) -> bool {
        self.module.is_none() && self.method.as_ref().is_none_or(|own| own.otherwise.is_none())
    }
}

impl Site {
    pub fn new(
        span: Span,
        place: Place,
        op: Op,
        method: Method,
        surroundings: Surroundings,
    ) -> Self {
        let (prelude, record) = (TokenStream::new(), Record::Always);
        Self {
            span,
            place,
            prelude,
            op,
            method,
            surroundings,
            record,
            step: 0,
            rare_bit: 0,
            in_run: false,
        }
    }

    /// Every place that it may write.
    pub fn places(&self) -> Vec<&Place> {
        match &self.op {
            Op::Swap { other, .. } => vec![&self.place, other],
            Op::Function(call) => {
                let receiver = call.method.iter().map(|_| &self.place);
                receiver.chain(call.arguments.iter().filter_map(Argument::lent)).collect()
            }
            _ => vec![&self.place],
        }
    }

    pub fn inverse(&self) -> Option<&Inverse> {
        match &self.op {
            Op::Assign { inverse, .. } | Op::Compound { inverse, .. } => inverse.as_ref(),
            _ => None,
        }
    }

    /// The other places that its reverse reads, apart from its inverse's operands.
    pub fn key_reads(&self) -> Vec<&Path> {
        let mut reads: Vec<_> =
            self.places().into_iter().flat_map(|place| place.path.reads()).collect();
        if let Op::Call(call) = &self.op {
            reads.extend(call.known_arguments.iter().flat_map(|known| &known.reads));
        }
        reads
    }

    /// The other places that its reverse reads.
    pub fn reads(&self) -> Vec<&Path> {
        let operands = self.inverse().into_iter().flat_map(|inverse| &inverse.operands);
        self.key_reads().into_iter().chain(operands.flat_map(|known| &known.reads)).collect()
    }

    pub fn is_hoisted_by(&self, flag: &Ident) -> bool {
        matches!(&self.record, Record::UnlessHoisted(own) if own == flag)
    }

    pub fn writes_to(&self, path: &Path) -> bool {
        self.places().iter().any(|place| place.path.overlaps(path))
    }

    /// Whether its place can be taken to have no parts.
    pub fn is_on_number(&self) -> bool {
        matches!(self.op, Op::Compound { .. } | Op::Assign { is_number: true, .. })
    }

    /// Whether it saves a container in case its `index_mut` or `deref_mut` has effects.
    pub fn is_access(&self) -> bool {
        matches!(self.op, Op::Snapshot { reason: Reason::Accessed { .. }, .. })
    }

    /// The iteration that it starts. If that has a mode, the rare bit says that it is not followed.
    pub fn iteration(&self) -> Option<&Iteration> {
        match &self.op {
            Op::Call(call) => match &call.accessor {
                Some((Accessor::Item(iteration), _)) => Some(iteration),
                _ => None,
            },
            Op::Snapshot { reason: Reason::Iterated(iteration), .. } => Some(iteration),
            _ => None,
        }
    }

    /// Whether its rare bit alone says that it has to be undone.
    pub fn is_rare(&self) -> bool {
        match &self.op {
            Op::Call(call) => call.rare,
            Op::Snapshot { modes, .. } => !modes.is_empty() || self.is_access(),
            _ => false,
        }
    }

    pub fn has_rare_bit(&self) -> bool {
        self.is_rare()
            || matches!(&self.op, Op::Call(call) if !matches!(call.callee, Callee::Sibling { .. }))
    }
}
