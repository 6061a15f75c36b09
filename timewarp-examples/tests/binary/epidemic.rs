//! `timewarp epidemic` gives the known answers, and the same ones however it is run.

use crate::support::{fails, json, results, timewarp};
use std::fs;
use tempfile::{TempDir, tempdir};

const TOWN: &str = "data/town.txt";
pub const SIR: &str = "epidemic data/town.txt --initial 3";
pub const SEIR: &str = "epidemic data/town.txt --sigma 0.5 --latency 0.2 --replications 5";

struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempdir().unwrap())
    }

    fn path(&self, name: &str) -> String {
        self.0.path().join(name).display().to_string()
    }

    fn file(&self, text: &str) -> String {
        let path = self.path("contacts");
        fs::write(&path, text).unwrap();
        path
    }

    /// The results of a run, with its curve and its cases.
    fn run(&self, arguments: &str) -> ([serde_json::Value; 5], [String; 2]) {
        let [curve, cases] = ["curve", "cases"].map(|name| self.path(name));
        let report = json(&format!("{arguments} --curve {curve} --cases {cases}"));
        (results(&report), [curve, cases].map(|path| fs::read_to_string(path).unwrap()))
    }
}

fn rows(curve: &str) -> Vec<Vec<f64>> {
    let row = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect();
    curve.lines().skip(1).map(row).collect()
}

#[test]
fn mean_final_sizes_are_those_of_theory() {
    // With both rates 1, a contact of weight w passes the disease on with probability w / (w + 1).
    let known = [
        ("0 1\n1 2\n2 3", "--infect 0", 1.0 + 0.5 + 0.25 + 0.125),
        ("0 1 3\n0 2 0.25\n0 3 0", "--infect 0", 1.0 + 0.75 + 0.2),
        // One infectious period serves both contacts. Independent ones would give 9/4.
        ("0 1\n1 2\n2 0", "--infect 0", 13.0 / 6.0),
        ("0 1\n1 2\n2 0", "--infect 0 --sigma 2 --latency 1", 13.0 / 6.0),
        // Either end starts an epidemic of 7/4, and the middle one of 2.
        ("0 1\n1 2", "--initial 1", 11.0 / 6.0),
        ("0 1\n1 2", "--initial 2", 2.0 + (0.5 + 0.5 + 0.75) / 3.0),
    ];
    let folder = Folder::new();
    for (contacts, flags, expected) in known {
        let model = format!("epidemic {} --beta 1 --gamma 1 {flags}", folder.file(contacts));
        let size = &json(&format!("{model} --replications 20000"))["final_size"];
        let [mean, half_width] = ["mean", "half_width"].map(|name| size[name].as_f64().unwrap());
        // The interval is for 95%. Half as much again makes it 99.7%.
        assert!(
            (mean - expected).abs() < 1.5 * half_width && half_width < 0.016,
            "{flags}: {size}"
        );
    }
}

#[test]
fn the_curve_of_people_who_infect_nobody_is_that_of_theory() {
    let folder = Folder::new();
    let flags = "--beta 0 --initial 200 --sigma 2 --gamma 1 --replications 100 --step 0.1 --end 3";
    let (_, [curve, _]) = folder.run(&format!("epidemic {TOWN} {flags}"));
    assert!(curve.starts_with("time,susceptible,exposed,infectious,recovered,susceptible_low,"));
    assert!(curve.contains("\n0.3,") && rows(&curve).len() == 31);
    for row in &rows(&curve)[1..] {
        let exposed = (-2.0 * row[0]).exp();
        let infectious = 2.0 * ((-row[0]).exp() - exposed);
        for (stage, share) in [(2, exposed), (3, infectious), (4, 1.0 - exposed - infectious)] {
            let error = (200.0 * share * (1.0 - share) / 100.0).sqrt();
            let half_width = (row[2 * stage + 4] - row[2 * stage + 3]) / 2.0;
            assert!((row[stage] - 200.0 * share).abs() < 4.0 * error, "{row:?}");
            assert!((half_width / (1.984 * error) - 1.0).abs() < 0.3, "{row:?}");
        }
    }
}

