// The form for a plant's shifts, holidays and numbers of machines.

import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { Field, SelectField } from "../components/form";
import { centerOf } from "../schedule/plan";
import { BLANK_SHIFT, DAYS, formatShifts, type ShiftRow } from "./shifts";
import type { Import } from "./use-import";

/** With more work centers, their numbers belong in a table. */
const MAX_COUNTED = 60;

export function PlantFields(source: Import & { shifts?: ShiftRow[] }): VNode {
  const counts = new Map<string, number>();
  for (const center of source.machines.map(centerOf))
    counts.set(center, (counts.get(center) ?? 0) + 1);
  const setCount = (center: string, text: string): void => {
    const { [center]: _, ...others } = source.options.machines ?? {};
    source.update({
      machines: Number(text) >= 1 ? { ...others, [center]: Math.floor(Number(text)) } : others,
    });
  };
  return (
    <>
      <Shifts
        first={source.shifts}
        centers={[...counts.keys()]}
        onChange={(shifts) => source.update({ shifts })}
      />
      <Holidays onChange={(holidays) => source.update({ holidays })} />
      {counts.size > 0 && counts.size <= MAX_COUNTED && (
        <fieldset>
          <legend>Number of machines</legend>
          <div class="fields counts">
            {[...counts].map(([center, count]) => (
              <Field key={center} label={center}>
                <input
                  type="number"
                  min="1"
                  defaultValue={count}
                  onInput={(event) => setCount(center, event.currentTarget.value)}
                />
              </Field>
            ))}
          </div>
        </fieldset>
      )}
    </>
  );
}

function Shifts(props: {
  first?: ShiftRow[];
  centers: string[];
  onChange: (shifts: string[]) => void;
}): VNode {
  const [rows, setRows] = useState(props.first?.length ? props.first : [BLANK_SHIFT]);
  const set = (next: ShiftRow[]): void => {
    setRows(next);
    props.onChange(formatShifts(next));
  };
  const fields = (row: ShiftRow, index: number): VNode => {
    const change = (changed: Partial<ShiftRow>): void =>
      set(rows.with(index, { ...row, ...changed }));
    const toggle = (day: string): void =>
      change({ days: DAYS.filter((it) => row.days.includes(it) !== (it === day)) });
    return (
      <div key={index} class="form-row">
        <fieldset class="segmented-control" aria-label="Days">
          {DAYS.map((day) => (
            <button
              key={day}
              type="button"
              aria-pressed={row.days.includes(day)}
              onClick={() => toggle(day)}
            >
              {day}
            </button>
          ))}
        </fieldset>
        {(["start", "end"] as const).map((name) => (
          <Field key={name} label={`Shift ${name}s`}>
            <input
              type="time"
              value={row[name]}
              required={!!(row.start || row.end)}
              onInput={(event) => change({ [name]: event.currentTarget.value })}
            />
          </Field>
        ))}
        <SelectField
          label="Shift is for"
          options={[...new Set(["", row.target, ...props.centers])]}
          nameOf={(it) => it || "All"}
          value={row.target}
          onChange={(target) => change({ target })}
        />
        {rows.length > 1 && (
          <button type="button" class="link" onClick={() => set(rows.toSpliced(index, 1))}>
            Remove
          </button>
        )}
      </div>
    );
  };
  return (
    <fieldset class="stack tight">
      <legend>Shifts</legend>
      {rows.map(fields)}
      <small>
        {formatShifts(rows).length === 0
          ? "With no shifts here or in the files, a new plant works day and night."
          : "These replace any other shifts of their machines, so enter them all."}
      </small>
      <button type="button" class="link" onClick={() => set([...rows, BLANK_SHIFT])}>
        Add a shift
      </button>
    </fieldset>
  );
}

function Holidays({ onChange }: { onChange: (holidays: string[]) => void }): VNode {
  const [rows, setRows] = useState<{ first: string; last: string }[]>([]);
  const set = (next: typeof rows): void => {
    setRows(next);
    onChange(next.filter((it) => it.first).map(({ first, last }) => `${first}..${last || first}`));
  };
  return (
    <fieldset class="stack tight">
      <legend>Holidays</legend>
      {rows.map((row, index) => (
        <div key={index} class="form-row">
          {(["first", "last"] as const).map((name) => (
            <Field key={name} label={name === "first" ? "Closed on" : "Up to and including"}>
              <input
                type="date"
                value={row[name]}
                required={name === "first"}
                onInput={(event) =>
                  set(rows.with(index, { ...row, [name]: event.currentTarget.value }))
                }
              />
            </Field>
          ))}
          <button type="button" class="link" onClick={() => set(rows.toSpliced(index, 1))}>
            Remove
          </button>
        </div>
      ))}
      <button type="button" class="link" onClick={() => set([...rows, { first: "", last: "" }])}>
        Add a holiday
      </button>
    </fieldset>
  );
}
