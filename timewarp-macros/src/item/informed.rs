//! The twins for a caller whose reverse can work out all the arguments again, as from the message.
//!
//! `__f_forward` and `__f_reverse` both take all the arguments, and so save nothing that follows from
//! them. A method has these twins only if that makes a difference. `__f_informed` says whether they
//! may be used: reverse code uses an argument many times, so those by value have to be `Copy`.

use proc_macro2::TokenStream;
use syn::parse_quote;

use super::twins::{Pair, Twins};
use crate::emit::Report;
use crate::function::Parameter;
use crate::syntax::{hidden_twin, mentions};

impl Twins<'_> {
    /// The statements that let `reverse` compile when a value that it uses is not `Copy`.
    pub(super) fn gate(&self, reverse: &TokenStream) -> TokenStream {
        let names = self
            .function
            .values()
            .filter_map(Parameter::name)
            .filter(|name| mentions(reverse, |used| used == *name));
        code!(#(__rt::look(&#names).enter_if_copy();)*)
    }

    /// The three twins, from the version of the function that is given everything.
    pub(super) fn informed(&self, pair: &Pair) -> TokenStream {
        let (function, name) = (self.function, self.function.name());
        let runtime = &function.runtime;
        let private = code!(#runtime::__private);
        let Pair { forward, reverse } = pair.published(false);
        let (kind, types) =
            (hidden_twin(name, "informed"), function.values().map(|value| &value.ty));
        let bounds = &function.signature.generics.where_clause;
        let kind = parse_quote!(fn #kind(&self) -> #private::Informed #bounds);
        let note = Report::new(&function.options, true).informed(name.span());
        let applies =
            code!(#note #private::Informed(true #(&& #private::look_at::<#types>().is_copy())*));
        let [forward_name, reverse_name] = ["forward", "reverse"].map(|way| hidden_twin(name, way));
        let forward =
            self.item(function.forward_signature(forward_name, false), None, Some(&forward));
        let reverse = self.item(
            function.informed_reverse_signature(reverse_name, false),
            None,
            Some(&reverse),
        );
        let kind = self.item(kind, None, Some(&applies));
        // The reverse repeats the user's expressions without the `#[allow]`s around them.
        code!(#forward #[allow(warnings)] #reverse #kind)
    }
}
