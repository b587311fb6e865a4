//! What a reader has to tell the user, and to ask.

use std::cell::RefCell;

use indexmap::{IndexMap, IndexSet};

use super::{ParseError, sheets::Sheet};
use crate::proto;

/// The limit for notes, for warnings and for questions.
const MAX_OF_EACH_KIND: usize = 50;

/// Reading goes on after a question, so that the user gets them all at once. Nothing is said twice.
#[derive(Default)]
pub struct Remarks {
    notes: RefCell<IndexSet<String>>,
    warnings: RefCell<IndexSet<String>>,
    questions: RefCell<Vec<ParseError>>,
    /// By file and sheet.
    tables: RefCell<IndexMap<(String, Option<String>), proto::ImportedTable>>,
}

impl Remarks {
    /// How something was read, where there is no doubt.
    pub fn note(&self, text: impl AsRef<str>) {
        add(&self.notes, text.as_ref(), "There are more notes, which are not listed.");
    }

    /// What was assumed or left out, and may change the schedule.
    pub fn warn(&self, text: impl AsRef<str>) {
        let overflow = "There are more warnings, which are not listed; mend these first.";
        add(&self.warnings, text.as_ref(), overflow);
    }

    /// Of the questions about one column, only the first is kept.
    pub fn ask(&self, question: ParseError) {
        let mut questions = self.questions.borrow_mut();
        if questions.len() < MAX_OF_EACH_KIND && !questions.iter().any(|it| it.repeats(&question)) {
            questions.push(question);
        }
    }

    /// Replaces what was known of how the sheet is read.
    pub fn show(&self, sheet: &Sheet, table: proto::ImportedTable) {
        self.tables.borrow_mut().insert((sheet.file.clone(), sheet.name.clone()), table);
    }

    pub fn into_tables(self) -> Vec<proto::ImportedTable> {
        self.tables.into_inner().into_values().collect()
    }

    pub fn or_ask<T>(&self, result: Result<T, ParseError>) -> Option<T> {
        result.map_err(|it| self.ask(it)).ok()
    }

    pub fn has_questions(&self) -> bool {
        !self.questions.borrow().is_empty()
    }

    /// The notes and the warnings, or else the questions.
    pub fn finish(self) -> Result<[Vec<String>; 2], Vec<ParseError>> {
        match self.questions.into_inner() {
            none if none.is_empty() => {
                Ok([self.notes, self.warnings].map(|it| it.into_inner().into_iter().collect()))
            }
            questions => Err(questions),
        }
    }
}

/// `overflow` stands for all the texts beyond the limit.
fn add(texts: &RefCell<IndexSet<String>>, text: &str, overflow: &str) {
    let mut texts = texts.borrow_mut();
    if !texts.contains(text) {
        let text = if texts.len() < MAX_OF_EACH_KIND { text } else { overflow };
        texts.insert(text.into());
    }
}
