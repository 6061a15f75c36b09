//! Expressions as far as integer arithmetic can see into them.

use proc_macro2::TokenStream;

use super::{Known, Path, Place};

/// A bijection on integers.
#[derive(Clone)]
pub enum Unary {
    Not,
    Neg,
    /// By a literal that is odd, or by a constant that may be.
    Multiply {
        by: TokenStream,
        surely_odd: bool,
    },
    RotateLeft(Known),
    RotateRight(Known),
    SwapBytes,
    ReverseBits,
    /// `x ^ (x << n)`.
    XorShl(usize),
    /// `x ^ (x >> n)`, which is a bijection on unsigned types only.
    XorShr(usize),
}

/// An operation that is a bijection in each operand.
#[derive(Clone, Copy)]
pub enum Binary {
    Add,
    Sub,
    Xor,
}

#[derive(Clone)]
pub enum Formula {
    /// The present value of a place, and how reverse code reads it if it can.
    Place(Place, Option<Known>),
    /// An immutable local, by its number, and its definition if reverse code can evaluate that.
    Local(usize, Option<Known>),
    Known(Known),
    /// An operation, with its whole expression if reverse code can evaluate that.
    Unary(Unary, Box<Self>, Option<Known>),
    Binary(Binary, Box<[Self; 2]>, Option<Known>),
    Opaque,
}

/// How to get a place's old value from its new one, if it is an integer.
#[derive(Clone)]
pub struct Inverse {
    /// The old value, in terms of `exact`, `word` and the operands.
    pub old: TokenStream,
    /// The operands, which are evaluated first, as `operand0` and so on.
    pub operands: Vec<Known>,
    /// Which of them are amounts to rotate by. The others are words.
    pub amounts: Vec<usize>,
    /// Constants that have to be odd.
    pub odd: Vec<TokenStream>,
    pub unsigned_only: bool,
}

impl Unary {
    pub fn amount(&self) -> Option<&Known> {
        match self {
            Self::RotateLeft(by) | Self::RotateRight(by) => Some(by),
            _ => None,
        }
    }

