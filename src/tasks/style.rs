//! What all plots have in common.

use plotters::chart::MeshStyle;
use plotters::coord::Shift;
use plotters::coord::ranged1d::ValueFormatter;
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

type Chart<'a, 'b, X> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<X, Axis>>;

/// Axes, and faint lines across. It is for the caller to label and draw them.
pub fn grid<'a, 'b, 'c, X: Ranged<ValueType = f64> + ValueFormatter<f64>>(
    chart: &'c mut Chart<'a, 'b, X>,
) -> MeshStyle<'a, 'c, X, Axis, SVGBackend<'b>> {
    let mut mesh = chart.configure_mesh();
    mesh.disable_x_mesh()
        .light_line_style(TRANSPARENT)
        .bold_line_style(GRID)
        .axis_style(INK)
        .label_style((FONT, 17, &INK));
    mesh
}

/// Whether a legend would hide a place, in shares of the plot from the left and from below. A line across has only the second.
type Hides<'a> = &'a dyn Fn(Option<f64>, f64) -> bool;

/// Draws the legend where the fewest things are `hidden`.
pub fn legend<'a, 'b: 'a, X: Ranged>(chart: &mut Chart<'a, 'b, X>, hidden: impl Fn(Hides) -> usize) -> Drawn {
    let places = [
        ((0.75, 0.17), SeriesLabelPosition::LowerRight),
        ((0.75, 0.83), SeriesLabelPosition::UpperRight),
        ((0.25, 0.83), SeriesLabelPosition::UpperLeft),
        ((0.25, 0.17), SeriesLabelPosition::LowerLeft),
        ((0.25, 0.5), SeriesLabelPosition::MiddleLeft),
        ((0.75, 0.5), SeriesLabelPosition::MiddleRight),
    ];
    let count =
        |(across, up): (f64, f64)| hidden(&|x, y| x.is_none_or(|x| (x - across).abs() < 0.25) && (y - up).abs() < 0.18);
    let best = places.into_iter().min_by_key(|(middle, _)| count(*middle));
    chart
        .configure_series_labels()
        .position(best.map_or(SeriesLabelPosition::LowerRight, |(_, place)| place))
        .background_style(WHITE.mix(0.9))
        .label_font((FONT, 17, &INK))
        .draw()?;
    Ok(())
}
