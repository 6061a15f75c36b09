//! What a function's body does to the state.
//!
//! Lowering leaves the body's tokens with a [`Hole`] wherever forward code has something to record,
//! and a tree of [`Step`]s that mirrors its control flow. Planning annotates both. Forward code is
//! the tokens with the holes filled; reverse code is the tree, backwards.

mod argument;
mod formula;
mod place;

pub use argument::Argument;
pub use formula::{Binary, Formula, Inverse, Unary};
pub use place::{Accessor, Base, Key, Known, Path, Place, Projection, Spelling};
use proc_macro2::{Ident, Span, TokenStream};
use syn::BinOp;

use crate::options::Method;

/// What the identifier that stands for a hole starts with. Its index in [`Body::holes`] follows.
pub const HOLE: &str = "__timewarp_hole_";

#[derive(Default)]
pub struct Body {
    pub tokens: TokenStream,
    pub steps: Vec<Step>,
    pub layout: Layout,
    /// Declarations for the top of the forward function.
    pub prologue: Vec<TokenStream>,
    pub holes: Vec<Hole>,
    pub sites: Vec<Site>,
    pub branches: Vec<Branch>,
    pub loops: Vec<Loop>,
    pub exits: Vec<Exit>,
    pub statements: Vec<Statement>,
    pub runs: Vec<Run>,
}

/// Each number is an index into the body's list of that kind of thing.
#[derive(Clone, Copy)]
pub enum Hole {
    Site(usize),
    /// The start of one arm of a branch.
    Arm(usize, usize),
    LoopStart(usize),
    LapStart(usize),
    LapEnd(usize),
    /// Just before control leaves by an exit.
    Leave(usize),
    /// Just after a `?` that did not leave.
    Stay(usize),
    Before(usize),
    After(usize),
}

pub enum Step {
    Site(usize),
    /// Exactly one of the arms runs.
    Branch(usize, Vec<Vec<Step>>),
    Loop(usize, Vec<Step>),
    /// The rest of this call or lap is skipped. Layout gives it the number of the last step before.
    Exit(u32),
    Statement(usize, Vec<Step>),
    Run(usize, Vec<Step>),
}

impl Step {
    /// The lists of steps directly inside.
    pub fn children(&self) -> &[Vec<Self>] {
        match self {
            Self::Site(_) | Self::Exit(_) => &[],
            Self::Branch(_, arms) => arms,
            Self::Loop(_, steps) | Self::Statement(_, steps) | Self::Run(_, steps) => {
                std::slice::from_ref(steps)
            }
        }
    }

    pub fn children_mut(&mut self) -> &mut [Vec<Self>] {
        match self {
            Self::Site(_) | Self::Exit(_) => &mut [],
            Self::Branch(_, arms) => arms,
            Self::Loop(_, steps) | Self::Statement(_, steps) | Self::Run(_, steps) => {
                std::slice::from_mut(steps)
            }
        }
    }
}

/// Whether any step, at any depth, is one that is `wanted`.
pub fn any_step(steps: &[Step], wanted: &mut impl FnMut(&Step) -> bool) -> bool {
    steps
        .iter()
        .any(|step| wanted(step) || step.children().iter().any(|inner| any_step(inner, wanted)))
}

/// All the sites, at any depth, in source order.
pub fn sites_in(steps: &[Step]) -> Vec<usize> {
    let mut sites = Vec::new();
    any_step(steps, &mut |step| {
        if let Step::Site(site) = step {
            sites.push(*site);
        }
        false
    });
    sites
}

/// The size of a frame: its branch bits, and all its bits with the rare ones.
#[derive(Clone, Copy, Default)]
pub struct Layout {
    pub bits: u32,
    pub all: u32,
}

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
    /// The `use` declarations of each enclosing block, the outermost first.
    pub imports: Vec<TokenStream>,
    pub cfg: TokenStream,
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
    /// It is iterated mutably, and this local may follow each element instead.
    Iterated(Ident),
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
    /// The local whose type says whether the call writes, and whether the prologue declares it.
    pub mode: Ident,
    pub mode_is_shared: bool,
    /// If the call is an accessor whose borrow is followed: which, and the local for its key.
    pub accessor: Option<(Accessor, Ident)>,
    /// The arguments of `swap` or `rotate_*`, if reverse code can work them out.
    pub known_arguments: Vec<Known>,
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

