// Labelled form fields, and access to a submitted form's values.

import { cloneElement, type VNode } from "preact";
import { useId, useState } from "preact/hooks";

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

/** A list of names, each of which is its own value unless `nameOf` is given. */
export function SelectField(props: {
  label: string;
  name?: string;
  options: string[];
  value?: string;
  nameOf?: (option: string) => string;
  onChange?: (value: string) => void;
}): VNode {
  const [chosen, setChosen] = useState(props.value);
  const value = props.onChange ? props.value : chosen;
  return (
    <Field label={props.label}>
      <select
        name={props.name}
        value={value !== undefined && props.options.includes(value) ? value : props.options[0]}
        // A form that redraws on "input" would put the old value back before "change" came.
        onInput={(event) => (props.onChange ?? setChosen)(event.currentTarget.value)}
      >
        {props.options.map((option) => (
          <option key={option} value={option}>
            {props.nameOf?.(option) ?? option}
          </option>
        ))}
      </select>
    </Field>
  );
}

export function NumberField({
  label,
  hint,
  ...input
}: {
  label: string;
  name: string;
  hint?: string;
  defaultValue?: number | string;
  placeholder?: string;
  required?: boolean;
}): VNode {
  return (
    <Field label={label} hint={hint}>
      <input type="number" min="0" step="any" {...input} />
    </Field>
  );
}

export function Checkbox({
  label,
  ...input
}: {
  label: string;
  name?: string;
  defaultChecked?: boolean;
  checked?: boolean;
  onChange?: () => void;
}): VNode {
  return (
    <label class="checkbox">
      <input type="checkbox" {...input} /> {label}
    </label>
  );
}

/** The values of a submitted form. An empty number field reads as undefined. */
export class FormValues {
  private readonly data: FormData;

  constructor(form: HTMLFormElement) {
    this.data = new FormData(form);
  }

  text(name: string): string {
    return String(this.data.get(name) ?? "");
  }

  has(name: string): boolean {
    return this.text(name) !== "";
  }

  number(name: string): number | undefined {
    return this.text(name) === "" ? undefined : Number(this.text(name));
  }
}

export function submitHandler(handle: (values: FormValues) => void): (event: Event) => void {
  return (event) => {
    event.preventDefault();
    handle(new FormValues(event.currentTarget as HTMLFormElement));
  };
}
