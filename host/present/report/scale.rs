//! Axes: where a value goes, and which values get a tick.

/// Ticks on an axis, at most, and those that have a factor before their power of ten.
const TICKS: f64 = 7.0;
const LONG_TICKS: f64 = 5.5;

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Linear,
    /// Linear, with ticks only at whole numbers.
    Whole,
    Log,
}

pub(super) struct Scale {
    kind: Kind,
    /// The ends, after the kind's transform.
    low: f64,
    high: f64,
}

/// A value, and how it is written: `digits`, and then a `power` that is raised.
pub(super) struct Tick {
    pub value: f64,
    pub digits: String,
    pub power: Option<i32>,
}

impl Tick {
    /// As 10⁻⁶ or 2.5×10⁻⁶, with at most so many decimals.
    fn scientific(value: f64, decimals: usize) -> Self {
        let text = format!("{value:.decimals$e}");
        let (factor, power) = text.split_once('e').unwrap_or((&text, "0"));
        let digits = match factor.trim_end_matches('0').trim_end_matches('.') {
            "1" => "10".into(),
            "-1" => "-10".into(),
            factor => format!("{factor}×10"),
        };
        Self { value, digits, power: power.parse().ok() }
    }

    pub fn characters(&self) -> usize {
        self.digits.chars().count() + self.power.map_or(0, |power| power.to_string().len())
    }
}

impl Kind {
    fn transform(self, value: f64) -> f64 {
        match self {
            Self::Linear | Self::Whole => value,
            Self::Log => value.log10(),
        }
    }
}

impl Scale {
    /// The axis that holds `values`, with a margin.
    pub fn around(kind: Kind, values: impl Iterator<Item = f64>) -> Self {
        let ends = (f64::INFINITY, f64::NEG_INFINITY);
        let values = values.map(|value| kind.transform(value));
        let (low, high) = values.fold(ends, |(low, high), value| (low.min(value), high.max(value)));
        let margin = 0.05 * (high - low);
        let (low, high) = match kind {
            Kind::Log => ((low - margin).floor(), (high + margin).floor() + 1.0),
            Kind::Whole => (low - margin.max(0.5), high + margin.max(0.5)),
            Kind::Linear if margin > 0.0 => (low - margin, high + margin),
            Kind::Linear => (low - 0.001, high + 0.001),
        };
        Self { kind, low, high }
    }

    /// From 0 at one end to 1 at the other.
    pub fn share(&self, value: f64) -> f64 {
        (self.kind.transform(value) - self.low) / (self.high - self.low)
    }

    pub fn ticks(&self) -> Vec<Tick> {
        let is_small = matches!(self.kind, Kind::Linear) && self.high.max(-self.low) < 0.01;
        let least = (self.high - self.low) / if is_small { LONG_TICKS } else { TICKS };
        let multiples = |step: f64| {
            ((self.low / step).ceil() as i64..=(self.high / step).floor() as i64)
                .map(move |k| k as f64 * step)
        };
        match self.kind {
            Kind::Log => multiples(least.ceil())
                .map(|power| Tick::scientific(10f64.powf(power), 0))
                .collect(),
            Kind::Linear | Kind::Whole => {
                let least = if matches!(self.kind, Kind::Whole) { least.max(1.0) } else { least };
                let decade = 10f64.powf(least.log10().floor());
                let steps = [1.0, 2.0, 5.0].map(|digit| digit * decade);
                let step = steps.into_iter().find(|&step| step >= least).unwrap_or(10.0 * decade);
                let places = (-step.log10() - 1e-9).ceil().max(0.0) as usize;
                let digits = (self.high.max(-self.low) / step).log10().ceil() as usize + 1;
                let tick = |value: f64| match value {
                    0.0 => Tick { value, digits: "0".into(), power: None },
                    _ if is_small => Tick::scientific(value, digits),
                    _ => Tick { value, digits: format!("{value:.places$}"), power: None },
                };
                multiples(step).map(tick).collect()
            }
        }
    }
}
