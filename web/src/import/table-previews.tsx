// Each table's first rows, under a list for each column that shows how it is read and corrects that.

import type { VNode } from "preact";
import { Card } from "../components/layout";
import { Scroller } from "../components/table";
import { sentenceCase } from "../format/text";
import type { ImportedColumn, ImportedTable } from "../gen/shopwright/v1/planning_service_pb";
import type { ColumnChoice } from "../gen/shopwright/v1/scheduler_service_pb";
import type { Import } from "./use-import";

export function TablePreviews({ preview, options, update }: Import): VNode {
  const [tables, choices] = [preview?.tables ?? [], options.columns ?? []];
  // A bare header still applies tomorrow, when the file may have another name.
  const addressOf = (table: ImportedTable, { header, letter }: ImportedColumn): string => {
    const alike = (it: ImportedTable): number =>
      it.columns.filter((other) => other.header === header).length;
    if (!header || alike(table) > 1) return tables.length > 1 ? `${table.name}!${letter}` : letter;
    return tables.filter(alike).length > 1 ? `${table.name}!${header}` : header;
  };
  const choose = (table: ImportedTable, header: string, field: string): void => {
    const own = table.columns.map((it) => addressOf(table, it));
    const stays = (it: ColumnChoice): boolean =>
      it.header !== header &&
      !(it.field === field && field !== "unused" && own.includes(it.header));
    const choice = { $typeName: "shopwright.v1.ColumnChoice", field, header } as const;
    update({ columns: [...choices.filter(stays), ...(field ? [choice] : [])] });
  };
  const setKind = (name: string, kind: string): void => {
    const { [name]: _, ...others } = options.tables ?? {};
    update({ tables: kind ? { ...others, [name]: kind } : others });
  };
  const columnList = (table: ImportedTable, column: ImportedColumn): VNode => {
    const address = addressOf(table, column);
    return (
      <Choice
        label={`Read ${column.header || `column ${column.letter}`} as`}
        detected={column.readAs}
        value={choices.find((it) => it.header === address)?.field}
        options={preview?.fields.toSorted()}
        onChange={(field) => choose(table, address, field)}
      />
    );
  };
  const card = (table: ImportedTable): VNode => (
    <Card
      key={table.name}
      title={table.name}
      actions={
        <Choice
          label="This table holds"
          detected={table.kind}
          value={options.tables?.[table.name]}
          options={preview?.kinds}
          onChange={(kind) => setKind(table.name, kind)}
        />
      }
    >
      <Scroller>
        <table class="preview">
          <thead>
            <tr>
              {table.columns.map((it) => (
                <td key={it.letter}>{columnList(table, it)}</td>
              ))}
            </tr>
            <tr>
              {table.columns.map((it) => (
                <th key={it.letter}>{it.header || it.letter}</th>
              ))}
            </tr>
          </thead>
          <tbody>
            {table.columns[0]?.cells.map((_, row) => (
              <tr key={row}>
                {table.columns.map((it) => (
                  <td key={it.letter}>{it.cells[row]}</td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </Scroller>
    </Card>
  );
  const hasChoices = choices.length + Object.keys(options.tables ?? {}).length > 0;
  return (
    <>
      {tables.map(card)}
      {preview && hasChoices && (
        <button type="button" class="link" onClick={() => update({ columns: [], tables: {} })}>
          Forget my choices of columns and tables
        </button>
      )}
    </>
  );
}

function Choice(props: {
  label: string;
  detected: string;
  value?: string;
  options?: string[];
  onChange: (value: string) => void;
}): VNode {
  const { label, detected, value = "" } = props;
  const isOfUse = !["", "attribute", "unused"].includes(value || detected);
  return (
    <select
      aria-label={label}
      class={isOfUse ? "used" : undefined}
      value={value}
      onInput={(event) => props.onChange(event.currentTarget.value)}
    >
      <option value="">
        {value
          ? "As detected"
          : detected === "attribute"
            ? "Note"
            : sentenceCase(detected || "not read")}
      </option>
      {props.options?.map((it) => (
        <option key={it} value={it}>
          {sentenceCase(it)}
        </option>
      ))}
    </select>
  );
}
