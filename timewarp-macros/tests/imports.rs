//! Imports point one way: in no folder of the two crates do modules depend on each other in a circle.
//!
//! A module depends on a sibling if anything inside it names anything inside the sibling. A name that
//! a parent re-exports counts for the module that defines it. Test code may import what it likes.

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use syn::{Item, UseTree};

/// A path from the crate's root.
type ModulePath = Vec<String>;

/// Gives the text of a module's file.
type Files<'a> = &'a dyn Fn(&[String]) -> String;

#[derive(Default)]
struct Module {
    /// The names that its `use` items bring in, each with its path as written.
    imports: BTreeMap<String, Vec<String>>,
    /// All paths in its code, as written.
    paths: Vec<Vec<String>>,
}

#[derive(Default)]
struct Crate(BTreeMap<ModulePath, Module>);

impl Crate {
    fn read(files: Files<'_>) -> Self {
        let mut modules = Self::default();
        modules.add(Vec::new(), None, files);
        modules
    }

    fn add(&mut self, path: ModulePath, inline: Option<Vec<Item>>, files: Files<'_>) {
        let mut module = Module::default();
        for item in inline.unwrap_or_else(|| syn::parse_file(&files(&path)).unwrap().items) {
            match item {
                Item::Mod(child) if child.ident == "tests" => {}
                Item::Mod(child) => {
                    let path = [&path[..], &[child.ident.to_string()]].concat();
                    self.add(path, child.content.map(|(_, items)| items), files);
                }
                Item::Use(item) => module.import(&item.tree, Vec::new()),
                other => module.scan(other.to_token_stream()),
            }
        }
        self.0.insert(path, module);
    }

    /// The module that defines what `path` names in the module `from`, unless another crate does.
    fn resolve(&self, from: &[String], path: &[String]) -> Option<ModulePath> {
        let mut at = from.to_vec();
        for (position, name) in path.iter().enumerate() {
            let child = [&at[..], std::slice::from_ref(name)].concat();
            match (name.as_str(), self.0[&at].imports.get(name)) {
                ("crate", _) => at.clear(),
                ("super", _) => drop(at.pop()),
                ("self", _) => {}
                _ if self.0.contains_key(&child) => at = child,
                (_, Some(import)) if import[0] != *name => {
                    return self.resolve(&at, &[import, &path[position + 1..]].concat());
                }
                _ => return (position > 0).then_some(at),
            }
        }
        Some(at)
    }

    /// The modules that are part of a circle, or lie between two.
    fn circles(&self) -> BTreeSet<String> {
        let mut edges = BTreeSet::new();
        for (from, module) in &self.0 {
            // A single word may be a variable or part of `pub(super)`, unless it was imported.
            let is_path = |path: &&Vec<_>| path.len() > 1 || module.imports.contains_key(&path[0]);
            for to in
                module.paths.iter().filter(is_path).filter_map(|path| self.resolve(from, path))
            {
                // Where one module holds the other, its own items count as one more sibling.
                let shared = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
                let sibling = |path: &[String]| match path.get(shared) {
                    Some(_) => path[..=shared].join("::"),
                    None => [path, &["self".into()]].concat().join("::"),
                };
                edges.extend((*from != to).then(|| (sibling(from), sibling(&to))));
            }
        }
        loop {
            let (sources, targets): (BTreeSet<_>, BTreeSet<_>) = edges.iter().cloned().unzip();
            if sources == targets {
                return sources;
            }
            edges.retain(|(from, to)| targets.contains(from) && sources.contains(to));
        }
    }
}

impl Module {
    fn import(&mut self, tree: &UseTree, mut path: Vec<String>) {
        let (last, name) = match tree {
            UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.import(&step.tree, path);
            }
            UseTree::Group(group) => {
                return group.items.iter().for_each(|tree| self.import(tree, path.clone()));
            }
            UseTree::Glob(_) => return self.paths.push([path, vec!["*".into()]].concat()),
            UseTree::Name(name) => (name.ident.to_string(), name.ident.to_string()),
            UseTree::Rename(rename) => (rename.ident.to_string(), rename.rename.to_string()),
        };
        let name = if name == "self" { path[path.len() - 1].clone() } else { name };
        path.push(last);
        self.imports.insert(name, path);
    }

    /// Notes the paths in some code. An import counts where it is used, so a re-export alone does not.
    fn scan(&mut self, code: TokenStream) {
        let (mut colons, mut prefix) = (0, String::new());
        for token in code {
            match &token {
                TokenTree::Group(group) => self.scan(group.stream()),
                TokenTree::Ident(name) if colons == 2 => {
                    self.paths.last_mut().into_iter().for_each(|path| path.push(name.to_string()));
                }
                // With its prefix, a field or an exported macro's `$crate` matches no import.
                TokenTree::Ident(name) => self.paths.push(vec![format!("{prefix}{name}")]),
                _ => {}
            }
            let sign = if let TokenTree::Punct(sign) = token { sign.as_char() } else { ' ' };
            colons = if sign == ':' { colons + 1 } else { 0 };
            prefix = if ".$".contains(sign) { sign.into() } else { String::new() };
        }
    }
}

fn circles_in(package: &str) -> BTreeSet<String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(package).join("src");
    let modules = Crate::read(&|path| {
        let name = if path.is_empty() { "lib".into() } else { path.join("/") };
        // `__private` is in `private.rs`.
        let path = root.join(name.trim_start_matches('_'));
        let file = if path.is_dir() { path.join("mod.rs") } else { path.with_extension("rs") };
        std::fs::read_to_string(file).unwrap()
    });
    assert!(modules.0.len() > 20, "the modules of {package} were not found");
    modules.circles()
}

#[test]
fn the_runtime_has_no_import_circle() {
    assert_eq!(circles_in("timewarp-runtime"), BTreeSet::new());
}

#[test]
fn the_macro_has_no_import_circle() {
    assert_eq!(circles_in("timewarp-macros"), BTreeSet::new());
}

#[test]
fn a_circle_is_found_however_it_is_spelt() {
    let circles = |inner: &str| {
        let text = format!(
            "pub use a::A; mod c {{ type C = crate::A; }} \
             mod a {{ use crate::b::inner::B; pub struct A(B); }} mod b {{ mod inner {{ {inner} }} }}"
        );
        Vec::from_iter(Crate::read(&|_| text.clone()).circles())
    };
    assert!(circles("pub struct B(std::a::A);").is_empty());
    for inner in [
        "pub struct B(crate::a::A);",
        "pub struct B(super::super::A);",
        "use crate::{A as Other}; pub struct B(Other);",
        "use crate::a; fn b() { dbg!(a::A); }",
        "use crate::a::*;",
    ] {
        assert_eq!(circles(inner), ["a", "b"], "{inner}");
    }
}
