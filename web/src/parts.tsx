// The small pieces that all views are made of.

import { type ComponentChildren, cloneElement, type VNode } from "preact";
import { useEffect, useId, useRef, useState } from "preact/hooks";
import type { Answer } from "./calls";
import { RunState } from "./gen/shopwright/v1/run_service_pb";
import type { Warning } from "./gen/shopwright/v1/search_pb";

interface Titled {
  title: string;
  /** Beside the title. */
  tools?: ComponentChildren;
  children?: ComponentChildren;
}

export function Page(props: Titled & { about?: ComponentChildren; isNarrow?: boolean }): VNode {
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => {
    document.title = `${props.title} · Shopwright`;
  }, [props.title]);
  // So that a keyboard goes on from the new view, and a screen reader names it.
  useEffect(() => heading.current?.focus(), []);
  return (
    <div class={props.isNarrow ? "page narrow" : "page"}>
      <div class="heading">
        <div>
          <h1 ref={heading} tabIndex={-1}>
            {props.title}
          </h1>
          {props.about && <p class="about">{props.about}</p>}
        </div>
        <div class="tools">{props.tools}</div>
      </div>
      {props.children}
    </div>
  );
}

export function Card({ title, tools, children }: Titled): VNode {
  return (
    <section class="card" aria-label={title}>
      <div class="heading">
        <h2>{title}</h2>
        <div class="tools">{tools}</div>
      </div>
      {children}
    </section>
  );
}

export function Empty({ children }: { children: ComponentChildren }): VNode {
  return <p class="empty">{children}</p>;
}

export function Trouble({ children }: { children?: string }): VNode | null {
  return children ? (
    <p role="alert" class="trouble">
      {children}
    </p>
  ) : null;
}

/** What stands in for an answer that has not come. */
export function Pending({ answer }: { answer: Answer<unknown> }): VNode {
  return answer.error ? <Trouble>{answer.error}</Trouble> : <Empty>Loading…</Empty>;
}

export function Warnings({ warnings }: { warnings: Warning[] }): VNode | null {
  return warnings.length ? (
    <details class="warnings" open={warnings.length <= 3}>
      <summary>{warnings.length === 1 ? "1 warning" : `${warnings.length} warnings`}</summary>
      <ul>
        {warnings.map((it) => (
          <li key={it.field + it.reason}>{it.description}</li>
        ))}
      </ul>
    </details>
  ) : null;
}

export function Badge({ state }: { state: RunState }): VNode {
  const word = RunState[state].toLowerCase();
  return <span class={`badge ${word}`}>{word}</span>;
}

export function isOpen({ state }: { state: RunState }): boolean {
  return state <= RunState.PAUSED;
}

export function Field(props: { label: string; hint?: string; children: VNode }): VNode {
  const id = useId();
  const hintId = props.hint && `${id}-hint`;
  return (
    <div class="field">
      <label for={id}>{props.label}</label>
      {cloneElement(props.children, { id, "aria-describedby": hintId })}
      {props.hint && <small id={hintId}>{props.hint}</small>}
    </div>
  );
}

export function Choice<T extends string>(props: {
  label: string;
  options: readonly T[];
  value: T;
  onChange: (value: T) => void;
}): VNode {
  return (
    <fieldset class="choice" aria-label={props.label}>
      {props.options.map((it) => (
        <button
          key={it}
          type="button"
          aria-pressed={it === props.value}
          onClick={() => props.onChange(it)}
        >
          {it}
        </button>
      ))}
    </fieldset>
  );
}

export function Meter({ share, label }: { share: number; label: string }): VNode {
  return <progress value={share} max={1} aria-label={label} />;
}

export interface Column<T> {
  title: string;
  cell: (item: T) => ComponentChildren;
  isNumber?: boolean;
}

/** A long one starts with its first rows. */
export function Table<T>(props: { items: T[]; columns: Column<T>[]; rows?: number }): VNode {
  const [shown, setShown] = useState(props.rows ?? props.items.length);
  const items = props.rows ? props.items.slice(0, shown) : props.items;
  const align = (column: Column<T>): string => (column.isNumber ? "number" : "");
  return (
    <>
      <table>
        <thead>
          <tr>
            {props.columns.map((it) => (
              <th key={it.title} class={align(it)}>
                {it.title}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {items.map((item, index) => (
            <tr key={index}>
              {props.columns.map((it) => (
                <td key={it.title} class={align(it)}>
                  {it.cell(item)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {items.length < props.items.length && (
        <button type="button" class="link" onClick={() => setShown(shown + 100)}>
          Show more ({props.items.length - items.length} left)
        </button>
      )}
    </>
  );
}

/** What a form holds. An empty number is no number. */
export class Entries {
  private readonly data: FormData;

  constructor(form: HTMLFormElement) {
    this.data = new FormData(form);
  }

  text(name: string): string {
    return String(this.data.get(name) ?? "");
  }

  number(name: string): number | undefined {
    return this.text(name) === "" ? undefined : Number(this.text(name));
  }
}

export function whenSubmitted(handle: (entries: Entries) => void): (event: Event) => void {
  return (event) => {
    event.preventDefault();
    handle(new Entries(event.currentTarget as HTMLFormElement));
  };
}
