pub trait Policy {
    fn pick(&mut self, k: u64) -> u64;
    fn __trait_and_impl_are_both_reversible(&self);
    fn pick_forward(
        &mut self,
        tape: &mut ::timewarp_runtime::Tape,
        argument0: u64,
    ) -> u64;
    fn pick_reverse(&mut self, tape: &mut ::timewarp_runtime::Tape);
    fn __pick_record(
        &mut self,
        tape: &mut ::timewarp_runtime::Tape,
        argument0: u64,
    ) -> u64;
    fn __pick_undo(&mut self, tape: &mut ::timewarp_runtime::Tape);
    fn pick_commit(tape: &mut ::timewarp_runtime::Tape)
    where
        Self: ::core::marker::Sized,
    {
        tape.commit();
    }
    fn __pick_kind(
        &self,
    ) -> ::timewarp_runtime::__private::Twin<
        ::timewarp_runtime::__private::cost::AnyTwin,
        ::timewarp_runtime::__private::Framed,
    > {
        ::timewarp_runtime::__private::Twin::NEW
    }
}
impl Process for Lp {
    type Message = u64;
    fn handle(&mut self, size: &u64, ctx: &mut Context<Self>) {
        self.last = *size;
        ctx.schedule(1.0, *size);
    }
    fn handle_forward(
        &mut self,
        tape: &mut ::timewarp_runtime::Tape,
        size: &u64,
        ctx: &mut Context<Self>,
    ) {
        let is_public = true;
        let mut frame = __rt::Frame::<_, 0, 0, 1>::new(tape, is_public);
        let result: () = {
            {
                let value = *size;
                let old = ::core::mem::replace(&mut self.last, value);
                frame.tape().push(old);
                frame.did(1);
            };
            ctx.schedule(1.0, *size);
        };
        frame.finish();
        result
    }
    fn handle_reverse(
        &mut self,
        tape: &mut ::timewarp_runtime::Tape,
        size: &u64,
        ctx: &mut Context<Self>,
    ) {
        let is_public = true;
        let mut trace = __rt::Trace::<0, 0, 1>::pop(tape, is_public);
        if trace.did(1) {
            self.last = tape.pop();
        }
    }
    type Shared = ();
    const REVERSIBLE: bool = true;
    ::timewarp_runtime::detect_traits!();
}
fn reset(count: &mut u64, to: u64) {
    *count = to;
}
fn reset_forward(tape: &mut ::timewarp_runtime::Tape, count: &mut u64, to: u64) {
    let is_public = true;
    let mut frame = __rt::Frame::<_, 0, 0, 1>::new(tape, is_public);
    let result: () = {
        {
            let value = to;
            let old = ::core::mem::replace(&mut (*count), value);
            frame.tape().push(old);
            frame.did(1);
        };
    };
    frame.finish();
    result
}
fn reset_reverse(tape: &mut ::timewarp_runtime::Tape, count: &mut u64) {
    let is_public = true;
    let mut trace = __rt::Trace::<0, 0, 1>::pop(tape, is_public);
    if trace.did(1) {
        (*count) = tape.pop();
    }
}
fn __reset_record(tape: &mut ::timewarp_runtime::Tape, count: &mut u64, to: u64) {
    let is_public = false;
    let mut frame = __rt::Frame::<_, 0, 0, 1>::new(tape, is_public);
    let result: () = {
        {
            let value = to;
            let old = ::core::mem::replace(&mut (*count), value);
            frame.tape().push(old);
            frame.did(1);
        };
    };
    frame.finish();
    result
}
fn __reset_undo(tape: &mut ::timewarp_runtime::Tape, count: &mut u64, _: ()) {
    let is_public = false;
    let mut trace = __rt::Trace::<0, 0, 1>::pop(tape, is_public);
    if trace.did(1) {
        (*count) = tape.pop();
    }
}
fn reset_commit(tape: &mut ::timewarp_runtime::Tape) {
    tape.commit();
}
fn __reset_kind() -> (
    ::timewarp_runtime::__private::Lends<1u64>,
    ::timewarp_runtime::__private::Twin<
        ::timewarp_runtime::__private::cost::AnyTwin,
        ::timewarp_runtime::__private::Framed,
    >,
) {
    (::timewarp_runtime::__private::Lends, ::timewarp_runtime::__private::Twin::NEW)
}
