//! How far an order or a step has come, in the words of the ERP systems.

use itertools::Itertools;

use super::{cell_reader::CellReader, columns::Table, fields::Field, header::key};
use crate::{
    error::quoted,
    import::{
        progress::State,
        sheets::{Cell, Row},
    },
};

const WORDS: [(State, &str); 4] = [
    (State::Cancelled, "cancelled canceled cancel deleted void storniert gelöscht dlfl dlt lövm"),
    (
        State::Done,
        "done complete completed finished closed toclose delivered shipped finallyconfirmed technicallycompleted \
         fertig erledigt abgeschlossen rückgemeldet cnf teco dlv clsd rück tabg glft abgs",
    ),
    (
        State::Running,
        "inprogress progress inprocess workinprogress wip started running partial partiallyconfirmed \
         partiallycomplete partiallycompleted partlydone inarbeit begonnen teilrückgemeldet pcnf trüc",
    ),
    (
        State::Open,
        "open new planned firmplanned firm released notstarted pending ready waiting todo draft created scheduled \
         queued active submitted notcomplete waitingforanotherwo waitingforcomponents materialtransferred offen \
         geplant freigegeben rel crtd frei eröf",
    ),
];

const ON_HOLD: [&str; 5] = ["stopped", "onhold", "hold", "suspended", "gesperrt"];

/// A column of statuses, or of yes and no for being done.
#[derive(Clone, Copy)]
pub struct StatusColumn {
    pub column: usize,
    is_yes_or_no: bool,
    /// False if it is the same for all steps of each job. A job that is in progress has steps that are not.
    pub is_of_steps: bool,
}

impl StatusColumn {
    /// An export may have one for the order and one for the step.
    pub fn all(table: &Table) -> Vec<Self> {
        let job = table.fields.get(&Field::Job).copied();
        let differs_in_a_job = |column: usize| {
            let is_same_job = |a: &Row, b: &Row| {
                job.is_some_and(|it| b.get(it).is_empty() || a.get(it) == b.get(it))
            };
            let is_change = |(a, b): (&Row, &Row)| {
                is_same_job(a, b) && !b.get(column).is_empty() && a.get(column) != b.get(column)
            };
            let mut pairs = table.rows.iter().tuple_windows();
            // A job's rows may be far apart, and an open step may have no status.
            let is_of_orders = table.headers[column].has_word("order job");
            let steps = table.rows.iter().filter(|it| {
                table.cell(it, Field::Machine).is_some()
                    && !(is_of_orders && it.get(column).is_empty())
            });
            let statuses = steps.filter_map(|it| {
                Some((table.cell(it, Field::Job)?.1.to_string(), it.get(column).to_string()))
            });
            pairs.clone().any(is_change)
                || !statuses.unique().map(|(job, _)| job).all_unique()
                || !pairs.any(|(a, b)| is_same_job(a, b)) && table.has(Field::Machine)
        };
        let columns = |field| {
            let chosen = table.fields.get(&field).copied();
            let found =
                table.all_for(field).filter(move |_| chosen.is_none()).map(|(column, _)| column);
            chosen.into_iter().chain(found).map(move |column| Self {
                column,
                is_yes_or_no: field == Field::Done,
                is_of_steps: table.headers[column].is_of_steps()
                    || table.headers[column].has_word("operation op opr step routing")
                    || differs_in_a_job(column),
            })
        };
        columns(Field::Status).chain(columns(Field::Done)).collect()
    }

    /// The furthest state that the columns give to a row's job, and to its step.
    pub fn read(all: &[Self], reader: &CellReader, row: &Row) -> [State; 2] {
        let mut states = [State::Open; 2];
        for column in all {
            let state = &mut states[usize::from(column.is_of_steps)];
            *state = column.state(reader, row, row.get(column.column)).max(*state);
        }
        states
    }

    fn state(self, reader: &CellReader, row: &Row, cell: &Cell) -> State {
        let text = reader.or_ask(row, self.column, cell.name()).unwrap_or_default();
        let listed = |word: &str| {
            WORDS.iter().find(|(_, words)| words.split(' ').any(|it| it == word)).map(|it| it.0)
        };
        // SAP lists several codes, such as "REL PCNF PRT".
        let of_codes = || {
            let codes = text
                .split_whitespace()
                .filter(|it| it.chars().count() <= 4 && *it == it.to_uppercase());
            codes.filter_map(|it| listed(&key(it))).max().filter(|_| !text.starts_with("NOT "))
        };
        let word = key(&text);
        let given = reader.context.statuses.get(&word).copied();
        let state = given.or_else(|| match &*word {
            "" => Some(State::Open),
            _ if self.is_yes_or_no => {
                cell.yes_or_no().map(|it| if it { State::Done } else { State::Open })
            }
            // A step is confirmed when it is done, but an order when it is accepted.
            "confirmed" if self.is_of_steps && reader.table.has(Field::Operation) => {
                Some(State::Done)
            }
            "confirmed" => reader.table.has_header("state").then_some(State::Open),
            word => listed(word).or_else(of_codes),
        });
        state.unwrap_or_else(|| {
            let text = quoted(text.trim());
            if !self.is_of_steps && ON_HOLD.contains(&&*word) {
                reader.ask(row, self.column, format!("an order that is {text} may or may not go on; add --status {text}=open or --status {text}=cancelled"));
            }
            reader.context.remarks.warn(format!(
                "The status {text} was read as open; if it is not, add --status {text}=done, running or cancelled."
            ));
            State::Open
        })
    }
}
