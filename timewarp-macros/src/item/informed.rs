//! The twins for a caller whose reverse can work out all the arguments again, as from the message.
//!
//! `__f_forward` and `__f_reverse` both take all the arguments, and so save nothing that follows from
//! them. A method has these twins only if that makes a difference. `__f_informed` says whether they
//! may be used: reverse code uses an argument many times, so those by value have to be `Copy`.

use proc_macro2::TokenStream;
use syn::{Signature, parse_quote};

use super::function::Role;
use super::twins::{Pair, Twins};
use crate::emit::Report;
use crate::syntax::hidden_twin;

impl Twins<'_> {
    /// The three twins, from the version of the function that is given everything.
    pub(super) fn informed(&self, pair: &Pair) -> TokenStream {
        let (function, name) = (self.function, self.function.name());
        let runtime = &function.runtime;
        let private = code!(#runtime::__private);
        let values =
            || function.parameters.iter().filter(|parameter| parameter.role == Role::Value);

        let names = values().filter_map(|parameter| parameter.name());
        let checks = code!(#(#private::look(&#names).enter_if_copy();)*);
        let Pair { forward, reverse } = pair.published(false);

        let (kind, types) =
            (hidden_twin(name, "informed"), values().map(|parameter| &parameter.ty));
        let kind: Signature = parse_quote!(fn #kind(&self) -> #private::Informed);
        let kind = Signature { generics: function.signature.generics.clone(), ..kind };
        let note = Report::new(&function.options, true).informed(name.span());
        let applies =
            code!(#note #private::Informed(true #(&& #private::look_at::<#types>().is_copy())*));
        let twins = [
            (
                function.forward_signature(hidden_twin(name, "forward"), false),
                code!(#checks #forward),
            ),
            (
                function.informed_reverse_signature(hidden_twin(name, "reverse"), false),
                code!(#checks #reverse),
            ),
            (kind, applies),
        ];
        twins.into_iter().map(|(signature, body)| self.item(signature, None, Some(&body))).collect()
    }
}
