import vue from '@vitejs/plugin-vue';
import { rollupPlugin } from 'inline-doctest';

// `vite` and `vite build` strip the tests. `doctest --vite` leaves that plugin out.
export default { plugins: [rollupPlugin({ disable: true }), vue()] };
