// Arranges a schedule as lanes of bars.

import type { PlantClock } from "../format/plant-clock";
import type { Problem } from "../gen/shopwright/v1/problem_pb";
import type { ScheduledOperation, Solution } from "../gen/shopwright/v1/schedule_pb";
import type { ClosedTime } from "../gen/shopwright/v1/scheduler_service_pb";
import { subtractOpenTime, type TimeRange, timeRangeOf } from "./time-range";

export type Grouping = "By machine" | "By job";

export interface Bar extends TimeRange {
  row: ScheduledOperation;
  lane: number;
  /** The full label, and a short label without the prefix that all labels share. */
  labels: [string, string];
  /** Bars with the same index have the same colour. */
  colourIndex: number;
  setup?: TimeRange;
  isLate: boolean;
  jobAttributes: Record<string, string>;
  machineAttributes: Record<string, string>;
}

export interface Lane {
  name: string;
  /** Sorted by start time. */
  bars: Bar[];
  /** The machine's closed periods, flattened to start, end, start, end and so on. */
  closed: number[];
  /** The part of `closed` that is downtime, in the same form. */
  downtime: number[];
  due?: number;
  /** True for the second and later lanes of an unlimited machine. */
  isSubLane?: boolean;
}

export interface GanttLayout extends TimeRange {
  problem: Problem;
  lanes: Lane[];
  barsByJob: Map<string, Bar[]>;
  dueByJob: Map<string, number | undefined>;
  now: number;
}

export function hasMoved(row: ScheduledOperation): boolean {
  return row.movedBy !== 0 || row.formerMachine !== "" || row.formerPlan !== "";
}

export function buildLayout(
  problem: Problem,
  solution: Solution,
  clock: PlantClock,
  grouping: Grouping,
  closed: Map<string, ClosedTime>,
): GanttLayout {
  const indexById = (items: { id: string }[]): Map<string, number> =>
    new Map(items.map((item, index) => [item.id, index]));
  const [jobs, machines] = [indexById(problem.jobs), indexById(problem.machines)];
  const dueByJob = new Map(
    problem.jobs.map((job) => [job.id, clock.offsetOf(job.due ?? job.deadline)]),
  );
  const isByJob = grouping === "By job";
  const lanes: Lane[] = isByJob
    ? problem.jobs.map(({ id }) => ({
        name: id,
        bars: [],
        closed: [],
        downtime: [],
        due: dueByJob.get(id),
      }))
    : problem.machines.map(({ id }) => ({
        name: id,
        bars: [],
        closed: closed.get(id)?.edges ?? [],
        downtime: closed.get(id)?.downtimeEdges ?? [],
      }));
  const prefixLength = commonPrefixLength([...(isByJob ? machines : jobs).keys()]);
  const barsByJob = new Map<string, Bar[]>(problem.jobs.map((job) => [job.id, []]));
  for (const row of solution.schedule?.operations.toSorted(
    (a, b) => (a.start ?? 0) - (b.start ?? 0),
  ) ?? []) {
    const [job, machine] = [jobs.get(row.job) ?? 0, machines.get(row.machine) ?? 0];
    const { start = 0, end = 0 } = row;
    const name = isByJob ? row.machine : row.job;
    const bar: Bar = {
      row,
      start,
      end,
      lane: isByJob ? job : machine,
      labels: [name, jobs.size === 1 && !isByJob ? `${row.lot}` : name.slice(prefixLength)],
      colourIndex: isByJob ? machine : jobs.size === 1 ? row.lot : job,
      // A setup occupies the machine and not the job, so a job's lane shows no setups.
      setup: isByJob ? undefined : setupOf(row, closed.get(row.machine)?.edges ?? []),
      isLate: (solution.jobs[job]?.lateness ?? 0) > 0,
      jobAttributes: solution.jobs[job]?.attributes ?? {},
      machineAttributes: problem.machines[machine]?.attributes ?? {},
    };
    lanes[bar.lane]?.bars.push(bar);
    barsByJob.get(row.job)?.push(bar);
  }
  const stacked = lanes.flatMap((lane, index) =>
    !isByJob && problem.machines[index]?.unlimited ? subLanes(lane) : lane,
  );
  for (const [index, lane] of stacked.entries()) for (const bar of lane.bars) bar.lane = index;
  return {
    ...timeRangeOf(solution),
    problem,
    lanes: stacked,
    barsByJob,
    dueByJob,
    now: clock.offsetOf(problem.now) ?? 0,
  };
}

function setupOf(row: ScheduledOperation, closed: number[]): TimeRange | undefined {
  const { start = 0, setupStart, setupEnd, setupDuration } = row;
  if (setupStart !== undefined && setupEnd !== undefined)
    return { start: setupStart, end: setupEnd };
  // Some pins' setups have no times of their own, and nor have any from release 0.1.0.
  return setupDuration > 0
    ? { start: subtractOpenTime(start, setupDuration, closed), end: start }
    : undefined;
}

/** Splits a lane so that no bars overlap, by putting each bar in the first lane that is free. */
function subLanes(lane: Lane): Lane[] {
  const lanes: Lane[] = [{ ...lane, bars: [] }];
  for (const bar of lane.bars) {
    const free = lanes.find(({ bars }) => (bars.at(-1)?.end ?? -Infinity) <= bar.start);
    if (free) free.bars.push(bar);
    else lanes.push({ ...lane, bars: [bar], isSubLane: true });
  }
  return lanes;
}

/** The length of the prefix that all names share, without cutting into a number or a character. */
function commonPrefixLength(names: string[]): number {
  let prefix = names[0]?.slice(0, -1) ?? "";
  for (const name of names)
    while (!name.slice(0, -1).startsWith(prefix)) prefix = prefix.slice(0, -1);
  return prefix.replace(/[1-9]\d*$|[\ud800-\udbff]$/, "").length;
}
