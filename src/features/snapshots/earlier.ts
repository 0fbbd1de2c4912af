// How release 0.1.0 decided that a class hides state: by patterns, which also matched in comments and strings.
//
// Snapshots that it wrote must go on matching, so these patterns must not change. No new snapshot is written with them.

import { type ClassTraits, prototypesOf, studyClass } from '../../values/classes.ts';
import { type CodeReader, functionSource } from '../../values/source.ts';

const EARLIER_LOWERED_FIELD =
  /(?<!Reflect|\b_)\.set\(this,|\.get\(this\)|__privateAdd\d*\(this, (?![\w$]*_instances\d*\))|(?:PrivateFieldInitSpec|private_field_init)\d*\(this,|(?<![.\w$])[\w$]{1,3}\(this,[\w$]{1,3}[,)]/;

const EARLIER_READER: CodeReader = {
  hidingOf(type) {
    const source = functionSource(type);
    const namesIn = (pattern: RegExp) => Array.from(source.matchAll(pattern), (match) => match[1] ?? match[2]);
    const stateless = namesIn(/\bstatic\s*#([^\s=;(}]+)|(?<!\.)#([^\s=;(}#]+)\s*\(/g);
    if (namesIn(/\.#([\w$\\\x80-\uffff]+)/g).some((name) => !stateless.includes(name))) return 'fields';
    const ownName = /^function ([\w$]+)/.exec(source)?.[1];
    return EARLIER_LOWERED_FIELD.test(source.replace(`(this,${ownName})`, '')) ? 'map' : undefined;
  },
  handsOnThis: (code) => /[(,=]\s*this\b(?![.[?])/.test(functionSource(code)),
};

/** A `traitsOf` that answers as that release did. */
export function earlierTraits(): (value: object) => ClassTraits {
  const known = new Map<unknown, ClassTraits>();
  return (value) => {
    const key = Object.getPrototypeOf(value);
    if (!known.has(key)) {
      const traits = studyClass(prototypesOf(value), EARLIER_READER);
      let library = traits.library === 'branded' ? 'wrapper' : traits.library;
      // That release did not look into those lists of jsdom whose class was a global.
      if (library === 'wrapper' && traits.opaque && !('toJSON' in value)) library = undefined;
      known.set(key, { ...traits, unshown: [], library });
    }
    return known.get(key)!;
  };
}
