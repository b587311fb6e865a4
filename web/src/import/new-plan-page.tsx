// The page that makes a first plan, from files or from an example.

import type { VNode } from "preact";
import { useCallback, useState } from "preact/hooks";
import { schedulerClient } from "../api/clients";
import { useAction } from "../api/use-action";
import { type Query, useQuery } from "../api/use-query";
import { Field, type FormValues, submitHandler } from "../components/form";
import { Card, Page } from "../components/layout";
import { ErrorMessage } from "../components/messages";
import type { Example, ValidateProblemResponse } from "../gen/shopwright/v1/scheduler_service_pb";
import { PlantNameField } from "../plants/publish-button";
import { openNewRun, PLANT_LABEL } from "../plants/scenarios";
import { readLimits } from "../search-options/limit-fields";
import { listAlgorithms, readParameters } from "../search-options/parameter-fields";
import { AlgorithmFields } from "./algorithm-fields";
import { DropZone } from "./drop-zone";
import { Outcome } from "./outcome";
import { PlantFields } from "./plant-fields";
import { EnumField, ReadingFields } from "./reading-fields";
import { TablePreviews } from "./table-previews";
import { type Import, useImport } from "./use-import";

const listExamples: Query<Example[]> = async (options) =>
  (await schedulerClient.listExamples({}, options)).examples;

export function NewPlanPage(): VNode {
  const [source, action] = [useImport({}), useAction()];
  const [example, setExample] = useState("");
  const [algorithmName, setAlgorithmName] = useState<string>();
  const [examples = [], algorithms = []] = [
    useQuery(listExamples).value,
    useQuery(listAlgorithms).value,
  ];
  const algorithm = algorithms.find((it) => !algorithmName || it.name === algorithmName);
  const hasFiles = source.files.length > 0;
  // Once an option is set, the plant's fields stay while one file is exchanged for another.
  const hasPlant = hasFiles || Object.keys(source.options).length > 0;
  const chooseExample = (name: string): void => {
    setExample(name);
    source.resetOptions();
  };
  const chooseFiles = (files: File[]): void => {
    setExample("");
    source.setFiles(files);
  };
  const validate: Query<ValidateProblemResponse | undefined> = useCallback(
    async (options) =>
      example
        ? schedulerClient.validateProblem({ source: { case: "example", value: example } }, options)
        : undefined,
    [example],
  );
  const validated = useQuery(validate).value;
  const result = hasFiles ? source.preview : validated;
  const start = async (form: FormValues): Promise<void> =>
    openNewRun({
      source: hasFiles
        ? { case: "files", value: await source.request() }
        : { case: "example", value: example },
      labels: hasFiles ? { [PLANT_LABEL]: form.text("plant").trim() } : {},
      options: {
        ...readLimits(form),
        algorithm: algorithm?.name,
        parameters: readParameters(form, algorithm?.parameters ?? []),
      },
    });
  return (
    <Page title="New plan" subtitle="Bring your orders and routings, as your ERP exports them.">
      <form class="stack" onSubmit={submitHandler((form) => action.perform(() => start(form)))}>
        <div class="columns">
          <Card title="Files">
            <div class="stack">
              <DropZone files={source.files} onChange={chooseFiles} />
              {hasFiles ? (
                <ReadingFields {...source} />
              ) : (
                <Field
                  label="Or an example"
                  hint={examples.find(({ name }) => name === example)?.description}
                >
                  <select
                    value={example}
                    onInput={(event) => chooseExample(event.currentTarget.value)}
                  >
                    <option value="">Choose…</option>
                    {examples.map(({ name }) => (
                      <option key={name}>{name}</option>
                    ))}
                  </select>
                </Field>
              )}
              {algorithm && (
                <AlgorithmFields {...{ algorithms, algorithm }} onChange={setAlgorithmName} />
              )}
              <Outcome result={result} error={source.error} />
              <ErrorMessage>{action.error}</ErrorMessage>
              <button type="submit" class="primary" disabled={!result?.size}>
                Plan
              </button>
            </div>
          </Card>
          {hasPlant && (
            <Card title="Plant">
              <div class="stack">
                <div class="fields">
                  <PlantNameField hint="The schedule can be published under it." />
                  <ClockFields {...source} />
                  <EnumField name="priority" {...source} />
                </div>
                <PlantFields {...source} />
              </div>
            </Card>
          )}
        </div>
        <TablePreviews {...source} />
      </form>
    </Page>
  );
}

/** A start time is in the browser's zone, unless another is given. A file with no start time keeps its own zone. */
function ClockFields({ options, update }: Import): VNode {
  const { timeZone } = Intl.DateTimeFormat().resolvedOptions();
  return (
    <>
      <Field label="Start time" hint="When the schedule begins.">
        <input
          type="datetime-local"
          onInput={({ currentTarget: { value } }) =>
            update({ startTime: value, timeZone: options.timeZone || timeZone })
          }
        />
      </Field>
      <Field label="Time zone">
        <input
          defaultValue={options.timeZone}
          placeholder={timeZone}
          onChange={(event) => update({ timeZone: event.currentTarget.value.trim() })}
        />
      </Field>
    </>
  );
}
