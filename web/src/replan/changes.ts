// The changes that a planner can make to a problem before replanning.

import { create } from "@bufbuild/protobuf";
import type { PlantClock } from "../format/plant-clock";
import {
  type Moment,
  MomentSchema,
  type Objective,
  ObjectiveSchema,
  PeriodSchema,
  PinSchema,
  type Problem,
} from "../gen/shopwright/v1/problem_pb";
import type { ScheduledOperation } from "../gen/shopwright/v1/schedule_pb";
import { hasCosts } from "../runs/costs";

export interface Change {
  description: string;
  apply: (problem: Problem) => void;
}

export function momentAt(offset: number): Moment {
  return create(MomentSchema, { value: { case: "offset", value: offset } });
}

export function addDowntime(
  clock: PlantClock,
  machine: string,
  start: number,
  end: number,
): Change {
  const period = create(PeriodSchema, { start: momentAt(start), end: momentAt(end) });
  return {
    description: `${machine} is down from ${clock.formatTime(start)} to ${clock.formatTime(end)}`,
    apply: (problem) =>
      problem.machines.find((candidate) => candidate.id === machine)?.downtime.push(period),
  };
}

export function setDueOrWeight(
  clock: PlantClock,
  id: string,
  due?: number,
  weight?: number,
): Change {
  const parts = [
    due !== undefined && `is due ${clock.formatTime(due)}`,
    weight !== undefined && `has weight ${weight}`,
  ];
  return {
    description: `${id} ${parts.filter(Boolean).join(" and ") || "stays as it is"}`,
    apply(problem) {
      for (const job of problem.jobs.filter((candidate) => candidate.id === id)) {
        job.due = due === undefined ? job.due : momentAt(due);
        job.weight = weight ?? job.weight;
      }
    },
  };
}

export function pinOperation(
  clock: PlantClock,
  row: ScheduledOperation,
  machine: string,
  start: number,
): Change {
  const { job, lot, plan, operation } = row;
  return {
    description: `${job}, operation ${operation}, starts ${clock.formatTime(start)} on ${machine}`,
    apply(problem) {
      problem.pins = problem.pins.filter(
        (pin) => pin.job !== job || (pin.lot || 1) !== lot || pin.operation !== operation,
      );
      problem.pins.push(
        create(PinSchema, { job, lot, plan, operation, machine, start: momentAt(start) }),
      );
    },
  };
}

function hasWeights(objective?: Objective): boolean {
  return Object.values(objective ?? {}).some((weight) => typeof weight === "number" && weight > 0);
}

/**
 * Weights deviation so that moving every operation by one time unit adds 1 to the objective. A change
 * of plan costs as much as moving each operation of a typical lot by twice its length.
 */
export function penalizeDeviation(rows: ScheduledOperation[]): Change {
  return {
    description: "Move work only where that improves the schedule",
    apply(problem) {
      const hasObjective = hasWeights(problem.objective);
      // Setting an objective would otherwise switch off the default secondary objective.
      if (!hasObjective && !hasWeights(problem.secondaryObjective) && hasCosts(problem))
        problem.secondaryObjective = create(ObjectiveSchema, { totalCost: 1 });
      const defaultObjective = problem.jobs.some((job) => job.due)
        ? { totalTardiness: 1 }
        : { makespan: 1 };
      problem.objective = create(
        ObjectiveSchema,
        hasObjective ? problem.objective : defaultObjective,
      );
      const lots = new Set(rows.map((row) => JSON.stringify([row.job, row.lot]))).size;
      const time = rows.reduce((sum, row) => sum + (row.end ?? 0) - (row.start ?? 0), 0);
      problem.objective.totalDeviation ||= 1 / rows.length;
      problem.objective.planChanges ||= (2 * problem.objective.totalDeviation * time) / lots;
    },
  };
}
