impl State {
    fn alias(&mut self) {
        if let Phase::Busy { left } = &mut self.phase {
            *left = 0;
        }
    }
    fn element(&mut self, k: u64) {
        ::timewarp_runtime::__private::descend();
        self.flows.entry(k).or_default().last = k;
    }
    fn each(&mut self) {
        {
            {
                let () = if false {
                    ::timewarp_runtime::__private::never();
                    let __type = ::timewarp_runtime::__private::look(&self.ages);
                    __type.order().relied_on();
                };
            }
            for age in &mut self.ages {
                ::timewarp_runtime::__private::tick();
                *age = 0;
            }
        }
    }
    fn memory(&mut self) {
        ::timewarp_runtime::__private::descend();
        mem::swap(&mut self.a, &mut self.b);
        mem::take(&mut self.batch);
    }
    fn closures(&mut self) {
        ::timewarp_runtime::__private::descend();
        let mut reset = || self.a = 0;
        reset();
        (0..2).for_each(|i| self.b = i);
    }
    fn alias_forward(&mut self, tape: &mut ::timewarp_runtime::Tape) {
        let is_public = true;
        let mut frame = __rt::Frame::<_, 0, 0, 1>::new(tape, is_public);
        let result: () = {
            if let Phase::Busy { left } = &mut self.phase {
                frame.did(1);
                {
                    let value = 0;
                    let old = ::core::mem::replace(&mut (*left), value);
                    frame.tape().push(old);
                    frame.did(2);
                };
            }
        };
        frame.finish();
        result
    }
    fn alias_reverse(&mut self, tape: &mut ::timewarp_runtime::Tape) {
        let is_public = true;
        let mut trace = __rt::Trace::<0, 0, 1>::pop(tape, is_public);
        if trace.did(1) {
            match &self.phase {
                Phase::Busy { left: _ } => {
                    if trace.did(2) {
                        let place = match &mut self.phase {
                            Phase::Busy { left: place } => place,
                            _ => __rt::mismatch(),
                        };
                        (*place) = tape.pop();
                    }
                }
                _ => {}
            }
        }
    }
    fn element_forward(&mut self, tape: &mut ::timewarp_runtime::Tape, k: u64) {
        let is_public = true;
        trait __NoTwins {
            fn __entry_kind(&self) -> __rt::NoTwin {
                __rt::NoTwin::NEW
            }
        }
        impl<T: ?::core::marker::Sized> __NoTwins for &T {}
        trait __Absent1 {
            fn __entry_record<R, A0>(&mut self, _: &mut __rt::Tape, _: A0) -> R {
                __rt::any()
            }
        }
        impl __Absent1 for __rt::Absent<1> {}
        let mut output = __rt::Deferring::new(tape);
        let tape = output.tape();
        let mut frame = __rt::Frame::<_, 0, 1, 1>::new(tape, true);
        let result: () = {
            ::timewarp_runtime::__private::descend();
            let mut key5;
            {
                let value = k;
                let mut element7 = ({
                    let mode6 = 0;
                    let slot0 = __rt::Slot::NEW;
                    if false {
                        __rt::never();
                        __rt::probe(&self.flows)[mode6].entry(slot0.get())
                    } else {
                        match slot0.pass(k) {
                            argument0 => {
                                let follower = __rt::look(&self.flows).follow_entry();
                                key5 = follower.entry(&argument0);
                                let kind = follower
                                    .kind(
                                        __rt::look(&self.flows).inner(&self.flows).__entry_kind(),
                                    );
                                if kind.has_twin() {
                                    kind.enter();
                                    let receiver = kind.receiver::<_, 1>(&mut self.flows);
                                    if kind.has_frame() {
                                        frame.did(1);
                                    }
                                    let result = receiver
                                        .__entry_record(frame.tape(), argument0);
                                    let result = kind.used(result, frame.tape());
                                    frame.did(1);
                                    result
                                } else {
                                    if __rt::snapshot_if(
                                        kind.mode(mode6),
                                        &self.flows,
                                        __rt::look(&self.flows).saver(),
                                        (),
                                        frame.tape(),
                                    ) {
                                        frame.wrote(0);
                                        frame.did(1);
                                    }
                                    let entry = self.flows.entry(argument0);
                                    if follower.is_vacant(&entry) {
                                        __rt::save_keys((&key5, ()), frame.tape());
                                        __rt::save_keys((), frame.tape());
                                        frame.wrote(0);
                                        frame.did(1);
                                    }
                                    entry
                                }
                            }
                        }
                    }
                })
                    .or_default();
                let old = ::core::mem::replace(&mut element7.last, value);
                if key5.is_tracked() {
                    frame.tape().push(old);
                    __rt::save_keys({ (&key5, ()) }, frame.tape());
                    frame.did(2);
                }
            };
        };
        frame.finish();
        result
    }
    fn element_reverse(&mut self, tape: &mut ::timewarp_runtime::Tape) {
        let is_public = true;
        trait __NoTwins {
            fn __entry_kind(&self) -> __rt::NoTwin {
                __rt::NoTwin::NEW
            }
        }
        impl<T: ?::core::marker::Sized> __NoTwins for &T {}
        trait __Absent1 {
            fn __entry_undo(&mut self, _: &mut __rt::Tape) {}
        }
        impl __Absent1 for __rt::Absent<1> {}
        let mut trace = __rt::Trace::<0, 1, 1>::pop(tape, true);
        if trace.did(2) {
            __rt::undo_if(
                false,
                || {
                    let place = &mut self.flows;
                    let follower0 = __rt::look(place).follow_entry();
                    let key = follower0.pop(tape);
                    let place = place.entry(follower0.owned_argument(key)).or_default();
                    let place = &mut place.last;
                    (*place) = tape.pop();
                    (follower0, ())
                },
            );
        }
        if trace.did(1) {
            __rt::undo_if(
                trace.wrote(0),
                || {
                    let follower = __rt::look(&self.flows).follow_entry();
                    let kind = follower
                        .kind(__rt::look(&self.flows).inner(&self.flows).__entry_kind());
                    if kind.has_twin() {
                        kind.receiver::<_, 1>(&mut self.flows).__entry_undo(tape);
                    } else {
                        if follower.follows() {
                            follower.vacate(&mut self.flows, tape);
                        } else {
                            __rt::look(&self.flows)
                                .saver()
                                .restore(&mut self.flows, tape);
                        }
                    }
                    kind
                },
            );
        }
    }
    fn each_forward(&mut self, tape: &mut ::timewarp_runtime::Tape) {
        let is_public = true;
        let mut frame = __rt::Frame::<_, 0, 0, 1>::new(tape, is_public);
        let result: () = {
            let mut key3;
            {
                match ({
                    let follower = __rt::look(&self.ages).follow_element();
                    key3 = follower.cursor(0);
                    {
                        __rt::save(
                            &self.ages,
                            follower.saver(__rt::look(&self.ages).saver()),
                            frame.tape(),
                        );
                        frame.did(1);
                    };
                    if follower.follows() {
                        follower.enter();
                        key3.items(&mut self.ages)
                    } else {
                        key3.own(&mut self.ages)
                    }
                }) {
                    items => {
                        let mut laps = frame.laps(2, true);
                        for age in items {
                            let mut frame = __rt::Frame::<
                                _,
                                0,
                                0,
                                1,
                            >::new(&mut laps, false);
                            {
                                ::timewarp_runtime::__private::tick();
                                {
                                    let value = 0;
                                    let old = ::core::mem::replace(&mut (*age), value);
                                    if key3.is_tracked() {
                                        frame.tape().push(old);
                                        __rt::save_keys({ (&key3, ()) }, frame.tape());
                                        frame.did(1);
                                    }
                                };
                            };
                            frame.finish();
                        }
                    }
                }
            }
        };
        frame.finish();
        result
    }
    fn each_reverse(&mut self, tape: &mut ::timewarp_runtime::Tape) {
        let is_public = true;
        let mut trace = __rt::Trace::<0, 0, 1>::pop(tape, is_public);
        if trace.did(2) {
            for lap0 in ::core::iter::Iterator::rev(0..trace.laps(tape)) {
                let mut trace = __rt::Trace::<0, 0, 1>::pop(tape, false);
                if trace.did(1) {
                    __rt::undo_if(
                        false,
                        || {
                            let place = &mut self.ages;
                            let follower0 = __rt::look(place).follow_element();
                            let mut item = if false {
                                __rt::never();
                                __rt::any_item(place)
                            } else {
                                follower0.element(place, tape)
                            };
                            let place = __rt::look(&item).referent(&mut item);
                            (*place) = tape.pop();
                            (follower0, ())
                        },
                    );
                }
            }
        }
        if trace.did(1) {
            __rt::look(&self.ages)
                .follow_element()
                .saver(__rt::look(&self.ages).saver())
                .restore(&mut self.ages, tape);
        }
    }
    fn memory_forward(&mut self, tape: &mut ::timewarp_runtime::Tape) {
        let is_public = true;
        let mut output = __rt::Deferring::new(tape);
        let tape = output.tape();
        let mut frame = __rt::Frame::<_, 0, 0, 1>::new(tape, true);
        let result: () = {
            ::timewarp_runtime::__private::descend();
            {
                __rt::same(mem::swap, ::core::mem::swap)(&mut self.a, &mut self.b);
                frame.did(1);
            };
            {
                let old = __rt::same(mem::take, ::core::mem::take)(&mut self.batch);
                frame.tape().push(old);
                frame.did(2);
            };
        };
        frame.finish();
        result
    }
    fn memory_reverse(&mut self, tape: &mut ::timewarp_runtime::Tape) {
        let is_public = true;
        let mut trace = __rt::Trace::<0, 0, 1>::pop(tape, true);
        if trace.did(2) {
            self.batch = tape.pop();
        }
        if trace.did(1) {
            ::core::mem::swap(&mut self.a, &mut self.b);
        }
    }
    fn closures_forward(&mut self, tape: &mut ::timewarp_runtime::Tape) {
        let is_public = true;
        let mut output = __rt::Deferring::new(tape);
        let tape = output.tape();
        let mut frame = __rt::Frame::<_, 0, 0, 1>::new(tape, true);
        let result: () = {
            ::timewarp_runtime::__private::descend();
            let mut reset = ({
                {
                    __rt::save(&self.a, __rt::look(&self.a).saver(), frame.tape());
                    frame.did(1);
                };
                || {
                    self.a = 0;
                }
            });
            reset();
            (0..2)
                .for_each(
                    ({
                        frame.tape().push(false);
                        frame.did(2);
                        |i| {
                            let mut frame = __rt::Frame::<
                                _,
                                0,
                                0,
                                1,
                            >::new(__rt::Invocation::new(&mut frame), true);
                            let value = {
                                {
                                    let value = i;
                                    let old = ::core::mem::replace(&mut self.b, value);
                                    frame.tape().push(old);
                                    frame.did(1);
                                };
                            };
                            frame.finish();
                            value
                        }
                    }),
                );
        };
        frame.finish();
        result
    }
    fn closures_reverse(&mut self, tape: &mut ::timewarp_runtime::Tape) {
        let is_public = true;
        let mut trace = __rt::Trace::<0, 0, 1>::pop(tape, true);
        if trace.did(2) {
            while tape.pop::<bool>() {
                let mut trace = __rt::Trace::<0, 0, 1>::pop(tape, true);
                if trace.did(1) {
                    self.b = tape.pop();
                }
            }
        }
        if trace.did(1) {
            __rt::look(&self.a).saver().restore(&mut self.a, tape);
        }
    }
}
