//! Critical paths against values worked out by hand, and the other ways to see a run.

use crate::support::schedule;
use std::time::Duration;
use timewarp_runtime::analysis::{Costs, CriticalPath};
use timewarp_runtime::{
    Context, Error, LpId, Mode, Process, Simulation, Tape, Time, detect_traits,
};

/// An event that happens at the start (`None`) or is sent by the one at an LP and a time, and its own
/// LP and time.
type Arc = (Option<(LpId, Time)>, LpId, Time);

/// Plays out a list of arcs.
#[derive(Debug)]
struct Script;

impl Script {
    fn follow(cause: Option<(LpId, Time)>, ctx: &mut Context<Self>) {
        for &(_, to, time) in ctx.shared().iter().filter(|arc| arc.0 == cause) {
            if cause.is_some() || to == ctx.id() {
                ctx.send(to, time - ctx.now(), "=\"a\", b");
            }
        }
    }
}

impl Process for Script {
    type Message = &'static str;
    type Shared = Vec<Arc>;
    const REVERSIBLE: bool = true;
    detect_traits!();

    fn start(&mut self, ctx: &mut Context<Self>) {
        Self::follow(None, ctx);
    }

    fn handle(&mut self, _: &&'static str, ctx: &mut Context<Self>) {
        Self::follow(Some((ctx.id(), ctx.now())), ctx);
    }

    fn handle_forward(&mut self, _: &mut Tape, message: &&'static str, ctx: &mut Context<Self>) {
        self.handle(message, ctx);
    }
}

fn script(arcs: &[Arc]) -> Simulation<'static, Script> {
    Simulation::with_shared(arcs.to_vec(), 4, |_, _| Script).threads(2)
}

/// The analysis, which is the same in every mode, and its path as LPs with critical times.
fn analyse(arcs: &[Arc], costs: &Costs) -> (CriticalPath, Vec<(LpId, f64)>) {
    let runs = [
        script(arcs).mode(Mode::Sequential),
        script(arcs).mode(Mode::Check),
        script(arcs).seeded_schedule(schedule(1)),
    ];
    let results =
        runs.map(|run| run.critical_path(costs.clone().with_path()).run().unwrap().report);
    let [sequential, others @ ..] = results.map(|report| {
        let critical = report.critical_path.unwrap();
        assert_eq!(critical.actual_speedup, critical.sequential_seconds / report.wall_seconds);
        assert_eq!(critical.fraction_reached, critical.actual_speedup / critical.potential_speedup);
        assert_eq!(critical.processor_efficiency, critical.actual_speedup / report.threads as f64);
        critical
    });
    for other in others {
        assert_eq!(
            (other.critical_seconds, &other.path),
            (sequential.critical_seconds, &sequential.path)
        );
    }
    let path = sequential.path.iter().map(|event| (event.lp, event.critical_time)).collect();
    (sequential, path)
}

fn figures(critical: &CriticalPath) -> (f64, f64, f64, Option<Time>) {
    (
        critical.sequential_seconds,
        critical.critical_seconds,
        critical.potential_speedup,
        critical.smallest_delay,
    )
}

const DIAMOND: [Arc; 5] = [
    (None, 0, 1.0),
    (Some((0, 1.0)), 1, 2.0),
    (Some((0, 1.0)), 2, 3.0),
    (Some((1, 2.0)), 3, 4.0),
    (Some((2, 3.0)), 3, 5.0),
];

#[test]
fn a_chain_has_no_parallelism() {
    let chain = [(None, 0, 1.0), (Some((0, 1.0)), 1, 1.5), (Some((1, 1.5)), 2, 3.0)];
    let (critical, path) = analyse(&chain, &Costs::given(|_, _| 2.0).latency(|_, _| 1.0));
    assert_eq!(figures(&critical), (6.0, 8.0, 0.75, Some(0.5)));
    assert_eq!(path, [(0, 0.0), (1, 3.0), (2, 6.0)]);
}

#[test]
fn independent_lps_are_as_slow_as_the_busiest() {
    let arcs: Vec<_> =
        (0..4).flat_map(|lp| [(None, lp, 1.0), (Some((lp, 1.0)), lp, 2.0)]).collect();
    let (critical, path) =
        analyse(&arcs, &Costs::given(|lp, _| 1.0 + lp as f64).latency(|_, _| 99.0));
    assert_eq!(figures(&critical), (20.0, 8.0, 2.5, None));
    assert_eq!(path, [(3, 0.0), (3, 4.0)]);
}

