//! The twins for a caller that lends a method state, as in `self.stamp(world)`.
//!
//! `__f_lend` and `__f_unlend` undo the writes through the `&mut` parameters too, which the caller's
//! reverse passes again. It passes `()` for the others. `__f_lends` says which are which.

use proc_macro2::TokenStream;
use syn::parse_quote;

use super::twins::{Items, Pair, Twins, trimmed};
use crate::function::{Given, Role};
use crate::options::Deny;
use crate::syntax::{hidden_twin, twin};

impl Twins<'_> {
    /// The three twins, from the version of the method that is given all its state.
    pub(super) fn borrowing(&self, public: Option<&Pair>, own: Option<Pair>) -> Items {
        let (function, name) = (self.function, self.function.name());
        let Pair { mut forward, mut reverse, fallbacks } = own.unwrap_or_else(Self::stubs);
        let is_same = |own: &TokenStream, part: fn(&Pair) -> &TokenStream| {
            public.is_some_and(|public| part(public).to_string() == own.to_string())
        };
        let calls_forward = is_same(&forward, |pair| &pair.forward);
        if calls_forward {
            let (generics, arguments) = function.arguments();
            forward = self.call(&twin(name, "forward"), &generics, &arguments);
        }
        let has_only_state = !(function.has(Role::Shared) || function.has(Role::Context));
        if has_only_state {
            let state = function.parameters.iter().filter(|own| own.role == Role::State);
            let names = state.filter_map(|own| own.name());
            reverse = self.call(&twin(name, "reverse"), &code!(), &code!(tape #(, #names)*));
        }
        let cost = match function.options.deny {
            Some(Deny::Saving) if has_only_state => code!(Free),
            Some(_) => code!(CheckedTwin),
            None => code!(AnyTwin),
        };
        let [kind, lend, unlend] = ["lends", "lend", "unlend"].map(|way| hidden_twin(name, way));
        let mask = function.state_mask();
        let kind =
            code!(fn #kind(&self) -> (__rt::Lends<#mask>, __rt::Generated<__rt::cost::#cost>));
        let answer = code!((__rt::Lends, __rt::Generated::NEW));
        let signature =
            trimmed(function.reverse_signature(unlend, Given::AllState), Some(&reverse));
        let mut hidden =
            self.item(function.forward_signature(lend, calls_forward), None, Some(&forward));
        hidden.extend(self.item(signature, None, Some(&reverse)));
        hidden.extend(self.small_item(&parse_quote!(#kind), None, code!(), Some(&answer)));
        Items { hidden, fallbacks, ..Items::default() }
    }
}
