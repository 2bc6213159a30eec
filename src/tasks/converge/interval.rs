//! Confidence intervals across worlds.

#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub mean: f64,
    pub low: f64,
    pub high: f64,
}

/// The 97.5th percentile of the standard normal distribution.
const Z: f64 = 1.959_963_984_540_054;

impl Estimate {
    /// A 95% interval for the mean of independent values between 0 and 1, if there are any.
    ///
    /// A kind of world that is too rare to have been drawn could have any value, so the sample's
    /// own variance is too hopeful. As in the Agresti-Coull interval for a proportion, about two
    /// imagined worlds of value 0 and two of value 1 join the sample.
    pub fn of(values: &[f64]) -> Option<Self> {
        let (imagined, sum) = (Z * Z / 2.0, values.iter().sum::<f64>());
        let count = values.len() as f64 + 2.0 * imagined;
        let centre = (sum + imagined) / count;
        let squares = values.iter().map(|value| (value - centre).powi(2)).sum::<f64>()
            + imagined * (centre.powi(2) + (1.0 - centre).powi(2));
        let margin = Z * squares.sqrt() / count;
        let mean = sum / values.len() as f64;
        (!values.is_empty()).then(|| Self {
            mean,
            low: (centre - margin).clamp(0.0, mean),
            high: (centre + margin).clamp(mean, 1.0),
        })
    }
}
