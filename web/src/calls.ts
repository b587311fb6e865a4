// Calls, as a component sees them.

import type { CallOptions } from "@connectrpc/connect";
import { useEffect, useState } from "preact/hooks";
import { messageOf, persist, sleep } from "./api";

export interface Answer<T> {
  value?: T;
  error?: string;
}

export type Question<T> = (options: CallOptions) => Promise<T>;

const REFRESH_MS = 1500;

/** Asks again whenever `question` changes, and for as long as the answer is `changing`. */
export function useAnswer<T>(question: Question<T>, changing?: (value: T) => boolean): Answer<T> {
  const [answer, setAnswer] = useState<Answer<T> & { to?: Question<T> }>({});
  useEffect(() => {
    const abort = new AbortController();
    const { signal } = abort;
    const ask = async (): Promise<void> => {
      while (!signal.aborted) {
        const value = await persist(() => question({ signal }), signal);
        if (!signal.aborted) setAnswer({ value, to: question });
        if (!changing?.(value)) return;
        await sleep(REFRESH_MS);
      }
    };
    ask().catch((error) => signal.aborted || setAnswer({ error: messageOf(error), to: question }));
    return () => abort.abort();
  }, [question, changing]);
  return answer.to === question ? answer : {};
}

export const always = (): boolean => true;

export interface Action {
  error?: string;
  isBusy: boolean;
  /** Does nothing while the last one is under way. */
  perform: (work: () => Promise<unknown>) => void;
}

export function useAction(): Action {
  const [state, setState] = useState<Omit<Action, "perform">>({ isBusy: false });
  const perform = (work: () => Promise<unknown>): void => {
    if (state.isBusy) return;
    setState({ isBusy: true });
    work().then(
      () => setState({ isBusy: false }),
      (error) => setState({ isBusy: false, error: messageOf(error) }),
    );
  };
  return { ...state, perform };
}
