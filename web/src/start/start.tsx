// Choosing a problem and a search, and starting a run.

import { durationFromMs } from "@bufbuild/protobuf/wkt";
import type { VNode } from "preact";
import { useCallback, useState } from "preact/hooks";
import { runs, scheduler } from "../api";
import { type Question, useAction, useAnswer } from "../calls";
import type { Problem } from "../gen/shopwright/v1/problem_pb";
import type { Example } from "../gen/shopwright/v1/scheduler_service_pb";
import type { ProblemSize, Warning } from "../gen/shopwright/v1/search_pb";
import { listAlgorithms, ParameterFields, parametersIn } from "../parameters";
import { Card, Field, Page, Pending, Trouble, Warnings, whenSubmitted } from "../parts";
import { nameOf, size } from "../words";
import { DropZone, HintForm, type Hints } from "./file";

interface Loaded {
  problem?: Problem;
  size?: ProblemSize;
  warnings: Warning[];
  notes?: string[];
}

const listExamples: Question<Example[]> = async (options) =>
  (await scheduler.listExamples({}, options)).examples;

export function Start(): VNode {
  const [source, setSource] = useState<File | string>("");
  const [hints, setHints] = useState<Hints>({});
  const examples = useAnswer(listExamples).value ?? [];
  const load: Question<Loaded | undefined> = useCallback(
    async (options) => {
      if (source instanceof File) {
        const content = new Uint8Array(await source.arrayBuffer());
        return scheduler.importProblem({ ...hints, content, fileName: source.name }, options);
      }
      if (!source) return undefined;
      const valid = await scheduler.validateProblem(
        { source: { case: "example", value: source } },
        options,
      );
      return { ...valid, problem: (await scheduler.getExample({ name: source }, options)).problem };
    },
    [source, hints],
  );
  const loaded = useAnswer(load);
  const [chosen, setChosen] = useState(0);
  const choose = (next: File | string): void => {
    setSource(next);
    setHints({});
    setChosen(chosen + 1);
  };
  return (
    <Page title="New run" about="Bring your orders, and watch their schedule improve.">
      <div class="columns">
        <Card title="1. Problem">
          <div class="stack">
            <DropZone name={source instanceof File ? source.name : undefined} onFile={choose} />
            <Field
              label="Or an example"
              hint={examples.find((it) => it.name === source)?.description}
            >
              <select
                value={source instanceof File ? "" : source}
                onChange={(it) => choose(it.currentTarget.value)}
              >
                <option value="">Choose…</option>
                {examples.map((it) => (
                  <option key={it.name}>{it.name}</option>
                ))}
              </select>
            </Field>
            {loaded.value ? <Findings {...loaded.value} /> : source && <Pending answer={loaded} />}
            {source instanceof File && (
              <HintForm key={chosen} isNeeded={!!loaded.error?.includes("--")} onHints={setHints} />
            )}
          </div>
        </Card>
        <Card title="2. Search">
          <Search problem={loaded.value?.problem} />
        </Card>
      </div>
    </Page>
  );
}

function Findings(loaded: Loaded): VNode {
  return (
    <>
      <div class="findings" role="status">
        <strong>{loaded.problem && nameOf(loaded.problem)}</strong>
        <span>{loaded.size && size(loaded.size)}</span>
        {loaded.notes?.map((note) => (
          <small key={note}>{note}</small>
        ))}
      </div>
      <Warnings warnings={loaded.warnings} />
    </>
  );
}

function Search({ problem }: { problem?: Problem }): VNode {
  const algorithms = useAnswer(listAlgorithms);
  const [name, setName] = useState<string>();
  const action = useAction();
  const algorithm = algorithms.value?.find((it) => !name || it.name === name);
  if (!algorithm) return <Pending answer={algorithms} />;
  const start = whenSubmitted((form) =>
    action.perform(async () => {
      const options = {
        algorithm: algorithm.name,
        timeLimit: durationFromMs(1e3 * (form.number("seconds") ?? 0)),
        seed: form.text("seed") ? BigInt(form.number("seed") ?? 0) : undefined,
        parameters: parametersIn(form, algorithm.parameters),
      };
      const { run } = await runs.createRun({
        source: problem && { case: "problem", value: problem },
        options,
      });
      location.hash = `#/runs/${run?.id}`;
    }),
  );
  return (
    <form class="stack" onSubmit={start}>
      <Field label="Algorithm" hint={algorithm.description}>
        <select value={algorithm.name} onChange={(it) => setName(it.currentTarget.value)}>
          {algorithms.value?.map((it) => (
            <option key={it.name}>{it.name}</option>
          ))}
        </select>
      </Field>
      <div class="fields">
        <TimeLimitField />
        <Field label="Seed">
          <input name="seed" type="number" min="0" placeholder="Random" />
        </Field>
      </div>
      {algorithm.parameters.length > 0 && (
        <details key={algorithm.name}>
          <summary>Parameters</summary>
          <ParameterFields infos={algorithm.parameters} current={algorithm.defaults} />
        </details>
      )}
      <Trouble>{action.error}</Trouble>
      <button type="submit" class="primary" disabled={!problem}>
        Start the run
      </button>
    </form>
  );
}

export function TimeLimitField(): VNode {
  return (
    <Field label="Time limit in seconds">
      <input name="seconds" type="number" min="0.1" step="any" defaultValue="10" required />
    </Field>
  );
}
