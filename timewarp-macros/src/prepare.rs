//! The changes that the original and the forward function share: output goes to the runtime, which
//! holds it until commit, and loops and recursion report to the watchdog.

use proc_macro2::TokenStream;
use quote::quote_spanned;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, Macro, Stmt, parse_quote};

use crate::names;
use crate::std_macros::{self, Arguments, Kind};
use crate::syntax::is_capitalised;

/// How much the watchdog is told.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Watch {
    Nothing,
    Loops,
    LoopsAndDepth,
}

/// Prepares a body, and says whether it calls anything, and so could cause output.
pub fn prepare(body: &mut Block, runtime: &TokenStream, watch: Watch) -> bool {
    let mut preparer = Preparer { runtime, watch, calls: false, recurses: false, opaque: false };
    preparer.visit_block_mut(body);
    if preparer.recurses && watch == Watch::LoopsAndDepth {
        body.stmts.insert(0, parse(code!(#runtime::__private::descend();)));
    }
    if preparer.opaque {
        body.stmts.splice(..0, shadowed_print_macros(runtime));
    }
    preparer.calls
}

struct Preparer<'a> {
    runtime: &'a TokenStream,
    watch: Watch,
    calls: bool,
    recurses: bool,
    /// Whether there is a macro whose expansion cannot be seen.
    opaque: bool,
}

fn parse<T: syn::parse::Parse>(tokens: TokenStream) -> T {
    parse_quote!(#tokens)
}

/// `format_args!` of the tokens, with or without a line break.
fn text(arguments: &TokenStream, newline: bool) -> TokenStream {
    match (newline, arguments.is_empty()) {
        (true, true) => code!(::core::format_args!("\n")),
        (true, false) => code!(::core::format_args!("{}\n", ::core::format_args!(#arguments))),
        (false, _) => code!(::core::format_args!(#arguments)),
    }
}

fn print(runtime: &TokenStream, stderr: bool, text: &TokenStream) -> TokenStream {
    let stream = if stderr { code!(Stderr) } else { code!(Stdout) };
    code!(#runtime::__private::print(#runtime::__private::Stream::#stream, #text))
}

/// Local namesakes of the print macros, which an unknown macro's expansion will find first.
fn shadowed_print_macros(runtime: &TokenStream) -> impl Iterator<Item = Stmt> {
    ["print", "println", "eprint", "eprintln"].into_iter().map(move |name| {
        let (stderr, newline) = (name.starts_with('e'), name.ends_with("ln"));
        let name = quote::format_ident!("{name}");
        let empty = print(runtime, stderr, &text(&code!(""), newline));
        let full = print(runtime, stderr, &text(&code!($($arguments)*), newline));
        Stmt::Item(syn::Item::Verbatim(code! {
            #[allow(unused_macros, unused_macro_rules)]
            macro_rules! #name {
                () => { #empty };
                ($($arguments:tt)*) => { #full };
            }
        }))
    })
}

impl Preparer<'_> {
    fn tick(&self, body: &mut Block) {
        let runtime = self.runtime;
        if self.watch != Watch::Nothing {
            // After any items, which a lint wants first.
            let first = body.stmts.iter().take_while(|s| matches!(s, Stmt::Item(_))).count();
            body.stmts.insert(first, parse(code!(#runtime::__private::tick();)));
        }
    }

    fn debug(&self, mac: &Macro, labels: &Arguments) -> Option<TokenStream> {
        let (Arguments::List(values), Arguments::List(labels)) = (Arguments::parse(mac)?, labels)
        else {
            return None;
        };
        let at =
            quote_spanned!(mac.path.span()=> ::core::file!(), ::core::line!(), ::core::column!());
        let mut shown = values.iter().zip(labels).map(|(value, label)| {
            let line = code!("[{}:{}:{}] {} = {:#?}\n", #at, ::core::stringify!(#label), &value);
            let print = print(self.runtime, true, &text(&line, false));
            code!((match #value { value => { #print; value } }))
        });
        Some(match values.len() {
            0 => print(self.runtime, true, &text(&code!("[{}:{}:{}]\n", #at), false)),
            1 => shown.next()?,
            _ => code!((#(#shown),*)),
        })
    }

    /// What a macro that prints or writes becomes.
    fn routed(&mut self, mac: &mut Macro) -> Option<TokenStream> {
        let written = Arguments::parse(mac);
        self.visit_macro_mut(mac);
        match (std_macros::kind(mac), written?) {
            (Kind::Print { stderr, newline }, _) => {
                Some(print(self.runtime, stderr, &text(&mac.tokens, newline)))
            }
            (Kind::Dbg, labels) => self.debug(mac, &labels),
            (Kind::Write { newline }, _) => {
                let Arguments::List(list) = Arguments::parse(mac)? else { return None };
                let mut list = list.into_iter();
                let (target, text) = (list.next()?, text(&code!(#(#list),*), newline));
                Some(code_at!(mac.path.span() => (#target).write_fmt(#text)))
            }
            _ => None,
        }
    }
}

impl VisitMut for Preparer<'_> {
    fn visit_stmt_mut(&mut self, statement: &mut Stmt) {
        std_macros::as_expression(statement);
        let braced = matches!(statement, Stmt::Expr(Expr::Macro(_), None));
        visit_mut::visit_stmt_mut(self, statement);
        // `println! { .. }` needs no semicolon, but the call that it has become does.
        if let (true, Stmt::Expr(expr, _)) = (braced, statement)
            && !matches!(expr, Expr::Macro(_))
        {
            *expr = parse(code!({ #expr }));
        }
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Const(_) => return,
            Expr::Repeat(repeat) => return self.visit_expr_mut(&mut repeat.expr),
            Expr::Macro(old) => {
                if let Some(routed) = self.routed(&mut old.mac) {
                    let attributes = &old.attrs;
                    *expr = parse(code!(#(#attributes)* #routed));
                }
                return;
            }
            _ => visit_mut::visit_expr_mut(self, expr),
        }
        match expr {
            Expr::Loop(inner) => self.tick(&mut inner.body),
            Expr::While(inner) => self.tick(&mut inner.body),
            Expr::ForLoop(inner) => self.tick(&mut inner.body),
            Expr::MethodCall(call) => {
                self.calls |= !names::is_arithmetic(&call.method);
                self.recurses |= !names::is_leaf(&call.method);
            }
            Expr::Call(call) => {
                let builds = matches!(&*call.func, Expr::Path(function)
                    if function.path.segments.last().is_some_and(|last| is_capitalised(&last.ident)));
                self.calls |= !builds;
                self.recurses |= !builds;
            }
            _ => {}
        }
    }

    fn visit_macro_mut(&mut self, mac: &mut Macro) {
        let unknown = std_macros::kind(mac) == Kind::Unknown;
        self.calls = true;
        self.opaque |= unknown;
        self.recurses |= unknown;
        std_macros::visit_arguments(mac, self);
    }

    fn visit_item_mut(&mut self, item: &mut syn::Item) {
        if let syn::Item::Fn(function) = item
            && function.sig.constness.is_none()
        {
            let watch =
                if self.watch == Watch::Nothing { self.watch } else { Watch::LoopsAndDepth };
            prepare(&mut function.block, self.runtime, watch);
        }
    }

    fn visit_type_mut(&mut self, _: &mut syn::Type) {}

    fn visit_generic_argument_mut(&mut self, _: &mut syn::GenericArgument) {}
}
