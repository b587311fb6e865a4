//! Soares's `.prb` format: orders of parts, plans for the parts, and a pool of operations that the
//! plans share. Everything is numbered from 0, and times are per unit.

use std::collections::BTreeMap;

use super::{builder, tokens::Tokens};
use crate::{
    error::quoted,
    import::{ParseError, text::numbered_lines},
    proto::{self, Footprint, Limits},
};

/// The memory that one operation takes, with its list of modes.
const BYTES_PER_OPERATION: usize = 300;

pub fn is_prb(text: &str) -> bool {
    Tokens::of(numbered_lines(text))
        .peek()
        .is_some_and(|token| token.eq_ignore_ascii_case("NRORDERS"))
}

pub fn read(text: &str, limits: &Limits) -> Result<proto::Problem, ParseError> {
    let mut tokens = Tokens::of(numbered_lines(text));
    let mut count = |name| {
        keyword(&mut tokens, name).and_then(|()| tokens.count(&format!("the value of {name}")))
    };
    let [orders, machines, plans, operations] =
        [count("NRORDERS")?, count("NRMACHINES")?, count("NRPLANS")?, count("NROPERATIONS")?];

    keyword(&mut tokens, "ORDERS")?;
    let mut jobs = Vec::new();
    let mut ordered = BTreeMap::new();
    for index in 0..orders {
        let part = part_number(&mut tokens)?;
        ordered
            .entry(part)
            .or_insert_with(|| tokens.error(format!("part {part} is ordered, but has no plan")));
        let quantity = Some(tokens.non_negative("a quantity")?);
        jobs.push(proto::Job {
            id: builder::job_id(index),
            part: part_id(part),
            quantity,
            ..Default::default()
        });
    }

    keyword(&mut tokens, "PLANS")?;
    let mut footprint = Footprint::new(limits);
    let mut routes: BTreeMap<usize, Vec<Vec<usize>>> = BTreeMap::new();
    for _ in 0..plans {
        let part = part_number(&mut tokens)?;
        let length = tokens.count("a plan's number of operations")?;
        footprint
            .add_bytes(length * BYTES_PER_OPERATION)
            .map_err(|message| tokens.error(message))?;
        let route =
            (0..length).map(|_| tokens.integer("an operation's number", 0..=operations - 1));
        routes.entry(part).or_default().push(route.collect::<Result<_, _>>()?);
    }

    keyword(&mut tokens, "OPERATIONS")?;
    let pool = (0..operations)
        .map(|_| modes(&mut tokens, machines, &mut footprint))
        .collect::<Result<Vec<_>, _>>()?;
    tokens.expect_end("the last operation")?;

    if let Some((_, error)) = ordered.into_iter().find(|(part, _)| !routes.contains_key(part)) {
        return Err(error);
    }
    // Plans share operations, so a small file can expand into a huge problem.
    let expanded_modes =
        routes.values().flatten().flatten().map(|&operation| pool[operation].len()).sum();
    Footprint::new(limits).add_modes(expanded_modes).map_err(ParseError::in_file)?;
    let plan = |route: Vec<usize>| {
        builder::plan(route.into_iter().map(|operation| pool[operation].clone()))
    };
    let part = |(part, plans): (usize, Vec<_>)| proto::Part {
        id: part_id(part),
        plans: plans.into_iter().map(plan).collect(),
    };
    let parts = routes.into_iter().map(part).collect();
    Ok(proto::Problem { machines: builder::machines(machines), parts, jobs, ..Default::default() })
}

fn modes(
    tokens: &mut Tokens,
    machines: usize,
    footprint: &mut Footprint,
) -> Result<Vec<proto::Mode>, ParseError> {
    let alternatives = tokens.count("an operation's number of machines")?;
    footprint.add_modes(alternatives).map_err(|message| tokens.error(message))?;
    let mode = |_| {
        let machine = builder::machine_id(tokens.integer("a machine's number", 0..=machines - 1)?);
        Ok(proto::Mode {
            machine,
            duration_per_unit: tokens.non_negative("a time")?,
            ..Default::default()
        })
    };
    (0..alternatives).map(mode).collect()
}

fn keyword(tokens: &mut Tokens, keyword: &str) -> Result<(), ParseError> {
    match tokens.token(keyword)? {
        token if token.eq_ignore_ascii_case(keyword) => Ok(()),
        token => Err(tokens
            .error(format!("expected {keyword}, but found {}; check the counts", quoted(token)))),
    }
}

fn part_number(tokens: &mut Tokens) -> Result<usize, ParseError> {
    tokens.integer("a part's number", 0..=u32::MAX as usize)
}

fn part_id(part: usize) -> String {
    format!("P{}", part + 1)
}
