// The list of extensions, for the layers below them. Each table reads from it only the rows that are meant for it.

let listExtensions = (): readonly object[] => [];

/** `list` is called only when a table is read, so that an import of the package loads no extension. */
export function installExtensions(list: () => readonly object[]): void {
  listExtensions = list;
}

export function installedExtensions<Part extends object>(): readonly Part[] {
  return listExtensions() as readonly Part[];
}
