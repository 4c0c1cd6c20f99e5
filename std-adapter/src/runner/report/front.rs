//! The page's section on several objectives: each pair of them, and the front as a table.

use maud::{Markup, html};

use crate::output::{Axis, Cell, Chart, Colour, Row, Scale, sortable_table};
use crate::runner::Summary;
use crate::runner::history::History;
use crate::runner::outcome::Measurement;

pub(super) fn section(history: &History, summary: &Summary) -> Markup {
    let count = summary.problem.goal.objectives().len();
    if count == 0 {
        return html! {};
    }
    let pairs = (0..count).flat_map(|across| (across + 1..count).map(move |up| [across, up]));
    let table = summary.front_table();
    html! {
        h2 { "The front" }
        p.note {
            "No feasible trial beats a point of the front in one objective without losing in another."
            @if count > 2 { " A point that seems beaten in one chart wins in an objective that it does not show." }
            @if summary.is_estimated() { " The front is the model's estimate, so it may lie beside its trials." }
        }
        div.grid[count > 2] {
            @for pair in pairs {
                @let chart = chart(history, summary, pair);
                (if count > 2 { chart.small() } else { chart }.figure())
            }
        }
        @if let [headings, rows @ ..] = &table[..] {
            (sortable_table("front", headings, &rows.iter().map(|cells| row(cells)).collect::<Vec<_>>()))
        }
    }
}

fn row(cells: &[String]) -> Row {
    Row { class: None, cells: cells.iter().map(|text| Cell::new(text.clone(), text)).collect() }
}

fn chart(history: &History, summary: &Summary, pair: [usize; 2]) -> Chart {
    let problem = &*summary.problem;
    let position = |measured: &Measurement| pair.map(|index| measured.objectives()[index]).into();
    let results = || history.results().filter_map(|(entry, outcome)| Some((entry, outcome.measurement()?)));
    let front = || summary.front.iter().map(|point| &point.measured);
    let trials = |is_feasible: bool| {
        let chosen = results().filter(move |(entry, _)| entry.feasible(problem).is_some() == is_feasible);
        chosen.map(|(_, measured)| position(measured))
    };
    let [across, up] = pair.map(|index| {
        let objective = &problem.goal.objectives()[index];
        let title = format!("{} ({} is better)", objective.name, if objective.maximize { "more" } else { "less" });
        let values = results().map(|(_, measured)| measured).chain(front()).map(|m| m.objectives()[index]);
        Axis::new(&title, Scale::suiting(values))
    });
    Chart::new(across, up)
        .dots("infeasible", Colour::Grey, trials(false))
        .dots("trial", Colour::Blue, trials(true))
        .rings("front", Colour::Green, front().map(position))
}
