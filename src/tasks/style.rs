//! What all plots have in common.

use plotters::coord::Shift;
use plotters::prelude::*;

use super::axis::Axis;

/// A blue and a red that readers with any kind of colour vision tell from each other, and from grey.
pub const BLUE: RGBColor = RGBColor(0, 114, 178);
pub const RED: RGBColor = RGBColor(213, 94, 0);
pub const INK: RGBColor = RGBColor(60, 60, 60);
pub const GRID: RGBColor = RGBColor(228, 228, 228);
pub const FONT: &str = "sans-serif";

pub type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub type Drawn = Result<(), Box<dyn std::error::Error>>;

/// What `draw` puts on a white page.
pub fn svg(draw: impl FnOnce(&Canvas) -> Drawn) -> String {
    let mut svg = String::new();
    {
        let root = SVGBackend::with_string(&mut svg, (720, 440)).into_drawing_area();
        // Drawing into a string cannot fail.
        let _ = (root.fill(&WHITE), draw(&root), root.present());
    }
    svg
}

/// A chart with room for the labels of its axes.
pub fn chart<'a, 'b>(root: &'a Canvas<'b>, axis: &Axis) -> ChartBuilder<'a, 'static, SVGBackend<'b>> {
    let mut builder = ChartBuilder::on(root);
    builder.margin(16).x_label_area_size(48).y_label_area_size(40 + 8 * axis.width().max(4) as u32);
    builder
}

/// The label of a tick, without the noise of binary fractions.
pub fn tick(value: f64) -> String {
    ((value * 1e6).round().abs() / 1e6).to_string()
}
