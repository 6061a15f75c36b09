//! The macros whose arguments are known to be ordinary expressions.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::parse::ParseStream;
use syn::punctuated::Punctuated;
use syn::{Block, Expr, Macro, Pat, Stmt, Token};

use crate::syntax::variable;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// `print!` and its kin.
    Print {
        stderr: bool,
        newline: bool,
    },
    Dbg,
    Write {
        newline: bool,
    },
    /// Borrows all its arguments: `format!`, `panic!`.
    Format,
    /// Always evaluates `operands` arguments, unless `debug`, and the rest only to panic.
    Assert {
        operands: usize,
        debug: bool,
    },
    /// Moves all its arguments: `vec!`.
    Collection,
    Matches,
    /// Evaluates nothing.
    Inert,
    Irreversible,
    Unknown,
}

/// Parses generated code.
pub fn parse<T: syn::parse::Parse>(tokens: TokenStream) -> T {
    syn::parse_quote!(#tokens)
}

/// Makes [`kind`] unknown, by a raw identifier, which means the same to rustc.
pub fn mark_as_own(mac: &mut Macro) {
    let name = &mut mac.path.segments.last_mut().expect("a path has a segment").ident;
    *name = Ident::new_raw(&name.to_string(), name.span());
}

pub fn name(mac: &Macro) -> &Ident {
    &mac.path.segments.last().expect("a path has a segment").ident
}

pub fn kind(mac: &Macro) -> Kind {
    let name = name(mac).to_string();
    let (newline, debug) = (name.ends_with("ln"), name.starts_with("debug_"));
    let first = &mac.path.segments[0].ident;
    let is_std =
        mac.path.segments.len() == 1 || ["std", "core", "alloc"].iter().any(|s| first == s);
    match name.as_str() {
        "irreversible" => Kind::Irreversible,
        "smallvec" => Kind::Collection,
        _ if !is_std => Kind::Unknown,
        "print" | "println" => Kind::Print { stderr: false, newline },
        "eprint" | "eprintln" => Kind::Print { stderr: true, newline },
        "dbg" => Kind::Dbg,
        "write" | "writeln" => Kind::Write { newline },
        "format" | "format_args" | "panic" | "unreachable" | "todo" | "unimplemented" => {
            Kind::Format
        }
        "assert" | "debug_assert" => Kind::Assert { operands: 1, debug },
        "assert_eq" | "assert_ne" | "debug_assert_eq" | "debug_assert_ne" => {
            Kind::Assert { operands: 2, debug }
        }
        "vec" => Kind::Collection,
        "matches" => Kind::Matches,
        "stringify" | "concat" | "line" | "column" | "file" | "module_path" | "cfg" | "env"
        | "option_env" | "include_str" | "include_bytes" => Kind::Inert,
        _ => Kind::Unknown,
    }
}

/// A macro's arguments.
pub enum Arguments {
    List(Punctuated<Expr, Token![,]>),
    Repeat(Box<[Expr; 2]>),
    Matches(Box<(Expr, Pat, Option<Expr>)>),
    Statements(Vec<Stmt>),
}

impl Arguments {
    /// Parses them as the macro's name suggests. For an unknown macro that is only a guess.
    pub fn parse(mac: &Macro) -> Option<Self> {
        let repeat = |input: ParseStream| {
            let (element, _, count) = (input.parse()?, input.parse::<Token![;]>()?, input.parse()?);
            Ok(Self::Repeat(Box::new([element, count])))
        };
        let matches = |input: ParseStream| {
            let (scrutinee, _) = (input.parse()?, input.parse::<Token![,]>()?);
            let pattern = Pat::parse_multi_with_leading_vert(input)?;
            let guard = input.parse::<Option<Token![if]>>()?.map(|_| input.parse()).transpose()?;
            input.parse::<Option<Token![,]>>()?;
            Ok(Self::Matches(Box::new((scrutinee, pattern, guard))))
        };
        let list = || mac.parse_body_with(Punctuated::parse_terminated).map(Self::List);
        let statements = || mac.parse_body_with(Block::parse_within).map(Self::Statements);
        match kind(mac) {
            Kind::Inert => return None,
            Kind::Matches => mac.parse_body_with(matches),
            Kind::Irreversible => statements(),
            Kind::Collection => list().or_else(|_| mac.parse_body_with(repeat)),
            Kind::Unknown => list().or_else(|_| statements()),
            _ => list(),
        }
        .ok()
    }

    /// The expressions in order of evaluation. A format argument `name = value` gives the value.
    pub fn expressions(&mut self, kind: Kind) -> Vec<&mut Expr> {
        fn unnamed(expr: &mut Expr) -> &mut Expr {
            if !matches!(expr, Expr::Assign(named) if variable(&named.left).is_some()) {
                return expr;
            }
            let Expr::Assign(named) = expr else { unreachable!() };
            &mut named.right
        }
        match self {
            Self::List(list) => {
                let has_names = !matches!(kind, Kind::Collection | Kind::Dbg);
                list.iter_mut().map(|expr| if has_names { unnamed(expr) } else { expr }).collect()
            }
            Self::Repeat(pair) => pair.iter_mut().collect(),
            Self::Matches(parts) => [&mut parts.0].into_iter().chain(&mut parts.2).collect(),
            Self::Statements(_) => Vec::new(),
        }
    }
}

impl ToTokens for Arguments {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.extend(match self {
            Self::List(list) => quote!(#list),
            Self::Repeat(pair) => {
                let [element, count] = &**pair;
                quote!(#element; #count)
            }
            Self::Matches(parts) => {
                let (scrutinee, pattern, guard) = &**parts;
                let guard = guard.iter();
                quote!(#scrutinee, #pattern #(if #guard)*)
            }
            Self::Statements(statements) => quote!(#(#statements)*),
        });
    }
}

/// Runs a visitor over a known macro's arguments, and puts them back if it changed them.
pub fn visit_arguments(mac: &mut Macro, visitor: &mut impl syn::visit_mut::VisitMut) {
    let kind = kind(mac);
    let Some(mut arguments) = Arguments::parse(mac).filter(|_| kind != Kind::Unknown) else {
        return;
    };
    let before = arguments.to_token_stream().to_string();
    if let Arguments::Statements(statements) = &mut arguments {
        statements.iter_mut().for_each(|statement| visitor.visit_stmt_mut(statement));
    }
    arguments.expressions(kind).into_iter().for_each(|expr| visitor.visit_expr_mut(expr));
    if arguments.to_token_stream().to_string() != before {
        replace_arguments(mac, arguments);
    }
}

/// Gives a macro new arguments. An `assert!` keeps the message that its old ones gave it.
pub fn replace_arguments(mac: &mut Macro, mut arguments: Arguments) {
    if let (Kind::Assert { operands: 1, .. }, Arguments::List(list)) = (kind(mac), &mut arguments)
        && let (1, Some(Arguments::List(old))) = (list.len(), Arguments::parse(mac))
    {
        let condition = &old[0];
        list.push(syn::parse_quote!("assertion failed: {}"));
        list.push(syn::parse_quote!(::core::stringify!(#condition)));
    }
    mac.tokens = arguments.into_token_stream();
}
