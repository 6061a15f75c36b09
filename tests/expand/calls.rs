#[reversible]
impl State {
    fn sibling(&mut self) {
        self.function();
    }

    fn method(&mut self, k: u64) {
        self.queue.push(k + 1);
    }

    fn function(&mut self) {
        decay(&mut self.load);
    }

    fn output(&self) {
        println!("{}", self.count);
    }
}
