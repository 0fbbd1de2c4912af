// Gives the list of extensions to the layers below them. The option table, for example, reads their `options`.

let listExtensions = (): readonly object[] => [];

/** `list` is called only when a table is read, so that an import of the package loads no extension. */
export function installExtensions(list: () => readonly object[]): void {
  listExtensions = list;
}

export function installedExtensions<Part extends object>(): readonly Part[] {
  return listExtensions() as readonly Part[];
}
