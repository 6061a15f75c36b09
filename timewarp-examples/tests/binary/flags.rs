//! What the binary prints, for good flags and bad.

use crate::support::{fails, json, results, timewarp};

#[test]
fn a_bad_value_is_one_line_that_names_its_flag() {
    let bad = [
        "phold --lps 0",
        "phold --lps -4",
        "phold --lps many",
        "phold --lps 99999999999",
        "phold --start-events -1",
        "phold --start-events 4000000000",
        "phold --end -1",
        "phold --end NaN",
        "phold --lookahead -0.1",
        "phold --lookahead 2",
        "phold --mean 0",
        "phold --mean inf",
        "phold --remote 1.5",
        "phold --threads 0",
        "phold --threads 100000",
        "phold --mode fast",
        "phold --mode conservative --lookahead 0",
        "phold --cancellation eager",
        "phold --memory lots",
        "phold --state-saving 0",
        "phold --checkpoint-every 5",
        "phold --checkpoint-at 0 --checkpoint unused",
        "phold --unknown 1",
        "atm --fan-in 1",
        "atm --load 0",
        "pcs --mobility -1",
    ];
    for arguments in bad {
        fails(arguments, 2, arguments.split(' ').nth(1).unwrap());
    }
}

#[test]
fn a_run_that_fails_has_status_1() {
    fails("phold --lps 1000000 --memory 1MiB", 1, "memory budget");
}

#[test]
fn the_summary_and_the_json_agree() {
    let report = json("phold --end 10 --threads 2");
    let count = |name: &str| report[name].as_u64().unwrap();
    assert_eq!(count("processed_events"), count("committed_events") + count("rolled_back_events"));
    let events =
        report["events_per_second"].as_f64().unwrap() * report["wall_seconds"].as_f64().unwrap();
    assert_eq!(events.round() as u64, count("committed_events"));

    let summary = String::from_utf8(timewarp("phold --end 10").stdout).unwrap().replace(',', "");
    assert!(summary.contains(report["digest"].as_str().unwrap()));
    assert!(summary.contains(&count("committed_events").to_string()));
}

#[test]
#[cfg(target_os = "linux")]
fn a_model_that_outgrows_the_memory_is_refused_in_one_line() {
    use std::os::unix::process::CommandExt;
    let cases = [
        "--lps 100000000",
        "--lps 100000 --start-events 1000",
        "--lps 100000 --start-events 1000 --mode sequential",
        "--lps 1 --start-events 100000000",
    ];
    for flags in cases {
        let mut command = crate::support::command(&format!("phold --threads 2 {flags}"));
        let limit = libc::rlimit { rlim_cur: 500 << 20, rlim_max: 500 << 20 };
        // SAFETY: the call is safe between `fork` and `exec`.
        unsafe {
            command.pre_exec(move || {
                libc::setrlimit(libc::RLIMIT_AS, &limit);
                Ok(())
            });
        }
        let output = command.output().unwrap();
        let stderr = String::from_utf8(output.stderr).unwrap();
        assert_eq!(
            (output.status.code(), stderr.lines().count()),
            (Some(2), 1),
            "{flags}: {stderr}"
        );
        assert!(stderr.contains("not memory enough"), "{flags}: {stderr}");
    }
}

#[test]
fn values_are_taken_as_people_type_them() {
    let typed = "--lps 1e2 --channels=2.0 --end 1_0 --seed 1e3 --threads 2e0 --mode Conservative \
                 --placement round_robin --cancellation RISK_FREE --memory 1e9 --loop-limit 1_000_000";
    let plain = "--lps 100 --channels 2 --end 10 --seed 1000";
    let [typed, plain] = [typed, plain].map(|flags| json(&format!("pcs {flags}")));
    assert_eq!((results(&typed), &typed["mode"]), (results(&plain), &"conservative".into()));
    for flags in
        ["--lps 1,000", "--end 1,5", "--seed 1,000", "--memory 1,000MB", "--checkpoint-at 1,000"]
    {
        fails(&format!("phold {flags}"), 2, "ambiguous");
    }
    fails("phold --lps 1.5", 2, "--lps");
    fails("phold --lps 1e15", 2, "--lps");
}
