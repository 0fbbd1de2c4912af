export default {
  mode: 'production',
  entry: './src/main.js',
  module: {
    rules: [{ test: /\.[cm]?[jt]sx?$/, enforce: 'post', loader: 'inline-doctest/loader' }],
  },
};
