// A hook that keeps an import's files and options, and a preview of how they are read.

import { create } from "@bufbuild/protobuf";
import { useCallback, useRef, useState } from "preact/hooks";
import { planningClient } from "../api/clients";
import { sleep } from "../api/retry";
import { type Query, useQuery } from "../api/use-query";
import { momentAt } from "../format/plant-clock";
import type { PreviewImportResponse } from "../gen/shopwright/v1/planning_service_pb";
import type { Machine } from "../gen/shopwright/v1/problem_pb";
import {
  ImportFileSchema,
  type ImportProblemRequest,
  ImportProblemRequestSchema,
} from "../gen/shopwright/v1/scheduler_service_pb";

/** The user may still be typing. */
const PREVIEW_DELAY_MS = 150;

export type Options = Partial<Omit<ImportProblemRequest, "$typeName" | "$unknown">>;

export interface Import {
  files: File[];
  setFiles: (files: File[]) => void;
  options: Options;
  update: (options: Options) => void;
  resetOptions: () => void;
  /** The last one stays while the next is loading. */
  preview?: PreviewImportResponse;
  /** Those of the last preview that had no questions. */
  machines: Machine[];
  error?: string;
  request: () => Promise<ImportProblemRequest>;
}

/** With a `parent`, the files are that run's next export, at the offset `now`. */
export function useImport(initial: Options, parent?: string, now?: number): Import {
  const [files, setFiles] = useState<File[]>([]);
  const [options, setOptions] = useState(initial);
  const request = useCallback(async () => {
    const read = async (file: File) =>
      create(ImportFileSchema, {
        name: file.name,
        content: new Uint8Array(await file.arrayBuffer()),
      });
    return create(ImportProblemRequestSchema, {
      ...options,
      files: await Promise.all(files.map(read)),
    });
  }, [files, options]);
  const query: Query<PreviewImportResponse | undefined> = useCallback(
    async (callOptions) => {
      if (files.length === 0) return undefined;
      await sleep(PREVIEW_DELAY_MS);
      const moment = now === undefined ? undefined : momentAt(now);
      return planningClient.previewImport(
        { files: await request(), parent, now: moment },
        callOptions,
      );
    },
    [files, request, parent, now],
  );
  const { value, error } = useQuery(query);
  const last = useRef<Pick<Import, "preview" | "machines">>({ machines: [] });
  if (files.length === 0 || error) last.current = { machines: [] };
  else if (value)
    last.current = {
      preview: value,
      machines: value.size ? value.machines : last.current.machines,
    };
  const update = (changed: Options): void => setOptions((former) => ({ ...former, ...changed }));
  const resetOptions = (): void => setOptions(initial);
  return { files, setFiles, options, update, resetOptions, ...last.current, error, request };
}
