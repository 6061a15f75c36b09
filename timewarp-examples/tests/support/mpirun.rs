//! Starts ranks on this machine.

use std::process::{Command, Stdio};

/// `mpirun` over `transport`, which is `vader` (shared memory) or `tcp`. All traffic stays on loopback.
pub fn mpirun(ranks: usize, transport: &str) -> Command {
    let mut command = Command::new("mpirun");
    // SAFETY: `geteuid` has no preconditions.
    if unsafe { libc::geteuid() } == 0 {
        command.arg("--allow-run-as-root");
    }
    let settings = format!(
        "--oversubscribe --mca pml ob1 --mca btl self,{transport} --mca btl_tcp_if_include lo \
         --mca oob_tcp_if_include lo --mca btl_vader_single_copy_mechanism none -np {ranks}"
    );
    command.args(settings.split(' ')).stdin(Stdio::null());
    command
}
