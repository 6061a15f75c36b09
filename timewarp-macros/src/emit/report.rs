//! The `explain` and `deny` options, and the warning of a large snapshot.
//!
//! A procedural macro cannot warn, and does not know the types that decide most costs. So each note
//! is a `#[must_use]` value left unused on the user's tokens, and each denial a trait bound.

use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;
use syn::Error;

use crate::function::Function;
use crate::model::{Accessor, Body, Count, Op, Record, Site, Step, any_step, sites_in};
use crate::options::{Deny, Method, Options};

/// What a site saves.
pub enum Cost {
    Nothing,
    Value,
    /// An expression whose type says it.
    Typed(TokenStream),
}

impl Cost {
    /// The cost of an inverse, with `exact` in scope.
    pub fn of_inverse() -> Self {
        Self::Typed(code!(exact.cost()))
    }
}

#[derive(Clone, Copy)]
pub struct Report {
    explain: bool,
    deny: Option<Deny>,
    /// Whether a large snapshot gets a warning. With either option, the user is told of it anyway.
    warns: bool,
}

fn show(span: Span, value: &TokenStream) -> TokenStream {
    let statement = quote_spanned!(span=> ::core::convert::identity(#value););
    code!(#[warn(unused_must_use)] let () = { #statement };)
}

fn say(span: Span, text: &str) -> TokenStream {
    let shown = show(span, &code!(Explanation));
    code!({ #[must_use = #text] struct Explanation; #shown })
}

impl Report {
    pub fn new(function: &Function, may_explain: bool) -> Self {
        let (explain, deny) = (function.options.explain.is_present(), function.options.deny);
        let warns = !explain && deny.is_none() && !function.is_always_followed;
        Self { explain: may_explain && explain, deny, warns }
    }

    /// For a version of a function that saves less than one which is reported on.
    pub fn silent() -> Self {
        Self { explain: false, deny: None, warns: false }
    }

    /// For a version whose snapshots are those of one which is reported on.
    pub fn denying(deny: Option<Deny>) -> Self {
        Self { deny, ..Self::silent() }
    }

    /// The note on a function that has informed twins.
    pub fn informed(self, span: Span) -> Option<TokenStream> {
        let text = "informed: for a caller that can work out all its arguments again, it saves nothing that follows from them";
        self.explain.then(|| say(span, text))
    }

    /// Notes on the bits of the function's branches and loops.
    pub(super) fn control(self, body: &Body) -> TokenStream {
        let notes = control_costs(body).into_iter().filter(|_| self.explain);
        notes.map(|(span, text)| say(span, &text)).collect()
    }

    /// The statement for `save`, a method call on a local that saves the site's place. Its value is a warning if the place can be large. That is
    /// shown if it `may_warn`, unless the user has asked for the snapshot.
    pub(super) fn remarked(self, site: &Site, may_warn: bool, save: TokenStream) -> TokenStream {
        let is_known = site.method == Method::Snapshot || !self.warns;
        if is_known || !may_warn {
            return code!(_ = #save;);
        }
        // rustc shows the warning on the user's tokens only if the call starts and ends with their span.
        let mut trees: Vec<_> = save.into_iter().collect();
        let receiver = trees.remove(0);
        trees.last_mut().expect("a call has arguments").set_span(site.span);
        let save = quote_spanned!(site.span=> (#receiver) #(#trees)*);
        code!(#[warn(warnings)] #save;)
    }

    /// The checks on a second cost of a site, which an expression's type says.
    pub(super) fn typed(self, site: &Site, cost: &TokenStream) -> TokenStream {
        let mut checks = self.denial(site, cost);
        checks.extend(self.explain.then(|| show(site.span, cost)));
        if checks.is_empty() { checks } else { code!(if false { __rt::never(); #checks }) }
    }

    fn denial(self, site: &Site, cost: &TokenStream) -> TokenStream {
        match self.deny {
            _ if matches!(site.record, Record::UnlessRegenerated(_)) => TokenStream::new(),
            // At worst that clones the element, as passing the borrow on may.
            Some(Deny::Snapshots) if site.place.path.is_in_lent_element() => TokenStream::new(),
            Some(Deny::Snapshots) => code_at!(site.span => __rt::deny_snapshots({ #cost });),
            Some(Deny::Saving) => code_at!(site.span => __rt::deny_saving({ #cost });),
            None => TokenStream::new(),
        }
    }

    pub(super) fn site(self, body: &Body, site: &Site, cost: Cost) -> TokenStream {
        let mut checks = TokenStream::new();
        if let Cost::Typed(cost) = &cost {
            checks.extend(self.denial(site, cost));
        }
        if let (Record::UnlessRegenerated(run), Some(Deny::Saving)) = (&site.record, self.deny) {
            let exact =
                (0..body.runs[*run].places.len()).map(|at| crate::syntax::local("exact", at));
            checks.extend(code_at!(site.span => #(__rt::deny_saving(#exact.cost());)*));
        }
        if self.explain {
            checks.extend(explanation(body, site, &cost));
        }
        if checks.is_empty() { checks } else { code!(if false { __rt::never(); #checks }) }
    }
}

fn saved_key_count(site: &Site) -> usize {
    let path = &site.place.path;
    path.keys().filter(|key| key.known.is_none()).count()
        + path.accessors().filter(|accessor| accessor.saves_key()).count()
}

fn explanation(body: &Body, site: &Site, cost: &Cost) -> TokenStream {
    if site.is_access() {
        return if let Cost::Typed(cost) = cost {
            show(site.span, cost)
        } else {
            TokenStream::new()
        };
    }
    let planned = match &site.record {
        Record::Never if matches!(site.op, Op::Hoist { .. }) => return TokenStream::new(),
        Record::Never if site.is_rare() => return TokenStream::new(),
        Record::Never => {
            return say(
                site.span,
                "covered: saves nothing, because its place has been saved already",
            );
        }
        Record::Always => None,
        Record::UnlessHoisted(_) if site.inverse().is_some() => Some(
            "hoisted: saves nothing on each lap; a small `Copy` place is saved once before the loop, unless inverting is cheaper",
        ),
        Record::UnlessHoisted(_) => Some(
            "hoisted: a small `Copy` place is saved once before the loop; any other, as noted next",
        ),
        Record::UnlessSmall { .. } => {
            Some("covered, if the earlier write saved all of the place; otherwise as noted next")
        }
        Record::UnlessRegenerated(run) => {
            let run = &body.runs[*run];
            let is_saved =
                run.saved.iter().any(|&at| run.places[at].path.is_same(&site.place.path));
            return say(
                site.span,
                match is_saved {
                    true => {
                        "regenerative: saves the old value once, which the statements around it do not reveal"
                    }
                    false => {
                        "regenerative: saves nothing if the places here are integers, and else the old value"
                    }
                },
            );
        }
    };
    let own = match cost {
        Cost::Nothing => say(site.span, "inverted: saves nothing"),
        Cost::Value => say(site.span, "incremental: saves the old value"),
        Cost::Typed(cost) => show(site.span, cost),
    };
    let keys = (saved_key_count(site) > 0 && !site.is_rare())
        .then_some("index: a write here also saves the index or key of its element");
    planned
        .into_iter()
        .map(|text| say(site.span, text))
        .chain([own])
        .chain(keys.map(|text| say(site.span, text)))
        .collect()
}

fn control_costs(body: &Body) -> Vec<(Span, String)> {
    let mut costs = Vec::new();
    any_step(&body.steps, &mut |step| {
        match step {
            Step::Branch(id, _) => {
                let (branch, span) = (&body.branches[*id], body.branches[*id].span);
                let unit = if branch.width == 1 { "bit" } else { "bits" };
                let text = format!("control: saves {} {unit} for the way taken", branch.width);
                costs.extend(span.filter(|_| branch.width > 0).map(|span| (span, text)));
            }
            Step::Loop(id, _) => costs.extend(match body.loops[*id].count {
                _ if body.loops[*id].range.is_some() => None,
 Count::Always => Some("control: saves the number of laps"),
                Count::UnlessHoisted(_) => Some("control: saves the number of laps, unless all that the loop writes is hoisted"),
                _ => None,
            }.map(|text| (body.loops[*id].span, text.to_owned()))),
            _ => {}
        }
        false
    });
    costs
}

/// What `deny = "saving"` forbids whatever the types are.
pub fn refusals(body: &Body, options: &Options) -> Vec<Error> {
    if options.deny != Some(Deny::Saving) {
        return Vec::new();
    }
    // An entry saves whether it was vacant, even if its key is known.
    let is_in_entry = |site: &Site| {
        site.place.path.accessors().any(|accessor| matches!(accessor, Accessor::Entry { .. }))
    };
    let saves = |site: &&Site| match (&site.op, &site.record) {
        _ if (saved_key_count(site) > 0 || is_in_entry(site)) && !site.is_rare() => true,
        (_, Record::UnlessRegenerated(run)) => !body.runs[*run].saved.is_empty(),
        (Op::Assign { inverse, .. } | Op::Compound { inverse, .. }, _) => {
            inverse.as_ref().is_none_or(|inverse| !inverse.odd.is_empty())
        }
        (op, _) => matches!(op, Op::Replace { .. }),
    };
    let sites = sites_in(&body.steps).into_iter().map(|site| &body.sites[site]).filter(saves);
    let values = sites.map(|site| {
        Error::new(site.span, "this saves a value or an index, which `deny = \"saving\"` forbids")
    });
    let bits = control_costs(body).into_iter().map(|(span, _)| {
        Error::new(span, "this saves control bits, which `deny = \"saving\"` forbids")
    });
    values.chain(bits).collect()
}
