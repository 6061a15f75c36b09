//! Fills the holes in a body's tokens.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};

use crate::model::HOLE;

/// What goes in a hole.
pub enum Filling {
    Statements(TokenStream),
    /// Statements, and an expression after them that is the hole's value.
    Block(TokenStream, proc_macro2::Span),
    /// An expression, whose temporaries a block around it would cut short.
    Expression(TokenStream),
    /// Statements that stand where an expression of type `()` did.
    Unit(TokenStream, proc_macro2::Span),
}

/// The number of the hole that the token stands for, if any.
fn hole(tree: &TokenTree) -> Option<usize> {
    let TokenTree::Ident(name) = tree else { return None };
    name.to_string().strip_prefix(HOLE)?.parse().ok()
}

pub fn has_holes(tokens: &TokenStream) -> bool {
    crate::syntax::mentions(tokens, |name| name.to_string().starts_with(HOLE))
}

fn is_punct(tree: &TokenTree, wanted: char) -> bool {
    matches!(tree, TokenTree::Punct(punct) if punct.as_char() == wanted)
}

/// Fills the holes in `tokens`, which are statements if `is_block`. A hole that is a whole statement
/// gets no block of its own: hygiene keeps its locals from the user's code.
pub fn fill(
    tokens: TokenStream,
    is_block: bool,
    filling: &impl Fn(usize) -> Filling,
) -> TokenStream {
    let (mut filled, mut trees) = (TokenStream::new(), tokens.into_iter().peekable());
    let (mut starts_statement, mut follows_bang) = (is_block, false);
    while let Some(tree) = trees.next() {
        let was_at_start = std::mem::replace(&mut starts_statement, false);
        let Some(id) = hole(&tree) else {
            let is_macro = std::mem::replace(&mut follows_bang, is_punct(&tree, '!'));
            starts_statement = is_block && is_punct(&tree, ';');
            filled.extend([match tree {
                TokenTree::Group(group) => {
                    let is_inner_block = group.delimiter() == Delimiter::Brace && !is_macro;
                    starts_statement = is_block && is_inner_block;
                    let stream = fill(group.stream(), is_inner_block, filling);
                    let mut inner = Group::new(group.delimiter(), stream);
                    inner.set_span(group.span());
                    inner.into()
                }
                tree => tree,
            }]);
            continue;
        };
        let is_last = trees.peek().is_none_or(|next| is_punct(next, ';') || is_punct(next, ','));
        let is_statement = was_at_start && trees.peek().is_none_or(|next| is_punct(next, ';'));
        let code = match filling(id) {
            Filling::Statements(code) => {
                starts_statement = was_at_start;
                filled.extend(fill(code, true, filling));
                continue;
            }
            Filling::Unit(code, _) if is_statement => {
                starts_statement = true;
                trees.next();
                filled.extend(fill(code, true, filling));
                continue;
            }
            Filling::Block(code, _) if is_statement => fill(code, true, filling),
            Filling::Block(code, span) | Filling::Unit(code, span) => {
                let code = fill(code, true, filling);
                code_at!(span => { #code })
            }
            Filling::Expression(code) => fill(code, false, filling),
        };
        filled.extend(if is_last { code } else { code!((#code)) });
    }
    filled
}
