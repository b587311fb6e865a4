// Following a run, through reloads and broken connections.

import { useEffect, useState } from "preact/hooks";
import { messageOf, persist, runs, sleep } from "../api";
import type { Answer } from "../calls";
import type { Problem } from "../gen/shopwright/v1/problem_pb";
import type { Run, WatchRunResponse } from "../gen/shopwright/v1/run_service_pb";
import type { Solution } from "../gen/shopwright/v1/schedule_pb";
import type { Progress } from "../gen/shopwright/v1/search_pb";

/** However fast generations come, the page changes no more often than this. */
const FRAME_MS = 200;
const MOST_POINTS = 600;

export interface Watched {
  run: Run;
  problem: Problem;
  solution?: Solution;
  /** Evenly thinned, and ending with the latest. */
  history: Progress[];
}

class Watcher {
  private readonly kept: Progress[] = [];
  private stride = 1;
  private latest?: Progress;
  private solution?: Solution;

  constructor(
    private run: Run,
    private readonly problem: Problem,
  ) {
    this.solution = run.solution;
  }

  get generation(): number | undefined {
    return this.latest?.generation;
  }

  take({ event }: WatchRunResponse): void {
    if (event.case === "changed") this.run = event.value;
    else if (event.case === "started") this.run = { ...this.run, started: event.value };
    else if (event.case === "progress") this.record(event.value);
    else if (event.case) this.solution = event.value.solution ?? this.solution;
  }

  snapshot(): Watched {
    const history = this.latest ? [...this.kept, this.latest] : [];
    return { run: this.run, problem: this.problem, solution: this.solution, history };
  }

  private record(progress: Progress): void {
    const [last, latest] = [this.kept.at(-1), this.latest];
    const gap = (from?: Progress, to?: Progress): number =>
      (to?.generation ?? 0) - (from?.generation ?? 0);
    if (latest && gap(latest, progress) > 0 && (!last || gap(last, latest) >= this.stride))
      this.kept.push(latest);
    this.latest = progress;
    if (this.kept.length > MOST_POINTS) {
      this.kept.splice(0, Infinity, ...this.kept.filter((_, index) => index % 2 === 0));
      this.stride = Math.ceil((2 * gap(this.kept[0], progress)) / MOST_POINTS);
    }
  }
}

export function useRun(id: string): Answer<Watched> {
  const [answer, setAnswer] = useState<Answer<Watched>>({});
  useEffect(() => {
    const abort = new AbortController();
    follow(id, abort.signal, (value) => setAnswer({ value })).catch(
      (error) => abort.signal.aborted || setAnswer({ error: messageOf(error) }),
    );
    return () => abort.abort();
  }, [id]);
  return answer;
}

async function follow(
  id: string,
  signal: AbortSignal,
  show: (watched: Watched) => void,
): Promise<void> {
  const { run, problem } = await persist(
    () => runs.getRun({ id, includeProblem: true }, { signal }),
    signal,
  );
  if (!run || !problem) return;
  const watcher = new Watcher(run, problem);
  show(watcher.snapshot());
  let isDue = false;
  const showSoon = async (): Promise<void> => {
    if (isDue) return;
    isDue = true;
    await sleep(FRAME_MS);
    isDue = false;
    if (!signal.aborted) show(watcher.snapshot());
  };
  const stream = async (): Promise<boolean> => {
    const request = {
      id,
      afterGeneration: watcher.generation,
      streamImprovements: true,
      streamChanges: true,
    };
    const hangUp = new AbortController();
    try {
      for await (const response of runs.watchRun(request, {
        signal: AbortSignal.any([signal, hangUp.signal]),
      })) {
        watcher.take(response);
        showSoon();
        if (response.event.case === "finished") return true;
        // Over HTTP/1.1, a browser has only six connections for all of its tabs.
        if (document.hidden) return false;
      }
      return false;
    } finally {
      hangUp.abort();
    }
  };
  while (!(await persist(stream, signal))) {
    do await sleep(FRAME_MS);
    while (document.hidden);
  }
}
