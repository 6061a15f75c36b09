//! The changes that the original and the forward function share: output goes to the runtime, which
//! holds it until commit, and loops and recursion report to the watchdog.

mod meaning;

use proc_macro2::{Ident, TokenStream};
use quote::quote_spanned;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, Macro, Stmt};

use crate::names;
use crate::own_macros::OwnMacros;
use crate::std_macros::{self, Arguments, Kind, parse};
use crate::syntax::{self, is_capitalised};

/// How much the watchdog is told.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Watch {
    Nothing,
    Loops,
    LoopsAndDepth,
}

/// Prepares a body, and says whether it calls anything, and so could cause output.
pub fn prepare(body: &mut Block, runtime: &TokenStream, watch: Watch) -> bool {
    let timing = if watch == Watch::Nothing { Timing::Certain } else { Timing::Speculative };
    let mut preparer = Preparer {
        runtime,
        watch,
        timing,
        own: OwnMacros::default(),
        own_prints: Vec::new(),
        mistaken: Vec::new(),
        calls: false,
        recurses: false,
        opaque: false,
    };
    preparer.visit_block_mut(body);
    if preparer.recurses && watch == Watch::LoopsAndDepth {
        body.stmts.insert(0, parse(code!(#runtime::__private::descend();)));
    }
    for name in &preparer.mistaken {
        let warning = Ident::new("own_macro", name.span());
        let call = Expr::Verbatim(code!(#runtime::__private::ask::#warning()));
        body.stmts.insert(0, Stmt::Expr(call, Some(Default::default())));
    }
    if preparer.opaque {
        body.stmts.splice(..0, preparer.shadowed_print_macros());
    }
    preparer.calls
}

/// When the code that is being visited runs.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Timing {
    Speculative,
    /// It is not rolled back, but may run out of order. Nothing in it is refused.
    Certain,
    AtCommit,
}

struct Preparer<'a> {
    runtime: &'a TokenStream,
    watch: Watch,
    timing: Timing,
    own: OwnMacros,
    /// The names of the macros called that are not the standard ones, but print as those do.
    own_prints: Vec<Ident>,
    /// The calls of the crate's own macros that have to be treated as those of the standard ones.
    mistaken: Vec<Ident>,
    calls: bool,
    recurses: bool,
    /// Whether there is a macro whose expansion cannot be seen.
    opaque: bool,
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

impl Preparer<'_> {
    /// Local namesakes of the print macros, which an unknown macro's expansion will find first.
    fn shadowed_print_macros(&self) -> Vec<Stmt> {
        let is_standard = |name: &&str| self.may_shadow(name);
        let shadow = |name: &str| {
            let (stderr, newline) = (name.starts_with('e'), name.ends_with("ln"));
            let name = quote::format_ident!("{name}");
            let empty = print(self.runtime, stderr, &text(&code!(""), newline));
            let full = print(self.runtime, stderr, &text(&code!($($arguments)*), newline));
            Stmt::Item(syn::Item::Verbatim(code! {
                macro_rules! #name {
                    () => { #empty };
                    ($($arguments:tt)*) => { #full };
                }
            }))
        };
        ["print", "println", "eprint", "eprintln"]
            .into_iter()
            .filter(is_standard)
            .map(shadow)
            .collect()
    }

    fn at(&mut self, timing: Timing, visit: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.timing, timing);
        visit(self);
        self.timing = outer;
    }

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

    /// What stands in for a macro, if anything does.
    fn replacement(&mut self, mac: &mut Macro, attributes: &[syn::Attribute]) -> Option<Expr> {
        let Some(mut deferred) = self.resolve(mac) else {
            return self.routed(mac).map(|routed| parse(code!(#(#attributes)* #routed)));
        };
        self.calls = true;
        self.visit_expr_mut(&mut deferred);
        syntax::attributes(&mut deferred).into_iter().for_each(|all| *all = attributes.to_vec());
        Some(deferred)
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
        let Stmt::Macro(call) = statement else {
            return visit_mut::visit_stmt_mut(self, statement);
        };
        self.visit_attributes_mut(&mut call.attrs);
        let routed = self.replacement(&mut call.mac, &call.attrs);
        let expr = match (routed, call.semi_token) {
            // `println! { .. }` needs no semicolon, but the call that it has become does.
            (Some(routed), None) => {
                let mut block: syn::ExprBlock = parse(code!({}));
                block.block.stmts.push(Stmt::Expr(routed, None));
                block.into()
            }
            (Some(routed), _) => routed,
            _ if std_macros::kind(&call.mac) == Kind::Unknown => return,
            // Later stages then see a standard macro in one form only.
            _ => syn::ExprMacro { attrs: call.attrs.clone(), mac: call.mac.clone() }.into(),
        };
        *statement = Stmt::Expr(expr, call.semi_token);
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Const(_) => return,
            Expr::Repeat(repeat) => return self.visit_expr_mut(&mut repeat.expr),
            Expr::Macro(old) => {
                if let Some(new) = self.replacement(&mut old.mac, &old.attrs) {
                    *expr = new;
                }
                return;
            }
            Expr::Call(call) if crate::check::is_on_commit(call) => {
                self.at(Timing::AtCommit, |this| visit_mut::visit_expr_call_mut(this, call));
            }
            _ => visit_mut::visit_expr_mut(self, expr),
        }
        match expr {
            Expr::Loop(inner) => self.tick(&mut inner.body),
            Expr::While(inner) => self.tick(&mut inner.body),
            Expr::ForLoop(inner) => self.tick(&mut inner.body),
            Expr::MethodCall(call) => {
                self.calls |= !names::is_arithmetic(&call.method);
                self.recurses |= !names::is_leaf(&call.method) && !names::is_context_draw(call);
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
        let is_certain = std_macros::kind(mac) == Kind::Irreversible;
        let timing = if is_certain { Timing::Certain } else { self.timing };
        self.at(timing, |this| std_macros::visit_arguments(mac, this));
    }

    fn visit_item_mut(&mut self, item: &mut syn::Item) {
        if let syn::Item::Macro(definition) = item {
            self.own.define(definition);
        }
        if let syn::Item::Fn(function) = item
            && function.sig.constness.is_none()
        {
            let watch =
                if self.watch == Watch::Nothing { self.watch } else { Watch::LoopsAndDepth };
            prepare(&mut function.block, self.runtime, watch);
        }
    }

    /// A warning about a statement comes from a check beside it, and not at all from its twins.
    fn visit_attribute_mut(&mut self, attribute: &mut syn::Attribute) {
        if let syn::Meta::List(list) = &mut attribute.meta
            && list.path.is_ident("expect")
            && syntax::mentions(&list.tokens, |lint| lint == "deprecated")
        {
            list.path = Ident::new("allow", list.path.span()).into();
        }
    }

    fn visit_type_mut(&mut self, _: &mut syn::Type) {}

    fn visit_generic_argument_mut(&mut self, _: &mut syn::GenericArgument) {}
}
