//! The measure of a time: its unit, and for how many pieces it is, as in `min/100 pcs` or `pcs/h`.

use itertools::Itertools;

use super::units;
use crate::proto::TimeUnit;

const PIECES: &str = "unit units pc pcs pce piece pieces part parts item items ea each st stk stück stueck cycle qty";
const LOTS: &str = "lot batch order job setup los";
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
                let digits = per.replace([',', '.', '\''], "");
                let (count, name) = digits
                    .split_at(digits.find(|c: char| !c.is_ascii_digit()).unwrap_or(digits.len()));
                let pieces =
                    Basis::Pieces(count.parse().ok().filter(|&it| it > 0.0).unwrap_or(1.0));
                let basis = if is_among(name.trim(), LOTS) { Basis::Lot } else { pieces };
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
                number.parse::<f64>().ok().filter(|&it| it >= 1.0 && it.is_finite()),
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

fn is_among(word: &str, words: &str) -> bool {
    words.split(' ').any(|it| it == word)
}
