//! A network namespace with no name. The kernel removes it when its last process and descriptor have
//! gone, so none is left behind even if the test is killed.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::Error;
use std::os::fd::AsRawFd;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::process::{Command, Stdio};

pub struct Namespace(File);

impl Namespace {
    /// A namespace with only loopback in it.
    pub fn new() -> Self {
        let namespace = on_a_thread(|| {
            // SAFETY: `unshare` touches no memory, and moves only this thread.
            let is_made = unsafe { libc::unshare(libc::CLONE_NEWNET) } == 0;
            let why = Error::last_os_error();
            assert!(is_made, "this test needs root, to make network namespaces: {why}");
            Self(File::open("/proc/thread-self/ns/net").unwrap())
        });
        namespace.ip("link set lo up");
        namespace
    }

    /// Runs `work` in the namespace. Sockets and devices that it opens stay there.
    pub fn enter<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        on_a_thread(|| {
            // SAFETY: `setns` touches no memory, and moves only this thread.
            let status = unsafe { libc::setns(self.0.as_raw_fd(), libc::CLONE_NEWNET) };
            assert_eq!(status, 0, "{}", Error::last_os_error());
            work()
        })
    }

    /// The path by which other processes can enter.
    pub fn path(&self) -> PathBuf {
        format!("/proc/{}/fd/{}", std::process::id(), self.0.as_raw_fd()).into()
    }

    /// Runs `ip` in the namespace, and returns what it prints.
    pub fn ip(&self, arguments: &str) -> String {
        let mut command = Command::new("ip");
        command.args(arguments.split(' ')).stdin(Stdio::null());
        let output = self.enter(|| command.output()).unwrap();
        assert!(output.status.success(), "ip {arguments}: {output:?}");
        String::from_utf8(output.stdout).unwrap()
    }

    /// The ids of the processes in the namespace, with their programs.
    pub fn processes(&self) -> Vec<(libc::pid_t, PathBuf)> {
        let own = self.0.metadata().unwrap();
        let member = |name: &OsStr| {
            let id = name.to_str()?.parse().ok()?;
            let theirs = fs::metadata(format!("/proc/{id}/ns/net")).ok()?;
            let program = fs::read_link(format!("/proc/{id}/exe")).ok()?;
            ((theirs.dev(), theirs.ino()) == (own.dev(), own.ino())).then_some((id, program))
        };
        let entries = fs::read_dir("/proc").unwrap().flatten();
        entries.filter_map(|entry| member(&entry.file_name())).collect()
    }
}

impl Drop for Namespace {
    /// Ends what a failed test has left running in the namespace.
    fn drop(&mut self) {
        for (id, _) in self.processes() {
            kill(id);
        }
    }
}

/// Sends SIGKILL, and returns whether the process was there.
pub fn kill(id: libc::pid_t) -> bool {
    // SAFETY: `kill` touches no memory.
    unsafe { libc::kill(id, libc::SIGKILL) == 0 }
}

fn on_a_thread<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    let result = std::thread::scope(|scope| scope.spawn(work).join());
    result.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
