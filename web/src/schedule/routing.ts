// What a row's routing says: its operation, its machines, what follows it and what it consumes.

import { formatAmount } from "../format/text";
import type { MaterialFlow, Operation } from "../gen/shopwright/v1/problem_pb";
import type { ScheduledOperation as Row } from "../gen/shopwright/v1/schedule_pb";
import type { Plan } from "./plan";

export function operationOf(plan: Plan, row: Row): Operation | undefined {
  return named(operationsOf(plan, row), row.operation);
}

/** The row that the lot goes on to. */
export function nextRow(plan: Plan, row: Row): Row | undefined {
  const operations = operationsOf(plan, row) ?? [];
  const position = operations.findIndex((it, index) => idAt(it, index) === row.operation) + 1;
  const next = operations[position];
  return next && plan.find({ ...row, operation: idAt(next, position) });
}

/** The ids of the machines that can run it. */
export function machinesFor(plan: Plan, row: Row): string[] {
  const names = new Set(operationOf(plan, row)?.modes.map((mode) => mode.machine));
  const able = plan.problem.machines.filter((it) => names.has(it.id) || names.has(it.workCenter));
  return able.map(({ id }) => id);
}

function operationsOf({ problem, jobs }: Plan, row: Row): Operation[] | undefined {
  const job = jobs.get(row.job);
  const owner = job?.part ? problem.parts.find(({ id }) => id === job.part) : job;
  return named(owner?.plans, row.plan)?.operations;
}

/** Such as "flour: 40, salt: 0.5", or empty. */
export function formatFlows(flows: MaterialFlow[] | undefined, quantity: number): string {
  const format = ({ material, amount, amountPerUnit }: MaterialFlow): string =>
    `${material}: ${formatAmount(amount + amountPerUnit * quantity)}`;
  return flows?.map(format).join(", ") ?? "";
}

/** An item without an id is named by its position. */
export function idAt({ id }: { id: string }, index: number): string {
  return id || `${index + 1}`;
}

function named<T extends { id: string }>(items: T[] | undefined, name: string): T | undefined {
  return items?.find((it, index) => idAt(it, index) === name);
}
