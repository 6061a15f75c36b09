//! Hosts in namespaces, each on a slow cable to a bridge. The bridge has a namespace of its own, in
//! which `mpirun` runs. Nothing joins them to this machine's network.

use crate::cable::Cable;
use crate::namespace::Namespace;
use crate::support::mpirun::{is_mpich, launcher};
use crate::support::{BINARY, script};
use std::fs::{self, File};
use std::net::Ipv4Addr;
use std::path::Path;
use std::process::{Child, Command, Output};
use std::time::{Duration, Instant};
use tempfile::TempDir;

/// The name of each host's device, and of the bridge.
const INTERFACE: &str = "lan";
/// A job that takes longer than this has hung.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// Stands in for `ssh`. MPI tells machines apart by their names, and finds their devices in `/sys`, so
/// each host gets its own of both.
const REMOTE_SHELL: &str = r#"while [[ $1 == -* ]]; do shift; done
exec nsenter --net="$(dirname "$0")/$1" unshare --uts --mount --propagation private \
  sh -c "hostname $1 && mount -t sysfs sysfs /sys && ${*:2}""#;

pub struct Host {
    pub address: Ipv4Addr,
    pub namespace: Namespace,
    pub cable: Cable,
}

impl Host {
    /// The ids of the ranks that are running here.
    pub fn ranks(&self) -> Vec<libc::pid_t> {
        let binary = fs::canonicalize(BINARY).unwrap();
        let processes = self.namespace.processes().into_iter();
        processes.filter_map(|(id, program)| (program == binary).then_some(id)).collect()
    }
}

pub struct Cluster {
    pub hosts: Vec<Host>,
    switch: Namespace,
    /// Holds the remote shell, a link to each host's namespace, and the jobs' output.
    folder: TempDir,
}

impl Cluster {
    pub fn new(hosts: u8) -> Self {
        for tool in ["ip", "nsenter", "unshare", "hostname", "mount"] {
            let found = Command::new(tool).arg("-V").output();
            found.unwrap_or_else(|why| panic!("this test needs the program `{tool}`: {why}"));
        }
        let (switch, folder) = (Namespace::new(), tempfile::tempdir().unwrap());
        script(&folder.path().join("remote-shell"), REMOTE_SHELL);
        switch.ip(&format!("link add {INTERFACE} up type bridge"));
        switch.ip(&format!("address add 10.0.0.254/24 dev {INTERFACE}"));
        let host = |number| {
            let (namespace, port) = (Namespace::new(), format!("port{number}"));
            let cable = Cable::between([(&namespace, INTERFACE), (&switch, &port)], number as u64);
            let address = Ipv4Addr::new(10, 0, 0, number);
            switch.ip(&format!("link set {port} master {INTERFACE} up"));
            namespace.ip(&format!("address add {address}/24 dev {INTERFACE}"));
            namespace.ip(&format!("link set {INTERFACE} up"));
            let link = folder.path().join(address.to_string());
            std::os::unix::fs::symlink(namespace.path(), link).unwrap();
            Host { address, namespace, cable }
        };
        Self { hosts: (1..=hosts).map(host).collect(), switch, folder }
    }

    /// Starts the binary with one rank on each of the first `ranks` hosts.
    pub fn start(&self, ranks: usize, arguments: &str) -> Job<'_> {
        let (mut command, folder) = (launcher("tcp", INTERFACE), self.folder.path());
        let settings = if is_mpich() {
            "-launcher rsh -launcher-exec"
        } else {
            "--bind-to none --mca mpi_yield_when_idle 1 --mca routed direct --mca plm_rsh_agent"
        };
        let hosts: Vec<_> = self.hosts[..ranks].iter().map(|h| h.address.to_string()).collect();
        command.args(settings.split(' ')).arg(folder.join("remote-shell"));
        command.args(["-host", &hosts.join(","), "-np", &ranks.to_string(), BINARY]);
        command.args(arguments.split(' ')).env("TMPDIR", folder);
        command.stdout(File::create(folder.join("stdout")).unwrap());
        command.stderr(File::create(folder.join("stderr")).unwrap());
        Job { mpirun: self.switch.enter(|| command.spawn()).unwrap(), folder }
    }
}

pub struct Job<'a> {
    mpirun: Child,
    folder: &'a Path,
}

impl Job<'_> {
    pub fn has_ended(&mut self) -> bool {
        self.mpirun.try_wait().unwrap().is_some()
    }

    /// Waits for the end of the job, which must come within `limit`.
    pub fn output(mut self, limit: Duration) -> Output {
        let has_ended = happens_within(limit, || self.has_ended());
        let [stdout, stderr] =
            ["stdout", "stderr"].map(|name| fs::read(self.folder.join(name)).unwrap());
        let said = [&stdout, &stderr].map(|bytes| String::from_utf8_lossy(bytes));
        assert!(has_ended, "the job has not ended after {limit:?}: {said:?}");
        Output { status: self.mpirun.wait().unwrap(), stdout, stderr }
    }
}

pub fn happens_within(limit: Duration, mut has_happened: impl FnMut() -> bool) -> bool {
    let began = Instant::now();
    while !has_happened() {
        if began.elapsed() > limit {
            return false;
        }
        std::thread::sleep(Duration::from_millis(5));
    }
    true
}
