import { useEffect, useLayoutEffect, useState } from "preact/hooks";

export interface Resource<Data> {
  data?: Data;
  error?: Error;
  /** Loads again. What is shown stays until the answer comes. */
  reload(): void;
}

/** Loads whenever `key` changes, and ignores an answer that comes too late. */
export function useResource<Data>(load: () => Promise<Data>, key = ""): Resource<Data> {
  const [result, setResult] = useState<{ key: string; data?: Data; error?: Error }>();
  const [round, setRound] = useState(0);
  useEffect(() => {
    let isCurrent = true;
    load().then(
      (data) => isCurrent && setResult({ key, data }),
      (error) => isCurrent && setResult({ key, error }),
    );
    return () => {
      isCurrent = false;
    };
  }, [key, round]);
  return { ...(result?.key === key && result), reload: () => setRound((round) => round + 1) };
}

const TYPING_PAUSE_MS = 300;

/** The text as it was when typing last paused. */
export function useSettled(text: string): string {
  const [settled, setSettled] = useState(text);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(text), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [text]);
  return settled;
}

/**
 * The segments after `#/`. The URL has already changed when `beforeLeaving` is asked, so it is put back if the user
 * stays.
 */
export function useRoute(beforeLeaving: (leave: () => void, stay: () => void) => void): string[] {
  const [hash, setHash] = useState(location.hash);
  useLayoutEffect(() => {
    function leave() {
      setHash(location.hash);
      scrollTo(0, 0);
    }
    const stay = () => history.pushState(null, "", hash);
    const follow = () => beforeLeaving(leave, stay);
    addEventListener("hashchange", follow);
    return () => removeEventListener("hashchange", follow);
  }, [hash]);
  return hash
    .split("/")
    .slice(1)
    .filter((segment) => /^[\w-]+$/.test(segment));
}

export function useTitle(title: string): void {
  useEffect(() => {
    document.title = `${title} · fyso-gateway`;
  }, [title]);
}

/** Aborts when the component unmounts, so that long work ends with its dialog. */
export function useClosing(): AbortSignal {
  const [controller] = useState(() => new AbortController());
  useEffect(() => () => controller.abort(), []);
  return controller.signal;
}
