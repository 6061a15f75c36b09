//! Finds the crate's own `macro_rules!` that are in scope at the attribute.
//!
//! rustc cannot be asked what a macro's name stands for, and no type shows it. But the scope of a
//! `macro_rules!` is textual, so the source does: the attribute's file up to the attribute, each parent
//! module's file up to its `mod`, and the `#[macro_use]` modules in those.

use std::cell::OnceCell;
use std::fs;
use std::path::Path;

use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};

use crate::files;
use crate::names::among;
use crate::syntax::{is_capitalised, mentions};

/// Is put into a file's text where the scope is wanted.
const HERE: &str = "__timewarp_here";

#[derive(Clone)]
pub struct Definition {
    pub rules: TokenStream,
    /// Its own `#[cfg]` attributes.
    pub cfg: TokenStream,
    /// Whether a module around it has one.
    pub is_in_optional_module: bool,
}

impl Definition {
    pub fn is_conditional(&self) -> bool {
        !self.cfg.is_empty() || self.is_in_optional_module
    }

    pub fn mentions(&self, names: &str) -> bool {
        mentions(&self.rules, |name| names.split(' ').any(|wanted| name == wanted))
    }

    /// Whether it prints in a way that a local `println!` does not catch.
    pub fn bypasses_print_macros(&self) -> bool {
        let is_print = |path: &syn::Path| {
            let last = path.segments.last().map(|last| last.ident.to_string()).unwrap_or_default();
            path.segments.len() > 1 && last.contains("print")
                || last == "stdout"
                || last == "stderr"
        };
        self.paths().iter().any(|(path, _)| is_print(path))
    }

    /// Whether it calls a cell's kind of write on a static, or on a field that it names itself. What
    /// it is given whole is judged by its type.
    pub fn may_write_cell(&self) -> bool {
        fn search(tokens: TokenStream) -> bool {
            let trees: Vec<_> = tokens.into_iter().filter(|tree| !is_punct(tree, '$')).collect();
            (0..trees.len()).any(|at| match &trees[..=at] {
                [.., TokenTree::Group(group)] if search(group.stream()) => true,
                [
                    before @ ..,
                    TokenTree::Ident(owner),
                    dot,
                    TokenTree::Ident(method),
                    TokenTree::Group(_),
                ] => {
                    let writes = "set borrow_mut try_borrow_mut with_borrow_mut lock store";
                    is_punct(dot, '.')
                        && (among(method, writes) || method.to_string().starts_with("fetch_"))
                        && (is_capitalised(owner)
                            || before.last().is_some_and(|tree| is_punct(tree, '.')))
                }
                _ => false,
            })
        }
        search(self.rules.clone())
    }

    /// The paths in it, each with whether it is a macro's.
    pub fn paths(&self) -> Vec<(syn::Path, bool)> {
        fn gather(tokens: TokenStream, paths: &mut Vec<(syn::Path, bool)>) {
            let trees: Vec<_> = tokens.into_iter().collect();
            for (at, tree) in trees.iter().enumerate() {
                let is_macro = matches!(&trees[at + 1..], [bang, TokenTree::Group(_), ..] if is_punct(bang, '!'));
                match (&trees[..at], tree, paths.last_mut()) {
                    (_, TokenTree::Group(group), _) => gather(group.stream(), paths),
                    ([.., TokenTree::Ident(_), a, b], TokenTree::Ident(name), Some(last))
                        if is_punct(a, ':') && is_punct(b, ':') =>
                    {
                        last.0.segments.push(name.clone().into());
                        last.1 = is_macro;
                    }
                    (_, TokenTree::Ident(name), _) => paths.push((name.clone().into(), is_macro)),
                    _ => {}
                }
            }
        }
        let mut paths = Vec::new();
        gather(self.rules.clone(), &mut paths);
        paths
    }

    /// Whether a pattern takes `a.b` apart, which then need not be a field.
    pub fn splits_fields(&self) -> bool {
        fn has_dot(tree: TokenTree) -> bool {
            match tree {
                TokenTree::Group(group) => group.stream().into_iter().any(has_dot),
                _ => is_punct(&tree, '.'),
            }
        }
        let groups = self.rules.clone().into_iter().filter(|t| matches!(t, TokenTree::Group(_)));
        groups.step_by(2).any(has_dot)
    }
}

/// What the crate itself says about a macro's name.
#[derive(Default)]
pub struct Found {
    /// Several if they have `#[cfg]`s, or if one shadows another. The last is the nearest.
    pub definitions: Vec<Definition>,
    /// Whether a `use` brings the name in from outside the standard library.
    pub is_imported: bool,
}

/// The files are read when the first name is looked up.
#[derive(Default)]
pub struct OwnMacros {
    sources: OnceCell<Vec<Source>>,
    in_body: Vec<(Ident, Definition)>,
}

struct Source {
    text: String,
    /// The name of each `macro_rules!` in it, which spares most look-ups from splitting it into tokens.
    names: Vec<String>,
    is_optional: bool,
}

