#[reversible]
pub trait Policy {
    fn pick(&mut self, k: u64) -> u64;
}

#[reversible]
impl Process for Lp {
    type Message = u64;

    fn handle(&mut self, size: &u64, ctx: &mut Context<Self>) {
        self.last = *size;
        ctx.schedule(1.0, *size);
    }
}

#[reversible]
fn reset(count: &mut u64, to: u64) {
    *count = to;
}
