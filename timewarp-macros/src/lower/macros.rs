//! Macros: the standard ones are looked into, and any other may only read the state.

use proc_macro2::{Ident, TokenStream};
use syn::spanned::Spanned;
use syn::{Expr, Macro, Stmt, parse_quote};

use super::lowerer::Lowerer;
use super::scope::Binding;
use super::statement::raw;
use crate::std_macros::{self, Arguments, Kind};
use crate::syntax;

impl Lowerer<'_> {
    pub(super) fn macro_call(&mut self, expr: &mut Expr) {
        let Expr::Macro(call) = expr else { unreachable!("the caller matched it") };
        let (kind, span) = (std_macros::kind(&call.mac), call.mac.path.span());
        let mut arguments = match (kind, Arguments::parse(&call.mac)) {
            (Kind::Inert, _) => return,
            (Kind::Irreversible, _) => {
                return *expr = Expr::Verbatim(code!(({ if true { __rt::hold() } #call })));
            }
            (Kind::Unknown, _) | (_, None) => {
                let guards = self.freeze(&self.variables_in(&call.mac));
                return *expr = Expr::Verbatim(code!(({ #guards #call })));
            }
            (_, Some(Arguments::Matches(parts))) => {
                let (scrutinee, pattern, guard) = *parts;
                let guard = guard.iter();
                *expr =
                    parse_quote!((match #scrutinee { #pattern #(if #guard)* => true, _ => false }));
                return self.value(expr);
            }
            (_, Some(arguments)) => arguments,
        };
        let mut changed = false;
        for (at, argument) in arguments.expressions(kind).into_iter().enumerate() {
            let is_certain = match kind {
                Kind::Assert { operands, debug } => at < operands && !debug,
                _ => true,
            };
            let holes = self.body.holes.len();
            if kind == Kind::Collection {
                self.value(argument);
            } else if is_certain {
                self.read(argument);
            } else if let Some(marker) = self.optional(span, |this| this.read(argument)) {
                *argument = Expr::Verbatim(code!((*({ #marker }, &(#argument)).1)));
            }
            changed |= self.body.holes.len() > holes || self.mentions_state(argument);
        }
        if changed {
            std_macros::replace_arguments(&mut call.mac, arguments);
        }
    }

    /// The variables in scope that a macro is given.
    fn variables_in(&self, mac: &Macro) -> Vec<Ident> {
        let mut variables = Vec::new();
        syntax::each_ident(mac.tokens.clone(), &mut |name| {
            if self.scope.get(&name).is_some() && !variables.contains(&name) {
                variables.push(name);
            }
        });
        variables
    }

    /// A statement that keeps the state among `variables` from being written while it is in scope.
    fn freeze(&self, variables: &[Ident]) -> TokenStream {
        let borrows = variables.iter().filter(|name| self.scope.is_state(name));
        let borrows = borrows.map(|name| code_at!(name.span() => __rt::Frozen(&*#name)));
        code!(let a_macro_may_only_read_the_state = (#(#borrows,)*);)
    }

    /// Lowers a macro that is a statement. It could declare a variable with any name it is given.
    pub(super) fn unknown_statement_macro(&mut self, statement: &mut Stmt) {
        let Stmt::Macro(call) = statement else { unreachable!("the caller matched it") };
        let (receiver, others): (Vec<_>, Vec<_>) =
            self.variables_in(&call.mac).into_iter().partition(|name| name == "self");
        let guards = self.freeze(&receiver);
        let mut saves = TokenStream::new();
        for name in others {
            if matches!(self.scope.get(&name), Some(Binding::State(_))) {
                saves.extend(self.saved_before(name.span(), |this| {
                    this.collect_write(&parse_quote!(#name), None)
                }));
            }
            self.declare_local(&name, None, true, None);
        }
        if !receiver.is_empty() || !saves.is_empty() {
            let (attributes, mac) = (&call.attrs, &call.mac);
            *statement = raw(
                code!(#saves #guards #(#attributes)* #mac; ::core::mem::drop(a_macro_may_only_read_the_state);),
            );
        }
    }
}
