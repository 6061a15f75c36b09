impl State {
    fn alias(&mut self) {
        if let Phase::Busy { left } = &mut self.phase {
            *left = 0;
        }
    }
    fn element(&mut self, k: u64) {
        use ::timewarp_runtime::__private::ask as __ask;
        ::timewarp_runtime::__private::descend();
        let _ = false && __ask::of(!__ask::alive(), &raw const self.flows).calls();
        self.flows.entry(k).or_default().last = k;
    }
    fn each(&mut self) {
        use ::timewarp_runtime::__private::ask as __ask;
        let _ = false && __ask::of(!__ask::alive(), &raw const self.ages).uses();
        for age in &mut self.ages {
            ::timewarp_runtime::__private::tick();
            *age = 0;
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
}
const _: () = {
    use ::timewarp_runtime::__private::prelude::*;
    #[allow(warnings)]
    impl State {
        /// Does what `alias` does, and saves on `tape` what is needed to undo it.
        #[inline]
        fn alias_forward(&mut self, tape: &mut __rt::Tape) {
            let mut frame = __rt::Frame::<_, 0, 0, 1>::new(tape);
            let () = {
                if let Phase::Busy { left } = &mut self.phase {
                    frame.did(1);
                    frame.assign(2, &mut *left, 0);
                }
            };
            frame.finish();
        }
        /// Undoes the latest `alias_forward` on `tape`, even one that panicked.
        #[inline]
        fn alias_reverse(&mut self, tape: &mut __rt::Tape) {
            let trace = __rt::Trace::<0, 0, 1>::pop(tape);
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
        /// Does what `element` does, and saves on `tape` what is needed to undo it.
        #[inline]
        fn element_forward(&mut self, tape: &mut __rt::Tape, k: u64) {
            let mode6 = 0;
            let mut frame = __rt::Frame::<_, 0, 1, 1>::new(__rt::Deferring::new(tape));
            let () = {
                ::timewarp_runtime::__private::descend();
                let mut key5;
                let value = k;
                let mut element7 = ({
                    let slot0 = __rt::Slot::NEW;
                    if false {
                        __rt::probe(&self.flows)[mode6].entry(slot0.get())
                    } else {
                        let argument0 = slot0.pass(k);
                        let follower = __rt::look(&self.flows).follow_entry();
                        key5 = follower.entry(&argument0);
                        let kind = follower
                            .kind(__rt::receiver(&self.flows).inner().__entry_kind());
                        if kind.has_twin() {
                            let call = kind
                                .enter::<1>()
                                .call(&mut frame, 1, &mut self.flows);
                            call.result(|it, tape| it.__entry_record(tape, argument0))
                        } else {
                            #[warn(warnings)]
                            (frame)
                                .save_if(
                                    1,
                                    0,
                                    kind.mode(mode6),
                                    &self.flows,
                                    |it| it.saver(),
                                );
                            let entry = self.flows.entry(argument0);
                            if follower.is_vacant(&entry) {
                                __rt::save_keys((&key5, ()), frame.tape());
                                frame.done(1);
                                frame.wrote(0);
                            }
                            entry
                        }
                    }
                })
                    .or_default();
                frame
                    .assign(
                        (2, (&key5, ()), key5.is_tracked()),
                        &mut element7.last,
                        value,
                    );
            };
            frame.finish();
        }
        /// Undoes the latest `element_forward` on `tape`, even one that panicked.
        #[inline]
        fn element_reverse(&mut self, tape: &mut __rt::Tape) {
            let trace = __rt::Trace::<0, 1, 1>::pop(tape);
            if trace.did(2) {
                __rt::undo_if(
                    false,
                    || {
                        let place = &mut self.flows;
                        let follower0 = __rt::look(place).follow_entry();
                        let key = follower0.pop(tape);
                        let place = place
                            .entry(follower0.owned_argument(key))
                            .or_default();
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
                            .kind(__rt::receiver(&self.flows).inner().__entry_kind());
                        if kind.has_twin() {
                            kind.undo(|| &mut self.flows, |it| it.__entry_undo(tape));
                        } else {
                            if follower.follows() {
                                follower.vacate(&mut self.flows, tape);
                            } else {
                                __rt::restore(&mut self.flows, |it| it.saver(), tape);
                            }
                        }
                        kind
                    },
                );
            }
        }
        /// Does what `each` does, and saves on `tape` what is needed to undo it.
        #[inline]
        fn each_forward(&mut self, tape: &mut __rt::Tape) {
            let mut frame = __rt::Frame::<_, 0, 0, 1>::new(tape);
            let () = {
                let mut key3;
                {
                    match ({
                        let follower = __rt::look(&self.ages).follow_element();
                        key3 = follower.cursor(0);
                        #[warn(warnings)]
                        (frame).save(1, &self.ages, |it| follower.saver(it.saver()));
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
                                let mut frame = __rt::Frame::<_, 0, 0, 1>::lap(&mut laps);
                                {
                                    ::timewarp_runtime::__private::tick();
                                    frame
                                        .assign((1, (&key3, ()), key3.is_tracked()), &mut *age, 0);
                                };
                                frame.finish();
                            }
                        }
                    }
                }
            };
            frame.finish();
        }
        /// Undoes the latest `each_forward` on `tape`, even one that panicked.
        #[inline]
        fn each_reverse(&mut self, tape: &mut __rt::Tape) {
            let trace = __rt::Trace::<0, 0, 1>::pop(tape);
            if trace.did(2) {
                for lap0 in ::core::iter::Iterator::rev(0..trace.laps(tape)) {
                    let trace = __rt::Trace::<0, 0, 1>::pop_lap(tape);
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
                                let place = __rt::look(&item).target(&mut item);
                                (*place) = tape.pop();
                                (follower0, ())
                            },
                        );
                    }
                }
            }
            if trace.did(1) {
                let follower = __rt::look(&self.ages).follow_element();
                __rt::restore(&mut self.ages, |it| follower.saver(it.saver()), tape);
            }
        }
        /// Does what `memory` does, and saves on `tape` what is needed to undo it.
        #[inline]
        fn memory_forward(&mut self, tape: &mut __rt::Tape) {
            let mut frame = __rt::Frame::<_, 0, 0, 1>::new(__rt::Deferring::new(tape));
            ::timewarp_runtime::__private::descend();
            __rt::same(mem::swap, ::core::mem::swap)(&mut self.a, &mut self.b);
            frame.done(1);
            let old = __rt::same(mem::take, ::core::mem::take)(&mut self.batch);
            frame.keep(2, old);
            frame.finish();
        }
        /// Undoes the latest `memory_forward` on `tape`, even one that panicked.
        #[inline]
        fn memory_reverse(&mut self, tape: &mut __rt::Tape) {
            let trace = __rt::Trace::<0, 0, 1>::pop(tape);
            if trace.did(2) {
                self.batch = tape.pop();
            }
            if trace.did(1) {
                ::core::mem::swap(&mut self.a, &mut self.b);
            }
        }
        /// Does what `closures` does, and saves on `tape` what is needed to undo it.
        #[inline]
        fn closures_forward(&mut self, tape: &mut __rt::Tape) {
            let mut frame = __rt::Frame::<_, 0, 0, 1>::new(__rt::Deferring::new(tape));
            let () = {
                ::timewarp_runtime::__private::descend();
                let mut reset = ({
                    #[warn(warnings)] (frame).save(1, &self.a, |it| it.saver());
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
                                >::new(__rt::Invocation::new(&mut frame));
                                let value = {
                                    let value = i;
                                    frame.assign(1, &mut self.b, value);
                                };
                                frame.finish();
                                value
                            }
                        }),
                    );
            };
            frame.finish();
        }
        /// Undoes the latest `closures_forward` on `tape`, even one that panicked.
        #[inline]
        fn closures_reverse(&mut self, tape: &mut __rt::Tape) {
            let trace = __rt::Trace::<0, 0, 1>::pop(tape);
            if trace.did(2) {
                while tape.pop::<bool>() {
                    let trace = __rt::Trace::<0, 0, 1>::pop(tape);
                    if trace.did(1) {
                        self.b = tape.pop();
                    }
                }
            }
            if trace.did(1) {
                __rt::restore(&mut self.a, |it| it.saver(), tape);
            }
        }
    }
};
