//! The variables that a pattern binds.

use proc_macro2::Ident;
use syn::visit::{self, Visit};
use syn::visit_mut::{self, VisitMut};
use syn::{Pat, PatIdent, parse_quote};

use crate::syntax::{each_ident, is_capitalised};

pub fn binds(ident: &PatIdent) -> bool {
    let is_plain = ident.by_ref.is_none() && ident.mutability.is_none() && ident.subpat.is_none();
    !is_plain || !is_capitalised(&ident.ident)
}

/// The variables that a pattern binds.
pub fn bindings(pattern: &Pat) -> Vec<&PatIdent> {
    struct Finder<'p>(Vec<&'p PatIdent>);
    impl<'p> Visit<'p> for Finder<'p> {
        fn visit_pat_ident(&mut self, ident: &'p PatIdent) {
            if binds(ident) && self.0.iter().all(|seen| seen.ident != ident.ident) {
                self.0.push(ident);
            }
            visit::visit_pat_ident(self, ident);
        }
    }
    let mut finder = Finder(Vec::new());
    finder.visit_pat(pattern);
    finder.0
}

/// Whether the pattern may bind a variable that [`bindings`] does not find.
pub fn may_hide_binding(pattern: &Pat) -> bool {
    any_part(pattern, |part| match part {
        Pat::Ident(ident) => !binds(ident) && ident.ident != "None",
        _ => matches!(part, Pat::Macro(_) | Pat::Verbatim(_)),
    })
}

/// The names that may be such variables: those in capitals, and those that a macro is given.
pub fn hidden_names(pattern: &Pat) -> Vec<Ident> {
    struct Finder(Vec<Ident>);
    impl Visit<'_> for Finder {
        fn visit_pat(&mut self, pattern: &Pat) {
            match pattern {
                Pat::Ident(name) if !binds(name) && name.ident != "None" => {
                    self.0.push(name.ident.clone());
                }
                Pat::Macro(call) => {
                    each_ident(call.mac.tokens.clone(), &mut |name| self.0.push(name));
                }
                // Each alternative binds the same variables.
                Pat::Or(or) => {
                    let each: Vec<_> = or.cases.iter().map(hidden_names).collect();
                    let is_shared = |name: &&Ident| each.iter().all(|names| names.contains(name));
                    self.0.extend(each.iter().take(1).flatten().filter(is_shared).cloned());
                }
                _ => visit::visit_pat(self, pattern),
            }
        }
    }
    let mut finder = Finder(Vec::new());
    finder.visit_pat(pattern);
    // A variable is bound only once.
    let is_single = |name: &&Ident| finder.0.iter().filter(|other| other == name).count() == 1;
    finder.0.iter().filter(is_single).cloned().collect()
}

/// The pattern that matches the same values and binds nothing.
pub fn without_bindings(pattern: &Pat) -> Pat {
    struct Remover;
    impl VisitMut for Remover {
        fn visit_pat_mut(&mut self, pattern: &mut Pat) {
            if let Pat::Ident(ident) = pattern
                && binds(ident)
            {
                *pattern = ident.subpat.take().map_or_else(|| parse_quote!(_), |(_, inner)| *inner);
            }
            visit_mut::visit_pat_mut(self, pattern);
        }

        fn visit_field_pat_mut(&mut self, field: &mut syn::FieldPat) {
            field.colon_token.get_or_insert_default();
            self.visit_pat_mut(&mut field.pat);
        }
    }
    let mut stripped = pattern.clone();
    Remover.visit_pat_mut(&mut stripped);
    stripped
}

pub fn any_part(pattern: &Pat, wanted: impl Fn(&Pat) -> bool) -> bool {
    struct Finder<F>(F, bool);
    impl<F: Fn(&Pat) -> bool> Visit<'_> for Finder<F> {
        fn visit_pat(&mut self, pattern: &Pat) {
            self.1 |= self.0(pattern);
            visit::visit_pat(self, pattern);
        }
    }
    let mut finder = Finder(wanted, false);
    finder.visit_pat(pattern);
    finder.1
}
