// What a planner can suppose, as edits to a problem.

import { create } from "@bufbuild/protobuf";
import type { Clock } from "../clock";
import {
  type Moment,
  MomentSchema,
  ObjectiveSchema,
  PeriodSchema,
  PinSchema,
  type Problem,
} from "../gen/shopwright/v1/problem_pb";
import type { ScheduledOperation } from "../gen/shopwright/v1/schedule_pb";

/** A replan has this label, with the id of the run that it started from. */
export const REPLAN_LABEL = "replan-of";

export interface Change {
  words: string;
  apply: (problem: Problem) => void;
}

export function at(offset: number): Moment {
  return create(MomentSchema, { value: { case: "offset", value: offset } });
}

export function breakdown(clock: Clock, machine: string, start: number, end: number): Change {
  const period = create(PeriodSchema, { start: at(start), end: at(end) });
  return {
    words: `${machine} is down from ${clock.moment(start)} to ${clock.moment(end)}`,
    apply: (problem) => problem.machines.find((it) => it.id === machine)?.downtime.push(period),
  };
}

export function urgency(clock: Clock, id: string, due?: number, weight?: number): Change {
  const parts = [
    due !== undefined && `is due ${clock.moment(due)}`,
    weight !== undefined && `has weight ${weight}`,
  ];
  return {
    words: `${id} ${parts.filter(Boolean).join(" and ") || "stays as it is"}`,
    apply(problem) {
      for (const job of problem.jobs.filter((it) => it.id === id)) {
        job.due = due === undefined ? job.due : at(due);
        job.weight = weight ?? job.weight;
      }
    },
  };
}

export function pin(clock: Clock, row: ScheduledOperation, machine: string, start: number): Change {
  const { job, lot, plan, operation } = row;
  return {
    words: `${job}, operation ${operation}, starts ${clock.moment(start)} on ${machine}`,
    apply(problem) {
      problem.pins = problem.pins.filter(
        (it) => it.job !== job || (it.lot || 1) !== lot || it.operation !== operation,
      );
      problem.pins.push(
        create(PinSchema, { job, lot, plan, operation, machine, start: at(start) }),
      );
    },
  };
}

/** Moving every operation by a minute then costs as much as one minute of the objective. */
export function steadiness(operations: number): Change {
  return {
    words: "Work moves only where that helps",
    apply(problem) {
      const isGiven = Object.values(problem.objective ?? {}).some(
        (it) => typeof it === "number" && it > 0,
      );
      const usual = problem.jobs.some((it) => it.due) ? { totalTardiness: 1 } : { makespan: 1 };
      problem.objective = create(ObjectiveSchema, isGiven ? problem.objective : usual);
      problem.objective.totalDeviation ||= 1 / operations;
    },
  };
}
