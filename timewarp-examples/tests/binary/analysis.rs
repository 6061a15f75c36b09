//! The report, the trace and the progress bar.

use crate::support::{BINARY, fails, json, results};
use std::fs;
use std::process::Command;
use tempfile::tempdir;

#[test]
fn watching_a_run_changes_nothing_and_the_trace_is_the_same_in_every_mode() {
    let (folder, model) = (tempdir().unwrap(), "atm --lps 21 --end 200");
    let expected = json(model);
    let traces = ["sequential", "optimistic", "conservative", "check"].map(|mode| {
        let (trace, page) = (folder.path().join("trace.csv"), folder.path().join("run.html"));
        let watched =
            format!("--trace {} --report {} --event-cost 1", trace.display(), page.display());
        let report = json(&format!("{model} --mode {mode} --threads 3 {watched}"));
        assert_eq!(results(&report), results(&expected));
        assert_eq!(
            report["critical_path"]["sequential_seconds"].as_f64(),
            expected["committed_events"].as_f64()
        );
        (fs::read_to_string(trace).unwrap(), report["critical_path"]["critical_seconds"].clone())
    });
    assert_eq!(Some(traces[0].0.lines().count() as u64 - 1), expected["committed_events"].as_u64());
    assert!(traces.iter().all(|trace| *trace == traces[0]));
}

#[test]
fn a_file_that_cannot_be_written_is_refused_before_the_run() {
    for flag in ["report", "trace"] {
        fails(
            &format!("phold --end inf --{flag} /no/such/folder/file"),
            1,
            "could not write /no/such",
        );
    }
}

/// `script` gives the command a terminal, and copies what appears on it.
#[test]
#[ignore = "needs util-linux's script"]
fn the_progress_bar_is_on_standard_error_and_only_on_a_terminal() {
    let on_a_terminal = |redirection| {
        let command =
            format!("'{BINARY}' phold --lps 64 --end 200 --work 100 --threads 1 {redirection}");
        let output = Command::new("script")
            .args(["-qec", &command, "/dev/null"])
            .env("TERM", "xterm")
            .output();
        String::from_utf8(output.unwrap().stdout).unwrap()
    };
    let shown = on_a_terminal(">/dev/null");
    assert!(
        ["GVT", "ev/s", "efficient", "left"].iter().all(|word| shown.contains(word)),
        "{shown}"
    );
    let hidden = on_a_terminal("2>/dev/null");
    assert!(hidden.contains("digest") && !hidden.contains("GVT"), "{hidden}");
}

/// The page is framed by one that measures what the browser made of it.
#[test]
#[ignore = "needs Chromium, on PATH or named by CHROMIUM"]
fn a_browser_draws_the_report_and_shows_names_as_text() {
    use timewarp_examples::{Example, pcs::Pcs};
    const NAME: &str = "</table><img src=x onerror=alert(1)>&amp;";
    let pcs = Pcs { lps: 64, channels: 10, load: 7.0, mobility: 5.0, lookahead: 0.0 };
    let simulation = pcs
        .simulation()
        .unwrap()
        .end(100.0)
        .threads(2)
        .placement(timewarp_runtime::Placement::RoundRobin);
    let page = simulation
        .name(NAME)
        .lp_names(|_| NAME.into())
        .profile()
        .run()
        .unwrap()
        .report
        .html()
        .unwrap();
    assert!(page.len() < 200_000);

    let folder = tempdir().unwrap();
    fs::write(folder.path().join("run.html"), page).unwrap();
    let probe = r#"<iframe src="run.html" width=1200 onload="
        const all = (selector) => [...this.contentDocument.querySelectorAll(selector)];
        document.body.textContent = 'SEEN' + encodeURIComponent(JSON.stringify({
            names: all('h1, th b').map((element) => element.textContent),
            foreign: all('img, script, link, [src], [href]').length,
            drawn: all('svg').map((svg) => [...svg.querySelectorAll('polyline')].some((line) => line.getBBox().width > 100)),
        })) + 'SEEN'"></iframe>"#;
    fs::write(folder.path().join("probe.html"), probe).unwrap();
    let mut browser = Command::new(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()));
    // SAFETY: `geteuid` has no preconditions.
    browser.args((unsafe { libc::geteuid() } == 0).then_some("--no-sandbox"));
    let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
                 --disable-component-update --disable-sync --allow-file-access-from-files --dump-dom";
    browser.args(flags.split(' ')).arg("--host-resolver-rules=MAP * ~NOTFOUND");
    browser.arg(format!("--user-data-dir={}", folder.path().join("profile").display()));
    let dom =
        String::from_utf8(browser.arg(folder.path().join("probe.html")).output().unwrap().stdout)
            .unwrap();

    let mut parts = dom.split("SEEN").nth(1).unwrap().split('%');
    let first = parts.next().unwrap().to_owned();
    let seen = parts.fold(first, |text, part| {
        format!("{text}{}{}", u8::from_str_radix(&part[..2], 16).unwrap() as char, &part[2..])
    });
    let seen: serde_json::Value = serde_json::from_str(&seen).unwrap();
    let names = seen["names"].as_array().unwrap();
    assert!(names.len() > 2 && names.iter().all(|name| name == NAME), "{seen}");
    assert_eq!((&seen["foreign"], &seen["drawn"]), (&0.into(), &vec![true; 5].into()));
}
