//! Draws a profile as one page that needs no script and no network.

use super::critical_path::CriticalPath;
use super::profile::Profile;
use super::progress::Progress;
use crate::event::LpId;
use crate::heap::SavingLine;
use crate::util::{grouped, short};
use std::fmt::Write;

/// The most workers that get a line of their own.
const LINES: usize = 16;
const COLOURS: [&str; 8] =
    ["#2f7ed8", "#e8710a", "#1e9e6a", "#c2407e", "#8561c5", "#b59a00", "#00a0b0", "#8c6d5a"];
/// The plotting area inside each chart's 560 by 260 box: left, top, width and height.
const AREA: (f64, f64, f64, f64) = (64.0, 12.0, 476.0, 204.0);

struct Series {
    name: String,
    colour: &'static str,
    points: Vec<(f64, f64)>,
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// Round values from 0 up to the first that is not below `most`.
fn ticks(most: f64) -> Vec<f64> {
    let most = if most > 1e-300 { most.min(1e300) } else { 1.0 };
    let unit = 10f64.powf((most / 5.0).log10().floor());
    let step =
        [1.0, 2.0, 5.0].into_iter().find(|m| most / (m * unit) <= 5.0).unwrap_or(10.0) * unit;
    (0..=(most / step).ceil() as u32).map(|i| f64::from(i) * step).collect()
}

fn chart(title: &str, note: &str, series: &[Series]) -> String {
    let (left, top, width, height) = AREA;
    let points = || series.iter().flat_map(|series| &series.points);
    let xs = ticks(points().map(|point| point.0).fold(0.0, f64::max));
    let ys = ticks(points().map(|point| point.1).fold(0.0, f64::max));
    let x = |value: f64| left + width * value / xs[xs.len() - 1];
    let y = |value: f64| top + height * (1.0 - value / ys[ys.len() - 1]);
    let mut svg = String::new();
    for &tick in &ys {
        let (at, label, right) = (y(tick), short(tick), left + width);
        let _ = write!(svg, r#"<line x1="{left}" x2="{right}" y1="{at:.1}" y2="{at:.1}"/>"#);
        let _ = write!(
            svg,
            r#"<text x="{}" y="{:.1}" text-anchor="end">{label}</text>"#,
            left - 8.0,
            at + 4.0
        );
    }
    for &tick in &xs {
        let _ = write!(
            svg,
            r#"<text x="{:.1}" y="234" text-anchor="middle">{}</text>"#,
            x(tick),
            short(tick)
        );
    }
    svg += r#"<text x="302" y="254" text-anchor="middle">wall time (s)</text>"#;
    let mut legend = String::new();
    for Series { name, colour, points } in series {
        let mut points: Vec<_> =
            points.iter().map(|p| format!("{:.1},{:.1}", x(p.0), y(p.1))).collect();
        // A line from a point to itself shows as a dot.
        points.extend(points.last().cloned());
        let _ = write!(svg, r#"<polyline stroke="{colour}" points="{}"/>"#, points.join(" "));
        if series.len() > 1 {
            let _ = write!(legend, r#"<span><i style="background:{colour}"></i>{name}</span> "#);
        }
    }
    format!(
        r#"<section><h2>{title}</h2><p>{note}</p><svg viewBox="0 0 560 260" role="img" aria-label="{title}">{svg}</svg><p class="legend">{legend}</p></section>"#
    )
}

fn figures(title: &str, note: &str, rows: &[(&str, String)]) -> String {
    let rows: String =
        rows.iter().map(|(name, value)| format!("<tr><th>{name}<td>{}", escape(value))).collect();
    format!("<section><h2>{title}</h2><p>{note}</p><table>{rows}</table></section>")
}

/// Text of any length, as markup for one row of a table.
fn label(text: &str) -> String {
    escape(&text[..text.floor_char_boundary(200)])
}

fn lp_rows(lps: &[(LpId, String, u64)]) -> Vec<(String, u64)> {
    lps.iter()
        .map(|(id, name, events)| (format!("LP {id} <b>{}</b>", label(name)), *events))
        .collect()
}

fn line_rows(lines: &[SavingLine]) -> Vec<(String, u64)> {
    let row = |SavingLine { place, type_name, saves, bytes }: &SavingLine| {
        // The end of a long path is the part that tells files apart.
        let place = place.as_deref().unwrap_or("state saving");
        let place = escape(&place[place.ceil_char_boundary(place.len().saturating_sub(200))..]);
        let (name, each) = (label(type_name), grouped(bytes / saves.max(&1)));
        (format!("<b>{place}</b><br>{name}, {each} bytes each"), *bytes)
    };
    lines.iter().map(row).collect()
}

/// Each of the `entries` is markup, with its count. The first has the highest.
fn ranking(title: &str, note: &str, entries: &[(String, u64)]) -> String {
    let most = entries.first().map_or(1, |entry| entry.1.max(1)) as f64;
    let rows = entries.iter().map(|(name, count)| {
        let (count, share) = (grouped(*count), 100.0 * *count as f64 / most);
        format!(r#"<tr><th>{name}<td class="bar"><i style="width:{share:.0}%"></i><td>{count}"#)
    });
    let table = if entries.is_empty() {
        "<p>None.</p>".into()
    } else {
        format!("<table>{}</table>", rows.collect::<String>())
    };
    format!("<section><h2>{title}</h2><p>{note}</p>{table}</section>")
}

impl Profile {
    fn series(
        &self,
        name: &str,
        colour: &'static str,
        value: impl Fn(&Progress, Option<&Progress>) -> Option<f64>,
    ) -> Series {
        let earlier = [None].into_iter().chain(self.samples.iter().map(Some));
        let points = self.samples.iter().zip(earlier).filter_map(|(now, earlier)| {
            Some((now.wall_seconds, value(now, earlier).filter(|value| value.is_finite())?))
        });
        Series { name: name.to_owned(), colour, points: points.collect() }
    }

    /// A line for each worker, of its virtual time less `base`.
    fn workers(&self, base: impl Fn(&Progress) -> f64) -> Vec<Series> {
        let workers =
            self.samples.iter().map(|sample| sample.worker_times.len()).max().unwrap_or(0);
        let line = |worker: usize| {
            let time = |now: &Progress, _: Option<&Progress>| {
                Some((now.worker_times.get(worker)? - base(now)).max(0.0))
            };
            self.series(&format!("worker {worker}"), COLOURS[worker % COLOURS.len()], time)
        };
        (0..workers).step_by(workers.div_ceil(LINES).max(1)).map(line).collect()
    }

    /// The page, with the run's `summary` at its top.
    pub(crate) fn page(
        &self,
        model: &str,
        summary: &[(&str, String)],
        critical: Option<&CriticalPath>,
    ) -> String {
        let mut times = self.workers(|_| 0.0);
        times.push(self.series("GVT", "currentColor", |now, _| Some(now.gvt)));
        let rate = self.series("", COLOURS[0], |now, earlier| {
            let earlier = earlier?;
            Some(
                (now.committed_events - earlier.committed_events) as f64
                    / (now.wall_seconds - earlier.wall_seconds)
                    / 1e6,
            )
        });
        let efficiency =
            self.series("", COLOURS[0], |now, earlier| Some(100.0 * now.efficiency(earlier)));
        let memory = self.series("", COLOURS[0], |now, _| Some(now.memory_bytes as f64 / 1e6));
        let sections = [
            figures("Run", "", summary),
            figures(
                "Critical path",
                "T_seq is the handlers' total cost, and T_crit that of the longest chain of causes.",
                &critical.map(CriticalPath::rows).unwrap_or_default(),
            ),
            chart("Virtual time", "GVT, and how far each worker had run.", &times),
            chart(
                "Lead over GVT",
                "In virtual time. A worker that never leads holds the others back.",
                &self.workers(|now| now.gvt),
            ),
            chart(
                "Rate",
                "Million committed events per second. It is lower while the critical path is measured.",
                &[rate],
            ),
            chart(
                "Efficiency",
                "The percentage of handler runs that committed. Looking at a run costs some rollbacks, most of all at its start.",
                &[efficiency],
            ),
            ranking(
                "LPs that cause most rollbacks",
                "Events undone by each one's stragglers and antimessages.",
                &lp_rows(&self.culprits),
            ),
            ranking(
                "LPs that suffer most rollbacks",
                "Each one's own events that were undone.",
                &lp_rows(&self.victims),
            ),
            ranking(
                "Source lines that save most",
                "Bytes saved for rollbacks in the whole run, with what the values hold on the heap. Small plain values are left out.",
                &line_rows(&self.lines),
            ),
            chart(
                "Memory",
                "Megabytes of LPs, pending events and history, without what LPs and messages own on the heap.",
                &[memory],
            ),
        ];
        format!(
            "<!doctype html>\n<html lang=\"en\"><meta charset=\"utf-8\">\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\
             <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\
             <title>{model} - Timewarp report</title><style>{style}</style>\n<h1>{model}</h1>\n<main>\n{sections}\n</main></html>\n",
            model = escape(model),
            style = include_str!("report.css"),
            sections = sections.join("\n"),
        )
    }
}
