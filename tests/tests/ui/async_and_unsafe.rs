use timewarp_runtime::reversible;

static mut EVENTS: u64 = 0;

struct Lp(u64);

#[reversible]
impl Lp {
    async fn wait(&mut self) {
        std::future::ready(()).await;
    }

    unsafe fn trusted(&mut self) {}

    fn event(&mut self) {
        let _later = async { 1 };
        let _closure = async || 1;
        unsafe { EVENTS += 1 };
        let _pointer = &raw mut self.0;
    }
}

// A refusal leaves the twins in place, so this is no further error.
fn caller(lp: &mut Lp, tape: &mut timewarp_runtime::Tape) {
    lp.event_forward(tape);
}

fn main() {}
