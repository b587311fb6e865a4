//! Reads text whose cells are separated by commas, semicolons, tabs or vertical bars.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, WINDOWS_1252};
use itertools::Itertools;

use super::{Cell, Sheet};
use crate::{
    error::quoted,
    import::{ParseError, text},
    proto::{Footprint, Limits},
};

const DELIMITERS: [u8; 4] = *b"|\t;,";
const FORMULA_ERRORS: [&str; 7] =
    ["#N/A", "#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NV", "#BEZUG!"];
/// Enough of a file to tell its delimiter or its encoding.
const SAMPLE_BYTES: usize = 1 << 14;
/// With fewer distinct non-ASCII bytes than this, the encoding detector is often wrong.
const MIN_NON_ASCII_BYTES: usize = 8;

/// True if a spreadsheet would run this text as a formula. An export puts an apostrophe before it.
pub fn is_formula(text: &str) -> bool {
    text.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r'])
}

/// Returns the text, and the name of its encoding if that was guessed.
pub fn decode<'a>(
    content: &'a [u8],
    label: Option<&str>,
) -> Result<(Cow<'a, str>, Option<&'static str>), ParseError> {
    let encoding = match label {
        Some(label) => Encoding::for_label(label.as_bytes()).ok_or_else(|| {
            ParseError::in_file(format!(
                "unknown --encoding {}; name one such as windows-1252 or shift_jis",
                quoted(label)
            ))
        })?,
        None if may_be_legacy(content) => guess(content),
        None => return Ok((text::decode(content)?, None)),
    };
    let (decoded, _, is_malformed) = encoding.decode(content);
    if is_malformed {
        return Err(ParseError::in_file(format!(
            "this is not {} text; name its --encoding, or save it as UTF-8",
            encoding.name()
        )));
    }
    Ok((decoded, label.is_none().then(|| encoding.name())))
}

/// UTF-8 with a few bad bytes is damaged, and reading it as anything else would change its ids.
fn may_be_legacy(content: &[u8]) -> bool {
    let (good, bad) = content.utf8_chunks().fold((0, 0), |(good, bad), chunk| {
        (
            good + chunk.valid().chars().filter(|it| !it.is_ascii()).count(),
            bad + chunk.invalid().len(),
        )
    });
    bad > good && Encoding::for_bom(content).is_none() && !content.contains(&0)
}

fn guess(content: &[u8]) -> &'static Encoding {
    let lines = content.split_inclusive(|&byte| byte == b'\n').filter(|line| !line.is_ascii());
    let sample = lines.flatten().copied().take(SAMPLE_BYTES).collect_vec();
    if sample.iter().filter(|byte| !byte.is_ascii()).unique().count() < MIN_NON_ASCII_BYTES
        && !sample.array_windows().any(|it: &[u8; 3]| it.iter().all(|byte| !byte.is_ascii()))
    {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample, false);
    detector.guess(None, Utf8Detection::Deny)
}

/// The start of the text, split by each delimiter in turn.
pub fn samples(text: &str) -> impl Iterator<Item = (u8, Sheet)> {
    let sample = &text[..text.floor_char_boundary(SAMPLE_BYTES)];
    DELIMITERS
        .into_iter()
        .filter_map(|it| Some((it, split(sample, false, it, &Limits::default()).ok()?)))
}

/// Splits the text by the delimiter that gives the best header, or else the most rows of equal
/// width.
pub fn read(
    text: &str,
    rate_header: impl Fn(&Sheet) -> usize,
    limits: &Limits,
) -> Result<Sheet, ParseError> {
    let regularity = |sheet: &Sheet| {
        let widths = sheet.rows.iter().map(|row| row.cells.len()).filter(|&width| width > 1);
        widths.counts().into_iter().map(|(width, rows)| (rows, width)).max()
    };
    let best = samples(text).max_by_key(|(_, sheet)| (rate_header(sheet), regularity(sheet)));
    split(text, true, best.map_or(b',', |(delimiter, _)| delimiter), limits)
}

fn split(text: &str, is_whole: bool, delimiter: u8, limits: &Limits) -> Result<Sheet, ParseError> {
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text.as_bytes());
    let mut sheet = Sheet { is_comma_delimited: delimiter == b',', ..Sheet::default() };
    let (mut record, mut footprint) = (csv::StringRecord::new(), Footprint::new(limits));
    let (mut row, mut end) = (0, 0_usize);
    while reader.read_record(&mut record).map_err(|error| ParseError::in_file(error.to_string()))? {
        // The CSV reader skips empty lines, but they count in the row numbers that the user sees.
        let breaks =
            text.as_bytes()[end.saturating_sub(1)..].iter().take_while(|it| b"\r\n".contains(it));
        let breaks = breaks.filter(|&&byte| byte == b'\n').count();
        row += if end == 0 { breaks + 1 } else { breaks.max(1) };
        let start = std::mem::replace(&mut end, reader.position().byte() as usize);
        // The CSV reader takes the rest of the file as one cell if a quote is never closed.
        let has_unclosed_quote = end == text.len()
            && text.as_bytes()[start..].iter().filter(|&&it| it == b'"').count() % 2 == 1;
        if has_unclosed_quote && is_whole && record.iter().any(|it| it.trim_end().contains('\n')) {
            let remedy = "a quote opens here and never closes; close it, or remove it";
            return Err(sheet.cell_error(row, record.len() - 1, "", remedy));
        }
        for (column, field) in record.iter().enumerate() {
            let cell = if FORMULA_ERRORS.contains(&field) {
                Cell::Error(field.into())
            } else {
                Cell::text(field)
            };
            sheet.put(row, column, cell, &mut footprint)?;
        }
    }
    Ok(sheet)
}
