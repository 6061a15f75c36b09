//! Calls of the macros of `log` and `tracing`, and of others like them, which wait for commit.
//!
//! The macro is called twice, so that neither crate has to be named. The first call has arguments that
//! return at once, and so only shows whether the record is enabled. If it is, the real arguments are
//! evaluated and copied, and the second call is given the copies at commit.

use proc_macro2::{Ident, Punct, Spacing, TokenStream, TokenTree};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::spanned::Spanned;
use syn::{Expr, Lit, LitStr, Macro, Token, token};

use crate::std_macros::{self, parse};
use crate::syntax::{bare, is_capitalised, local};

/// A call, taken apart.
pub struct Record {
    /// The runtime's module for records.
    runtime: TokenStream,
    /// A level that is not a constant, which is evaluated whether or not the record is enabled.
    level: Option<Expr>,
    /// What is evaluated if it is, in order.
    values: Vec<(Ident, TokenStream)>,
    /// The arguments of the two calls.
    probe: TokenStream,
    deferred: TokenStream,
    /// Whether it has a part that is no message, or a value that is not made text.
    pub has_fields: bool,
    pub has_typed_values: bool,
}

fn is_constant(expr: &Expr) -> bool {
    match bare(expr) {
        Expr::Path(path) => {
            path.path.segments.last().is_some_and(|last| is_capitalised(&last.ident))
        }
        Expr::Macro(call) => std_macros::kind(&call.mac) == std_macros::Kind::Inert,
        other => matches!(other, Expr::Lit(_)),
    }
}

fn starts_message(input: ParseStream) -> bool {
    let is_key = input.peek2(Token![=]) || input.peek2(Token![:]);
    input.peek(LitStr) && !is_key || input.fork().parse::<Macro>().is_ok()
}

/// `?` or `%`, if one is next.
fn sigil(input: ParseStream) -> syn::Result<Option<TokenTree>> {
    (input.peek(Token![?]) || input.peek(Token![%])).then(|| input.parse()).transpose()
}

