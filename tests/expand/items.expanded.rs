pub trait Policy {
    fn pick(&mut self, k: u64) -> u64;
    /// Does what `pick` does, and saves on `tape` what is needed to undo it.
    #[allow(warnings)]
    fn pick_forward(&mut self, tape: &mut ::timewarp_runtime::Tape, k: u64) -> u64;
    /// Undoes the latest `pick_forward` on `tape`, even one that panicked.
    #[allow(warnings)]
    fn pick_reverse(&mut self, tape: &mut ::timewarp_runtime::Tape);
    /// Releases the calls on `tape`, such as those of `pick`, oldest first.
    fn pick_commit(tape: &mut ::timewarp_runtime::Tape)
    where
        Self: ::core::marker::Sized,
    {
        tape.commit();
    }
    #[doc(hidden)]
    #[allow(warnings)]
    fn __pick_record(&mut self, tape: &mut ::timewarp_runtime::Tape, k: u64) -> u64;
    #[doc(hidden)]
    #[allow(warnings)]
    fn __pick_undo(&mut self, tape: &mut ::timewarp_runtime::Tape);
    #[doc(hidden)]
    fn __pick_kind(&self) -> ::timewarp_runtime::__private::Generated {
        ::timewarp_runtime::__private::Generated::NEW
    }
    #[doc(hidden)]
    fn __trait_and_impl_are_both_reversible(&self);
}
#[doc(hidden)]
pub use ::timewarp_runtime::__private::with_twins as Policy;
const _: () = {
    use ::timewarp_runtime::__private::prelude::*;
    impl Process for Lp {
        type Message = u64;
        #[inline]
        fn handle(&mut self, size: &u64, ctx: &mut Context<Self>) {
            self.last = *size;
            ctx.schedule(1.0, *size);
        }
        /// Does what `handle` does, and saves on `tape` what is needed to undo it.
        #[inline]
        #[allow(warnings)]
        fn handle_forward(
            &mut self,
            tape: &mut __rt::Tape,
            size: &u64,
            ctx: &mut Context<Self>,
        ) {
            let mut frame = __rt::Frame::<_, 0, 0, 1>::new(tape);
            frame.assign(1, &mut self.last, *size);
            ctx.schedule(1.0, *size);
            frame.finish();
        }
        /// Undoes the latest `handle_forward` on `tape`, even one that panicked.
        #[inline]
        #[allow(warnings)]
        fn handle_reverse(
            &mut self,
            tape: &mut __rt::Tape,
            _: &u64,
            _: &mut Context<Self>,
        ) {
            let trace = __rt::Trace::<0, 0, 1>::pop(tape);
            if trace.did(1) {
                self.last = tape.pop();
            }
        }
        type Shared = ();
        const REVERSIBLE: bool = true;
        ::timewarp_runtime::detect_traits!();
    }
};
fn reset(count: &mut u64, to: u64) {
    *count = to;
}
/// Does what `reset` does, and saves on `tape` what is needed to undo it.
#[inline]
#[allow(warnings)]
fn reset_forward(tape: &mut ::timewarp_runtime::Tape, count: &mut u64, to: u64) {
    use ::timewarp_runtime::__private::prelude::*;
    let mut frame = __rt::Frame::<_, 0, 0, 1>::new(tape);
    frame.assign(1, &mut *count, to);
    frame.finish();
}
/// Undoes the latest `reset_forward` on `tape`, even one that panicked.
#[inline]
#[allow(warnings)]
fn reset_reverse(tape: &mut ::timewarp_runtime::Tape, count: &mut u64) {
    use ::timewarp_runtime::__private::prelude::*;
    let trace = __rt::Trace::<0, 0, 1>::pop(tape);
    if trace.did(1) {
        (*count) = tape.pop();
    }
}
/// Releases the calls on `tape`, such as those of `reset`, oldest first.
fn reset_commit(tape: &mut ::timewarp_runtime::Tape) {
    tape.commit();
}
#[inline]
#[allow(warnings)]
fn __reset_record(tape: &mut ::timewarp_runtime::Tape, count: &mut u64, to: u64) {
    reset_forward(tape, count, to)
}
#[inline]
#[allow(warnings)]
fn __reset_undo(tape: &mut ::timewarp_runtime::Tape, count: &mut u64, _: ()) {
    reset_reverse(tape, count)
}
fn __reset_kind() -> (
    ::timewarp_runtime::__private::Lends<1u64>,
    ::timewarp_runtime::__private::Generated,
) {
    (::timewarp_runtime::__private::Lends, ::timewarp_runtime::__private::Generated::NEW)
}
