//! Watching a study as it runs: the progress bar, Ctrl-C and the time taken.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};
use std::time::{Duration, Instant};
use std::{process, thread};

use indicatif::{ProgressBar, ProgressStyle};

use super::{INTERRUPTED, console};
use crate::report::number::{amount, significant};
use crate::study::Control;

/// A run shorter than this shows no bar.
const QUIET: Duration = Duration::from_millis(400);
const REDRAW: Duration = Duration::from_millis(100);
/// Signals this close are one Ctrl-C: `timeout` and other wrappers pass it on twice.
const ECHO: Duration = Duration::from_millis(50);

/// The study that Ctrl-C stops. A process has one handler, but may run many commands.
static CURRENT: Mutex<Option<Control>> = Mutex::new(None);

fn current() -> MutexGuard<'static, Option<Control>> {
    CURRENT.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Does `work`, which reports to `control`, and gives its result with the time that it took.
pub fn watch<T>(control: &Control, work: impl FnOnce() -> T) -> (T, Duration) {
    *current() = Some(control.clone());
    catch_interrupts();
    let start = Instant::now();
    let (running, ended) = mpsc::channel();
    let result = thread::scope(|scope| {
        if io::stderr().is_terminal() {
            scope.spawn(move || show_progress(control, &ended));
        }
        // Dropping it wakes the bar's thread at once, so that the bar costs a short run nothing.
        let _running = running;
        work()
    });
    control.take_notices().iter().for_each(|notice| console::remark(notice));
    (result, start.elapsed())
}

fn catch_interrupts() {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| {
        let mut first = Instant::now();
        // This fails, rightly, if the parent has said to ignore Ctrl-C, as a shell does for a job in the background.
        let _ = ctrlc::try_set_handler(move || match &*current() {
            Some(control) if !control.is_stopped() => {
                first = Instant::now();
                control.stop();
            }
            _ if first.elapsed() < ECHO => {}
            _ => process::exit(INTERRUPTED.into()),
        });
    });
}

fn show_progress(control: &Control, ended: &Receiver<()>) {
    let waited = |time| ended.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
    if !waited(QUIET) {
        return;
    }
    let style = ProgressStyle::with_template("{bar:30} {percent:>3}%  {elapsed}  {wide_msg}");
    let bar = ProgressBar::new(1).with_style(style.expect("the template is valid")).with_elapsed(QUIET);
    while waited(REDRAW) {
        let (done, planned) = control.progress();
        bar.update(|state| {
            state.set_len(planned.max(1));
            state.set_pos(done);
        });
        bar.set_message(match bar.eta() {
            _ if control.is_stopped() => "stopping; press Ctrl-C again to quit without results".into(),
            left if done > 0 && left.as_secs() > 1 => format!("about {} left", indicatif::HumanDuration(left)),
            _ => String::new(),
        });
    }
    bar.finish_and_clear();
}

/// Says on stderr how long a study took, and how fast it simulated.
pub fn report_time(packets: f64, time: Duration) {
    let seconds = time.as_secs_f64().max(1e-6);
    let time = match seconds {
        ..1.0 => format!("{} ms", significant(1e3 * seconds, 3)),
        _ => format!("{} s", significant(seconds, 3)),
    };
    console::remark(&if packets > 0.0 {
        format!("Simulated {} packets in {time} ({} packets/s)", amount(packets), amount(packets / seconds))
    } else {
        format!("Finished in {time}")
    });
}
