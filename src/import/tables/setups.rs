//! Reads changeover times: a square matrix, or a row for each pair of families.

use indexmap::IndexMap;
use itertools::Itertools;

use super::{
    Context,
    cell_reader::{self, CellReader},
    columns::Table,
    fields::Field,
    header::key,
    report::{report, unjoined},
    times::TimeColumn,
};
use crate::{
    error::quoted,
    import::{ids::Ids, plant::names_in, sheets::Row},
    proto::{self, TimeUnit},
};

/// True if the first column names what the other columns' headers do.
pub fn is_matrix(table: &Table) -> bool {
    let headers: Ids = table.headers[1..].iter().map(|it| &it.title).collect();
    headers.len() > 1
        && table.rows.len() == headers.len()
        && table.rows.iter().all(|row| headers.index_of(row.get(0).to_string().trim()).is_some())
}

fn numbers_in(text: &str) -> impl Iterator<Item = &str> {
    text.split(|it: char| !it.is_ascii_digit()).filter(|it| !it.is_empty())
}

/// A table is for the machine that its rows or its name give, or else for all.
pub fn read(tables: Vec<Table>, problem: &mut proto::Problem, context: &Context) {
    if tables.is_empty() {
        return;
    }
    let families = families(problem);
    let machines = names_in(problem);
    let mut by_machine = IndexMap::<Option<String>, Vec<proto::SetupRule>>::new();
    for table in tables {
        let name = key(table.sheet.label());
        let ids = problem.machines.iter().flat_map(|it| [&it.id, &it.work_center]);
        // A number must stand whole in the name, which may also hold a date.
        let in_name = numbers_in(table.sheet.label()).collect_vec();
        let named = ids
            .filter(|id| numbers_in(id).all(|it| in_name.contains(&it)))
            .filter(|it| key(it).len() > 1 && name.contains(&key(it)))
            .max_by_key(|it| it.len())
            .cloned();
        let Some((table, rules)) = rules(table, context) else { continue };
        let (mut unknown, mut joined) = (Vec::new(), 0);
        for (row, machine, mut rule) in rules {
            let target = machine.as_ref().map(|it| machines.find(it).map(String::from));
            let lacking = [&rule.from, &rule.to]
                .into_iter()
                .find(|it| !it.is_empty() && families.find(it).is_none());
            unknown.extend(
                machine.filter(|_| target == Some(None)).or(lacking.cloned()).map(|it| (row, it)),
            );
            joined += usize::from(lacking.is_none());
            [&mut rule.from, &mut rule.to]
                .into_iter()
                .for_each(|it| *it = families.find(it).unwrap_or(it).to_owned());
            if target != Some(None) {
                by_machine.entry(target.flatten().or(named.clone())).or_default().push(rule);
            }
        }
        let rows = unknown.iter().unique_by(|it| &it.1).map(|(row, id)| (*row, &**id));
        unjoined(&table, rows, "no step has these machines or families", context);
        if joined == 0 && table.sheet.name.is_none() {
            context.remarks.ask(table.header_error("no step has these families; if a column gives each step's, add --column family=HEADER"));
        }
    }
    // A machine's own table replaces the one for all.
    for (target, rules) in by_machine.into_iter().sorted_by_key(|(target, _)| target.is_some()) {
        let id = target.as_ref().map_or("setups".into(), |it| format!("setups of {it}"));
        let is_target = |it: &&mut proto::Machine| {
            !it.unlimited
                && target.as_ref().is_none_or(|id| [&it.id, &it.work_center].contains(&id))
        };
        problem.machines.iter_mut().filter(is_target).for_each(|it| it.setup_table.clone_from(&id));
        context.remarks.note(format!(
            "The changeovers {} are for {}.",
            quoted(&id),
            target.as_deref().map_or("all machines".into(), quoted)
        ));
        problem.setup_tables.retain(|it| it.id != id);
        problem.setup_tables.push(proto::SetupTable { id, rules, matrix: None });
    }
}

fn families(problem: &proto::Problem) -> Ids {
    let own = problem.operations().map(|it| &it.family).filter(|it| !it.is_empty());
    own.chain(problem.parts.iter().map(|it| &it.id))
        .chain(problem.jobs.iter().filter(|it| it.part.is_empty()).map(|it| &it.id))
        .collect()
}

/// A row's number, its machine if it names one, and its rule.
type Rule = (usize, Option<String>, proto::SetupRule);

fn rules<'a>(mut table: Table<'a>, context: &Context) -> Option<(Table<'a>, Vec<Rule>)> {
    let columns = if is_matrix(&table) { (1..table.headers.len()).collect() } else { Vec::new() };
    table.keep_only(&[
        Field::From,
        Field::To,
        Field::Machine,
        Field::Setup,
        Field::Duration,
        Field::TimeUnit,
    ]);
    if columns.is_empty() {
        table.recognise(&[Field::From, Field::To, Field::Machine, Field::Setup], context.remarks);
        if !table.has(Field::Setup) {
            table.recognise(&[Field::Duration], context.remarks);
        }
        let time = if table.has(Field::Duration) { Field::Duration } else { Field::Setup };
        table.require(&[Field::From, Field::To, time], context.remarks).then_some(())?;
    } else {
        (0..table.headers.len()).for_each(|it| table.take(it));
    }
    let times = TimeColumn::all(&mut table, &columns);
    // A matrix has its unit in its corner or its name, if anywhere.
    let stated =
        table.headers[0].measure.or(super::header::Header::new(table.sheet.label()).measure).unit;
    let unit = [stated, context.bare_unit, context.value_format.unit]
        .into_iter()
        .find(|&it| it != TimeUnit::Unspecified);
    if let Some(unit) = unit.filter(|_| TimeColumn::unit_of(&times, &table).is_none()) {
        times.iter().for_each(|it| table.headers[it.column].measure.unit = unit);
        if ![stated, context.bare_unit].contains(&unit) {
            context.remarks.warn(format!(
                "The changeovers name no unit, and were read as {}.",
                crate::import::values::units::name(unit)
            ));
        }
    }
    report(&table, "setups", &[(columns.clone(), "the families changed to")], &[], context);
    let reader = CellReader::of(&table, &columns, context);
    let rule = |(row, time): (&Row, &TimeColumn)| {
        let (duration, _) =
            time.read(&reader, row, Some(row.get(time.column)).filter(|it| !it.is_blank())?)?;
        let [from, to] = match columns.is_empty() {
            true => [Field::From, Field::To]
                .map(|it| reader.name(row, it).filter(|it| it != "*").unwrap_or_default()),
            false => [
                reader.or_ask(row, 0, cell_reader::name(row.get(0)))?,
                table.headers[time.column].title.clone(),
            ],
        };
        Some((
            row.number,
            reader.name(row, Field::Machine),
            proto::SetupRule { from, to, duration },
        ))
    };
    let rules = reader.records().cartesian_product(&times).filter_map(rule).collect();
    Some((table, rules))
}
