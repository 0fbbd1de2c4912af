export default {
  mode: 'production',
  entry: './src/main.js',
  module: {
    rules: [{ test: /\.[cm]?[jt]sx?$/, enforce: 'pre', loader: './doctest-loader.cjs', options: { disable: true } }],
  },
};
