import { appendFileSync } from 'node:fs';

export default ({ provide }) => {
  appendFileSync('global.log', 'up\n');
  process.env.FROM_GLOBAL = 'set';
  provide('port', 1234);
  return () => appendFileSync('global.log', 'down\n');
};
