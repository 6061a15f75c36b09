//! Which error a failure gives, and with what data. Its wording may change.

use crate::support::{pin, summary};
use crate::{LPS, both_ways};
use timewarp_release_consumer::line::{self, Stage};
use timewarp_release_consumer::node::{Feature, Mistake, Setup};
use timewarp_release_consumer::surface::delays;
use timewarp_runtime::{Error, Fault, FaultKind, Links, Mode, OutputFile, Simulation};

fn fault(error: Error) -> Fault {
    let Error::Fault(fault) = error else { panic!("not a fault: {error}") };
    *fault
}

#[test]
fn a_fault_has_its_lp_time_and_cause_and_ends_the_output() {
    for (mistake, place, kind) in [
        (Mistake::Panic, (1, 5.0), Some(FaultKind::Panic("planned".into()))),
        (Mistake::NegativeDelay, (1, 5.0), Some(FaultKind::InvalidDelay(-1.0))),
        (Mistake::NoSuchLp, (1, 5.0), Some(FaultKind::NoSuchLp(99))),
        (Mistake::ShortDelay, (1, 5.0), None),
        (Mistake::EndlessChain, (1, 5.0), Some(FaultKind::ZeroDelayLimit(10))),
        (Mistake::EndlessLoop, (1, 5.0), Some(FaultKind::LoopLimit(1000))),
        (Mistake::EndlessRecursion, (1, 5.0), Some(FaultKind::RecursionLimit)),
        (Mistake::ForeignTimer, (2, 6.0), Some(FaultKind::ForeignTimer(1))),
    ] {
        let setup = Setup::new(&[Feature::Fails(mistake)]);
        let model = || setup.model(LPS).lookahead(0.5).zero_delay_limit(10).loop_limit(1000);
        for simulation in both_ways(model) {
            let fault = fault(simulation.run().unwrap_err());
            assert_eq!((fault.lp, fault.time), place, "{fault}");
            match &kind {
                Some(kind) => assert_eq!(&fault.kind, kind),
                None => assert_eq!(delays(fault.kind.clone()), Some((0.25, 0.5))),
            }
            if !matches!(mistake, Mistake::EndlessLoop | Mistake::EndlessRecursion) {
                assert!(fault.location.as_ref().unwrap().contains("node.rs:"), "{fault}");
            }
            // The line of the event that hands a timer over shows the timer's `Debug` form.
            let mut log = setup.take_log();
            log.retain(|line| !line.contains("Cancel"));
            pin(&format!("output before {mistake:?}"), summary(&log));
        }
    }
}

#[test]
fn a_fault_keeps_its_serde_form() {
    let text = r#"{"lp":1,"time":5.0,"kind":{"NoSuchLp":99},"location":null}"#;
    let read: Fault = serde_json::from_str(text).unwrap();
    assert_eq!((read.lp, read.time, &read.kind), (1, 5.0, &FaultKind::NoSuchLp(99)));
    let again = serde_json::from_value(serde_json::to_value(&read).unwrap()).unwrap();
    assert_eq!(Error::from(read), Error::Fault(again));
}

#[test]
fn a_message_outside_the_links_is_a_fault() {
    let kinds = |source: Links| {
        let links = |id| if id == 0 { source.clone() } else { line::links(id) };
        both_ways(|| line::model().lookback(1.0, links))
            .map(|simulation| fault(simulation.run().unwrap_err()).kind)
    };
    for kind in kinds(Links::source([2], 2.0)) {
        assert_eq!(kind, FaultKind::UndeclaredLink(1));
    }
    for kind in kinds(Links::source([1], 0.5)) {
        assert!(matches!(kind, FaultKind::OverMaxDelay { max_delay: 0.5, .. }), "{kind}");
    }
}

#[test]
fn each_other_failure_has_its_variant() {
    let error = |simulation: Simulation<Stage>| simulation.run().unwrap_err();
    assert!(matches!(error(line::model().end(-1.0)), Error::Setting { name: "end", .. }));
    let negative = error(line::model().lookahead(-1.0));
    assert!(matches!(negative, Error::Setting { name: "lookahead", .. }));

    let careless = Simulation::new(1, |_| Stage { is_careless: true, ..Stage::default() });
    let found = error(careless.end(9.0).mode(Mode::Check));
    assert!(matches!(found, Error::Check { lp: 0, time: 1.0, .. }), "{found}");

    let large = Simulation::new(100_000, |_| Stage::default()).end(9.0).memory(1 << 20);
    assert!(matches!(error(large), Error::Memory { budget: 0x10_0000, .. }));

    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "TIMEWARP, but no checkpoint").unwrap();
    let corrupt = error(line::model().restore(file.path()));
    assert!(matches!(corrupt, Error::Checkpoint { path, .. } if path == file.path()));

    let nowhere = file.path().join("file");
    for error in [error(line::model().trace(&nowhere)), OutputFile::create(&nowhere).unwrap_err()] {
        assert!(matches!(error, Error::Output { path, .. } if path == nowhere));
    }

    let setup = Setup::new(&[Feature::Fails(Mistake::CommitPanic)]);
    for simulation in both_ways(|| setup.model(LPS)) {
        assert!(matches!(simulation.run(), Err(Error::Aborted(_))));
    }
}
