//! The progress bar.

use crate::analysis::Progress;
use crate::util::short;
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use std::time::Duration;

pub(super) const INTERVAL: Duration = Duration::from_millis(250);
const STEPS: u64 = 1000;

/// An observer that draws on standard error, and leaves nothing there when it is dropped.
pub(super) fn observer() -> impl FnMut(&Progress) + Send {
    let bar = ProgressBar::new(STEPS).with_finish(indicatif::ProgressFinish::AndClear);
    let mut earlier: Option<Progress> = None;
    move |now| {
        if now.finished {
            return bar.finish_and_clear();
        }
        let template =
            if now.end.is_finite() { "{bar:20} {percent:>2}% {wide_msg}" } else { "{wide_msg}" };
        bar.set_style(ProgressStyle::with_template(template).expect("the template is valid"));
        let mut text = format!("GVT {}", short(now.gvt));
        if let Some(earlier) = &earlier {
            let seconds = now.wall_seconds - earlier.wall_seconds;
            let rate = (now.committed_events - earlier.committed_events) as f64 / seconds / 1e6;
            text += &format!(
                ", {rate:.1}M ev/s, {:.0}% efficient",
                100.0 * now.efficiency(Some(earlier))
            );
            let left = Duration::try_from_secs_f64(
                (now.end - now.gvt) / (now.gvt - earlier.gvt) * seconds,
            );
            text.extend(left.map(|left| format!(", {:#} left", HumanDuration(left))));
        }
        bar.set_message(text);
        bar.set_position((STEPS as f64 * now.gvt / now.end) as u64);
        earlier = Some(now.clone());
    }
}
