//! Which part of an iteration's items is followed, and so in which containers.

use proc_macro2::{Ident, TokenStream};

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
}

impl View {
    /// The question that says whether the items of `container`, a reference, are followed.
    pub fn follower(self, container: &TokenStream) -> TokenStream {
        let question = match self {
            Self::Element => code!(follow_element),
            Self::Value | Self::Entry => code!(follow_entry),
            Self::Second => code!(follow_lookup),
        };
        code!(__rt::look(#container).#question())
    }

    /// Statements that set `cursor` and give an iterator over `place`: one that moves the cursor if
    /// the local `follower` follows, and else the place's `own`.
    pub fn items(self, cursor: &Ident, place: &TokenStream, own: &TokenStream) -> TokenStream {
        let items = if matches!(self, Self::Value) { code!(values) } else { code!(items) };
        code! {
            #cursor = follower.cursor();
            if follower.follows() {
                follower.enter();
                #cursor.#items(&mut #place)
            } else {
                #cursor.own(#own)
            }
        }
    }
}