/// A call of a free function, with places lent to it.
pub struct FunctionCall {
    pub function: TokenStream,
    pub name: Ident,
    /// The module in which to look for twins, or none if `Self` has them.
    pub module: Option<TokenStream>,
    /// The snapshots to take if it has none.
    pub saves: TokenStream,
    pub arguments: Vec<Argument>,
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
            Op::Function(call) => (call.arguments.iter())
                .filter_map(|argument| match argument {
                    Argument::Lent(place, ..) => Some(place),
                    _ => None,
                })
                .collect(),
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

    /// Whether it saves a container in case its `index_mut` or `deref_mut` has effects.
    pub fn is_access(&self) -> bool {
        matches!(self.op, Op::Snapshot { reason: Reason::Accessed { .. }, .. })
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

#[derive(Clone, Default)]
pub struct Branch {
    pub span: Option<Span>,
    pub offset: usize,
    pub width: u32,
    /// For each arm that lowering made, the value that it stores. 0 needs no code.
    pub codes: Vec<u32>,
    pub selector: Option<Selector>,
}

/// How reverse code can tell again which arm a branch took, so that it needs no bits.
#[derive(Clone)]
pub struct Selector {
    pub scrutinee: TokenStream,
    /// One for each arm.
    pub patterns: Vec<TokenStream>,
    /// The place whose variant decides. Without one, the scrutinee reads no state.
    pub variant_of: Option<Path>,
    pub surroundings: Surroundings,
    /// The step that says that the branch was reached, or 0 if the selector is not used.
    pub step: u32,
}

pub struct Loop {
    pub span: Span,
    pub kind: LoopKind,
    pub method: Method,
    pub born: usize,
    /// The saves that come before it.
    pub hoisted: Vec<usize>,
    pub count: Count,
    /// The range that it goes over, if reverse code can work that out and no exit cuts it short.
    /// The count is then stored only if it is not the range's length, which this rare bit says.
    pub range: Option<(TokenStream, usize)>,
    pub layout: Layout,
    pub step: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LoopKind {
    Loop,
    /// A labelled block, which is a loop of one lap.
    Block,
    /// The calls of a closure.
    Closure,
}

/// The local that holds, in reverse code, the number of the lap of this loop.
pub fn lap_number(id: usize) -> Ident {
    crate::syntax::local("lap", id)
}

/// Whether a loop's laps are recorded.
#[derive(Clone, PartialEq, Eq)]
pub enum Count {
    /// There is nothing in them to undo.
    Never,
    Always,
    /// Unless all these hoisted saves apply.
    UnlessHoisted(Vec<Ident>),
    /// Only those that turn out to write, with this rare bit.
    Rarely(usize),
}

/// A `return`, `break`, `continue` or `?`: the frames that it ends, the innermost first.
pub struct Exit(pub Vec<Ending>);

pub struct Ending {
    /// The loop whose lap ends, or none for the function's own frame.
    pub lap_of: Option<usize>,
    /// The branch and arm that record it there, if getting to the exit does not say so already.
    pub arm: Option<(usize, usize)>,
}

pub struct Statement {
    pub block: usize,
    pub born: usize,
    pub method: Method,
    pub effect: Effect,
    /// What is known to hold before it: each place equals its formula.
    pub facts: Vec<(Place, Formula)>,
    /// The snapshots that come before it.
    pub snapshots: Vec<usize>,
    pub opens: Option<usize>,
    pub closes: Option<usize>,
}

impl Statement {
    pub fn new(
        block: usize,
        born: usize,
        method: Method,
        effect: Effect,
        facts: Vec<(Place, Formula)>,
    ) -> Self {
        Self {
            block,
            born,
            method,
            effect,
            facts,
            snapshots: Vec::new(),
            opens: None,
            closes: None,
        }
    }
}

/// What a statement does, as far as regeneration can see.
pub enum Effect {
    /// Defines an immutable local, and calls nothing that may write.
    Define(usize, Formula),
    /// Is a single site, which gives its place this value.
    Write(usize, Formula),
    Other,
}

/// Consecutive statements whose old values are worked out together, if all are integers.
pub struct Run {
    /// The places written, then those only read.
    pub places: Vec<Place>,
    pub written: usize,
    /// The written places whose old values are saved all the same.
    pub saved: Vec<usize>,
    /// Statements that give `old0` and so on, from `new0`, the saved `old`s and `exact0`.
    pub solution: TokenStream,
    /// Everything that the solution reads.
    pub reads: Vec<Path>,
    pub surroundings: Surroundings,
    pub steps: (u32, u32),
}
