//! The twins for a caller whose reverse can work out all the arguments again, as from the message.
//!
//! `__f_forward` and `__f_reverse` both take all the arguments, and so save nothing that follows from
//! them. A method has these twins only if that makes a difference. `__f_informed` says whether they
//! may be used: reverse code uses an argument many times, so those by value have to be `Copy`.

use proc_macro2::TokenStream;
use syn::parse_quote;

use super::twins::{Items, Pair, Twins, trimmed};
use crate::emit::Report;
use crate::function::Parameter;
use crate::syntax::{hidden_twin, is_primitive, mentions, twin};

impl Twins<'_> {
    /// The statements that let `reverse` compile when a value that it uses is not `Copy`.
    pub(super) fn gate(&self, reverse: &TokenStream) -> TokenStream {
        let names = self
            .function
            .values()
            .filter(|value| !is_primitive(&value.ty))
            .filter_map(Parameter::name)
            .filter(|name| mentions(reverse, |used| used == *name));
        code!(#(__rt::look(&#names).enter_if_copy();)*)
    }

    /// The three twins, from the version of the function that is given everything. Without parameters
    /// by value that is the public version, which they then call.
    pub(super) fn informed(&self, own: Option<Pair>) -> Items {
        let (function, name, renamed) = (self.function, self.function.name(), own.is_none());
        let Pair { forward, reverse, fallbacks } = own.unwrap_or_else(|| {
            let (generics, arguments) = function.arguments();
            let [forward, reverse] = ["forward", "reverse"]
                .map(|way| self.call(&twin(name, way), &generics, &arguments));
            Pair { forward, reverse, ..Pair::default() }
        });
        let (kind, types) =
            (hidden_twin(name, "informed"), function.values().map(|value| &value.ty));
        let bounds = &function.signature.generics.where_clause;
        let kind = code!(fn #kind(&self) -> __rt::Informed #bounds);
        let note = Report::new(function, true).informed(name.span());
        let applies = code!(#note __rt::Informed(true #(&& __rt::look_at::<#types>().is_copy())*));
        let [forward_name, reverse_name] = ["forward", "reverse"].map(|way| hidden_twin(name, way));
        let signature =
            trimmed(function.informed_reverse_signature(reverse_name, renamed), Some(&reverse));
        let mut hidden =
            self.item(function.forward_signature(forward_name, renamed), None, Some(&forward));
        // Behind the gate, a closure may capture a value in dead code.
        let is_gated = !renamed && !self.gate(&reverse).is_empty();
        hidden.extend(is_gated.then(|| code!(#[allow(unused_assignments)])));
        hidden.extend(self.item(signature, None, Some(&reverse)));
        hidden.extend(self.item(parse_quote!(#kind), None, Some(&applies)));
        Items { hidden, fallbacks, ..Items::default() }
    }
}
