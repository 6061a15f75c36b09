//! What the macro expands to. `UPDATE_EXPECT=1` rewrites the snapshots and the manual's listings.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Instant;

use expect_test::expect_file;
use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, ImplItem, Item, Meta};

use crate::item::expand;

fn workspace() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("")
}

/// Expands an item whose first attribute is `#[reversible]`.
fn expanded(mut item: Item) -> Vec<Item> {
    let (Item::Impl(syn::ItemImpl { attrs, .. })
    | Item::Trait(syn::ItemTrait { attrs, .. })
    | Item::Fn(syn::ItemFn { attrs, .. })) = &mut item
    else {
        return Vec::new();
    };
    if attrs.is_empty() {
        return Vec::new();
    }
    let options = match attrs.remove(0).meta {
        Meta::List(list) => list.tokens,
        _ => TokenStream::new(),
    };
    syn::parse2::<syn::File>(expand(options, item.into_token_stream())).unwrap().items
}

/// Leaves out the attributes and the one import that every twin has.
struct Trimmer;

impl VisitMut for Trimmer {
    fn visit_attributes_mut(&mut self, attributes: &mut Vec<Attribute>) {
        attributes.clear();
    }

    fn visit_block_mut(&mut self, block: &mut syn::Block) {
        let is_import = |statement: &syn::Stmt| {
            statement.to_token_stream().to_string().contains("self as __rt")
        };
        block
            .stmts
            .retain(|statement| !(matches!(statement, syn::Stmt::Item(_)) && is_import(statement)));
        visit_mut::visit_block_mut(self, block);
    }
}

/// The expansion of some source, with only those methods of impls whose names are `wanted`.
fn listing(source: &str, wanted: impl Fn(&str) -> bool) -> String {
    let mut file = syn::parse_file(source).unwrap();
    file.items = file.items.into_iter().flat_map(expanded).collect();
    for item in &mut file.items {
        if let Item::Impl(block) = item {
            block.items.retain(
                |item| !matches!(item, ImplItem::Fn(f) if !wanted(&f.sig.ident.to_string())),
            );
        }
    }
    Trimmer.visit_file_mut(&mut file);
    prettyplease::unparse(&file)
}

#[test]
fn each_rule_expands_as_recorded() {
    let paths =
        fs::read_dir(workspace().join("tests/expand")).unwrap().map(|entry| entry.unwrap().path());
    let sources: Vec<_> =
        paths.filter(|path| !path.to_string_lossy().ends_with(".expanded.rs")).collect();
    assert!(!sources.is_empty());
    for source in sources {
        let is_boilerplate = |name: &str| name.ends_with("_commit") || name.starts_with("__");
        let is_whole = source.ends_with("arithmetic.rs");
        let text = listing(&fs::read_to_string(&source).unwrap(), |name| {
            is_whole || !is_boilerplate(name)
        });
        expect_file![source.with_extension("expanded.rs")].assert_eq(&text);
    }
}

/// Each `<!-- expansion: METHOD -->` in the page is followed by that of the page's first sample.
#[test]
fn the_manual_shows_real_expansions() {
    let path = workspace().join("docs/inversion.md");
    let page = fs::read_to_string(&path).unwrap();
    let sample = page.split("```rust\n").nth(1).unwrap().split("```").next().unwrap();
    let mut parts = page.split("<!-- expansion: ");
    let mut expected = parts.next().unwrap().to_owned();
    for part in parts {
        let (method, rest) = part.split_once(" -->").unwrap();
        let source =
            sample.replace("#[reversible]", &format!("#[reversible(method = {method:?})]"));
        let code =
            listing(&source, |name| name.ends_with("_forward") || name.ends_with("_reverse"));
        let (_, after) = rest.split_once("\n```\n").unwrap();
        expected += &format!("<!-- expansion: {method} -->\n```text\n{code}```\n{after}");
    }
    assert_eq!(expected.matches("_reverse(&mut self").count(), 3);
    expect_file![path].assert_eq(&expected);
}

fn size(tokens: TokenStream) -> usize {
    let each = tokens.into_iter().map(|tree| match tree {
        TokenTree::Group(group) => 1 + size(group.stream()),
        _ => 1,
    });
    each.sum()
}

type Shape = fn(usize) -> TokenStream;

/// Handlers of size `n`, and the smaller of the two sizes at which each is measured.
const SHAPES: [(&str, usize, Shape); 4] = [
    ("mixed statements", 100, |n| {
        let each =
            (0..n).map(|at| (at, format_ident!("field{at}"))).map(|(at, field)| match at % 5 {
                0 => quote!(self.#field += 1;),
                1 => quote!(self.#field[k] = k;),
                2 => quote!(self.#field.push(k);),
                3 => quote!(if k > #at { self.#field = 0; return; }),
                _ => quote!(for i in 0..k { self.#field *= 0.5; }),
            });
        each.collect()
    }),
    ("regenerable branches", 100, |n| {
        (0..n).map(|at| quote!(if self.a > #at { self.b = self.a + 10; self.a = 3; })).collect()
    }),
    ("nested calls", 10, |n| (0..n).fold(quote!(k), |inner, _| quote!(self.part.call(#inner)))),
    ("nested branches", 10, |n| {
        (0..n).fold(quote!(), |inner, _| quote!(if k > 0 { self.a += 1; #inner }))
    }),
];

/// The tokens of the expansion, and the seconds that it took.
fn measure(body: TokenStream) -> (usize, f64) {
    let started = Instant::now();
    let tokens =
        expand(TokenStream::new(), quote!(impl State { fn event(&mut self, k: usize) { #body } }));
    let seconds = started.elapsed().as_secs_f64();
    assert!(!crate::syntax::mentions(&tokens, |name| name == "compile_error"));
    (size(tokens), seconds)
}

/// With `--release -- --nocapture` it also shows how the time grows.
#[test]
fn the_expansion_grows_linearly() {
    let check = || {
        for (name, n, shape) in SHAPES {
            let ((small, brief), (large, long)) = (measure(shape(n)), measure(shape(10 * n)));
            println!(
                "{name}: {n} take {small} tokens, {brief:.4} s; ten times as many {large}, {long:.4} s"
            );
            assert!(large <= small * 21 / 2, "{name}");
        }
    };
    std::thread::Builder::new().stack_size(1 << 28).spawn(check).unwrap().join().unwrap();
}
