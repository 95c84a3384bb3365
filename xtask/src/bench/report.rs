//! Prints measurements as a Markdown table, each ratio beside its target.

use std::collections::BTreeMap;
use std::time::Duration;

use anyhow::{Context, Result};

use super::measure::Sample;
use super::side::generated_size;

const COLUMNS: [(&str, usize); 9] = [
    ("project", 15),
    ("scenario", 13),
    ("resbuild", 9),
    ("official", 9),
    ("ratio", 6),
    ("target", 12),
    ("own CPU", 9),
    ("child CPU", 9),
    ("own peak", 8),
];

pub struct Row<'a> {
    pub project: &'a str,
    pub scenario: &'a str,
    pub ours: Sample,
}

pub fn print_heading() {
    print_cells(COLUMNS.map(|(name, _)| Some(name.to_owned())));
    print_cells(COLUMNS.map(|(_, width)| Some("-".repeat(width))));
}

pub fn print_row(row: &Row, official: Option<&Sample>) -> Result<()> {
    let ratio = official.map(|official| row.ours.wall.div_duration_f64(official.wall));
    let verdict = |(ratio, target): (f64, f64)| {
        format!("{target} {}", if ratio <= target { "met" } else { "MISSED" })
    };
    print_cells([
        Some(row.project.to_owned()),
        Some(row.scenario.to_owned()),
        Some(time(row.ours.wall)),
        official.map(|official| time(official.wall)),
        ratio.map(|ratio| format!("{ratio:.3}")),
        ratio.zip(target(row)?).map(verdict),
        row.ours.own_cpu.map(time),
        row.ours.children_cpu.map(time),
        row.ours.peak_bytes.map(|bytes| format!("{:.0} MB", bytes as f64 / 1e6)),
    ]);
    Ok(())
}

/// For each scenario that ran on generated projects of two sizes, how resbuild's own costs grew.
pub fn print_growth(rows: &[Row]) {
    let mut by_scenario: BTreeMap<&str, BTreeMap<usize, Sample>> = BTreeMap::new();
    for row in rows {
        if let Some(modules) = generated_size(row.project) {
            by_scenario.entry(row.scenario).or_default().insert(modules, row.ours);
        }
    }
    for (scenario, mut sizes) in by_scenario {
        if let Some(((few, small), (many, large))) = sizes.pop_first().zip(sizes.pop_last()) {
            let growth = |figure: fn(Sample) -> Option<f64>| {
                let known = figure(large).zip(figure(small).filter(|&base| base > 0.0));
                known.map_or("-".into(), |(large, small)| format!("{:.1}x", large / small))
            };
            println!(
                "\n{scenario}: {:.1}x the modules take {} the time, {} the own CPU, {} the memory",
                many as f64 / few as f64,
                growth(|sample| Some(sample.wall.as_secs_f64())),
                growth(|sample| Some(sample.own_cpu?.as_secs_f64())),
                growth(|sample| Some(sample.peak_bytes? as f64)),
            );
        }
    }
}

fn target(row: &Row) -> Result<Option<f64>> {
    let targets: BTreeMap<String, BTreeMap<String, f64>> =
        toml::from_str(include_str!("../../../benches/targets.toml")).context("targets.toml")?;
    Ok(targets.get(row.project).and_then(|targets| targets.get(row.scenario)).copied())
}

fn time(duration: Duration) -> String {
    match duration.as_secs_f64() {
        seconds @ 1.0.. => format!("{seconds:.2} s"),
        seconds => format!("{:.1} ms", seconds * 1000.0),
    }
}

fn print_cells(cells: [Option<String>; COLUMNS.len()]) {
    for (cell, (_, width)) in cells.iter().zip(COLUMNS) {
        print!("| {:width$} ", cell.as_deref().unwrap_or("-"));
    }
    println!("|");
}
