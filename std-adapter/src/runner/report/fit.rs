//! The page's section on a fit: the standard errors, and the best point's residuals.

use maud::{Markup, html};

use crate::output::{Axis, Chart, Colour, rounded};
use crate::runner::Summary;

pub(super) fn section(summary: &Summary) -> Markup {
    let Some((fit, best)) = summary.fit.as_ref().zip(summary.best.as_ref()) else { return html! {} };
    let (problem, residuals) = (&summary.problem, best.measured.residuals());
    html! {
        h2 { "Standard errors" }
        table {
            thead { tr { th { "parameter" } th.number { "best" } th.number { "standard error" } } }
            @for index in problem.varied() {
                @let param = &problem.params[index];
                tr {
                    th { (param.name) }
                    td.number { (param.cell(best.x[index], |x| rounded(x, 7))) }
                    td.number { (fit.shown(index).as_deref().unwrap_or("none")) }
                }
            }
        }
        @for note in &fit.notes { p { (note) } }
        h2 { "Residuals at the best point" }
        @if residuals.is_empty() {
            p.note { "The device saved only their sum of squares." }
        } @else {
            @let mean_square = crate::sum_of_squares(residuals) / residuals.len() as f64;
            p.note {
                "Their root mean square is " (rounded(mean_square.sqrt(), 4)) ". The standard errors take them for "
                "independent and of one spread. A trend or a wave here shows something that the model lacks."
            }
            (chart(residuals))
        }
    }
}

fn chart(residuals: &[f64]) -> Markup {
    Chart::new(Axis::whole("number"), Axis::linear("residual"))
        .line("", Colour::Grey, [(1.0, 0.0), (residuals.len() as f64, 0.0)])
        .dots("", Colour::Blue, (1..).map(f64::from).zip(residuals.iter().copied()))
        .figure()
}
