// A schedule as lanes of bars.

import type { Clock } from "../clock";
import type { Problem } from "../gen/shopwright/v1/problem_pb";
import type { ScheduledOperation, Solution } from "../gen/shopwright/v1/schedule_pb";

export type Grouping = "By machine" | "By job";

export interface Span {
  start: number;
  end: number;
}

export interface Bar extends Span {
  row: ScheduledOperation;
  lane: number;
  /** In full, and then without what all labels begin with. */
  labels: [string, string];
  /** Bars with the same number have the same colour. */
  tint: number;
  setupStart: number;
  isLate: boolean;
}

export interface Lane {
  name: string;
  /** In the order of their starts. */
  bars: Bar[];
  /** In pairs: it closes at the first, and opens at the second. */
  closed: number[];
  due?: number;
}

export interface Board extends Span {
  lanes: Lane[];
  byJob: Map<string, Bar[]>;
  dues: Map<string, number | undefined>;
  now: number;
}

export function spanOf(solution: Solution): Span {
  const rows = solution.schedule?.operations ?? [];
  const start = rows.reduce((least, row) => Math.min(least, row.start ?? 0), 0);
  return { start, end: rows.reduce((most, row) => Math.max(most, row.end ?? 0), start + 1e-3) };
}

export function hasMoved(row: ScheduledOperation): boolean {
  return row.movedBy !== 0 || row.formerMachine !== "" || row.formerPlan !== "";
}

export function layOut(
  problem: Problem,
  solution: Solution,
  clock: Clock,
  grouping: Grouping,
  closed: Map<string, number[]>,
): Board {
  const indexes = (items: { id: string }[]): Map<string, number> =>
    new Map(items.map((it, index) => [it.id, index]));
  const [jobs, machines] = [indexes(problem.jobs), indexes(problem.machines)];
  const dues = new Map(
    problem.jobs.map((job) => [job.id, clock.offsetOf(job.due ?? job.deadline)]),
  );
  const isByJob = grouping === "By job";
  const lanes: Lane[] = isByJob
    ? problem.jobs.map(({ id }) => ({ name: id, bars: [], closed: [], due: dues.get(id) }))
    : problem.machines.map(({ id }) => ({ name: id, bars: [], closed: closed.get(id) ?? [] }));
  const prefix = commonPrefix([...(isByJob ? machines : jobs).keys()]);
  const byJob = new Map<string, Bar[]>(problem.jobs.map((job) => [job.id, []]));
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
      labels: [name, jobs.size === 1 && !isByJob ? `${row.lot}` : name.slice(prefix)],
      tint: isByJob ? machine : jobs.size === 1 ? row.lot : job,
      // A job's lane shows only what holds the job.
      setupStart: isByJob
        ? start
        : openTimeBefore(start, row.setupDuration, closed.get(row.machine) ?? []),
      isLate: (solution.jobs[job]?.lateness ?? 0) > 0,
    };
    lanes[bar.lane]?.bars.push(bar);
    byJob.get(row.job)?.push(bar);
  }
  return { ...spanOf(solution), lanes, byJob, dues, now: clock.offsetOf(problem.now) ?? 0 };
}

/** Its length, short of the number that it may end in. */
function commonPrefix(names: string[]): number {
  let shared = names[0]?.slice(0, -1) ?? "";
  for (const name of names)
    while (!name.slice(0, -1).startsWith(shared)) shared = shared.slice(0, -1);
  return shared.replace(/[1-9]\d*$|[\ud800-\udbff]$/, "").length;
}

/** The longest part of `span` in which a lane is open. */
export function longestOpen(span: Span, closed: number[]): Span {
  let [best, start] = [{ start: span.start, end: span.start }, span.start];
  for (let index = 0; start < span.end; index += 2) {
    const end = Math.min(closed[index] ?? Infinity, span.end);
    if (end - start > best.end - best.start) best = { start, end };
    start = Math.max(start, closed[index + 1] ?? Infinity);
  }
  return best;
}

/** When `work` must start to be done by `end`, since it pauses while the machine is closed. */
function openTimeBefore(end: number, work: number, closed: number[]): number {
  let start = end - work;
  for (let index = work > 0 ? closed.length - 2 : -1; index >= 0; index -= 2) {
    const [closes = 0, opens = 0] = [closed[index], closed[index + 1]];
    if (opens <= start) break;
    if (opens <= end) start -= opens - closes;
  }
  return start;
}
