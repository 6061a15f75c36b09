//! The variables that a pattern binds.

use syn::visit::{self, Visit};
use syn::{Pat, PatIdent};

use crate::syntax::is_capitalised;

pub fn binds(ident: &PatIdent) -> bool {
    ident.by_ref.is_some() || ident.subpat.is_some() || !is_capitalised(&ident.ident)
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
