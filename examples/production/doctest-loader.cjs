const { transform } = require('inline-doctest');

module.exports = function (source, map) {
  const result = transform(source, { file: this.resourcePath, ...this.getOptions() });
  for (const { line, message } of result?.warnings ?? []) this.emitWarning(new Error(`line ${line}: ${message}`));
  this.callback(null, result?.code ?? source, result?.map ?? map);
};
