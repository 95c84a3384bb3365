//! Measures one process: wall time everywhere, CPU time and memory on Linux.

use std::io::{Read, Seek};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};

#[derive(Clone, Copy, Debug, Default)]
pub struct Sample {
    pub wall: Duration,
    /// CPU time of the process itself. The kernel counts it in steps of 10 ms.
    pub own_cpu: Option<Duration>,
    /// CPU time of the compilers and other processes that it ran.
    pub children_cpu: Option<Duration>,
    /// The most resident memory of the process itself.
    pub peak_bytes: Option<u64>,
}

impl Sample {
    /// The median of each figure.
    pub fn median(samples: &[Sample]) -> Option<Sample> {
        fn middle<T: Ord>(samples: &[Sample], figure: fn(&Sample) -> Option<T>) -> Option<T> {
            let mut figures: Vec<_> = samples.iter().filter_map(figure).collect();
            figures.sort();
            let half = figures.len() / 2;
            figures.into_iter().nth(half)
        }
        Some(Sample {
            wall: middle(samples, |sample| Some(sample.wall))?,
            own_cpu: middle(samples, |sample| sample.own_cpu),
            children_cpu: middle(samples, |sample| sample.children_cpu),
            peak_bytes: middle(samples, |sample| sample.peak_bytes),
        })
    }
}

/// Two jobs, one after the other.
impl std::ops::Add for Sample {
    type Output = Sample;

    fn add(self, next: Sample) -> Sample {
        let sum = |a: Option<Duration>, b: Option<Duration>| Some(a? + b?);
        Sample {
            wall: self.wall + next.wall,
            own_cpu: sum(self.own_cpu, next.own_cpu),
            children_cpu: sum(self.children_cpu, next.children_cpu),
            peak_bytes: self.peak_bytes.max(next.peak_bytes),
        }
    }
}

/// Runs a command, which must succeed. What it prints goes to a file, shown only if it fails.
pub fn command(command: &mut Command) -> Result<Sample> {
    let mut log = tempfile::tempfile()?;
    command.stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log.try_clone()?);
    let start = Instant::now();
    let mut child = command.spawn().with_context(|| format!("cannot start {command:?}"))?;
    let sample = os::watch(&mut child, start)?;
    let status = child.wait()?;
    if !status.success() {
        let mut printed = Vec::new();
        log.rewind()?;
        log.read_to_end(&mut printed)?;
        bail!("{command:?} ended with {status}:\n{}", String::from_utf8_lossy(&printed));
    }
    Ok(sample)
}

#[cfg(not(target_os = "linux"))]
mod os {
    use super::{Instant, Result, Sample};

    pub fn watch(child: &mut std::process::Child, start: Instant) -> Result<Sample> {
        child.wait()?;
        Ok(Sample { wall: start.elapsed(), ..Sample::default() })
    }
}

#[cfg(target_os = "linux")]
mod os {
    use std::process::Child;
    use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};

    use rustix::process::{Pid, WaitId, WaitIdOptions, waitid};

    use super::{Duration, Instant, Result, Sample};

    /// Waits for the child without reaping it, so that its accounts can still be read.
    pub fn watch(child: &mut Child, start: Instant) -> Result<Sample> {
        let id = child.id();
        let (running, ended) = channel();
        let sampler = std::thread::spawn(move || sample_peak(id, start, &ended));
        waitid(WaitId::Pid(Pid::from_child(child)), WaitIdOptions::EXITED | WaitIdOptions::NOWAIT)?;
        let wall = start.elapsed();
        drop(running);
        let stat = fs_err::read_to_string(format!("/proc/{id}/stat"))?;
        Ok(Sample {
            wall,
            own_cpu: cpu_time(&stat, 11),
            children_cpu: cpu_time(&stat, 13),
            peak_bytes: sampler.join().expect("the sampler does not panic"),
        })
    }

    /// The sum of a user time and the system time after it, counting fields after the name.
    fn cpu_time(stat: &str, field: usize) -> Option<Duration> {
        let fields = stat.rsplit_once(')')?.1.split_whitespace().skip(field).take(2);
        let ticks: u64 = fields.map(|ticks| ticks.parse::<u64>().ok()).sum::<Option<_>>()?;
        Some(Duration::from_millis(ticks * 1000 / rustix::param::clock_ticks_per_second()))
    }

    /// The figure that `wait4` gives includes children, so read the process's own while it lives.
    fn sample_peak(id: u32, start: Instant, ended: &Receiver<()>) -> Option<u64> {
        let mut peak = None;
        loop {
            peak = peak.max(super::peak_bytes(id));
            let pause = start.elapsed() / 20;
            let pause = pause.clamp(Duration::from_millis(1), Duration::from_millis(10));
            if ended.recv_timeout(pause) != Err(RecvTimeoutError::Timeout) {
                return peak;
            }
        }
    }
}

/// The most memory that a running process has had resident. Only Linux says.
pub fn peak_bytes(id: u32) -> Option<u64> {
    let status = std::fs::read_to_string(format!("/proc/{id}/status")).ok()?;
    let kilobytes = status.split_once("VmHWM:")?.1.split_whitespace().next()?;
    Some(kilobytes.parse::<u64>().ok()? * 1024)
}
