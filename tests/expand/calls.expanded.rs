impl State {
    fn sibling(&mut self) {
        ::timewarp_runtime::__private::descend();
        self.function();
    }
    fn method(&mut self, k: u64) {
        ::timewarp_runtime::__private::descend();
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
    fn sibling_forward(&mut self, tape: &mut ::timewarp_runtime::Tape) {
        let is_public = true;
        let mut output = __rt::Deferring::new(tape);
        let tape = output.tape();
        let mut frame = __rt::Frame::<_, 0, 0, 1>::new(tape, true);
        let result: () = {
            ::timewarp_runtime::__private::descend();
            {
                frame.did(1);
                self.function_forward(frame.tape())
            };
        };
        frame.finish();
        result
    }
    fn sibling_reverse(&mut self, tape: &mut ::timewarp_runtime::Tape) {
        let is_public = true;
        let mut trace = __rt::Trace::<0, 0, 1>::pop(tape, true);
        if trace.did(1) {
            (&mut (*self)).function_reverse(tape);
        }
    }
    fn method_forward(&mut self, tape: &mut ::timewarp_runtime::Tape, k: u64) {
        let is_public = true;
        trait __NoTwins {
            fn __push_kind(&self) -> __rt::NoTwin {
                __rt::NoTwin::NEW
            }
        }
        impl<T: ?::core::marker::Sized> __NoTwins for &T {}
        trait __Absent1 {
            fn __push_record<R, A0>(&mut self, _: &mut __rt::Tape, _: A0) -> R {
                __rt::any()
            }
        }
        impl __Absent1 for __rt::Absent<1> {}
        let mut output = __rt::Deferring::new(tape);
        let tape = output.tape();
        let mut frame = __rt::Frame::<_, 0, 1, 1>::new(tape, true);
        let result: () = {
            ::timewarp_runtime::__private::descend();
            {
                let mode5 = 0;
                let slot0 = __rt::Slot::NEW;
                if false {
                    __rt::never();
                    __rt::probe(&self.queue)[mode5].push(slot0.get());
                } else {
                    match slot0.pass(k + 1) {
                        argument0 => {
                            let kind = __rt::look(&self.queue)
                                .inner(&self.queue)
                                .__push_kind();
                            if kind.has_twin() {
                                kind.enter();
                                let receiver = kind.receiver::<_, 1>(&mut self.queue);
                                if kind.has_frame() {
                                    frame.did(1);
                                }
                                let result = receiver
                                    .__push_record(frame.tape(), argument0);
                                let result = kind.discarded(result, frame.tape());
                                frame.did(1);
                                result
                            } else {
                                if __rt::snapshot_if(
                                    kind.mode(mode5),
                                    &self.queue,
                                    __rt::look(&self.queue).saver(),
                                    (),
                                    frame.tape(),
                                ) {
                                    frame.wrote(0);
                                    frame.did(1);
                                }
                                self.queue.push(argument0);
                            }
                        }
                    };
                }
            };
        };
        frame.finish();
        result
    }
    fn method_reverse(&mut self, tape: &mut ::timewarp_runtime::Tape) {
        let is_public = true;
        trait __NoTwins {
            fn __push_kind(&self) -> __rt::NoTwin {
                __rt::NoTwin::NEW
            }
        }
        impl<T: ?::core::marker::Sized> __NoTwins for &T {}
        trait __Absent1 {
            fn __push_undo(&mut self, _: &mut __rt::Tape) {}
        }
        impl __Absent1 for __rt::Absent<1> {}
        let mut trace = __rt::Trace::<0, 1, 1>::pop(tape, true);
        if trace.did(1) {
            __rt::undo_if(
                trace.wrote(0),
                || {
                    let kind = __rt::look(&self.queue).inner(&self.queue).__push_kind();
                    if kind.has_twin() {
                        kind.receiver::<_, 1>(&mut self.queue).__push_undo(tape);
                    } else {
                        __rt::look(&self.queue).saver().restore(&mut self.queue, tape);
                    }
                    kind
                },
            );
        }
    }
    fn function_forward(&mut self, tape: &mut ::timewarp_runtime::Tape) {
        let is_public = true;
        let mode4 = 0;
        let mut output = __rt::Deferring::new(tape);
        let tape = output.tape();
        let mut frame = __rt::Frame::<_, 0, 1, 1>::new(tape, true);
        let result: () = {
            ::timewarp_runtime::__private::descend();
            {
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
                        kind.enter();
                        let argument0 = &mut self.load;
                        if kind.has_frame() {
                            frame.did(2);
                        }
                        let result = twin(frame.tape(), argument0);
                        frame.did(2);
                        result
                    } else {
                        {
                            if __rt::snapshot_if(
                                { kind.mode(mode4) },
                                &self.load,
                                __rt::look(&self.load).saver(),
                                (),
                                frame.tape(),
                            ) {
                                frame.wrote(0);
                            }
                        };
                        let argument0 = &mut self.load;
                        decay(argument0)
                    }
                }
            };
        };
        frame.finish();
        result
    }
    fn function_reverse(&mut self, tape: &mut ::timewarp_runtime::Tape) {
        let is_public = true;
        let mut trace = __rt::Trace::<0, 1, 1>::pop(tape, true);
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
        if trace.wrote(0) {
            __rt::look(&self.load).saver().restore(&mut self.load, tape);
        }
    }
}
