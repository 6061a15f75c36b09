//! Starts ranks on this machine, with Open MPI or MPICH.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::LazyLock;

/// The `mpirun` that belongs to the build's `MPICC`, such as `mpirun.mpich` for `mpicc.mpich`.
fn program() -> PathBuf {
    let mpicc = Path::new(option_env!("MPICC").unwrap_or("mpicc"));
    let name = mpicc.file_name().unwrap().to_str().unwrap();
    mpicc.with_file_name(format!("mpirun{}", name.strip_prefix("mpicc").unwrap_or("")))
}

/// Whether the launcher is MPICH's, and not Open MPI's.
pub fn is_mpich() -> bool {
    static IS_MPICH: LazyLock<bool> = LazyLock::new(|| {
        let version = Command::new(program()).arg("--version").output();
        let version = version.unwrap_or_else(|why| panic!("cannot run {:?}: {why}", program()));
        version.stdout.starts_with(b"HYDRA")
    });
    *IS_MPICH
}

/// `mpirun` with no hosts or ranks yet. Its own traffic and the ranks' TCP use only `interface`.
pub fn launcher(transport: &str, interface: &str) -> Command {
    let mut command = Command::new(program());
    let settings = if is_mpich() {
        // MPICH 4.0 can hang in `MPI_Finalize` over TCP. That should fail a test, and not stall it.
        command.env("MPIEXEC_TIMEOUT", "120");
        let (transports, as_if_remote) = if transport == "tcp" { ("tcp", 1) } else { ("posix", 0) };
        format!(
            "-iface {interface} -genv UCX_NET_DEVICES {interface} -genv UCX_TLS self,{transports} \
             -genv MPIR_CVAR_NOLOCAL {as_if_remote}"
        )
    } else {
        // SAFETY: `geteuid` has no preconditions.
        if unsafe { libc::geteuid() } == 0 {
            command.arg("--allow-run-as-root");
        }
        format!(
            "--oversubscribe --mca pml ob1 --mca btl self,{transport} \
             --mca btl_tcp_if_include {interface} --mca oob_tcp_if_include {interface} \
             --mca btl_vader_single_copy_mechanism none"
        )
    };
    command.args(settings.split(' ')).stdin(Stdio::null());
    command
}

/// `mpirun` over `transport`, which is `vader` (shared memory) or `tcp`. All traffic stays on loopback.
pub fn mpirun(ranks: usize, transport: &str) -> Command {
    let mut command = launcher(transport, "lo");
    command.args(["-np", &ranks.to_string()]);
    command
}
