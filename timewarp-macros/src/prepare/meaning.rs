//! Tells the standard macros, and those of `log` and `tracing`, from others of the same names.

use syn::{Expr, Macro};

use super::{Preparer, Timing};
use crate::logging::Record;
use crate::own_macros::Definition;
use crate::std_macros::{self, Arguments, Kind};
use crate::{names, syntax};

const LOGGING: &str = "`#[reversible]` takes this for a macro of `log` or `tracing`, but cannot read \
    its arguments; write `on_commit(move || ..)` around it, or give your own macro another name";

/// What a macro's name stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Meaning {
    /// What [`std_macros::kind`] says.
    Usual,
    /// A macro of `log` or `tracing`, or one that passes its arguments on to those.
    Logger,
    /// Another crate's `println!`, or a macro that passes its arguments on to the standard one.
    Printer,
    /// Any other macro of the crate's own.
    Own,
}

/// Whether a standard macro's arguments look as if they wrote, which no other macro's may.
fn may_write(mac: &Macro) -> bool {
    struct Finder(bool);
    impl syn::visit::Visit<'_> for Finder {
        fn visit_expr(&mut self, expr: &Expr) {
            self.0 |= match expr {
                Expr::MethodCall(call) => !names::is_harmless(&call.method),
                Expr::Binary(binary) => syntax::compound_operator(binary.op).is_some(),
                _ => matches!(expr, Expr::Assign(_)) || syntax::mutably_borrowed(expr).is_some(),
            };
            syn::visit::visit_expr(self, expr);
        }
    }
    let mut finder = Finder(false);
    if let Some(mut arguments) = Arguments::parse(mac) {
        for argument in arguments.expressions(std_macros::kind(mac)) {
            syn::visit::Visit::visit_expr(&mut finder, argument);
        }
    }
    finder.0
}

impl Preparer<'_> {
    /// Whether a local macro may stand in for the print macro of this name.
    pub(super) fn may_shadow(&self, name: &str) -> bool {
        self.meaning_of(name, true) != Meaning::Own
            && !self.own_prints.iter().any(|own| own == name)
    }

    /// What a standard macro's name, or a logging macro's, stands for here.
    fn meaning_of(&self, name: &str, prints: bool) -> Meaning {
        let (found, logs) = (self.own.find(name), names::LOGGING_MACROS.contains(&name));
        let any = |test: fn(&Definition) -> bool| found.definitions.iter().any(test);
        if found.definitions.is_empty() {
            return match (logs, prints && found.is_imported) {
                (true, _) => Meaning::Logger,
                (_, true) => Meaning::Printer,
                _ => Meaning::Usual,
            };
        }
        // Where a definition is conditional, the name may stand for the usual macro after all.
        let (is_conditional, is_output) = (any(Definition::is_conditional), logs || prints);
        if is_output && any(|one| one.mentions("log tracing defmt")) || logs && is_conditional {
            Meaning::Logger
        } else if is_output && (is_conditional || any(Definition::bypasses_print_macros)) {
            Meaning::Printer
        } else {
            Meaning::Own
        }
    }

    fn meaning(&self, mac: &Macro) -> Meaning {
        let (name, kind) = (std_macros::name(mac).to_string(), std_macros::kind(mac));
        let (first, logs) = (&mac.path.segments[0].ident, names::LOGGING_MACROS.contains(&&*name));
        let is_own_path = mac.path.segments.len() == 1 || first == "crate";
        match kind {
            Kind::Unknown if logs && !is_own_path => Meaning::Logger,
            Kind::Unknown if !logs => Meaning::Usual,
            _ if kind == Kind::Irreversible || !is_own_path => Meaning::Usual,
            _ => self.meaning_of(&name, matches!(kind, Kind::Print { .. })),
        }
    }

    /// Gives what a logging macro becomes. One of the crate's own with a standard name is marked.
    pub(super) fn resolve(&mut self, mac: &mut Macro) -> Option<Expr> {
        let (meaning, kind) = (self.meaning(mac), std_macros::kind(mac));
        let name = std_macros::name(mac).clone();
        if meaning == Meaning::Usual {
            return None;
        }
        let definitions = self.own.find(&name.to_string()).definitions;
        let any = |names: &str| definitions.iter().any(|one| one.mentions(names));
        let takes_fields = kind == Kind::Unknown && (definitions.is_empty() || any("log tracing"));
        let record = Record::parse(mac, self.runtime).filter(|record| match self.timing {
            _ if meaning == Meaning::Own || record.has_fields && !takes_fields => false,
            Timing::Speculative => true,
            Timing::Certain => !record.has_typed_values,
            Timing::AtCommit => false,
        });
        if let Some(record) = record {
            self.own_prints.extend((kind != Kind::Unknown).then_some(name));
            return Some(record.deferred(mac, meaning == Meaning::Logger));
        }
        if kind == Kind::Unknown {
            let is_refused =
                takes_fields && meaning == Meaning::Logger && self.timing == Timing::Speculative;
            let error = || syn::Error::new_spanned(&mac.path, LOGGING).into_compile_error();
            return is_refused.then(|| Expr::Verbatim(error()));
        }
        let is_wrapper = any(&name.to_string()) || any("write_fmt");
        let is_replaced = matches!(kind, Kind::Write { .. } | Kind::Dbg) && is_wrapper;
        if self.timing != Timing::Speculative || !(is_replaced || may_write(mac)) {
            std_macros::mark_as_own(mac);
        } else {
            self.mistaken.push(name);
        }
        None
    }
}
