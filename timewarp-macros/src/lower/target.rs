//! What `return`, `break`, `continue` and `?` can leave.

use proc_macro2::TokenStream;
use syn::Lifetime;

/// A function, closure, loop or labelled block that control can leave.
pub struct Target {
    /// The loop whose lap ends when control leaves. The function itself has none.
    pub(super) lap_of: Option<usize>,
    pub(super) kind: TargetKind,
    /// The branch after the loop that says whether an exit went further out.
    pub(super) crossed: Option<usize>,
}

pub enum TargetKind {
    /// With the result's type, if it can be named.
    Function(Option<TokenStream>),
    Loop(Option<Lifetime>),
    Block(Lifetime),
    /// The body of an accessor, which `return` and `?` leave by this label.
    Accessor(Lifetime),
}

impl Target {
    pub fn function(lap_of: Option<usize>, result: Option<TokenStream>) -> Self {
        Self { lap_of, kind: TargetKind::Function(result), crossed: None }
    }
}
