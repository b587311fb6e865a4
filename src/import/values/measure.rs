//! The measure of a time: its unit, and for how many pieces it is, as in `min/100 pcs` or `pcs/h`.

use itertools::Itertools;

use super::units;
use crate::proto::TimeUnit;

const PIECES: &str = "unit units pc pcs pce piece pieces part parts item items ea each st stk stück stueck cycle qty";
const LOTS: &str = "lot batch order job setup los";
const MULTIPLES: [(&str, f64); 3] =
    [("dozen doz dutzend", 12.0), ("hundred hundert", 100.0), ("k thousand tausend tsd", 1000.0)];
const DAYS: &str = "d day days tag tage";
const TIMES: &str = "time duration run cycle zeit";

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Measure {
    pub unit: TimeUnit,
    /// A day could mean one shift or 24 hours, so it is no unit for work.
    pub is_in_days: bool,
    pub basis: Basis,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Basis {
    #[default]
    Unstated,
    /// The time is for the whole quantity.
    Lot,
    /// The time is for this many pieces.
    Pieces(f64),
    /// The number is no time, but the pieces that are made in one unit of time.
    Rate,
}

impl Basis {
    /// Such as `lot`, `1,000 pcs`, `0.5 kg` or `dozen`.
    fn after_slash(text: &str) -> Self {
        let marks = [',', '.', '\''];
        let name = text.trim_start_matches(|c: char| c.is_ascii_digit() || marks.contains(&c));
        let (number, name) = (&text[..text.len() - name.len()], name.trim().trim_end_matches('.'));
        if is_among(name, LOTS) {
            return Self::Lot;
        }
        let is_grouped =
            !number.starts_with('0') && number.rsplit(marks).next().is_some_and(|it| it.len() == 3);
        let number = number.replace(marks, if is_grouped { "" } else { "." });
        let count = number.parse().ok().filter(|&it| it > 0.0).unwrap_or(1.0);
        Self::Pieces(count * name.split(' ').next().and_then(multiple).unwrap_or(1.0))
    }

    /// A row's base quantity replaces a basis that is unstated, or is one piece.
    pub fn with_base(self, base: Option<f64>) -> Self {
        match (self, base) {
            (Self::Unstated | Self::Pieces(1.0), Some(base)) => Self::Pieces(base),
            _ => self,
        }
    }
}

impl Measure {
    pub const UNSUPPORTED: &str =
        "this unit is not supported; give the times in hours, minutes or seconds";

    /// Text that is nothing but a measure. The two-letter ones are Epicor's formats of a standard.
    pub fn parse(text: &str) -> Option<Self> {
        let of = |unit, basis| Some(Self { unit, basis, is_in_days: false });
        let text = text.trim().trim_matches(['(', ')', '[', ']']);
        match text {
            "HP" => return of(TimeUnit::Hours, Basis::Pieces(1.0)),
            "MP" => return of(TimeUnit::Minutes, Basis::Pieces(1.0)),
            "PH" => return of(TimeUnit::Hours, Basis::Rate),
            "PM" => return of(TimeUnit::Minutes, Basis::Rate),
            "Fixed Hours" => return of(TimeUnit::Hours, Basis::Lot),
            _ => {}
        }
        let text =
            text.to_lowercase().replace(" per ", "/").replace(" je ", "/").replace(" pro ", "/");
        let (amount, per) =
            text.split_once('/').map_or((&*text, None), |(a, b)| (a, Some(b.trim())));
        let amount = amount.trim().trim_start_matches("in ");
        let (unit, is_in_days) = (units::named(amount), is_among(amount, DAYS));
        match per.map(|it| (it, units::named(it))) {
            // "m/min" is metres a minute.
            Some((per, Some(per_unit))) if (unit.is_none() || amount == "m") && per != "m" => {
                of(per_unit, Basis::Rate)
            }
            _ if unit.is_none() && !is_in_days => None,
            Some((per, _)) => {
                let basis = Basis::after_slash(per);
                Some(Self { unit: unit.unwrap_or_default(), is_in_days, basis })
            }
            None => {
                Some(Self { unit: unit.unwrap_or_default(), is_in_days, basis: Basis::Unstated })
            }
        }
    }

    /// What the words of a header say, as in `minutes per unit` or `est set hours`.
    pub fn in_words(words: &[String]) -> Self {
        // A leading "min" is a minimum, unless "per" follows it.
        let is_minimum = |index: usize| {
            index == 0 && words[0] == "min" && words.get(1).is_some_and(|it| it != "per")
        };
        let unit_at = |index: usize| {
            units::named(words.get(index)?).filter(|_| words[index].len() > 1 && !is_minimum(index))
        };
        let unit = (0..words.len()).find_map(unit_at);
        let basis_after = |per: usize| {
            let next = words.get(per + 1)?;
            // "1,000" comes as two words.
            let is_group = |it: &&String| it.len() == 3 && it.bytes().all(|it| it.is_ascii_digit());
            let number = format!("{next}{}", words[per + 2..].iter().take_while(is_group).join(""));
            let is_time = unit.is_some() || words[..per].iter().any(|it| is_among(it, TIMES));
            let is_count = words[..per]
                .last()
                .is_some_and(|it| is_among(it, PIECES) || it == "output" || it == "rate");
            match (
                units::named(next),
                number
                    .parse::<f64>()
                    .ok()
                    .filter(|&it| it >= 1.0 && it.is_finite())
                    .or(multiple(next)),
            ) {
                (Some(per_unit), _) => is_count.then_some((Some(per_unit), Basis::Rate)),
                (_, Some(count)) => is_time.then_some((unit, Basis::Pieces(count))),
                _ if is_time && is_among(next, PIECES) => Some((unit, Basis::Pieces(1.0))),
                _ => (is_time && is_among(next, LOTS)).then_some((unit, Basis::Lot)),
            }
        };
        let mut pers = words.iter().positions(|it| ["per", "je", "pro"].contains(&&**it));
        let (unit, basis) = pers.find_map(basis_after).unwrap_or((unit, Basis::Unstated));
        let is_in_days = words.len() > 1 && words.last().is_some_and(|it| it == "days");
        Self { unit: unit.unwrap_or_default(), is_in_days, basis }
    }

    /// What this leaves unstated comes from `other`.
    pub fn or(self, other: Self) -> Self {
        let has_unit = self.unit != TimeUnit::Unspecified || self.is_in_days;
        let basis = if self.basis == Basis::Unstated { other.basis } else { self.basis };
        Self { basis, ..if has_unit { self } else { other } }
    }
}

/// True for text such as `pcs`, which may stand under the header of a quantity.
pub fn names_pieces(text: &str) -> bool {
    is_among(text.to_lowercase().trim_matches(['(', ')', '[', ']', '.']), PIECES)
}

fn multiple(word: &str) -> Option<f64> {
    MULTIPLES.iter().find(|(words, _)| is_among(word, words)).map(|&(_, count)| count)
}

fn is_among(word: &str, words: &str) -> bool {
    words.split(' ').any(|it| it == word)
}

#[test]
fn a_basis_may_be_a_fraction_or_a_word() {
    for (text, count) in [
        ("min/1,000 pcs", 1000.0),
        ("min/1.000 St.", 1000.0),
        ("h/1k pcs", 1000.0),
        ("min/1,00,000 pcs", 100_000.0),
        ("min per thousand", 1000.0),
        ("min/dozen", 12.0),
        ("min/0.5 kg", 0.5),
        ("min/2,5 kg", 2.5),
        ("min/kg", 1.0),
    ] {
        assert_eq!(Measure::parse(text).unwrap().basis, Basis::Pieces(count), "{text}");
    }
}
