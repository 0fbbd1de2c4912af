// `inline-doctest/register`: has Node run sources without their tests.

import { readSourceText, statIfPresent } from '../host/files.ts';
import { builtin, hostProcess, hostUrl } from '../host/node.ts';
import { describeRuntime, runtimeTraits } from '../host/runtime.ts';
import { ownFile } from '../host/self.ts';
import { isFrameworkSource } from '../transform/specifiers.ts';
import { codeWithoutTests, type NodeLoadResult, withoutTestsOnLoad } from './hooks.ts';

type SynchronousLoad = (url: string, context: object) => NodeLoadResult;

interface NodeHookRegistry {
  registerHooks?(hooks: { load(url: string, context: object, next: SynchronousLoad): NodeLoadResult }): void;
  register(specifier: string, parent: string): void;
  prototype: { _compile(source: string, path: string, ...rest: unknown[]): unknown };
}

export function registerStripping(): void {
  if (!runtimeTraits().hooksModules) {
    throw new Error(
      `inline-doctest/register needs Node. For ${describeRuntime()}, run doctest --strip src --strip-to=build`,
    );
  }
  // Strip nothing if the script is doctest itself. NODE_OPTIONS also reaches `npx doctest`, which would then run no
  // test and exit with 0.
  const script = hostProcess!.argv[1] ?? '';
  if (statIfPresent(script)?.isFile() && isFrameworkSource(readSourceText(script))) return;
  const modules = builtin<NodeHookRegistry>('module');
  // Wrap `_compile` too. `require` reaches no hook on older versions of Node, or if tsx or ts-node reads the files.
  const { _compile: compile } = modules.prototype;
  modules.prototype._compile = function (source, path, ...rest) {
    return compile.call(this, codeWithoutTests(source, path), path, ...rest);
  };
  if (modules.registerHooks) {
    modules.registerHooks({ load: (url, context, next) => withoutTestsOnLoad(url, next(url, context)) });
  } else {
    modules.register('../extensions/hooks.cjs', hostUrl().pathToFileURL(ownFile()).href);
  }
}
