// State that lives outside any one component.

import type { RefObject } from "preact";
import { useEffect, useLayoutEffect, useState } from "preact/hooks";

export class Shared<T> {
  readonly listeners = new Set<(value: T) => void>();

  constructor(public value: T) {}

  set(value: T): void {
    this.value = value;
    for (const listener of this.listeners) listener(value);
  }
}

export function useShared<T>(shared: Shared<T>): T {
  const [value, setValue] = useState(shared.value);
  useLayoutEffect(() => {
    shared.listeners.add(setValue);
    return () => void shared.listeners.delete(setValue);
  }, [shared]);
  return value;
}

export const route = new Shared(location.hash);
addEventListener("hashchange", () => route.set(location.hash));

const darkness = matchMedia("(prefers-color-scheme: dark)");
/** A canvas must be painted again when this changes. */
export const isDark = new Shared(darkness.matches);
darkness.addEventListener("change", () => isDark.set(darkness.matches));

export function themeColour(name: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}

export function useWidth(element: RefObject<HTMLElement | null>): number {
  const [width, setWidth] = useState(0);
  useEffect(() => {
    const observer = new ResizeObserver(() => setWidth(element.current?.clientWidth ?? 0));
    if (element.current) observer.observe(element.current);
    return () => observer.disconnect();
  }, [element]);
  return width;
}
