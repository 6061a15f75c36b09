//! `--lookback`, on real threads.

use crate::support::{fails, json, results};

const MODELS: [&str; 3] =
    ["atm --lps 85", "layers --width 8", "layers --width 3 --depth 2 --feedback 0.3"];

#[test]
fn a_lookback_gives_the_sequential_result() {
    for model in MODELS {
        let expected = json(&format!("{model} --end 200 --mode sequential"));
        assert!(expected["lookback"].is_null());
        let mut large = 0;
        for window in [0.0, 1.0, 50.0] {
            for workers in
                ["--mode sequential", "--threads 2", "--threads 5 --placement round-robin"]
            {
                let report = json(&format!("{model} --end 200 --lookback {window} {workers}"));
                assert_eq!(results(&report), results(&expected), "{model} {window} {workers}");
                large += report["lookback"]["large_rollbacks"].as_u64().unwrap();
            }
        }
        assert!(large > 0, "{model}");
    }
}

#[test]
fn a_run_with_a_lookback_writes_a_checkpoint_at_its_end_and_restores_one() {
    for model in MODELS {
        let folder = tempfile::tempdir().unwrap();
        let (path, policy) = (folder.path().display(), "--lookback 0 --threads 3");
        json(&format!("{model} --end 30 {policy} --checkpoint {path}"));
        for policy in [policy, "--threads 2"] {
            let restored = json(&format!("{model} --end 80 {policy} --restore {path}"));
            assert_eq!(results(&restored), results(&json(&format!("{model} --end 80"))));
            assert!(restored["restored_events"].as_u64() > Some(0));
        }
        let timed = format!("{model} {policy} --checkpoint {path} --checkpoint-every 5");
        fails(&timed, 2, "--lookback: it does not work with checkpoints at set times");
    }
}

#[test]
fn bad_flags_are_named() {
    fails("atm --lookback -1", 2, "--lookback");
    fails("atm --lookback 1 --cancellation lazy", 2, "--lookback: it does not work with lazy");
    fails("layers --width 1000000000", 2, "--width and --depth");
}