impl Record {
    pub fn parse(mac: &Macro, runtime: &TokenStream) -> Option<Self> {
        let mut record = Self {
            runtime: code!(#runtime::__private::record),
            level: None,
            values: Vec::new(),
            probe: TokenStream::new(),
            deferred: TokenStream::new(),
            has_fields: false,
            has_typed_values: false,
        };
        let has_level = ["log", "event"].iter().any(|name| std_macros::name(mac) == name);
        let arguments = |input: ParseStream| {
            record.settings(input)?;
            if has_level {
                record.level(input)?;
            }
            record.fields(input)?;
            record.message(input)
        };
        mac.parse_body_with(arguments).ok().map(|()| record)
    }

    fn both(&mut self, tokens: impl ToTokens) {
        tokens.to_tokens(&mut self.probe);
        tokens.to_tokens(&mut self.deferred);
    }

    /// The variable that will hold `value`.
    fn keep(&mut self, value: TokenStream) -> Ident {
        let name = local("__logged", self.values.len());
        self.values.push((name.clone(), value));
        name
    }

    fn text(&mut self, arguments: TokenStream) -> Ident {
        let runtime = &self.runtime;
        self.keep(code!(#runtime::text(::core::format_args!(#arguments))))
    }

    /// What is logged in place of a value that keeps its type.
    fn copy(&mut self, value: &Expr) -> TokenStream {
        // A value that cannot be copied is reported at all of the call, which starts with this path.
        let at_value = |mut tree: TokenTree| {
            tree.set_span(tree.span().located_at(value.span()));
            tree
        };
        let runtime: TokenStream = self.runtime.clone().into_iter().map(at_value).collect();
        self.has_typed_values = true;
        let copy = self.keep(code_at!(value.span() => #runtime::Field::owned(&(#value))));
        code!(#runtime::Owned::view(&#copy))
    }

    /// An argument that ends the first call.
    fn stop(&self) -> TokenStream {
        let runtime = &self.runtime;
        code!(if true { return #runtime::Record::Enabled } else { 0 })
    }

    /// `target: ..` and its kin. Only a constant one can decide whether the record is enabled.
    fn settings(&mut self, input: ParseStream) -> syn::Result<()> {
        while input.peek2(Token![:]) && !input.peek2(Token![::]) && !input.peek3(Token![?]) {
            let is_setting =
                |name: &Ident| ["target", "name", "parent", "logger"].iter().any(|s| name == s);
            if !input.fork().parse().is_ok_and(|name| is_setting(&name)) {
                break;
            }
            let (name, _, value, _): (Ident, Token![:], Expr, Token![,]) =
                (input.parse()?, input.parse()?, input.parse()?, input.parse()?);
            self.has_fields = true;
            if is_constant(&value) {
                self.both(code!(#name: #value,));
                continue;
            }
            self.has_typed_values = true;
            let copy = match bare(&value) {
                _ if name == "target" => self.copy(&value),
                Expr::Reference(syn::ExprReference { expr, .. }) => {
                    let copy = self.keep(code!((#expr).clone()));
                    code!(&#copy)
                }
                _ => self.keep(code!((#value).clone())).into_token_stream(),
            };
            self.deferred.extend(code!(#name: #copy,));
        }
        Ok(())
    }

    fn level(&mut self, input: ParseStream) -> syn::Result<()> {
        let (level, _): (Expr, Token![,]) = (input.parse()?, input.parse()?);
        self.has_fields = true;
        if is_constant(&level) {
            self.both(code!(#level,));
        } else {
            self.both(code!(__level,));
            self.level = Some(level);
        }
        Ok(())
    }

    fn fields(&mut self, input: ParseStream) -> syn::Result<()> {
        while !input.is_empty() && !starts_message(input) {
            self.has_fields = true;
            if input.peek(token::Brace) && !input.peek2(Token![=]) {
                let inner;
                syn::braced!(inner in input);
                let outer = [&mut self.probe, &mut self.deferred].map(std::mem::take);
                self.fields(&inner)?;
                for (all, before) in [&mut self.probe, &mut self.deferred].into_iter().zip(outer) {
                    *all = code!(#before { #all });
                }
            } else {
                self.field(input)?;
            }
            if input.peek(Token![;]) {
                self.both(input.parse::<Token![;]>()?);
            } else if !input.is_empty() {
                self.both(input.parse::<Token![,]>()?);
            }
        }
        Ok(())
    }

    /// `key = value`, `key = ?value` or `?key` in `tracing`; `key:? = value` or `key:?` in `log`.
    fn field(&mut self, input: ParseStream) -> syn::Result<()> {
        let mut shown = sigil(input)?;
        let mut key = input.parse::<TokenTree>()?.into_token_stream();
        while input.peek(Token![.]) {
            input.parse::<Token![.]>()?.to_tokens(&mut key);
            Ident::parse_any(input)?.to_tokens(&mut key);
        }
        let capture: Option<TokenTree> =
            input.parse::<Option<Token![:]>>()?.map(|_| input.parse()).transpose()?;
        let mut value: Expr = if input.parse::<Option<Token![=]>>()?.is_some() {
            shown = sigil(input)?;
            input.parse()?
        } else {
            syn::parse2(key.clone())?
        };
        // `field::debug(x)` is `?x`.
        if let (None, None, Expr::Call(call)) = (&shown, &capture, &value)
            && let (Expr::Path(function), 1) = (&*call.func, call.args.len())
            && let Some(at) = ["field::debug", "field::display"]
                .iter()
                .position(|path| crate::syntax::ends_with(&function.path, path))
        {
            shown = [code!(?), code!(%)][at].clone().into_iter().next();
            value = call.args[0].clone();
        }
        let how = capture.as_ref().or(shown.as_ref()).map(ToString::to_string);
        let copy = match how.as_deref() {
            _ if is_constant(&value) => value.into_token_stream(),
            Some("?" | "debug") => self.text(code!("{:?}", #value)).into_token_stream(),
            Some("%" | "display" | "err") => self.text(code!("{}", #value)).into_token_stream(),
            Some("serde" | "sval") => {
                self.has_typed_values = true;
                self.keep(code!((#value).to_owned())).into_token_stream()
            }
            _ => self.copy(&value),
        };
        // A `%` that was joined to a comma would join the `=`.
        let capture = capture.map(|capture| match capture {
            TokenTree::Punct(sigil) => Punct::new(sigil.as_char(), Spacing::Alone).into(),
            word => word,
        });
        let (stop, capture) = (self.stop(), capture.iter());
        self.probe.extend(code!(#key = #stop));
        self.deferred.extend(code!(#key #(:#capture)* = #shown #copy));
        Ok(())
    }

    fn message(&mut self, input: ParseStream) -> syn::Result<()> {
        let message: TokenStream = input.parse()?;
        if message.is_empty() {
            return Ok(());
        }
        let stop = self.stop();
        self.probe.extend(code!("{}", #stop));
        if matches!(syn::parse2(message.clone()), Ok(Lit::Str(text)) if !text.value().contains('{'))
        {
            self.deferred.extend(message);
        } else {
            let text = self.text(message);
            self.deferred.extend(code!("{}", #text));
            // Both crates evaluate the message first.
            self.values.rotate_right(1);
        }
        Ok(())
    }

    /// What stands in for the call. Later stages see the arguments as ordinary code, and not the macro.
    pub fn deferred(self, mac: &Macro, probes: bool) -> Expr {
        let runtime = &self.runtime;
        let [probe, deferred] = [self.probe, self.deferred].map(|tokens| {
            let call = Macro { tokens, ..mac.clone() };
            code!({ #call; #runtime::Record::Done })
        });
        let (names, values): (Vec<_>, Vec<_>) = self.values.into_iter().unzip();
        let mut block: syn::Block = parse(code!({ #(let #names = #values;)* }));
        let defer = Expr::Verbatim(code!(#runtime::defer(move || #deferred)));
        block.stmts.push(syn::Stmt::Expr(defer, Some(Default::default())));
        if probes {
            let mut test: syn::ExprIf = parse(code!(if true {}));
            *test.cond = Expr::Verbatim(code!(#runtime::is_enabled(|| #probe)));
            test.then_branch.stmts = block.stmts;
            if self.level.is_none() {
                return test.into();
            }
            block.stmts = vec![syn::Stmt::Expr(test.into(), None)];
        }
        let level = self.level.map(|level| parse(code!(let __level = #level;)));
        block.stmts.splice(..0, level);
        syn::ExprBlock { attrs: Vec::new(), label: None, block }.into()
    }
}