#[test]
fn a_diamond_waits_for_its_slower_side() {
    let (critical, path) = analyse(&DIAMOND, &Costs::given(|lp, _| [1.0, 2.0, 7.0, 1.0][lp]));
    assert_eq!(figures(&critical), (12.0, 9.0, 12.0 / 9.0, Some(1.0)));
    assert_eq!(path, [(0, 0.0), (2, 1.0), (3, 8.0)]);
    assert_eq!(critical.potential_speedup_by_count, 5.0 / 4.0);
    let (_, path) = analyse(&DIAMOND, &Costs::given(|lp, _| [1.0, 7.0, 2.0, 1.0][lp]));
    assert_eq!(path, [(0, 0.0), (1, 1.0), (3, 8.0), (3, 9.0)]);
}

/// Events take 100, the overhead is 10 and the latency 25. LP 0 makes e0's critical time 1000.
#[test]
fn jeffersons_example_has_critical_times_1000_1110_and_1235() {
    let arcs = [(None, 0, 1.0), (Some((0, 1.0)), 1, 2.0), (None, 1, 3.0), (Some((1, 3.0)), 2, 4.0)];
    let costs = Costs::given(|lp, _| if lp == 0 { 975.0 } else { 100.0 })
        .overhead(10.0)
        .latency(|_, _| 25.0);
    assert_eq!(analyse(&arcs, &costs).1[1..], [(1, 1000.0), (1, 1110.0), (2, 1235.0)]);
}

#[test]
fn a_trace_lists_the_committed_events_and_the_path() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("run.csv");
    let simulation = script(&DIAMOND[..3])
        .seeded_schedule(schedule(1))
        .critical_path(Costs::given(|lp, _| lp as f64));
    simulation.trace(&file).run().unwrap();
    let rows = ["1.0,0,0,0.0", "2.0,1,0,1.0", "3.0,2,0,1.0"]
        .map(|row| format!("{row},{}\n", r#""""=\""a\"", b""""#));
    assert_eq!(
        std::fs::read_to_string(&file).unwrap(),
        format!("time,lp,sender,send_time,message\n{}", rows.concat())
    );
    let path = std::fs::read_to_string(folder.path().join("run.critical-path.csv")).unwrap();
    assert_eq!(path, "time,lp,critical_time,cost\n3.0,2,0.0,2.0\n");
    assert!(matches!(script(&DIAMOND).trace(folder.path()).run(), Err(Error::Output { .. })));
}

#[test]
fn an_observer_sees_gvt_rise_to_the_end() {
    let mut looks = Vec::new();
    let simulation = crate::scenarios::relays(30, Default::default()).end(2000.0).threads(2);
    let report = simulation
        .observe(Duration::ZERO, |progress| looks.push(progress.clone()))
        .run()
        .unwrap()
        .report;
    let (last, earlier) = looks.split_last().unwrap();
    assert!(!earlier.is_empty() && earlier.iter().all(|look| !look.finished));
    assert!(looks.is_sorted_by(|a, b| a.gvt <= b.gvt && a.committed_events <= b.committed_events));
    assert_eq!(
        (last.finished, last.gvt, last.committed_events),
        (true, 2000.0, report.committed_events)
    );
}

#[test]
fn a_profile_blames_the_sender_of_the_straggler_and_keeps_names_as_text() {
    // LP 0 takes 200 steps to send the message that undoes LP 3's two events.
    let steps = (1..200).map(|step| (Some((0, f64::from(step))), 0, f64::from(step + 1)));
    let rest = [(None, 0, 1.0), (Some((0, 200.0)), 3, 201.0), (None, 3, 300.0), (None, 3, 301.0)];
    let simulation = script(&steps.chain(rest).collect::<Vec<_>>()).seeded_schedule(schedule(0));
    let report =
        simulation.name("a & b").lp_names(|id| format!("<i>{id}")).profile().run().unwrap().report;
    let profile = report.profile.as_ref().unwrap();
    assert_eq!(
        (&profile.culprits[..], &profile.victims[..]),
        (&[(0, "<i>0".into(), 2)][..], &[(3, "<i>3".into(), 2)][..])
    );
    let page = report.html().unwrap();
    assert!(
        page.contains("&lt;i&gt;3")
            && page.contains("<h1>a &amp; b</h1>")
            && !page.contains("<i>3")
    );
}
