// Lets the runtime's `Request` and `URL.createObjectURL` take jsdom's blobs and forms, as they do in Vitest.

import type { OpenDom } from '../../features/environment/windows.ts';
import { findPeer } from '../../load/peers.ts';
import { restorePropertiesAfter } from './leftovers.ts';
import type { VitestFile } from './session.ts';

interface BodyBlob {
  type: string;
  name?: string;
}

interface BodyForm extends Iterable<[string, unknown]> {
  append(name: string, value: unknown, filename?: string): void;
}

export interface BodyClasses {
  Blob: new (parts: unknown[], options: object) => BodyBlob;
  FormData: new () => BodyForm;
  Request: new (input: unknown, init?: { body?: unknown }) => object;
  URL: { createObjectURL(blob: unknown): string };
}

/** jsdom has no public way to read a blob synchronously. From version 31 on, the inner object is not a property. */
function bytesOfJsdomBlob(blob: BodyBlob): unknown {
  type Inner = Record<'_bytes' | '_buffer', unknown>;
  const key = Object.getOwnPropertySymbols(blob).find(({ description }) => description === 'impl');
  const { _bytes, _buffer } = key
    ? (blob as unknown as Record<symbol, Inner>)[key]!
    : findPeer('jsdom')!
        .load<{ implForWrapper(blob: object): Inner }>('/lib/generated/idl/webidl2js-api.js')
        .implForWrapper(blob);
  return _bytes ?? _buffer;
}

/** `runtime` holds the classes that were global before the window's took their place. */
export function acceptJsdomBodies(file: VitestFile, window: BodyClasses, runtime: BodyClasses): void {
  const converted = (body: unknown): unknown => {
    if (body instanceof window.Blob) return new runtime.Blob([bytesOfJsdomBlob(body)], { type: body.type });
    if (!(body instanceof window.FormData)) return body;
    const form = new runtime.FormData();
    for (const [name, value] of body) {
      if (value instanceof window.Blob) form.append(name, converted(value), value.name);
      else form.append(name, value);
    }
    return form;
  };
  const { createObjectURL } = runtime.URL;
  restorePropertiesAfter(file, runtime.URL, ['createObjectURL']);
  restorePropertiesAfter(file, globalThis, ['Request']);
  runtime.URL.createObjectURL = (blob) => createObjectURL(converted(blob));
  const Request = new Proxy(runtime.Request, {
    construct: (target, [input, init], newTarget) =>
      Reflect.construct(
        target,
        [input, init?.body === converted(init?.body) ? init : { ...init, body: converted(init.body) }],
        newTarget,
      ),
  });
  Object.assign(globalThis, { Request });
}

/** On Node 20, a window of jsdom 24 that runs scripts lists only its enumerable properties, and so none of its classes. */
export function listJsdomClasses({ window, control }: OpenDom): void {
  if (Object.getOwnPropertyNames(window).includes('Element')) return;
  const context = (control as { getInternalVMContext(): object }).getInternalVMContext();
  for (const key of Object.getOwnPropertyNames(context)) Reflect.defineProperty(context, key, { enumerable: true });
}
