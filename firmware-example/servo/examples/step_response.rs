//! Tunes the simulated servo and prints its step responses as an SVG picture.

use std::error::Error;

use plotters::{element::DashedPathElement, prelude::*};
use servo::{
    PERIOD, baseline,
    control::Job,
    experiment::{LOAD_SAMPLE, STEP, STEP_SAMPLES},
    pid::Gains,
    sim::{FLASH_LEN, FLASH_RANGE, Flash, SimulatedRig},
    tuner::{STORAGE_LEN, Tuner},
};

const SEED: u64 = 1;
const FONT: (&str, u32) = ("sans-serif", 16);

fn milliseconds(sample: u32) -> f32 {
    sample as f32 * PERIOD * 1e3
}

fn trace(gains: Gains) -> Vec<(f32, f32)> {
    let mut angles = Vec::new();
    SimulatedRig::new(SEED + 1).watch(Job::Step(gains), |plant| angles.push(plant.angle()));
    (0..).map(milliseconds).zip(angles.iter().map(|angle| angle - angles[0])).collect()
}

fn main() -> Result<(), Box<dyn Error>> {
    let (mut storage, mut cells, mut rig) = ([0.0; STORAGE_LEN], [0; FLASH_LEN], SimulatedRig::new(SEED));
    let mut tuner =
        Tuner::open(&mut storage, Flash::new(&mut cells), FLASH_RANGE, SEED).map_err(|error| format!("{error:?}"))?;
    while tuner.step(&mut rig).map_err(|error| format!("{error:?}"))?.is_some() {}
    let curves = [
        ("before: safe gains", Some(Gains::SAFE), RGBColor(130, 130, 130).stroke_width(2)),
        ("relay tuning", baseline::relay_tuning(&mut rig), RGBColor(230, 159, 0).stroke_width(1)),
        ("random search", baseline::random_search(&mut rig, SEED), RGBColor(0, 158, 115).stroke_width(1)),
        ("after: frugalopt", tuner.best(), RGBColor(0, 90, 181).stroke_width(3)),
    ];

    let mut svg = String::new();
    draw(&mut svg, &curves)?;
    print!("{svg}");
    Ok(())
}

fn draw(svg: &mut String, curves: &[(&str, Option<Gains>, ShapeStyle)]) -> Result<(), Box<dyn Error>> {
    let end = milliseconds(STEP_SAMPLES);
    let area = SVGBackend::with_string(svg, (800, 400)).into_drawing_area();
    area.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&area)
        .margin(20)
        .x_label_area_size(45)
        .y_label_area_size(60)
        .build_cartesian_2d(0.0..end, -0.05..2.0 * STEP)?;
    chart
        .configure_mesh()
        .disable_mesh()
        .label_style(FONT)
        .x_label_formatter(&|x| format!("{x:.0}"))
        .x_desc(format!("time in ms; a load comes on at {:.0}", milliseconds(LOAD_SAMPLE)))
        .y_desc("angle in rad")
        .draw()?;
    chart.draw_series([DashedPathElement::new([(0.0, STEP), (end, STEP)], 4, 4, BLACK)])?;
    for &(name, gains, style) in curves {
        let series = chart.draw_series([PathElement::new(trace(gains.ok_or("no gains were found")?), style)])?;
        series.label(name).legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style));
    }
    Ok(chart.configure_series_labels().position(SeriesLabelPosition::UpperRight).label_font(FONT).draw()?)
}
