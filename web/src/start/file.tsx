// Taking in a file, and asking what it does not say of itself.

import type { MessageInitShape } from "@bufbuild/protobuf";
import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { TimeUnit } from "../gen/shopwright/v1/problem_pb";
import {
  DateOrder,
  DecimalMark,
  type ImportProblemRequestSchema,
} from "../gen/shopwright/v1/scheduler_service_pb";
import { type Entries, Field, whenSubmitted } from "../parts";
import { sentence } from "../words";

export type Hints = MessageInitShape<typeof ImportProblemRequestSchema> & { $typeName?: undefined };

export function DropZone({ name, onFile }: { name?: string; onFile: (file: File) => void }): VNode {
  const [isOver, setOver] = useState(false);
  const take = (files?: FileList | null): void => {
    if (files?.[0]) onFile(files[0]);
  };
  const hover = (event: DragEvent): void => {
    event.preventDefault();
    setOver(event.type === "dragover");
    if (event.type === "drop") take(event.dataTransfer?.files);
  };
  return (
    <label
      class={isOver ? "drop over" : "drop"}
      onDragOver={hover}
      onDragLeave={hover}
      onDrop={hover}
    >
      <strong>{name ?? "Drop a file here, or choose one"}</strong>
      <small>A table or workbook (CSV, XLSX, XLS, ODS), JSON, or a benchmark file</small>
      <input
        type="file"
        onChange={({ currentTarget: input }) => {
          take(input.files);
          // The same file may be chosen again once it is mended.
          input.value = "";
        }}
      />
    </label>
  );
}

export function HintForm({
  isNeeded,
  onHints,
}: {
  isNeeded: boolean;
  onHints: (hints: Hints) => void;
}): VNode {
  const [isOpen, setOpen] = useState(false);
  useEffect(() => setOpen((was) => was || isNeeded), [isNeeded]);
  const text = (label: string, name: string, example: string): VNode => (
    <Field label={label}>
      <input name={name} placeholder={example} />
    </Field>
  );
  const choice = (label: string, name: string, values: Record<number, string>): VNode => (
    <Field label={label}>
      <select name={name}>
        <option value="0">As the file shows</option>
        {[1, 2, 3].map(
          (it) =>
            values[it] && (
              <option key={it} value={it}>
                {sentence(values[it])}
              </option>
            ),
        )}
      </select>
    </Field>
  );
  return (
    <details open={isOpen} onToggle={(it) => setOpen(it.currentTarget.open)}>
      <summary>How to read the file</summary>
      <form class="stack" onSubmit={whenSubmitted((form) => onHints(hintsIn(form)))}>
        <div class="fields">
          <Field label="Start time">
            <input name="startTime" type="datetime-local" />
          </Field>
          {text("Time zone", "timeZone", "UTC")}
          {choice("Time unit", "timeUnit", TimeUnit)}
          {choice("Date order", "dateOrder", DateOrder)}
          {choice("Decimal mark", "decimalMark", DecimalMark)}
          {text("Encoding", "encoding", "Detected")}
          {text("Sheet", "sheet", "The one with a table")}
          {text("Instance", "instance", "The only one")}
          {text("Layout", "layout", "The one that fits")}
        </div>
        <Field
          label="Columns"
          hint="One on each line, such as job=Order, machine=Line or duration=Hours."
        >
          <textarea name="columns" rows={3} />
        </Field>
        <button type="submit">Read it again</button>
      </form>
    </details>
  );
}

function hintsIn(form: Entries): Hints {
  const lines = form
    .text("columns")
    .split("\n")
    .filter((line) => line.trim());
  const columns = lines.map((line) => {
    const [field = "", ...header] = line.split("=");
    return { field: field.trim(), header: header.join("=") };
  });
  const texts = ["startTime", "timeZone", "encoding", "sheet", "instance", "layout"];
  const choices = ["timeUnit", "dateOrder", "decimalMark"];
  return {
    columns,
    ...Object.fromEntries(texts.map((name) => [name, form.text(name).trim()])),
    ...Object.fromEntries(choices.map((name) => [name, form.number(name)])),
  };
}
