// Annotations for GitHub Actions.

import type { Reporter } from '../events.ts';
import { hostPath, hostProcess, withForwardSlashes } from '../host/node.ts';
import { printableLine, printableText } from '../host/printable.ts';
import { seedSentence } from './console.ts';
import { eventSeverity, type ReportedEvent, rankLabel } from './describe.ts';
import { type CaseOutcome, gatherOutcomes, omittedSentence, plainEventText } from './outcomes.ts';
import type { BuiltinSetup } from './registry.ts';

function workflowCommand(kind: string, message: string, properties: Record<string, string | number> = {}): string {
  const listed = Object.entries(properties)
    .filter(([, value]) => value)
    .map(([key, value]) => `${key}=${printableLine(`${value}`).replace(/[%:,]/g, encodeURIComponent)}`);
  return `::${kind}${listed.length > 0 ? ' ' : ''}${listed.join(',')}::${printableText(message).replace(/[%\n]/g, encodeURIComponent)}\n`;
}

/** GitHub wants paths from the root of the repository, and the run may have begun in a package below it. */
function workspacePaths(folder: string): (file: string) => string {
  const workspace = hostProcess?.env['GITHUB_WORKSPACE'];
  if (!workspace) return (file) => file;
  const { relative, resolve } = hostPath();
  return (file) => {
    const path = file && withForwardSlashes(relative(workspace, resolve(folder, file)));
    return path.startsWith('../') ? file : path;
  };
}

export function githubReporter({ options, write, folder }: BuiltinSetup): Reporter {
  const pathOf = workspacePaths(folder);

  function annotate({ testCase, verdict, passes }: CaseOutcome): void {
    for (const { path, failures, remarks, omitted } of passes) {
      const title = [testCase.suite || [], testCase.name, path]
        .flat()
        .map((name) => name.trim())
        .join(' / ');
      const send = (kind: string, event: ReportedEvent) => {
        const message = `${rankLabel(event)}${plainEventText(event, options)}${verdict ? `\n${verdict}` : ''}`;
        write(workflowCommand(kind, message, { file: pathOf(event.file), line: event.line, title }));
      };
      for (const event of failures) send('error', event);
      for (const event of remarks) if (eventSeverity(event) === 'WARNING') send('warning', event);
      if (omitted && failures.length > 0) write(workflowCommand('notice', omittedSentence(omitted), { title }));
    }
  }

  return {
    ...gatherOutcomes(options, annotate),
    testRunEnd({ testCases, errors = [], warnings = [], notes = [] }) {
      const seed = seedSentence(options);
      for (const note of notes) write(workflowCommand('notice', note));
      for (const warning of warnings) write(workflowCommand('warning', warning));
      for (const error of errors) write(workflowCommand('error', error));
      if (seed && testCases.failed > 0) write(workflowCommand('notice', seed));
    },
  };
}
