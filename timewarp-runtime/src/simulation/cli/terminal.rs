//! Finds out whether standard error ends on a terminal, also by way of an MPI launcher.

use std::io::IsTerminal;

#[derive(Clone, Copy)]
pub(super) enum Terminal {
    /// Standard error is a terminal.
    Own,
    /// A launcher copies standard error to a terminal.
    Launchers,
}

pub(super) fn find() -> Option<Terminal> {
    match launcher_has_terminal() {
        Some(has_one) => has_one.then_some(Terminal::Launchers),
        None => std::io::stderr().is_terminal().then_some(Terminal::Own),
    }
}

/// `None` if no launcher is among this process's ancestors, or the system has no `/proc` to tell.
///
/// The launcher is known by its name. Any ancestor with a terminal would not do: the shell has one also
/// when `mpirun` writes to a file.
fn launcher_has_terminal() -> Option<bool> {
    const LAUNCHERS: [&str; 4] = ["mpirun", "mpiexec", "orterun", "prterun"];
    let stderr = |process: &str| {
        let target = std::fs::read_link(format!("/proc/{process}/fd/2")).ok()?;
        target.into_os_string().into_string().ok()
    };
    let is_any = |text: &str, starts: &[&str]| starts.iter().any(|start| text.starts_with(start));
    let mut process = "self".to_owned();
    loop {
        let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
        let field = |name| status.lines().find_map(|line| line.strip_prefix(name)).map(str::trim);
        if is_any(field("Name:")?, &LAUNCHERS) {
            let is_copied = is_any(&stderr("self")?, &["pipe:", "socket:", "/dev/pts/"]);
            return Some(is_copied && is_any(&stderr(&process)?, &["/dev/pts/", "/dev/tty"]));
        }
        process = field("PPid:")?.to_owned();
    }
}
