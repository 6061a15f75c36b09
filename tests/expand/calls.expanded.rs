impl State {
    fn sibling(&mut self) {
        ::timewarp_runtime::__private::descend();
        self.function();
    }
    fn method(&mut self, k: u64) {
        use ::timewarp_runtime::__private::ask as __ask;
        ::timewarp_runtime::__private::descend();
        let _ = false && __ask::of(!__ask::alive(), &raw const self.queue).uses();
        self.queue.push(k + 1);
    }
    fn function(&mut self) {
        ::timewarp_runtime::__private::descend();
        decay(&mut self.load);
    }
    fn output(&self) {
        ::timewarp_runtime::__private::print(
            ::timewarp_runtime::__private::Stream::Stdout,
            ::core::format_args!("{}\n", ::core::format_args!("{}", self.count)),
        );
    }
}
const _: () = {
    use ::timewarp_runtime::__private::prelude::*;
    #[allow(warnings)]
    impl State {
        /// Does what `sibling` does, and saves on `tape` what is needed to undo it.
        #[inline]
        fn sibling_forward(&mut self, tape: &mut __rt::Tape) {
            let mut frame = __rt::Frame::<_, 0, 0, 1>::new(__rt::Deferring::new(tape));
            ::timewarp_runtime::__private::descend();
            _ = self.function_forward(frame.call(1));
            frame.finish();
        }
        /// Undoes the latest `sibling_forward` on `tape`, even one that panicked.
        #[inline]
        fn sibling_reverse(&mut self, tape: &mut __rt::Tape) {
            let trace = __rt::Trace::<0, 0, 1>::pop(tape);
            if trace.did(1) {
                self.function_reverse(tape);
            }
        }
        /// Does what `method` does, and saves on `tape` what is needed to undo it.
        #[inline]
        fn method_forward(&mut self, tape: &mut __rt::Tape, k: u64) {
            let mode5 = 0;
            let mut frame = __rt::Frame::<_, 0, 1, 1>::new(__rt::Deferring::new(tape));
            ::timewarp_runtime::__private::descend();
            let argument0 = k + 1;
            let kind = __rt::receiver(&self.queue).inner().__push_kind();
            if false {
                _ = __rt::probe(&self.queue)[mode5].push(argument0);
            } else if kind.has_twin() {
                let call = kind.enter::<1>().call(&mut frame, 1, &mut self.queue);
                call.discard(|it, tape| it.__push_record(tape, argument0));
            } else {
                #[warn(warnings)]
                (frame).save_if(1, 0, kind.mode(mode5), &self.queue, |it| it.saver());
                _ = self.queue.push(argument0);
            };
            frame.finish();
        }
        /// Undoes the latest `method_forward` on `tape`, even one that panicked.
        #[inline]
        fn method_reverse(&mut self, tape: &mut __rt::Tape) {
            let trace = __rt::Trace::<0, 1, 1>::pop(tape);
            trace.restore_if(0, || &mut self.queue, |it| it.saver(), tape);
            if trace.did(1) {
                let kind = __rt::receiver(&self.queue).inner().__push_kind();
                kind.undo(|| &mut self.queue, |it| it.__push_undo(tape));
            }
        }
        /// Does what `function` does, and saves on `tape` what is needed to undo it.
        #[inline]
        fn function_forward(&mut self, tape: &mut __rt::Tape) {
            let mode4 = 0;
            let mut frame = __rt::Frame::<_, 0, 1, 1>::new(__rt::Deferring::new(tape));
            ::timewarp_runtime::__private::descend();
            if false {
                __rt::never();
                decay(__rt::lent(mode4, &mut self.load))
            } else {
                let (kind, twin) = {
                    fn __decay_kind() {}
                    fn __decay_record<R, A0>(_: &mut __rt::Tape, _: A0) -> R {
                        __rt::any()
                    }
                    {
                        use self::*;
                        (__decay_kind(), __decay_record)
                    }
                };
                let kind = __rt::look(&(kind, __rt::Lends::<1>)).function_kind();
                if kind.has_twin() {
                    let kind = kind.enter::<0>();
                    let argument0 = &mut self.load;
                    kind.call(&mut frame, 2, ()).run(|_, tape| twin(tape, argument0))
                } else {
                    #[warn(warnings)]
                    (frame).save_if(1, 0, kind.mode(mode4), &self.load, |it| it.saver());
                    let argument0 = &mut self.load;
                    decay(argument0)
                }
            };
            frame.finish();
        }
        /// Undoes the latest `function_forward` on `tape`, even one that panicked.
        #[inline]
        fn function_reverse(&mut self, tape: &mut __rt::Tape) {
            let trace = __rt::Trace::<0, 1, 1>::pop(tape);
            if trace.did(2) {
                __rt::undo_if(
                    false,
                    || {
                        let (kind, twin) = {
                            fn __decay_kind() {}
                            fn __decay_undo(_: &mut __rt::Tape, _: ()) {}
                            {
                                use self::*;
                                (__decay_kind(), __decay_undo)
                            }
                        };
                        let kind = __rt::look(&(kind, __rt::Lends::<1>)).function_kind();
                        if kind.has_twin() {
                            twin(tape, kind.argument(&mut self.load));
                        }
                        kind
                    },
                );
            }
            trace.restore_if(0, || &mut self.load, |it| it.saver(), tape);
        }
    }
};
