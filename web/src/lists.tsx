// Pages of runs and of studies.

import type { CallOptions } from "@connectrpc/connect";
import type { ComponentChildren, VNode } from "preact";
import { useCallback, useState } from "preact/hooks";
import { runs, studies } from "./api";
import { always, useAnswer } from "./calls";
import { type Run, RunState } from "./gen/shopwright/v1/run_service_pb";
import type { Study } from "./gen/shopwright/v1/study_service_pb";
import { Badge, Choice, type Column, Empty, Page, Pending, Table } from "./parts";
import { REPLAN_LABEL } from "./replan/changes";
import { date, nameOf, number } from "./words";

const PAGE_SIZE = 25;
const FILTERS = {
  All: [],
  Open: [RunState.QUEUED, RunState.RUNNING, RunState.PAUSED],
  Ended: [RunState.SUCCEEDED, RunState.STOPPED],
  Failed: [RunState.FAILED],
};

type Filter = keyof typeof FILTERS;
type Fetch<T> = (pageToken: string, options: CallOptions) => Promise<[T[], string]>;

export function Runs(): VNode {
  const [filter, setFilter] = useState<Filter>("All");
  const filters = (
    <Choice
      label="State"
      options={Object.keys(FILTERS) as Filter[]}
      value={filter}
      onChange={setFilter}
    />
  );
  return (
    <Page title="Runs" tools={filters}>
      <div class="card">
        <RunList key={filter} filter={filter} />
      </div>
    </Page>
  );
}

export function RunList({ filter = "All", studyId }: { filter?: Filter; studyId?: string }): VNode {
  const fetch: Fetch<Run> = useCallback(
    async (pageToken, options) => {
      const page = await runs.listRuns(
        {
          pageToken,
          pageSize: PAGE_SIZE,
          states: FILTERS[filter],
          studyId,
          excludeTrials: !studyId,
        },
        options,
      );
      return [page.runs, page.nextPageToken];
    },
    [filter, studyId],
  );
  const labels = (run: Run): VNode[] =>
    Object.entries(run.labels).map(([key, value]) => (
      <span key={key} class="badge">
        {key === REPLAN_LABEL ? "replan" : `${key}: ${value}`}
      </span>
    ));
  const columns: Column<Run>[] = [
    {
      title: "Problem",
      cell: (it) => (
        <>
          <a href={`#/runs/${it.id}`}>{nameOf(it)}</a> {labels(it)}
        </>
      ),
    },
    { title: "State", cell: (it) => <Badge state={it.state} /> },
    { title: "Algorithm", cell: (it) => it.started?.algorithm ?? it.options?.algorithm },
    { title: "Created", cell: (it) => date(it.createTime) },
    { title: "Operations", cell: (it) => number(it.size?.operations ?? 0), isNumber: true },
    { title: "Best", cell: (it) => it.progress && number(it.progress.best), isNumber: true },
  ];
  return (
    <Paged fetch={fetch} columns={columns}>
      There is no run here. <a href="#/">Start one</a>.
    </Paged>
  );
}

const fetchStudies: Fetch<Study> = async (pageToken, options) => {
  const page = await studies.listStudies({ pageToken, pageSize: PAGE_SIZE }, options);
  return [page.studies, page.nextPageToken];
};

export function Studies(): VNode {
  const columns: Column<Study>[] = [
    { title: "Study", cell: (it) => <a href={`#/studies/${it.id}`}>{nameOf(it)}</a> },
    { title: "State", cell: (it) => <Badge state={it.state} /> },
    { title: "Created", cell: (it) => date(it.createTime) },
    { title: "Trials ended", cell: (it) => `${it.endedTrials} of ${it.trials}`, isNumber: true },
  ];
  return (
    <Page title="Studies" about="Comparisons of algorithms and parameters, over many runs.">
      <div class="card">
        <Paged fetch={fetchStudies} columns={columns}>
          There is no study yet. Make one with <code>shopwright study create</code>.
        </Paged>
      </div>
    </Page>
  );
}

/** Its children say what to do about an empty list. */
function Paged<T>({
  fetch,
  columns,
  children,
}: {
  fetch: Fetch<T>;
  columns: Column<T>[];
  children: ComponentChildren;
}): VNode {
  const [tokens, setTokens] = useState<string[]>([]);
  const token = tokens.at(-1) ?? "";
  const answer = useAnswer(
    useCallback((options: CallOptions) => fetch(token, options), [fetch, token]),
    always,
  );
  if (!answer.value) return <Pending answer={answer} />;
  const [items, next] = answer.value;
  return (
    <>
      {items.length ? <Table items={items} columns={columns} /> : <Empty>{children}</Empty>}
      {(next || token) && (
        <div class="tools pages">
          <button type="button" disabled={!token} onClick={() => setTokens(tokens.slice(0, -1))}>
            Newer
          </button>
          <button type="button" disabled={!next} onClick={() => setTokens([...tokens, next])}>
            Older
          </button>
        </div>
      )}
    </>
  );
}
