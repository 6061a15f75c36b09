//! What a function's body does to the state.
//!
//! Lowering leaves the body's tokens with a [`Hole`] wherever forward code has something to record,
//! and a tree of [`Step`]s that mirrors its control flow. Planning annotates both. Forward code is
//! the tokens with the holes filled; reverse code is the tree, backwards.

mod argument;
mod formula;
mod iteration;
mod place;
mod site;

pub use argument::Argument;
pub use formula::{Binary, Formula, Inverse, Unary};
pub use iteration::{Iteration, View};
pub use place::{Accessor, Base, Borrow, Key, Known, Path, Place, Projection, Spelling};
use proc_macro2::{Ident, Span, TokenStream};
pub use site::{
    Call, Callee, FunctionCall, Imports, Op, Reason, Receiver, Record, Site, Surroundings,
};

use crate::options::Method;
pub use crate::shape::HOLE;

#[derive(Default)]
pub struct Body {
    pub tokens: TokenStream,
    pub steps: Vec<Step>,
    pub layout: Layout,
    /// The locals whose types say whether a use of the state writes.
    pub modes: Vec<Ident>,
    /// Declarations for the top of the forward function.
    pub prologue: Vec<TokenStream>,
    /// Statements that make the rest of a reverse function or closure dead code, if an argument that
    /// it uses is not `Copy`.
    pub gate: TokenStream,
    /// Whether it has a macro, which could leave a call or a lap as a panic does.
    pub may_hide_exits: bool,
    pub holes: Vec<Hole>,
    pub sites: Vec<Site>,
    pub branches: Vec<Branch>,
    pub loops: Vec<Loop>,
    pub exits: Vec<Exit>,
    pub statements: Vec<Statement>,
    pub runs: Vec<Run>,
    /// Pairs of a write and a place, whose value from before the write was taken to hold after it.
    pub outlived: Vec<(Path, Path)>,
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
    /// All the writes among its statements, also those that it leaves to undo themselves.
    pub sites: Vec<usize>,
    /// The written places whose old values are saved all the same.
    pub saved: Vec<usize>,
    /// Statements that give `old0` and so on, from `new0`, the saved `old`s and `exact0`.
    pub solution: TokenStream,
    /// Everything that the solution reads.
    pub reads: Vec<Path>,
    pub surroundings: Surroundings,
    pub steps: (u32, u32),
}
