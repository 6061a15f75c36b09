//! An iteration whose items are followed.

use proc_macro2::{Ident, TokenStream};

#[derive(Clone)]
pub struct Iteration {
    pub view: View,
    /// The local that holds the key of the latest item.
    pub cursor: Ident,
    /// The local whose type says that the container is saved whole after all. A plain `for` loop has
    /// none, and so asks nothing of a container that it follows.
    pub mode: Option<Ident>,
    /// Given a `&mut` to the container as `place`, an expression with the type of the item.
    pub ghost: TokenStream,
}

impl Iteration {
    /// The statement that makes the cursor, with `follower` in scope.
    pub fn start(&self) -> TokenStream {
        let (cursor, mode) = (&self.cursor, self.mode.as_ref());
        let mode = mode.map_or_else(|| code!(0), |mode| code!(#mode));
        code!(#cursor = follower.cursor(#mode);)
    }

    /// An iterator over `borrowed`: one that moves the cursor if `follower` follows, and else its `own`.
    pub fn items(&self, borrowed: &TokenStream, own: &TokenStream) -> TokenStream {
        let items = if matches!(self.view, View::Value) { code!(values) } else { code!(items) };
        let cursor = &self.cursor;
        code! {
            if follower.follows() {
                follower.enter();
                #cursor.#items(#borrowed)
            } else {
                #cursor.own(#own)
            }
        }
    }
}

/// Which part of the items is followed, and so in which containers.
#[derive(Clone, Copy)]
pub enum View {
    /// All of an item of `iter_mut`, in a sequence.
    Element,
    /// An item of `values_mut`, in a map.
    Value,
    /// The `value` of `(key, value)`, in a map. In a sequence of pairs `key` could be written too.
    Entry,
    /// The `value` of `(_, value)`, in a map or a sequence of pairs.
    Second,
    /// There is no container: the one item is a [`Borrow`](super::Borrow).
    Whole,
}

impl View {
    /// The question that says whether the items of `container`, a reference, are followed.
    pub fn follower(self, container: &TokenStream) -> TokenStream {
        let question = match self {
            Self::Element => code!(follow_element),
            Self::Value | Self::Entry => code!(follow_entry),
            Self::Second => code!(follow_lookup),
            Self::Whole => code!(follow_whole),
        };
        code!(__rt::look(#container).#question())
    }
}
