//! Mends the slips in a workbook that a person made: stray spaces and capitals in ids, and dates that have
//! lost their format. In one that Shopwright wrote, they could be meant, and only get a warning.

use std::collections::HashMap;

use itertools::Itertools;
use jiff::Timestamp;

use super::{is_notes, schema::RoutingRow};
use crate::{
    error::{listing, quoted},
    import::{
        ids::Ids,
        remarks::Remarks,
        sheets::{Cell, Sheet},
        tables::key,
        values::{
            dates::{self, ParsedDate},
            serials,
        },
    },
    proto,
};

/// For each kind of id: the keys of its columns, and the sheet that declares such ids, if one does.
const KINDS: [(&[&str], &str); 11] = [
    (&["job", "predecessor"], "jobs"),
    (&["machine", "workcenter", "formermachine"], "machines"),
    (&["calendar"], "calendars"),
    (&["crew"], "crews"),
    (&["material"], "materials"),
    (&["part"], "jobs"),
    (&["plan", "formerplan"], ""),
    (&["operation"], ""),
    (&["family", "initialfamily", "from", "to"], ""),
    (&["setuptable"], ""),
    (&["skill"], ""),
];
const MOMENTS: [&str; 9] =
    ["release", "due", "deadline", "start", "end", "at", "countedat", "unlimitedfrom", "now"];

pub fn mend(sheets: &mut [Sheet], is_exact: bool, start: Option<Timestamp>, remarks: &Remarks) {
    let mut sheets =
        sheets.iter_mut().filter(|it| !it.rows.is_empty() && !is_notes(it.label())).collect_vec();
    for (headers, declaring) in KINDS {
        let texts = |sheet: &Sheet| {
            let cells = columns(sheet, headers)
                .into_iter()
                .cartesian_product(&sheet.rows[1..])
                .map(|(column, row)| row.get(column));
            cells
                .filter_map(|it| if let Cell::Text(text) = it { Some(text.clone()) } else { None })
                .unique()
                .collect_vec()
        };
        let all = sheets.iter().map(|it| (key(it.label()) == declaring, texts(it))).collect_vec();
        let ids = spellings(&all, headers == ["part"]);
        for sheet in &mut sheets {
            for (column, index) in
                columns(sheet, headers).into_iter().cartesian_product(1..sheet.rows.len())
            {
                let Cell::Text(text) = sheet.rows[index].get(column) else { continue };
                let Some(id) = ids.find(text).filter(|it| it != text) else { continue };
                let (given, meant) = (quoted(text), quoted(id));
                match is_exact {
                    true if id == text.trim() && !all.iter().any(|(_, texts)| texts.iter().any(|it| it == id)) => {}
                    true => remarks.warn(format!("{given} and {meant} were read as two ids; if they are one, spell them alike.")),
                    false => {
                        remarks.warn(format!("{given} was read as {meant}; if they are two, name them apart."));
                        sheet.rows[index].cells[column] = Cell::text(id);
                    }
                }
            }
        }
    }
    sheets
        .into_iter()
        .filter(|it| key(it.label()) != "baseline")
        .for_each(|it| mend_dates(it, is_exact, start, remarks));
}

fn columns(sheet: &Sheet, headers: &[&str]) -> Vec<usize> {
    sheet.rows[0]
        .filled()
        .filter(|(_, it)| !is_notes(&it.to_string()) && headers.contains(&&*key(&it.to_string())))
        .map(|(column, _)| column)
        .collect()
}

/// The spellings that stay. `all` has each sheet's texts, and whether it declares them. A part is declared
/// only by being spelled alike in a job and in a routing.
fn spellings(all: &[(bool, Vec<String>)], needs_both: bool) -> Ids {
    let of = |declares: bool| all.iter().filter(move |it| it.0 == declares).flat_map(|it| &it.1);
    let (declared, used): (Ids, Ids) = (of(true).collect(), of(false).collect());
    let mut ids = Ids::default();
    for id in of(true).filter(|it| !needs_both || used.contains(it)) {
        ids.declare(
            if declared.contains(id.trim()) && !needs_both || used.contains(id.trim()) && needs_both
            {
                id
            } else {
                id.trim()
            },
        );
    }
    for id in of(false).chain(of(true)).map(|it| it.trim()) {
        // "a" and "A" are likely to be meant as two.
        if ids.find(id).is_none() || id.chars().count() == 1 && declared.len() == 0 {
            ids.declare(id);
        }
    }
    ids
}

