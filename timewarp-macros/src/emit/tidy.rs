//! Last touches to generated code.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};

use crate::syntax::as_generated;

fn is(tree: Option<&TokenTree>, texts: &[&str]) -> bool {
    tree.is_some_and(|tree| {
        !matches!(tree, TokenTree::Group(_)) && texts.contains(&&*tree.to_string())
    })
}

/// Drops the parentheses that a place needs in general, where it is only borrowed: `&(*self)`.
pub fn tidy(tokens: TokenStream) -> TokenStream {
    let trees: Vec<_> = tokens.into_iter().collect();
    let mut tidied = TokenStream::new();
    for (at, tree) in trees.iter().enumerate() {
        let before = |back: usize| at.checked_sub(back).map(|at| &trees[at]);
        let TokenTree::Group(group) = tree else {
            tidied.extend([tree.clone()]);
            continue;
        };
        let inside: Vec<_> = group.stream().into_iter().take(3).collect();
        let is_borrowed = is(before(1), &["&"]) || is(before(1), &["mut"]) && is(before(2), &["&"]);
        let is_place = group.delimiter() == Delimiter::Parenthesis
            && inside.len() == 2
            && is(inside.first(), &["*"]);
        if is(before(1), &["!"])
            && matches!(before(2), Some(TokenTree::Ident(name)) if name != "if")
        {
            // A macro may tell the two spellings apart.
            tidied.extend([tree.clone()]);
        } else if is_borrowed
            && is_place
            && trees.get(at + 1).is_none_or(|next| is(Some(next), &[",", ";"]))
        {
            tidied.extend(inside);
        } else {
            let mut inner = Group::new(group.delimiter(), tidy(group.stream()));
            inner.set_span(group.span());
            tidied.extend([TokenTree::from(inner)]);
        }
    }
    tidied
}

/// Marks literals and parentheses as generated, so that lints leave them alone. In reverse code they are
/// out of the place that gave a literal its type, and parentheses their reason.
pub fn unlinted(tokens: TokenStream) -> TokenStream {
    let each = tokens.into_iter().map(|tree| match tree {
        TokenTree::Group(group) => {
            let mut inner = Group::new(group.delimiter(), unlinted(group.stream()));
            inner.set_span(group.span());
            let inner = TokenTree::from(inner).into();
            if group.delimiter() == Delimiter::Parenthesis { as_generated(inner) } else { inner }
        }
        // A format string has to keep its hygiene.
        TokenTree::Literal(ref literal) if !literal.to_string().ends_with(['"', '#']) => {
            as_generated(tree.into())
        }
        other => other.into(),
    });
    each.collect()
}
