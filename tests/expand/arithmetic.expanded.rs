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
    fn constructive_forward(
        &mut self,
        tape: &mut ::timewarp_runtime::Tape,
        argument0: &Message,
    ) {
        let mut frame = ::timewarp_runtime::__private::Frame::<
            _,
            0,
            0,
            1,
        >::new(tape, true);
        let tape = frame.tape();
        let result = Self::__constructive_forward(self, tape, argument0);
        frame.finish();
        result
    }
    fn constructive_reverse(
        &mut self,
        tape: &mut ::timewarp_runtime::Tape,
        argument0: &Message,
    ) {
        ::timewarp_runtime::__private::Trace::<0, 0, 1>::pop(tape, true);
        Self::__constructive_reverse(self, tape, argument0)
    }
    fn __constructive_record(
        &mut self,
        tape: &mut ::timewarp_runtime::Tape,
        message: &Message,
    ) {
        let is_public = false;
        let mut frame = __rt::Frame::<_, 0, 0, 1>::new(tape, is_public);
        let result: () = {
            {
                match message.size {
                    operand => {
                        __rt::save(
                            &self.bytes,
                            __rt::look(&self.bytes).operand_saver(),
                            frame.tape(),
                        );
                        frame.did(1);
                        self.bytes += operand;
                    }
                }
            };
        };
        frame.finish();
        result
    }
    fn __constructive_undo(&mut self, tape: &mut ::timewarp_runtime::Tape) {
        let is_public = false;
        let mut trace = __rt::Trace::<0, 0, 1>::pop(tape, is_public);
        if trace.did(1) {
            __rt::look(&self.bytes).operand_saver().restore(&mut self.bytes, tape);
        }
    }
    fn __constructive_forward(
        &mut self,
        tape: &mut ::timewarp_runtime::Tape,
        message: &Message,
    ) {
        let is_public = false;
        let mut frame = __rt::Frame::<_, 0, 0, 1>::new(tape, is_public);
        let result: () = {
            {
                match message.size {
                    operand => {
                        let exact = __rt::look(&self.bytes).arithmetic();
                        if !(exact.is_exact()) {
                            __rt::save(
                                &self.bytes,
                                __rt::look(&self.bytes).operand_saver(),
                                frame.tape(),
                            );
                            frame.did(1);
                        }
                        self.bytes += operand;
                        if exact.is_exact() {
                            frame.did(1);
                        }
                    }
                }
            };
        };
        frame.finish();
        result
    }
    fn __constructive_reverse(
        &mut self,
        tape: &mut ::timewarp_runtime::Tape,
        message: &Message,
    ) {
        let is_public = false;
        let mut trace = __rt::Trace::<0, 0, 1>::pop(tape, is_public);
        if trace.did(1) {
            let exact = __rt::look(&self.bytes).arithmetic();
            if exact.is_exact() {
                let operand0 = exact.word(message.size);
                let word = exact.get(&self.bytes);
                exact.set(&mut self.bytes, (word - operand0));
            } else {
                __rt::look(&self.bytes).operand_saver().restore(&mut self.bytes, tape);
            }
        }
    }
    fn __constructive_informed(&self) -> ::timewarp_runtime::__private::Informed {
        ::timewarp_runtime::__private::Informed(true)
    }
    fn constructive_commit(tape: &mut ::timewarp_runtime::Tape) {
        tape.commit();
    }
    fn __constructive_kind(
        &self,
    ) -> ::timewarp_runtime::__private::Twin<
        ::timewarp_runtime::__private::cost::AnyTwin,
        ::timewarp_runtime::__private::Framed,
    > {
        ::timewarp_runtime::__private::Twin::NEW
    }
    fn destructive_forward(&mut self, tape: &mut ::timewarp_runtime::Tape, k: u64) {
        let is_public = true;
        let mut frame = __rt::Frame::<_, 0, 0, 1>::new(tape, is_public);
        let result: () = {
            {
                let value = k;
                let old = ::core::mem::replace(&mut self.last, value);
                frame.tape().push(old);
                frame.did(1);
            };
            {
                __rt::save(
                    &self.load,
                    __rt::look(&self.load).operand_saver(),
                    frame.tape(),
                );
                frame.did(2);
                self.load *= 0.5;
            };
        };
        frame.finish();
        result
    }
    fn destructive_reverse(&mut self, tape: &mut ::timewarp_runtime::Tape) {
        let is_public = true;
        let mut trace = __rt::Trace::<0, 0, 1>::pop(tape, is_public);
        if trace.did(2) {
            __rt::look(&self.load).operand_saver().restore(&mut self.load, tape);
        }
        if trace.did(1) {
            self.last = tape.pop();
        }
    }
    fn __destructive_record(
        &mut self,
        tape: &mut ::timewarp_runtime::Tape,
        argument0: u64,
    ) {
        Self::destructive_forward(self, tape, argument0)
    }
    fn __destructive_undo(&mut self, tape: &mut ::timewarp_runtime::Tape) {
        Self::destructive_reverse(self, tape)
    }
    fn destructive_commit(tape: &mut ::timewarp_runtime::Tape) {
        tape.commit();
    }
    fn __destructive_kind(
        &self,
    ) -> ::timewarp_runtime::__private::Twin<
        ::timewarp_runtime::__private::cost::AnyTwin,
        ::timewarp_runtime::__private::Framed,
    > {
        ::timewarp_runtime::__private::Twin::NEW
    }
    fn indexed_forward(&mut self, tape: &mut ::timewarp_runtime::Tape, at: usize) {
        let is_public = true;
        let mut frame = __rt::Frame::<_, 0, 2, 1>::new(tape, is_public);
        let result: () = {
            let mut key4;
            {
                key4 = __rt::look(&self.delays).index_type().hold(self.length);
                {
                    if __rt::snapshot_if(
                        { __rt::look(&self.delays).indexing(0_u8) },
                        &self.delays,
                        __rt::look(&self.delays).saver(),
                        (),
                        frame.tape(),
                    ) {
                        frame.wrote(0);
                    }
                };
                let target = &mut self.delays[key4.get()];
                let exact = __rt::look(&(*target)).arithmetic();
                if !(exact.is_exact()) {
                    __rt::save(
                        &(*target),
                        __rt::look(&(*target)).operand_saver(),
                        frame.tape(),
                    );
                    frame.did(2);
                }
                (*target) += 1;
                if exact.is_exact() {
                    frame.did(2);
                }
            };
            let mut key6;
            {
                let value = 0;
                key6 = __rt::IndexType::<usize>::NEW.hold(at);
                {
                    if __rt::snapshot_if(
                        { __rt::look(&self.table).indexing(0_u8) },
                        &self.table,
                        __rt::look(&self.table).saver(),
                        (),
                        frame.tape(),
                    ) {
                        frame.wrote(1);
                    }
                };
                let target = &mut self.table[key6.get()];
                let old = ::core::mem::replace(&mut (*target), value);
                frame.tape().push(old);
                __rt::save_keys({ (&key6, ()) }, frame.tape());
                frame.did(4);
            };
        };
        frame.finish();
        result
    }
    fn indexed_reverse(&mut self, tape: &mut ::timewarp_runtime::Tape) {
        let is_public = true;
        let mut trace = __rt::Trace::<0, 2, 1>::pop(tape, is_public);
        if trace.did(4) {
            let place = &mut self.table;
            let index0 = __rt::IndexType::<usize>::NEW.pop(tape);
            let place = &mut place[index0];
            (*place) = tape.pop();
        }
        if trace.wrote(1) {
            __rt::look(&self.table).saver().restore(&mut self.table, tape);
        }
        if trace.did(2) {
            let index0 = self.length;
            let exact = __rt::look(&self.delays[index0]).arithmetic();
            if exact.is_exact() {
                let operand0 = exact.word(1);
                let word = exact.get(&self.delays[index0]);
                exact.set(&mut self.delays[index0], (word - operand0));
            } else {
                __rt::look(&self.delays[index0])
                    .operand_saver()
                    .restore(&mut self.delays[index0], tape);
            }
        }
        if trace.wrote(0) {
            __rt::look(&self.delays).saver().restore(&mut self.delays, tape);
        }
    }
    fn __indexed_record(
        &mut self,
        tape: &mut ::timewarp_runtime::Tape,
        argument0: usize,
    ) {
        Self::indexed_forward(self, tape, argument0)
    }
    fn __indexed_undo(&mut self, tape: &mut ::timewarp_runtime::Tape) {
        Self::indexed_reverse(self, tape)
    }
    fn __indexed_forward(&mut self, tape: &mut ::timewarp_runtime::Tape, at: usize) {
        let is_public = false;
        let mut frame = __rt::Frame::<_, 0, 2, 1>::new(tape, is_public);
        let result: () = {
            let mut key4;
            {
                key4 = __rt::look(&self.delays).index_type().hold(self.length);
                {
                    if __rt::snapshot_if(
                        { __rt::look(&self.delays).indexing(0_u8) },
                        &self.delays,
                        __rt::look(&self.delays).saver(),
                        (),
                        frame.tape(),
                    ) {
                        frame.wrote(0);
                    }
                };
                let target = &mut self.delays[key4.get()];
                let exact = __rt::look(&(*target)).arithmetic();
                if !(exact.is_exact()) {
                    __rt::save(
                        &(*target),
                        __rt::look(&(*target)).operand_saver(),
                        frame.tape(),
                    );
                    frame.did(2);
                }
                (*target) += 1;
                if exact.is_exact() {
                    frame.did(2);
                }
            };
            let mut key6;
            {
                let value = 0;
                key6 = __rt::IndexType::<usize>::NEW.hold(at);
                {
                    if __rt::snapshot_if(
                        { __rt::look(&self.table).indexing(0_u8) },
                        &self.table,
                        __rt::look(&self.table).saver(),
                        (),
                        frame.tape(),
                    ) {
                        frame.wrote(1);
                    }
                };
                let target = &mut self.table[key6.get()];
                let old = ::core::mem::replace(&mut (*target), value);
                frame.tape().push(old);
                frame.did(4);
            };
        };
        frame.finish();
        result
    }
    fn __indexed_reverse(&mut self, tape: &mut ::timewarp_runtime::Tape, at: usize) {
        let is_public = false;
        __rt::look(&at).enter_if_copy();
        let mut trace = __rt::Trace::<0, 2, 1>::pop(tape, is_public);
        if trace.did(4) {
            self.table[at] = tape.pop();
        }
        if trace.wrote(1) {
            __rt::look(&self.table).saver().restore(&mut self.table, tape);
        }
        if trace.did(2) {
            let index0 = self.length;
            let exact = __rt::look(&self.delays[index0]).arithmetic();
            if exact.is_exact() {
                let operand0 = exact.word(1);
                let word = exact.get(&self.delays[index0]);
                exact.set(&mut self.delays[index0], (word - operand0));
            } else {
                __rt::look(&self.delays[index0])
                    .operand_saver()
                    .restore(&mut self.delays[index0], tape);
            }
        }
        if trace.wrote(0) {
            __rt::look(&self.delays).saver().restore(&mut self.delays, tape);
        }
    }
    fn __indexed_informed(&self) -> ::timewarp_runtime::__private::Informed {
        ::timewarp_runtime::__private::Informed(
            true && ::timewarp_runtime::__private::look_at::<usize>().is_copy(),
        )
    }
    fn indexed_commit(tape: &mut ::timewarp_runtime::Tape) {
        tape.commit();
    }
    fn __indexed_kind(
        &self,
    ) -> ::timewarp_runtime::__private::Twin<
        ::timewarp_runtime::__private::cost::AnyTwin,
        ::timewarp_runtime::__private::Framed,
    > {
        ::timewarp_runtime::__private::Twin::NEW
    }
}
