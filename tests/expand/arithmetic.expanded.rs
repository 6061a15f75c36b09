impl State {
    fn constructive(&mut self, message: &Message) {
        self.bytes += message.size;
    }
    fn destructive(&mut self, k: u64) {
        self.last = k;
        self.load *= 0.5;
    }
    fn indexed(&mut self, at: usize) {
        self.delays[self.length] += 1;
        self.table[at] = 0;
    }
}
const _: () = {
    use ::timewarp_runtime::__private::prelude::*;
    #[allow(warnings)]
    impl State {
        /// Does what `constructive` does, and saves on `tape` what is needed to undo it.
        #[inline]
        fn constructive_forward(&mut self, tape: &mut __rt::Tape, message: &Message) {
            let mut frame = __rt::Frame::<_, 0, 0, 1>::new(tape);
            let update = frame.update(1, &self.bytes, |it| it.inverter());
            self.bytes += message.size;
            #[warn(warnings)] (update).done();
            frame.finish();
        }
        /// Undoes the latest `constructive_forward` on `tape`, even one that panicked.
        #[inline]
        fn constructive_reverse(&mut self, tape: &mut __rt::Tape, message: &Message) {
            let trace = __rt::Trace::<0, 0, 1>::pop(tape);
            if trace.did(1) {
                *__rt::invert(&mut self.bytes, |it| it.inverter(), tape) -= message.size;
            }
        }
        /// Releases the calls on `tape`, such as those of `constructive`, oldest first.
        fn constructive_commit(tape: &mut __rt::Tape) {
            tape.commit();
        }
        /// Does what `destructive` does, and saves on `tape` what is needed to undo it.
        #[inline]
        fn destructive_forward(&mut self, tape: &mut __rt::Tape, k: u64) {
            let mut frame = __rt::Frame::<_, 0, 0, 1>::new(tape);
            frame.assign(1, &mut self.last, k);
            _ = frame.save(2, &self.load, |it| it.operand_saver());
            self.load *= 0.5;
            frame.finish();
        }
        /// Undoes the latest `destructive_forward` on `tape`, even one that panicked.
        #[inline]
        fn destructive_reverse(&mut self, tape: &mut __rt::Tape) {
            let trace = __rt::Trace::<0, 0, 1>::pop(tape);
            if trace.did(2) {
                __rt::restore(&mut self.load, |it| it.operand_saver(), tape);
            }
            if trace.did(1) {
                self.last = tape.pop();
            }
        }
        /// Releases the calls on `tape`, such as those of `destructive`, oldest first.
        fn destructive_commit(tape: &mut __rt::Tape) {
            tape.commit();
        }
        /// Does what `indexed` does, and saves on `tape` what is needed to undo it.
        #[inline]
        fn indexed_forward(&mut self, tape: &mut __rt::Tape, at: usize) {
            let mut frame = __rt::Frame::<_, 0, 2, 1>::new(tape);
            let () = {
                let mut key4;
                key4 = __rt::look(&self.delays).index_type().hold(self.length);
                let access = __rt::look(&self.delays).indexing(0_u8);
                #[warn(warnings)]
                (frame).save_if(1, 0, access, &self.delays, |it| it.saver());
                let target = &mut self.delays[key4.get()];
                let update = frame.update(2, &*target, |it| it.inverter());
                (*target) += 1;
                _ = update.done();
                let mut key6;
                let value = 0;
                key6 = __rt::IndexType::<usize>::NEW.hold(at);
                let access = __rt::look(&self.table).indexing(0_u8);
                #[warn(warnings)]
                (frame).save_if(3, 1, access, &self.table, |it| it.saver());
                let target = &mut self.table[key6.get()];
                frame.assign((4, (&key6, ()), true), &mut *target, value);
            };
            frame.finish();
        }
        /// Undoes the latest `indexed_forward` on `tape`, even one that panicked.
        #[inline]
        fn indexed_reverse(&mut self, tape: &mut __rt::Tape) {
            let trace = __rt::Trace::<0, 2, 1>::pop(tape);
            if trace.did(4) {
                let place = &mut self.table;
                let index0 = __rt::IndexType::<usize>::NEW.pop(tape);
                let place = &mut place[index0];
                (*place) = tape.pop();
            }
            trace.restore_if(1, || &mut self.table, |it| it.saver(), tape);
            if trace.did(2) {
                let index0 = self.length;
                *__rt::invert(&mut self.delays[index0], |it| it.inverter(), tape) -= 1;
            }
            trace.restore_if(0, || &mut self.delays, |it| it.saver(), tape);
        }
        /// Releases the calls on `tape`, such as those of `indexed`, oldest first.
        fn indexed_commit(tape: &mut __rt::Tape) {
            tape.commit();
        }
        #[inline]
        fn __constructive_record(&mut self, tape: &mut __rt::Tape, message: &Message) {
            let mut frame = __rt::Frame::<_, 0, 0, 1>::new(tape);
            #[warn(warnings)] (frame).save(1, &self.bytes, |it| it.operand_saver());
            self.bytes += message.size;
            frame.finish();
        }
        #[inline]
        fn __constructive_undo(&mut self, tape: &mut __rt::Tape) {
            let trace = __rt::Trace::<0, 0, 1>::pop(tape);
            if trace.did(1) {
                __rt::restore(&mut self.bytes, |it| it.operand_saver(), tape);
            }
        }
        fn __constructive_kind(&self) -> __rt::Generated {
            __rt::Generated::NEW
        }
        #[inline]
        fn __constructive_forward(&mut self, tape: &mut __rt::Tape, message: &Message) {
            Self::constructive_forward(self, tape, message)
        }
        #[inline]
        fn __constructive_reverse(&mut self, tape: &mut __rt::Tape, message: &Message) {
            Self::constructive_reverse(self, tape, message)
        }
        #[inline]
        fn __constructive_informed(&self) -> __rt::Informed {
            __rt::Informed(true)
        }
        #[inline]
        fn __destructive_record(&mut self, tape: &mut __rt::Tape, k: u64) {
            Self::destructive_forward(self, tape, k)
        }
        #[inline]
        fn __destructive_undo(&mut self, tape: &mut __rt::Tape) {
            Self::destructive_reverse(self, tape)
        }
        fn __destructive_kind(&self) -> __rt::Generated {
            __rt::Generated::NEW
        }
        #[inline]
        fn __indexed_record(&mut self, tape: &mut __rt::Tape, at: usize) {
            Self::indexed_forward(self, tape, at)
        }
        #[inline]
        fn __indexed_undo(&mut self, tape: &mut __rt::Tape) {
            Self::indexed_reverse(self, tape)
        }
        fn __indexed_kind(&self) -> __rt::Generated {
            __rt::Generated::NEW
        }
        #[inline]
        fn __indexed_forward(&mut self, tape: &mut __rt::Tape, at: usize) {
            let mut frame = __rt::Frame::<_, 0, 2, 1>::new(tape);
            let () = {
                let mut key4;
                key4 = __rt::look(&self.delays).index_type().hold(self.length);
                let access = __rt::look(&self.delays).indexing(0_u8);
                _ = frame.save_if(1, 0, access, &self.delays, |it| it.saver());
                let target = &mut self.delays[key4.get()];
                let update = frame.update(2, &*target, |it| it.inverter());
                (*target) += 1;
                _ = update.done();
                let mut key6;
                let value = 0;
                key6 = __rt::IndexType::<usize>::NEW.hold(at);
                let access = __rt::look(&self.table).indexing(0_u8);
                _ = frame.save_if(3, 1, access, &self.table, |it| it.saver());
                let target = &mut self.table[key6.get()];
                frame.assign(4, &mut *target, value);
            };
            frame.finish();
        }
        #[inline]
        fn __indexed_reverse(&mut self, tape: &mut __rt::Tape, at: usize) {
            let trace = __rt::Trace::<0, 2, 1>::pop(tape);
            if trace.did(4) {
                self.table[at] = tape.pop();
            }
            trace.restore_if(1, || &mut self.table, |it| it.saver(), tape);
            if trace.did(2) {
                let index0 = self.length;
                *__rt::invert(&mut self.delays[index0], |it| it.inverter(), tape) -= 1;
            }
            trace.restore_if(0, || &mut self.delays, |it| it.saver(), tape);
        }
        #[inline]
        fn __indexed_informed(&self) -> __rt::Informed {
            __rt::Informed(true && __rt::look_at::<usize>().is_copy())
        }
    }
};