fn mend_dates(sheet: &mut Sheet, is_exact: bool, start: Option<Timestamp>, remarks: &Remarks) {
    for column in columns(sheet, &MOMENTS) {
        let number =
            |cell: &Cell| if let Cell::Number(number) = *cell { Some(number) } else { None };
        let mut numbers = sheet.rows.iter().filter_map(|it| number(it.get(column)));
        let place = format!(
            "The numbers under {} on the sheet {}",
            sheet.rows[0].get(column).quoted(),
            quoted(sheet.label())
        );
        if let Some(compact) =
            numbers.clone().next().filter(|_| numbers.clone().all(is_compact_date))
        {
            remarks.warn(format!("{place}, such as {compact}, were read as offsets; if they are dates, write them like 2027-03-26."));
        }
        let Some(start) = start.filter(|&start| {
            serials::are_likely(numbers.clone())
                && numbers.all(|it| serials::date_near(it, start).is_some())
        }) else {
            continue;
        };
        if is_exact {
            remarks.warn(format!("{place} were read as offsets; if they are dates that have lost their format, format them as dates."));
            continue;
        }
        remarks.warn(format!("{place} were read as dates that have lost their format."));
        for cell in sheet.rows.iter_mut().filter_map(|it| it.cells.get_mut(column)) {
            match number(cell).and_then(|it| serials::date_near(it, start)) {
                Some(ParsedDate::Day(day)) => *cell = Cell::Date(day.into()),
                Some(ParsedDate::Local(local)) => *cell = Cell::Date(local),
                _ => {}
            }
        }
    }
}

/// Such as 20270326.
fn is_compact_date(number: f64) -> bool {
    (20e6..21e6).contains(&number) && dates::parse(&number.to_string(), Default::default()).is_ok()
}

/// A blank id is valid, but among filled ones it may be meant as "the same as above".
pub fn warn_of_blank_ids(rows: &[(RoutingRow, String)], remarks: &Remarks) {
    let (mut first_plans, mut first_operations) = (HashMap::new(), HashMap::new());
    for (RoutingRow { key, .. }, location) in rows {
        let first_plan = *first_plans.entry((&key.part, &key.job)).or_insert(&key.plan);
        if key.plan.is_empty() && !first_plan.is_empty() {
            remarks.warn(format!("{location}: the plan is blank, so the step is not in the plan {}; if it should be, name that plan.", first_plan.quoted()));
        }
        let plan = (&key.part, &key.job, key.plan.to_string());
        if first_operations.entry(plan).or_insert(&key.operation).is_empty()
            != key.operation.is_empty()
        {
            remarks.warn(format!("{location}: only some steps of this plan have an operation, and the others are numbered by their position; give each step one."));
        }
    }
}

/// Steps whose ids are text keep the order of their rows, which sorting the sheet changes.
pub fn warn_of_unsorted_steps(problem: &proto::Problem, remarks: &Remarks) {
    let is_unsorted = |plan: &proto::Plan| {
        let numbers = plan.operations.iter().map(|it| it.id.parse::<u64>().ok());
        numbers.collect::<Option<Vec<_>>>().is_some_and(|it| !it.is_sorted())
    };
    let of_parts = problem.parts.iter().map(|it| (&it.id, &it.plans));
    let owners = of_parts.chain(problem.jobs.iter().map(|it| (&it.id, &it.plans)));
    // Beside a sorted plan, another order of the steps is likely to be meant.
    let unsorted = owners.filter(|(_, plans)| !plans.is_empty() && plans.iter().all(is_unsorted));
    if let Some(ids) = listing(unsorted.map(|(id, _)| quoted(id))) {
        remarks.warn(format!("These have steps whose numbers do not ascend, and they run in the order of their rows: {ids}; if that is wrong, sort the sheet \"routings\" by operation."));
    }
}
