// Talks to the inspector of this thread.

import { builtin } from '../../host/node.ts';

interface InspectorSession {
  connect(): void;
  disconnect(): void;
  post(method: string, parameters: object, callback: (error: unknown, result: unknown) => void): void;
}

/** `domain` is such as `Profiler`. A session in the same thread answers at once, so `post` returns the answer. */
export function openInspector(domain: string) {
  const session = new (builtin<{ Session: new () => InspectorSession }>('inspector').Session)();
  session.connect();
  const post = <Result>(method: string, parameters: object = {}): Result => {
    let answer: [error?: unknown, result?: unknown] = [];
    session.post(`${domain}.${method}`, parameters, (...given) => {
      answer = given;
    });
    if (answer[0]) throw answer[0];
    return answer[1] as Result;
  };
  return { post, close: () => session.disconnect() };
}
