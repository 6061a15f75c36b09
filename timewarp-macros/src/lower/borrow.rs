//! Borrows that are followed as the item of a chain is, although no iterator gives them.
//!
//! That is what a `mut` variable binds, which may be a guard and no reference, and what an accessor
//! returns. If a write through it cannot be saved alone, all that it points at is saved instead.

use std::rc::Rc;

use proc_macro2::{Span, TokenStream};
use syn::Expr;
use syn::spanned::Spanned;

use super::lowerer::Lowerer;
use super::pattern::Source;
use crate::model::{Accessor, Borrow, Iteration, Place, Projection, Reason, View};

/// The question that says whether the way to the place is followed, as far as types decide that.
fn follower(place: &Place) -> TokenStream {
    let key = place.path.elements().last().map_or_else(|| code!(()), |key| code!(#key));
    code!(__rt::look(&#key).follow_whole())
}

impl Lowerer<'_> {
    /// Saves what an accessor's own twin returns, since nothing records its caller's writes.
    pub(super) fn lent_to_caller(&mut self, span: Span, borrow: &mut Expr, source: Source) {
        let Source::Reference(mut place) = source else {
            return self.found_unfollowed.push(self.function.name().clone());
        };
        place.path.projections.push(Projection::Borrow(Rc::default()));
        let (follower, pointee) = (follower(&place), self.fresh("pointee"));
        let (place, savable) = (self.behind(&pointee, place), self.function.saves_result.clone());
        let snapshot = self.snapshot_for(Reason::Returned(savable), span, place, Vec::new());
        *borrow = Expr::Verbatim(code!((match #borrow { borrow => {
            let (follower, #pointee) = (#follower, &*borrow);
            #snapshot
            borrow
        } })));
    }

    /// Makes an item of `expr`, which has been lowered and gives a borrow of `place` or an `Option` of one.
    pub(super) fn as_item(
        &mut self,
        expr: &mut Expr,
        mut place: Place,
        borrow: Borrow,
        is_optional: bool,
    ) -> Place {
        let (mode, saves, cursor) = (self.shared_mode(), self.shared_mode(), self.key_local());
        let follower = follower(&place);
        let iteration = Rc::new(Iteration {
            view: View::Whole,
            cursor: cursor.clone(),
            mode: Some(mode.clone()),
            ghost: code!(),
        });
        place.path.projections.push(Projection::Borrow(Rc::new(borrow)));
        let pointee = self.fresh("pointee");
        let (whole, reason) =
            (self.behind(&pointee, place.clone()), Reason::Iterated(iteration.clone()));
        let snapshot = self.snapshot_for(reason, expr.span(), whole, vec![saves.clone()]);
        let save = code!(let #pointee = __rt::look(borrow).pointee(borrow); #snapshot);
        let save = match is_optional {
            true => code!(if let ::core::option::Option::Some(borrow) = &value { #save }),
            false => code!(let borrow = &value; #save),
        };
        let start = iteration.start();
        *expr = Expr::Verbatim(code!((match #expr { value => {
            let follower = #follower;
            #start
            __rt::same(#saves, follower.mode(#mode));
            #save
            value
        } })));
        place.path.projections.push(Projection::Element(Accessor::Item(iteration), cursor));
        place
    }
}