    /// The operand, from the `result`. `amount` is the word of [`amount`](Self::amount).
    pub fn undo(
        &self,
        exact: &TokenStream,
        result: &TokenStream,
        amount: &TokenStream,
    ) -> TokenStream {
        match self {
            Self::Not => code!((!#result)),
            Self::Neg => code!((-#result)),
            Self::Multiply { by, .. } => code!(#exact.divide(#result, #exact.word(#by))),
            Self::RotateLeft(_) => code!(#exact.rotate_right(#result, #amount)),
            Self::RotateRight(_) => code!(#exact.rotate_left(#result, #amount)),
            Self::SwapBytes => code!(#exact.swap_bytes(#result)),
            Self::ReverseBits => code!(#exact.reverse_bits(#result)),
            Self::XorShl(by) => code!(#exact.undo_xor_shl(#result, #by)),
            Self::XorShr(by) => code!(#exact.undo_xor_shr(#result, #by)),
        }
    }

    /// The result, from the `operand`.
    pub fn apply(
        &self,
        exact: &TokenStream,
        operand: &TokenStream,
        amount: &TokenStream,
    ) -> TokenStream {
        match self {
            Self::Multiply { by, .. } => code!((#operand * #exact.word(#by))),
            Self::RotateLeft(_) => code!(#exact.rotate_left(#operand, #amount)),
            Self::RotateRight(_) => code!(#exact.rotate_right(#operand, #amount)),
            Self::XorShl(by) => code!((#operand ^ #operand << #by)),
            Self::XorShr(by) => code!((#operand ^ #exact.trim(#operand) >> #by)),
            Self::Not | Self::Neg | Self::SwapBytes | Self::ReverseBits => {
                self.undo(exact, operand, amount)
            }
        }
    }
}

impl Binary {
    pub fn apply(self, left: &TokenStream, right: &TokenStream) -> TokenStream {
        match self {
            Self::Add => code!((#left + #right)),
            Self::Sub => code!((#left - #right)),
            Self::Xor => code!((#left ^ #right)),
        }
    }

    /// The operand on `side`, from the result and the other operand.
    pub fn undo(self, side: usize, result: &TokenStream, other: &TokenStream) -> TokenStream {
        match (self, side) {
            (Self::Add, _) => Self::Sub.apply(result, other),
            (Self::Sub, 0) => Self::Add.apply(result, other),
            (Self::Sub, _) => Self::Sub.apply(other, result),
            (Self::Xor, _) => Self::Xor.apply(result, other),
        }
    }
}

impl Formula {
    pub fn or_known(mut self, whole: Option<Known>) -> Self {
        if let Self::Unary(.., known) | Self::Binary(.., known) = &mut self {
            *known = whole;
        }
        self
    }

    /// Makes `target` the first operand, as in `target += operand`.
    pub fn applied_to(mut self, target: &Place) -> Self {
        let target = Self::Place(target.clone(), None);
        match &mut self {
            Self::Unary(_, operand, _) => **operand = target,
            Self::Binary(_, operands, _) => operands[0] = target,
            _ => {}
        }
        self
    }

    /// The same value by reference, for one that a comparison has only borrowed.
    pub fn borrowed(mut self) -> Self {
        if let Self::Known(Known { tokens, .. }) = &mut self {
            *tokens = code!(&#tokens);
        }
        self
    }

    pub fn operands(&self) -> &[Self] {
        match self {
            Self::Unary(_, operand, _) => std::slice::from_ref(operand),
            Self::Binary(_, operands, _) => &**operands,
            _ => &[],
        }
    }

    /// The places that it depends on.
    pub fn reads(&self) -> Vec<&Path> {
        let own = match self {
            Self::Place(place, _) => place.path.reads().chain([&place.path]).collect(),
            Self::Unary(op, ..) => op.amount().into_iter().flat_map(|by| &by.reads).collect(),
            Self::Binary(..) => Vec::new(),
            _ => self.known().into_iter().flat_map(|known| &known.reads).collect(),
        };
        own.into_iter().chain(self.operands().iter().flat_map(Self::reads)).collect()
    }

    /// What reverse code evaluates to get this.
    pub fn known(&self) -> Option<&Known> {
        match self {
            Self::Place(_, known) | Self::Local(_, known) => known.as_ref(),
            Self::Unary(.., known) | Self::Binary(.., known) => known.as_ref(),
            Self::Known(known) => Some(known),
            Self::Opaque => None,
        }
    }

    fn contains(&self, target: &Place) -> bool {
        match self {
            Self::Place(place, _) => place.path.is_same(&target.path),
            _ => self.operands().iter().any(|operand| operand.contains(target)),
        }
    }

    /// The inverse of `target = self`, if `target` occurs once and all else can be evaluated again.
    pub fn inverse(&self, target: &Place) -> Option<Inverse> {
        let mut inverse = Inverse {
            old: code!(word),
            operands: Vec::new(),
            amounts: Vec::new(),
            odd: Vec::new(),
            unsigned_only: false,
        };
        let mut formula = self;
        loop {
            formula = match formula {
                Self::Place(..) if formula.contains(target) => break,
                Self::Unary(op, operand, _) => {
                    let amount = inverse.amount(op);
                    inverse.old = op.undo(&code!(exact), &inverse.old, &amount);
                    inverse.unsigned_only |= matches!(op, Unary::XorShr(_));
                    if let Unary::Multiply { by, surely_odd: false } = op {
                        inverse.odd.push(by.clone());
                    }
                    operand
                }
                Self::Binary(op, operands, _) => {
                    let side = operands.iter().position(|operand| operand.contains(target))?;
                    let other = inverse.operand(operands[1 - side].known()?);
                    inverse.old = op.undo(side, &inverse.old, &other);
                    &operands[side]
                }
                _ => return None,
            };
        }
        let mut reads = inverse.operands.iter().flat_map(|operand| &operand.reads);
        let compiles = inverse.operands.iter().all(|operand| operand.primitive)
            || !inverse.operands.iter().any(|operand| operand.lenient);
        (compiles && !reads.any(|read| read.overlaps(&target.path))).then_some(inverse)
    }
}

impl Inverse {
    fn operand(&mut self, known: &Known) -> TokenStream {
        let name = crate::syntax::local("operand", self.operands.len());
        self.operands.push(known.clone());
        code!(#name)
    }

    fn amount(&mut self, op: &Unary) -> TokenStream {
        op.amount().map_or_else(TokenStream::new, |by| {
            self.amounts.push(self.operands.len());
            self.operand(by)
        })
    }
}
