//! A small step chart of a material's stock, on the time axis of the Gantt chart.

use itertools::Itertools;
use maud::{Markup, html};

use super::{COLOURS, Chart, FONT, INK, MARGIN, TOP, WIDTH, hundredths, symbols::LATE_COLOUR};
use crate::{
    export::{
        summary::lowest_stock,
        text::{amount, clipped},
    },
    proto::{MaterialStock, StockLevel},
};

/// What lies above this in a Gantt chart is left out.
const VIEW_TOP: f64 = TOP - 78.0;
const PLOT_TOP: f64 = TOP + 8.0;
const PLOT_HEIGHT: f64 = 56.0;

impl Chart<'_> {
    pub(super) fn stock(&self, stock: &MaterialStock) -> Markup {
        let time = |level: &StockLevel| self.report.problem.clock.ticks(level.at());
        let time = |level: &StockLevel| time(level).filter(|&it| it <= self.window.end);
        let steps = stock.levels.iter().filter_map(|it| Some((self.x(time(it)?), it.stock())));
        let steps = steps.collect_vec();
        let levels = || steps.iter().map(|&(_, level)| level);
        let (least, most) = (levels().fold(0.0, f64::min), levels().fold(0.0, f64::max));
        let y = |level: f64| {
            let share = if most > least { (most - level) / (most - least) } else { 1.0 };
            hundredths(PLOT_TOP + PLOT_HEIGHT * share)
        };
        let (start, end) = (steps.first().map_or(self.left, |it| it.0), self.x(self.window.end));
        let outline = steps.iter().map(|&(x, level)| format!("H{x}V{}", y(level))).join("");
        let outline = format!("M{start} {}{outline}H{end}", y(0.0));
        let lowest = stock.lowest.and_then(|it| Some((self.x(time(&it)?), it.stock())));

        let bottom = PLOT_TOP + PLOT_HEIGHT;
        let (height, name) = (bottom + 8.0 - VIEW_TOP, clipped(&stock.material, 60));
        // The label of zero gives way to one that is too near it.
        let is_apart = |level: f64| level == 0.0 || (y(level) - y(0.0)).abs() >= 11.0;
        let zero = (is_apart(least) && is_apart(most)).then_some(0.0);
        html! {
            svg xmlns="http://www.w3.org/2000/svg" viewBox=(format!("0 {VIEW_TOP} {WIDTH} {height}"))
                role="img" aria-label={ "Stock of " (name) } font-family=(FONT) font-size="11" fill=(INK) {
                text x=(MARGIN) y=(TOP - 44.0) font-size="13" {
                    tspan font-weight="bold" { (name) } ": " (lowest_stock(stock, &self.report.context))
                }
                (self.axis(bottom))
                path d={ (outline) "V" (y(0.0)) "z" } fill=(COLOURS[0]) fill-opacity="0.45" {}
                line x1=(self.left) x2=(end) y1=(y(0.0)) y2=(y(0.0)) stroke="#9ca3af" {}
                path d=(outline) fill="none" stroke=(INK) stroke-width="1.2" {}
                @for level in [most, least].into_iter().filter(|&it| it != 0.0).chain(zero) {
                    text x=(self.left - 8.0) y=(y(level) + 4.0) text-anchor="end" { (amount(level)) }
                }
                @if let Some((x, level)) = lowest {
                    circle cx=(x) cy=(y(level)) r="4" fill=(if level < 0.0 { LATE_COLOUR } else { "#fff" }) stroke=(INK) stroke-width="1.2" {}
                }
            }
        }
    }
}
