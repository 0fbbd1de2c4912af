// Automatic mocks: a copy of a module or an object in which each function is a mock.

import type { VitestCallback } from '../tests/tasks.ts';
import { vitestSpyLibrary } from './spies.ts';

type MockedObject = Record<PropertyKey, unknown>;

function tagOfMocked(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

/** The value's own and inherited properties, without those that every object or function has. */
function mockableProperties(value: object): Map<PropertyKey, PropertyDescriptor> {
  const found = new Map<PropertyKey, PropertyDescriptor>();
  const common: unknown[] = [null, Object.prototype, Function.prototype, RegExp.prototype];
  for (let holder = value; !common.includes(holder); holder = Object.getPrototypeOf(holder)) {
    for (const key of Reflect.ownKeys(holder)) {
      const isBuiltIn = typeof value === 'function' && /^(?:arguments|caller|callee|name|length)$/.test(String(key));
      if (!isBuiltIn && !found.has(key)) found.set(key, Object.getOwnPropertyDescriptor(holder, key)!);
    }
  }
  return found;
}

function mockOfFunction(original: VitestCallback, keepsCode: boolean): MockedObject {
  const { createMockInstance, fn } = vitestSpyLibrary();
  const methods = [...mockableProperties(original.prototype ?? {})].filter(
    ([key, { value }]) => key !== 'constructor' && typeof value === 'function',
  );
  const mock = createMockInstance?.({
    name: original.name,
    prototypeMembers: methods.map(([key]) => key),
    originalImplementation: keepsCode ? original : undefined,
    keepMembersImplementation: keepsCode,
  });
  return (mock ?? fn(keepsCode ? original : undefined)) as unknown as MockedObject;
}

/** With `keepsCode` the mocks call the originals, and arrays and getters stay. */
export function automockOf(value: unknown, keepsCode: boolean, copies = new Map<unknown, unknown>()): unknown {
  if (copies.has(value)) return copies.get(value);
  if (Array.isArray(value)) return keepsCode ? value.map((item) => automockOf(item, true, copies)) : [];
  const tag = tagOfMocked(value);
  const isFunction = typeof value === 'function' && !vitestSpyLibrary().isMockFunction(value);
  if (!isFunction && tag !== 'Object' && tag !== 'Module') return value;
  const isModule = tag === 'Module' || !!(value as MockedObject)['__esModule'];
  // With `keepsCode`, mock the object in place, since a copy of an instance would lack its private fields.
  const plain = keepsCode && !isModule ? (value as MockedObject) : {};
  const copy = isFunction ? mockOfFunction(value as VitestCallback, keepsCode) : plain;
  copies.set(value, copy);
  for (const [key, property] of mockableProperties(value as object)) {
    if (property.get && !isModule) {
      const silent = { ...property, get() {}, ...(property.set && { set() {} }) };
      Reflect.defineProperty(copy, key, keepsCode ? property : silent);
    } else Reflect.set(copy, key, automockOf((value as MockedObject)[key], keepsCode, copies));
  }
  return copy;
}
