#!/usr/bin/env node
// Starts ../doctest.mjs as the command, from Node's bytecode cache once a run has made the cache folder.
const { existsSync } = require('node:fs');
const { join, resolve } = require('node:path');

const cache = resolve('node_modules/.cache/inline-doctest');
const isUnwanted = process.env.NODE_V8_COVERAGE || process.argv.some((word) => word.includes('no-cache'));
if (!isUnwanted && existsSync(cache)) require('node:module').enableCompileCache?.(cache);

// The module runs the command when it finds that it is the entry script.
const command = join(__dirname, '../doctest.mjs');
if (process.versions.bun || process.versions.deno) process.argv[1] = command;
if (process.mainModule) process.mainModule.filename = command;
import('../doctest.mjs');
