//! Shows a run's progress on standard error: as a bar on a terminal, and elsewhere as lines.

use super::terminal::{self, Terminal};
use crate::analysis::{Progress, Watchers};
use crate::util::short;
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use std::io::Write;
use std::time::Duration;

const BAR_INTERVAL: Duration = Duration::from_millis(250);
const LINE_INTERVAL: Duration = Duration::from_secs(5);
const STEPS: u64 = 1000;
const WIDTH: usize = 20;

/// Adds the observer that suits standard error. With no terminal there is none, unless it `is_forced`.
pub(super) fn show(watchers: &mut Watchers<'_>, is_forced: bool) {
    match terminal::find() {
        Some(Terminal::Own) => watchers.observe(BAR_INTERVAL, bar()),
        Some(Terminal::Launchers) => watchers.observe(BAR_INTERVAL, bar_through_a_pipe()),
        None if is_forced => watchers.observe(LINE_INTERVAL, lines()),
        None => {}
    }
}

/// It leaves nothing on the terminal when it is dropped.
fn bar() -> impl FnMut(&Progress) + Send {
    let bar = ProgressBar::new(STEPS).with_finish(indicatif::ProgressFinish::AndClear);
    let mut earlier = None;
    move |now| {
        if now.finished {
            return bar.finish_and_clear();
        }
        let template =
            if now.end.is_finite() { "{bar:20} {percent:>2}% {wide_msg}" } else { "{wide_msg}" };
        bar.set_style(ProgressStyle::with_template(template).expect("the template is valid"));
        bar.set_message(describe(now, &mut earlier));
        bar.set_position((STEPS as f64 * now.gvt / now.end) as u64);
    }
}

/// The same bar, where indicatif would draw nothing.
fn bar_through_a_pipe() -> impl FnMut(&Progress) + Send {
    let (mut line, mut earlier) = (LastLine { is_drawn: false }, None);
    move |now| {
        if now.finished {
            return line.clear();
        }
        let bar = share(now).map_or_else(String::new, |share| {
            let full = "█".repeat((share * WIDTH as f64) as usize);
            format!("{full:░<WIDTH$} {:>2}% ", (100.0 * share) as u32)
        });
        line.draw(&(bar + &describe(now, &mut earlier)));
    }
}

/// A line for each look, for a log.
fn lines() -> impl FnMut(&Progress) + Send {
    let mut earlier = None;
    move |now| {
        let percent = share(now).map(|share| format!("{}%, ", (100.0 * share) as u32));
        let (seconds, text) = (now.wall_seconds, describe(now, &mut earlier));
        put(&format!("progress: {seconds:.0} s, {}{text}\n", percent.unwrap_or_default()));
    }
}

/// How much of its virtual time a run with an end has behind it.
fn share(now: &Progress) -> Option<f64> {
    now.end.is_finite().then(|| (now.gvt / now.end).min(1.0))
}

/// GVT, and the pace since the `earlier` look, which `now` then replaces.
fn describe(now: &Progress, earlier: &mut Option<Progress>) -> String {
    let mut text = format!("GVT {}", short(now.gvt));
    if let Some(earlier) = earlier.replace(now.clone()) {
        let seconds = now.wall_seconds - earlier.wall_seconds;
        let rate = (now.committed_events - earlier.committed_events) as f64 / seconds / 1e6;
        let efficiency = 100.0 * now.efficiency(Some(&earlier));
        text += &format!(", {rate:.1}M ev/s, {efficiency:.0}% efficient");
        let left =
            Duration::try_from_secs_f64((now.end - now.gvt) / (now.gvt - earlier.gvt) * seconds);
        let left = left.ok().filter(|_| !now.finished);
        text.extend(left.map(|left| format!(", {:#} left", HumanDuration(left))));
    }
    text
}

/// The last line of a terminal whose width is not known. It is cleared when this is dropped.
struct LastLine {
    is_drawn: bool,
}

impl LastLine {
    /// Wrapping is off meanwhile, so that a narrow terminal cuts the text short.
    fn draw(&mut self, text: &str) {
        self.is_drawn = true;
        put(&format!("\r\x1b[2K\x1b[?7l{text}\x1b[?7h"));
    }

    fn clear(&mut self) {
        if std::mem::take(&mut self.is_drawn) {
            put("\r\x1b[2K");
        }
    }
}

impl Drop for LastLine {
    fn drop(&mut self) {
        self.clear();
    }
}

/// Progress that cannot be shown is no reason to end a run.
fn put(text: &str) {
    let _ = std::io::stderr().write_all(text.as_bytes());
}
