//! What the macro expands to. `UPDATE_EXPECT=1` rewrites the snapshots and the manual's listings.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use expect_test::expect_file;
use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, ImplItem, Item, Meta, parse_quote};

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

/// Expands what rustc would: the macro that gives a trait's impl its twins.
struct Splicer;

impl VisitMut for Splicer {
    fn visit_item_impl_mut(&mut self, block: &mut syn::ItemImpl) {
        let items = block.items.iter().map(|item| match item {
            ImplItem::Macro(call) if call.mac.path.is_ident("__twins") => call.mac.tokens.clone(),
            other => other.to_token_stream(),
        });
        let spliced: syn::ItemImpl = parse_quote!(impl Any { #(#items)* });
        block.items = spliced.items;
    }
}

/// Keeps only the methods whose names are wanted, and the impls that have any. It leaves out attributes
/// that `cargo expand` does not show.
struct Trimmer<F>(F);

impl<F: Fn(&str) -> bool> VisitMut for Trimmer<F> {
    fn visit_attributes_mut(&mut self, attributes: &mut Vec<Attribute>) {
        attributes.retain(|attribute| !attribute.path().is_ident("cfg_attr"));
    }

    fn visit_item_impl_mut(&mut self, block: &mut syn::ItemImpl) {
        block
            .items
            .retain(|item| !matches!(item, ImplItem::Fn(f) if !self.0(&f.sig.ident.to_string())));
        visit_mut::visit_item_impl_mut(self, block);
    }

    fn visit_file_mut(&mut self, file: &mut syn::File) {
        visit_mut::visit_file_mut(self, file);
        file.items.retain(|item| !matches!(item, Item::Impl(block) if block.items.is_empty()));
    }
}

/// The expansion of some source, with only those methods of impls whose names are `wanted`.
fn listing(source: &str, wanted: impl Fn(&str) -> bool) -> String {
    let mut file = syn::parse_file(source).unwrap();
    file.items = file.items.into_iter().flat_map(expanded).collect();
    Splicer.visit_file_mut(&mut file);
    Trimmer(wanted).visit_file_mut(&mut file);
    prettyplease::unparse(&file)
}

/// The lines of code that rustfmt makes of `source`, with its default settings.
fn formatted_lines(source: &str) -> usize {
    let mut rustfmt = Command::new("rustfmt")
        .args(["--edition", "2024", "--config", "use_small_heuristics=Default"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    rustfmt.stdin.take().unwrap().write_all(source.as_bytes()).unwrap();
    let output = rustfmt.wait_with_output().unwrap();
    assert!(output.status.success());
    lines(&String::from_utf8(output.stdout).unwrap())
}

fn lines(source: &str) -> usize {
    let is_code =
        |line: &&str| !(line.is_empty() || line.starts_with("//") || *line == "#[reversible]");
    source.lines().map(str::trim).filter(is_code).count()
}

#[test]
#[ignore = "needs rustfmt"]
fn the_tutorial_gains_at_most_eight_lines_for_each_line() {
    let page = fs::read_to_string(workspace().join("docs/tutorial.md")).unwrap();
    let mut samples = page.split("```rust\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let sample = samples.find(|sample| sample.contains("#[reversible]")).unwrap();
    // A comment starts the functions that have no attribute.
    let written = sample.split("\n// ").next().unwrap();
    let gained = formatted_lines(&listing(written, |_| true)) - formatted_lines(written);
    println!("{} lines gain {gained}", lines(written));
    assert!(gained <= 8 * lines(written));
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
