//! The pieces of a site's forward code that all kinds of site use.

use proc_macro2::TokenStream;

use super::{number, planned_condition};
use crate::model::{Op, Site};

pub(super) struct Parts {
    /// The variable that gives access to the frame.
    pub frame: TokenStream,
    pub place: TokenStream,
    /// Borrows the place, if it is one that has to be evaluated only once.
    pub borrow: Option<TokenStream>,
    /// The list of keys to save, if there are any.
    pub keys: Option<TokenStream>,
    /// When the site records, if that is not always.
    pub condition: Option<TokenStream>,
    number: TokenStream,
}

impl Parts {
    pub fn of(site: &Site) -> Self {
        let frame =
            if site.in_run { code_at!(site.span => held) } else { code_at!(site.span => frame) };
        let only_shows = matches!(site.op, Op::Snapshot { .. } | Op::Call(_) | Op::Function(_));
        let mut place = if only_shows { site.place.shown() } else { site.place.spelled() };
        let is_write = matches!(site.op, Op::Assign { .. } | Op::Compound { .. });
        let borrow = (is_write && site.place.containers().next().is_some()).then(|| {
            let indexed = std::mem::replace(&mut place, code!((*target)));
            code_at!(site.span => let target = &mut #indexed;)
        });
        let tracked = site.place.path.elements().map(|key| code!(#key.is_tracked()));
        let conditions: Vec<_> = tracked.chain(planned_condition(site, &code!(&#place))).collect();
        let step = number(site.step);
        Self {
            condition: (!conditions.is_empty()).then(|| code!(#(#conditions)&&*)),
            keys: site.place.saved_keys(),
            number: code!(#step),
            frame,
            place,
            borrow,
        }
    }

    /// The runtime's `Step`: the number, with the keys and the condition if there are any.
    pub fn step(&self, site: &Site) -> TokenStream {
        self.step_if(site, self.condition.as_ref())
    }

    /// The same, for code that has tested the condition.
    pub fn sure_step(&self, site: &Site) -> TokenStream {
        self.step_if(site, None)
    }

    fn step_if(&self, site: &Site, condition: Option<&TokenStream>) -> TokenStream {
        let number = &self.number;
        if self.keys.is_none() && condition.is_none() {
            return code!(#number);
        }
        let keys = self.keys.clone().unwrap_or_else(|| code!(()));
        let records = condition.cloned().unwrap_or_else(|| code!(true));
        code_at!(site.span => (#number, #keys, #records))
    }

    /// Saves the keys, and notes that the step has taken effect.
    pub fn done(&self, site: &Site) -> TokenStream {
        let (frame, step) = (&self.frame, self.step(site));
        code_at!(site.span => #frame.done(#step);)
    }

    /// The site's condition, and `more`.
    pub fn and(&self, more: TokenStream) -> TokenStream {
        let condition = self.condition.iter();
        code!(#(#condition &&)* #more)
    }
}