#[test]
fn the_summary_the_curve_and_the_cases_agree() {
    let (report, (_, [curve, cases])) =
        (json(SIR), Folder::new().run(&format!("{SIR} --step 0.001")));
    let (figure, rows) = (|name: &str| report[name].as_f64().unwrap(), rows(&curve));
    let size = figure("final_size");
    assert!(size > 100.0 && cases.lines().count() as f64 == 1.0 + size);
    assert_eq!(rows[0], [0.0, 197.0, 0.0, 3.0, 0.0]);
    assert_eq!(rows[rows.len() - 1][1..], [200.0 - size, 0.0, 0.0, size]);
    let peak = rows.iter().rev().max_by(|one, other| one[3].total_cmp(&other[3])).unwrap();
    assert_eq!(peak[3], figure("peak_infectious"));
    assert!((peak[0] - figure("peak_time")).abs() < 0.001);
    assert_eq!(figure("last_recovery"), figure("last_event_time"));
}

#[test]
fn every_mode_and_a_checkpoint_give_the_same_files() {
    for model in [SIR, SEIR] {
        let folder = Folder::new();
        let (expected, saved) =
            (folder.run(&format!("{model} --mode sequential")), folder.path("saved"));
        json(&format!("{model} --end 6 --checkpoint {saved}"));
        let ways = [
            "--mode check",
            "--mode conservative --threads 2",
            "--threads 3 --placement round-robin",
            "--threads 2 --placement block --cancellation lazy",
            "--threads 2 --placement round-robin --state-saving 3",
            &format!("--threads 2 --restore {saved}"),
        ];
        for way in ways {
            assert_eq!(folder.run(&format!("{model} {way}")), expected, "{model} {way}");
        }
    }
}

#[test]
fn the_order_of_the_lines_does_not_matter_but_any_other_change_refuses_a_checkpoint() {
    let (folder, town) = (Folder::new(), fs::read_to_string(TOWN).unwrap());
    let saved = folder.path("saved");
    json(&format!("{SIR} --end 6 --checkpoint {saved}"));
    let restoring = |text: &str| format!("epidemic {} --restore {saved}", folder.file(text));
    let turn = |line: &str| {
        let cells: Vec<_> = line.split(' ').collect();
        format!("{};{};{}\r\n", cells[1], cells[0], cells[2])
    };
    let turned: String =
        town.lines().rev().filter(|line| !line.starts_with('#')).map(turn).collect();
    assert_eq!(folder.run(&(restoring(&turned) + " --initial 3")), folder.run(SIR));
    for other in [town.replacen(" 0.5\n", " 0.6\n", 1), town.clone() + "0 1 1\n"] {
        fails(&(restoring(&other) + " --initial 3"), 1, "another model");
    }
    for flag in ["--beta 1", "--gamma 1", "--sigma 1", "--latency 1", "--replications 2"] {
        fails(&format!("{SIR} --restore {saved} {flag}"), 1, "another model");
    }
    fails(&format!("{SIR} --restore {saved} --seed 1"), 1, "it has the seed 0");
    for flag in ["--initial 4", "--infect 3"] {
        fails(&format!("{} {flag}", restoring(&town)), 1, "another model");
    }
}

#[test]
fn names_stay_text_in_the_cases() {
    let folder = Folder::new();
    let contacts = folder.file("=1+1;Lee, \"Al\"\n=1+1;=1+1\n");
    let (_, [_, cases]) = folder.run(&format!("epidemic {contacts} --infect =1+1 --beta 1e6"));
    assert!(cases.contains("\n1,\"'=1+1\",,0,0,"), "{cases}");
    assert!(cases.contains("\n1,\"Lee, \"\"Al\"\"\",\"'=1+1\","), "{cases}");
}

#[test]
fn bad_input_is_one_line_that_names_the_cause() {
    let folder = Folder::new();
    fails(&format!("epidemic {}", folder.file("1 2\n2\n")), 1, "contacts: line 2: ");
    fails("epidemic no-such-file", 1, "no-such-file: it cannot be read");
    let contacts = folder.file("1 2\n");
    let overwrite = format!("--cases {contacts}");
    let bad = ["--initial 3", "--infect 3", "--gamma 0", "--replications 1e9", "--curve no/such"];
    for (flags, cause) in bad.into_iter().chain([&*overwrite]).map(|it| (it, it.split(' ').next()))
    {
        let cause = cause.unwrap().replace("gamma", "recovery-rate");
        fails(&format!("epidemic {contacts} {flags}"), 2, &cause);
    }
}

#[test]
fn the_town_that_is_shipped_is_what_its_first_line_makes() {
    let town = fs::read_to_string(TOWN).unwrap();
    let command = town.lines().next().unwrap().strip_prefix("# timewarp ").unwrap();
    assert!(timewarp(command).stdout == town.as_bytes());
}
