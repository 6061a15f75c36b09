//! The critical path, the trace, observers and profiles.

use crate::support::{CRITICAL_PATH, check_fields, csv, pin, summary, values};
use crate::{LPS, both_ways, results};
use std::time::Duration;
use timewarp_release_consumer::line;
use timewarp_release_consumer::node::{Feature, Setup};
use timewarp_runtime::analysis::Costs;

#[test]
fn given_costs_give_one_critical_path() {
    let costs = Costs::given(|lp, time| 1.0 + lp as f64 + time.floor() / 8.0);
    let costs = costs.overhead(0.25).latency(|from, to| (2 * from + to) as f64).with_path();
    for simulation in both_ways(|| line::model().critical_path(costs.clone())) {
        let outcome = simulation.run().unwrap();
        pin("line seed 0", results(&outcome));
        let found = outcome.report.critical_path.unwrap();
        pin("critical path", values(&serde_json::to_value(&found).unwrap(), CRITICAL_PATH));
        let steps = found.path.iter().map(|at| (at.lp, at.time, at.critical_time, at.cost));
        pin("path", summary(&steps.map(|step| format!("{step:?}")).collect::<Vec<_>>()));
        assert!(!found.to_string().is_empty());
    }
}

#[test]
fn the_trace_has_each_committed_event() {
    let setup = Setup::new(&[Feature::ZeroDelays, Feature::Timers, Feature::Families]);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.csv");
    for simulation in both_ways(|| setup.model(LPS).shuffle_ties(4).trace(&path)) {
        let events = simulation.run().unwrap().report.committed_events;
        let rows = csv(&path, "time,lp,sender,send_time,message");
        assert_eq!(rows.len() as u64, events);
        pin("trace", format!("{} .. {}", rows[0], summary(&rows)));
    }
}

#[test]
fn observers_and_profiles_see_the_run() {
    for simulation in both_ways(line::model) {
        let mut looks = Vec::new();
        let outcome = simulation
            .observe(Duration::from_millis(1), |now| looks.push(now.clone()))
            .critical_path(Costs::measured())
            .profile()
            .lp_names(|id| format!("stage {id}"))
            .run()
            .unwrap();
        pin("line seed 0", results(&outcome));
        let (report, last) = (&outcome.report, looks.last().unwrap());
        assert_eq!((last.finished, last.gvt, last.end), (true, 100.0, 100.0));
        assert_eq!(last.committed_events, report.committed_events);
        assert!(looks.is_sorted_by_key(|look| look.gvt));
        for share in [last.efficiency(None), last.efficiency(looks.first()), report.efficiency()] {
            assert!((0.0..=1.0).contains(&share));
        }
        let profile = report.profile.as_ref().unwrap();
        assert!(!profile.samples.is_empty());
        for (id, name, _) in profile.culprits.iter().chain(&profile.victims) {
            assert_eq!(*name, format!("stage {id}"));
        }
        assert!(report.html().unwrap().contains("<html") && !report.to_string().is_empty());
        assert_eq!(report.critical_path.as_ref().unwrap().events, report.committed_events);
        check_fields(&serde_json::to_value(report).unwrap());
    }
    assert_eq!(line::model().run().unwrap().report.html(), None);
}
