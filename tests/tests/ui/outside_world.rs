use timewarp_runtime::reversible;

use std::io::Write;

struct Lp {
    log: std::fs::File,
    results: std::sync::mpsc::Sender<u64>,
}

#[reversible]
impl Lp {
    fn by_name(&mut self) {
        use std::process::exit as quit;
        std::fs::write("out.txt", "x").unwrap();
        writeln!(std::io::stdout(), "x").ok();
        std::thread::spawn(|| ());
        std::process::exit(1);
        quit(2);
    }

    fn by_type(&self) {
        writeln!(&self.log, "x").unwrap();
        self.results.send(1).unwrap();
    }
}

#[reversible]
fn logs() {
    log::info!("{:?}", std::fs::read("in.txt"));
    log::info!(x => 1);
    log::info!(list = vec![1]; "x");
}

fn main() {}
