// The table of all orders, which can be searched and sorted.

import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { Card } from "../components/layout";
import { EmptyState } from "../components/messages";
import { type Column, Table } from "../components/table";
import { formatNumber } from "../format/text";
import { JobButton } from "../gantt/job-button";
import type { GanttState } from "../gantt/state";
import type { Job } from "../gen/shopwright/v1/problem_pb";
import { isLate, type Plan } from "../schedule/plan";

/** A search looks at all the attributes, also those that have no column. */
const ATTRIBUTES_SHOWN = 3;

interface Order {
  job: Job;
  part: string;
  due?: number;
  completion: number;
  lateness?: number;
  /** All that a search looks at, in lower case. */
  text: string;
}

export function Orders({ plan, select }: { plan: Plan; select: GanttState["select"] }): VNode {
  const [query, setQuery] = useState("");
  const orders = useMemo(() => ordersOf(plan), [plan]);
  const columns = useMemo(() => columnsFor(orders, plan, select), [orders, plan, select]);
  const found = useMemo(() => {
    const words = query.toLowerCase().split(" ");
    return orders.filter(({ text }) => words.every((word) => text.includes(word)));
  }, [orders, query]);
  const actions = (
    <>
      <small role="status">
        {query && `${formatNumber(found.length)} of ${formatNumber(orders.length)}`}
      </small>
      <input
        type="search"
        aria-label="Find orders"
        placeholder="Find orders"
        value={query}
        onInput={(event) => setQuery(event.currentTarget.value)}
      />
    </>
  );
  return (
    <Card title="Orders" actions={actions}>
      <Table items={found} columns={columns} initialRows={12} />
      {found.length === 0 && <EmptyState>No order matches.</EmptyState>}
    </Card>
  );
}

function ordersOf(plan: Plan): Order[] {
  return plan.problem.jobs.map((job) => {
    const [{ completion = 0, lateness = undefined } = {}, part] = [
      plan.outcomes.get(job.id),
      plan.partOf(job.id),
    ];
    const words = [
      job.id,
      part,
      ...Object.values(job.attributes),
      isLate(plan.outcomes.get(job.id)) ? "late" : "",
    ];
    return {
      job,
      part,
      due: plan.dueOf(job.id),
      completion,
      lateness,
      text: words.join(" ").toLowerCase(),
    };
  });
}

function columnsFor(
  orders: Order[],
  { clock }: Plan,
  select: GanttState["select"],
): Column<Order>[] {
  const keys = new Set(orders.flatMap(({ job }) => Object.keys(job.attributes)).sort());
  keys.delete("part");
  const text = (title: string, read: (order: Order) => string): Column<Order> => ({
    title,
    cell: read,
    sortKey: read,
  });
  const margin = ({ lateness }: Order): VNode | undefined =>
    lateness === undefined ? undefined : (
      <span class={lateness > 0 ? "bad" : undefined}>
        {lateness
          ? `${clock.formatDuration(Math.abs(lateness))} ${lateness > 0 ? "late" : "early"}`
          : "just in time"}
      </span>
    );
  const columns: Column<Order>[] = [
    {
      title: "Order",
      cell: ({ job }) => <JobButton job={job.id} select={select} />,
      sortKey: ({ job }) => job.id,
    },
    text("Part", ({ part }) => part),
    {
      title: "Quantity",
      cell: ({ job }) => job.quantity && formatNumber(job.quantity),
      sortKey: ({ job }) => job.quantity ?? 1,
      isNumber: true,
    },
    ...[...keys]
      .slice(0, ATTRIBUTES_SHOWN)
      .map((key) => text(key, ({ job }) => job.attributes[key] ?? "")),
    {
      title: "Due",
      cell: ({ due }) => due !== undefined && clock.formatDueDate(due),
      sortKey: ({ due }) => due ?? Infinity,
    },
    {
      title: "Complete",
      cell: (it) => clock.formatTime(it.completion),
      sortKey: (it) => it.completion,
    },
    {
      title: "Margin",
      cell: margin,
      sortKey: ({ lateness }) => -(lateness ?? -Infinity),
      isNumber: true,
    },
  ];
  return columns.filter((column) => orders.some(column.cell));
}
