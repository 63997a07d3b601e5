//! What a column's name says that it holds.

use crate::case::read::units::Dimension;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Meaning {
    Time,
    /// A date, whose numbers have no natural unit or zero.
    Date,
    Temperature,
    Position,
    Axis(usize),
    Solid,
    Liquid,
    Speed,
    Power,
    Flux,
    Coefficient,
    SpecificHeat,
    Enthalpy,
    Conductivity,
    Viscosity,
    Density,
    Weather,
    /// A row's number.
    Counter,
    /// Something about another column, or a temperature that is not the air's own.
    Aside,
    /// A property that no table is read for, though it stands among those that are.
    Foreign,
    /// A setting of a beam.
    Optics,
    /// A temperature of the instrument or of its programme.
    Secondary,
    /// An input of a logger, which does not say what it measures.
    Channel,
}

/// How plainly a name says something.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Says {
    Nothing,
    /// It begins with the usual symbol, such as `T`.
    Symbol,
    Word,
}

impl Meaning {
    /// Those that a name can be recognised by.
    pub(super) const TELLING: [Self; 19] = [
        Self::Time,
        Self::Date,
        Self::Temperature,
        Self::Position,
        Self::Axis(0),
        Self::Axis(1),
        Self::Axis(2),
        Self::Solid,
        Self::Liquid,
        Self::Speed,
        Self::Power,
        Self::Flux,
        Self::Coefficient,
        Self::SpecificHeat,
        Self::Enthalpy,
        Self::Conductivity,
        Self::Viscosity,
        Self::Density,
        Self::Weather,
    ];

    pub(super) fn of(dimension: Dimension) -> Option<Self> {
        Some(match dimension {
            [0, 0, 1, 0, 0] => Self::Time,
            [0, 0, 0, 1, 0] => Self::Temperature,
            [1, 0, 0, 0, 0] => Self::Position,
            [1, 0, -1, 0, 0] => Self::Speed,
            [2 | -1, 1, -3, 0, 0] => Self::Power,
            [0, 1, -3, 0, 0] => Self::Flux,
            [0, 1, -3, -1, 0] => Self::Coefficient,
            [2, 0, -2, -1, 0] => Self::SpecificHeat,
            [2, 0, -2, 0, 0] => Self::Enthalpy,
            [1, 1, -3, -1, 0] => Self::Conductivity,
            [-1, 1, -1, 0, 0] => Self::Viscosity,
            [-3, 1, 0, 0, 0] => Self::Density,
            _ => return None,
        })
    }

    /// The words that say it anywhere in a name, in lower case; and the symbols that say it at the start, as written.
    fn vocabulary(self) -> (&'static str, &'static str) {
        match self {
            Self::Time => (
                "time times elapsed zeit temps tiempo tempo tijd tid czas aika klo kellonaika время 时间 時間 timestamp datetime uhrzeit",
                "t",
            ),
            Self::Date => (
                "date dates datum fecha päivämäärä pvm datetime timestamp zeitstempel epoch unix unixtime yyyymmdd 日期",
                "",
            ),
            Self::Temperature => (
                "temp temperature temperatures temperatur température temperatura lämpötila tmp thermocouple температура 温度",
                "T TC Tw Ta Ts Tamb Tair Twall Tin Tout θ",
            ),
            Self::Position => ("position distance depth height radius coordinate", "x y z r s X Y Z"),
            Self::Axis(axis) => (["x", "y", "z"][axis], ""),
            Self::Solid => ("solid solids fs fsol gs", "NS BS"),
            Self::Liquid => ("liquid liq melt melted fl fliq gl", "NL BL"),
            Self::Speed => ("speed velocity vel feed feedrate geschwindigkeit", "v u vx vy vz"),
            Self::Power => ("power source leistung pmod", "P Q"),
            Self::Flux => ("flux irradiance", "q Q"),
            Self::Coefficient => ("htc coefficient", "h"),
            Self::SpecificHeat => ("cp capacity", ""),
            Self::Enthalpy => ("enthalpy enthalpie", "H h"),
            Self::Conductivity => ("conductivity lambda λ", "k"),
            Self::Viscosity => ("viscosity", "mu eta μ µ η"),
            Self::Density => ("density rho ρ", ""),
            Self::Weather => ("humidity rh rhum pressure voltage battery", ""),
            Self::Counter => (
                "no nr num number index idx id row line record rec scan sweep sample count counter point step frame iteration unnamed mode reading seq sequence",
                "n N i",
            ),
            Self::Aside => ("dew dewpoint dwpt wet wetbulb flag quality uncert uncertainty std error sigma cv", ""),
            Self::Foreign => (
                "diffusivity diffusion temperaturleitfähigkeit expansion expansivity emissivity resistivity effusivity prandtl entropy tension modulus kinematic electrical",
                "alpha α nu ν beta β Pr",
            ),
            Self::Optics => ("diameter dia diam spot beam width focus defocus size sigma durchmesser", "d D w"),
            Self::Secondary => (
                "setpoint set sp target soll sollwert internal board battery logger pcb cpu reference ref ambient room",
                "",
            ),
            Self::Channel => ("ch chan channel kanal tc ai probe sensor pv actual ist istwert measured", ""),
        }
    }

    pub(super) fn in_name(self, name: &str) -> Says {
        let (known, symbols) = self.vocabulary();
        let words = words(name);
        // `f_s` and `f(s)` are `fs`.
        let joined = words.iter().take(2).copied().collect::<String>().to_lowercase();
        let is_known = |word: &str| known.split(' ').any(|known| known == word);
        if words.iter().any(|word| is_known(&word.to_lowercase())) || joined.len() == 2 && is_known(&joined) {
            Says::Word
        } else if words.first().is_some_and(|first| symbols.split(' ').any(|symbol| symbol == *first)) {
            Says::Symbol
        } else {
            Says::Nothing
        }
    }
}

/// The runs of letters in a name, cut also where a capital follows a small letter.
pub(super) fn words(name: &str) -> Vec<&str> {
    let mut words = Vec::new();
    for mut run in name.split(|c: char| !c.is_alphabetic()).filter(|run| !run.is_empty()) {
        while let Some(((at, _), _)) =
            run.char_indices().skip(1).zip(run.chars()).find(|((_, c), last)| c.is_uppercase() && last.is_lowercase())
        {
            words.push(&run[..at]);
            run = &run[at..];
        }
        words.push(run);
    }
    words
}
