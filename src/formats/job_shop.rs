//! Job shops in OR-Library's and Taillard's layouts, alone or in their collections.

use itertools::Itertools;

use super::{
    Misread,
    shop::Shop,
    words::{Lines, Words, numbered_lines},
};
use crate::api::{Limits, proto, quoted, suggestion};

pub fn read_or_library(text: &str, limits: &Limits) -> Result<proto::Problem, Misread> {
    or_library(Lines::new(text), limits)
}

pub fn read_taillard(text: &str, limits: &Limits) -> Result<proto::Problem, Misread> {
    taillard(Lines::new(text), limits)
}

/// A line for each job, with a machine and a time for each step, and perhaps `-1 -1` at its end.
fn or_library(mut lines: Lines, limits: &Limits) -> Result<proto::Problem, Misread> {
    let mut header = lines.row("the numbers of jobs and machines")?;
    let (jobs, mut shop) = Shop::from_header(&mut header, 0, limits)?;
    header.finish("the numbers of jobs and machines")?;
    for job in 1..=jobs {
        let mut row = lines.row(&format!("job {job} of {jobs}"))?;
        let mut route = Vec::new();
        while route.is_empty() || row.peek().is_some_and(|word| word != "-1") {
            shop.make_room(1, 1, &row)?;
            route.push(vec![(shop.machine(&mut row)?, row.amount("a time")?)]);
        }
        while row.peek() == Some("-1") {
            row.word("the end of the job")?;
        }
        row.finish("the end of the job")?;
        shop.routes.push(route);
    }
    Words::of(lines).finish("the last job")?;
    shop.into_problem()
}

/// A table of times with a row for each job, then one of machines. Seeds and bounds may follow the counts.
fn taillard(mut lines: Lines, limits: &Limits) -> Result<proto::Problem, Misread> {
    let mut header = lines.row("the numbers of jobs and machines")?;
    let (jobs, mut shop) = Shop::from_header(&mut header, 1, limits)?;
    if header.peek().is_some() {
        for what in
            ["the seed of the times", "that of the machines", "an upper bound", "a lower bound"]
        {
            header.amount(what)?;
        }
    }
    let steps = shop.machine_count();
    shop.make_room(jobs * steps, 1, &header)?;
    header.finish("the bounds")?;
    let mut times = Vec::new();
    for job in 1..=jobs {
        let mut row = lines.row(&format!("the times of job {job}"))?;
        times.push((0..steps).map(|_| row.amount("a time")).collect::<Result<Vec<_>, _>>()?);
        row.finish("a time for each machine")?;
    }
    for (job, times) in (1..).zip(times) {
        let mut row = lines.row(&format!("the machines of job {job}"))?;
        let route = times
            .into_iter()
            .map(|time| Ok(vec![(shop.machine(&mut row)?, time)]))
            .try_collect()?;
        shop.routes.push(route);
        row.finish("a machine for each time")?;
    }
    Words::of(lines).finish("the last job")?;
    shop.into_problem()
}

/// A file in which each problem has a heading: `instance NAME` in OR-Library's, and the line of
/// column names in Taillard's, whose problems go by their position.
pub struct Collection<'a> {
    text: &'a str,
    headings: Vec<Heading<'a>>,
}

struct Heading<'a> {
    line: usize,
    name: Option<&'a str>,
}

impl<'a> Collection<'a> {
    pub fn find(text: &'a str) -> Option<Self> {
        let heading = |(line, content): (usize, &'a str)| {
            let mut words = content.split_whitespace();
            match [words.next()?, words.next()?, words.next().unwrap_or_default()] {
                ["instance", name, ""] => Some(Heading { line, name: Some(name) }),
                ["Nb", "of", "jobs,"] => Some(Heading { line, name: None }),
                _ => None,
            }
        };
        let headings = numbered_lines(text).filter_map(heading).collect_vec();
        (!headings.is_empty()).then_some(Self { text, headings })
    }

    pub fn read(&self, instance: Option<&str>, limits: &Limits) -> Result<proto::Problem, Misread> {
        let position = self.position(instance)?;
        let Heading { line, name } = self.headings[position];
        let end = self.headings.get(position + 1).map_or(usize::MAX, |next| next.line - 1);
        let lines = Lines::of(numbered_lines(self.text).take(end).skip(line));
        let problem =
            if name.is_some() { or_library(lines, limits) } else { taillard(lines, limits) }?;
        Ok(proto::Problem { name: name.unwrap_or_default().into(), ..problem })
    }

    fn position(&self, instance: Option<&str>) -> Result<usize, Misread> {
        let count = self.headings.len();
        let names = || self.headings.iter().filter_map(|heading| heading.name);
        let choices = match names().take(4).map(quoted).join(", ") {
            some if some.is_empty() => format!("give its position, from 1 to {count}"),
            some => format!("give its name ({some}, ...) or its position"),
        };
        let Some(instance) = instance else {
            let message = format!(
                "the file holds {count} problems; choose one as the instance (--instance): {choices}"
            );
            return if count == 1 { Ok(0) } else { Err(Misread::whole(message)) };
        };
        let is_named = |heading: &Heading| {
            heading.name.is_some_and(|name| name.eq_ignore_ascii_case(instance))
        };
        let by_position =
            || instance.parse::<usize>().ok()?.checked_sub(1).filter(|&it| it < count);
        self.headings.iter().position(is_named).or_else(by_position).ok_or_else(|| {
            let remedy = suggestion(instance, names()).unwrap_or(choices);
            Misread::whole(format!("the file has no instance {}; {remedy}", quoted(instance)))
        })
    }
}
