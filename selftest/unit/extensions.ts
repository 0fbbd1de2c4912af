// The tables of options and of public names take rows from the extensions, so a test of either imports this.
import { allExtensions } from '../../src/cli/extensions.ts';
import { installExtensions } from '../../src/installed.ts';

installExtensions(allExtensions);