impl OwnMacros {
    /// Notes a definition in the function itself.
    pub fn define(&mut self, item: &syn::ItemMacro) {
        let (rules, cfg) = (item.mac.tokens.clone(), &item.attrs);
        let cfg = cfg.iter().filter(|attribute| crate::syntax::is_cfg(attribute));
        let definition = Definition { rules, cfg: code!(#(#cfg)*), is_in_optional_module: false };
        self.in_body.extend(item.ident.clone().map(|name| (name, definition)));
    }

    pub fn find(&self, name: &str) -> Found {
        let mut found = Found::default();
        for source in self.sources.get_or_init(sources) {
            let may_import = |text: &str| {
                let is_import = |(at, _)| text[at + name.len()..].starts_with([';', ',', '}']);
                name.contains("print") && text.match_indices(name).any(is_import)
            };
            if source.names.iter().any(|defined| defined == name) || may_import(&source.text) {
                let mut search = Search { name, found: &mut found, out_of_scope: Vec::new() };
                search.walk(source.text.parse().unwrap_or_default(), source.is_optional);
                if search.found.is_imported {
                    search.found.definitions.append(&mut search.out_of_scope);
                }
            }
        }
        let in_body = self.in_body.iter().filter(|(defined, _)| defined == name);
        found.definitions.extend(in_body.map(|(_, definition)| definition.clone()));
        let nearest = found.definitions.iter().rposition(|one| !one.is_conditional());
        found.definitions.drain(..nearest.unwrap_or(0));
        found
    }
}

fn is_punct(tree: &TokenTree, wanted: char) -> bool {
    matches!(tree, TokenTree::Punct(punct) if punct.as_char() == wanted)
}

fn is_word(tree: &TokenTree, wanted: &str) -> bool {
    matches!(tree, TokenTree::Ident(word) if word == wanted)
}

struct Search<'a> {
    name: &'a str,
    found: &'a mut Found,
    /// Definitions in modules that have ended, from which a `use` may bring them back.
    out_of_scope: Vec<Definition>,
}

impl Search<'_> {
    /// Gathers what is in scope at [`HERE`], and says whether that was reached.
    fn walk(&mut self, tokens: TokenStream, is_optional: bool) -> bool {
        let trees: Vec<_> = tokens.into_iter().collect();
        let (mut cfg, mut is_exported) = (TokenStream::new(), false);
        for at in 0..trees.len() {
            match &trees[at..] {
                [here, ..] if is_word(here, HERE) => return true,
                [hash, TokenTree::Group(attribute), ..] if is_punct(hash, '#') => {
                    match attribute.stream().into_iter().next() {
                        Some(name) if is_word(&name, "cfg") => cfg.extend(code!(#hash #attribute)),
                        name => is_exported |= name.is_some_and(|name| is_word(&name, "macro_use")),
                    }
                }
                [keyword, _, name, TokenTree::Group(rules), ..]
                    if is_word(keyword, "macro_rules") && is_word(name, self.name) =>
                {
                    let (rules, cfg) = (rules.stream(), cfg.clone());
                    let definition = Definition { rules, cfg, is_in_optional_module: is_optional };
                    self.found.definitions.push(definition);
                }
                [keyword, rest @ ..] if is_word(keyword, "use") => {
                    let path: TokenStream =
                        rest.iter().take_while(|tree| !is_punct(tree, ';')).cloned().collect();
                    self.found.is_imported |= mentions(&path, |word| word == self.name)
                        && !mentions(&path, |word| {
                            word == "std" || word == "core" || word == "alloc"
                        });
                }
                [TokenTree::Group(group), ..] => {
                    let before = (self.found.definitions.len(), self.found.is_imported);
                    if self.walk(group.stream(), is_optional || !cfg.is_empty()) {
                        return true;
                    }
                    self.found.is_imported = before.1;
                    if !is_exported {
                        self.out_of_scope.extend(self.found.definitions.drain(before.0..));
                    }
                    if group.delimiter() == Delimiter::Brace {
                        (cfg, is_exported) = Default::default();
                    }
                }
                [end, ..] if is_punct(end, ';') => (cfg, is_exported) = Default::default(),
                _ => {}
            }
        }
        false
    }
}

/// The files whose macros are in scope at the attribute, the outermost first.
fn sources() -> Vec<Source> {
    let mut sources = Vec::new();
    if let Some(span) = proc_macro::is_available().then(proc_macro::Span::call_site)
        && let Some(path) = span.local_file()
        && let Ok(text) = fs::read_to_string(&path)
    {
        let lines = text.split_inclusive('\n').take(span.line().saturating_sub(1));
        let line: usize = lines.map(str::len).sum();
        let column = text[line..].char_indices().nth(span.column().saturating_sub(1));
        let here = line + column.map_or(0, |(at, _)| at);
        add_parents(&path, &mut sources);
        add(&path, text, Some(here), false, &mut sources);
    }
    sources
}

fn add_parents(file: &Path, sources: &mut Vec<Source>) {
    if let Some((parent, text, here)) = files::parent(file) {
        add_parents(&parent, sources);
        add(&parent, text, Some(here), false, sources);
    }
}

/// Adds a file, after the `#[macro_use]` modules that it declares before `here`.
fn add(
    file: &Path,
    mut text: String,
    here: Option<usize>,
    is_optional: bool,
    sources: &mut Vec<Source>,
) {
    let before = &text[..here.unwrap_or(text.len())];
    for (at, _) in before.match_indices("#[macro_use]") {
        let start = before[..at].rfind([';', '}']).unwrap_or(0);
        let Some((rest, _)) = before[at..].split_once(';') else { continue };
        let mut words = rest.split_whitespace().rev();
        let (Some(name), Some("mod")) = (words.next(), words.next()) else { continue };
        let is_optional = is_optional || before[start..at + rest.len()].contains("#[cfg(");
        if let Some((path, text)) = files::module(&files::folder(file), name) {
            add(&path, text, None, is_optional, sources);
        }
    }
    let name = |rest: &str| {
        rest.trim_start().chars().take_while(|c| c.is_alphanumeric() || *c == '_').collect()
    };
    let names = before.split("macro_rules!").skip(1).map(name).collect();
    here.into_iter().for_each(|here| text.insert_str(here, &format!(" {HERE} ")));
    sources.push(Source { text, names, is_optional });
}
