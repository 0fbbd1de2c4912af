// --coverage counts the scripts of components at their own lines, whatever their compilers make of them.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { API, NEEDS_VITE, SVELTE, VUE, viteProject } from './support.mjs';

/** A line that must have run ends in `//+`, one that must not have in `//-`, and no other may count. */
const COMPONENTS = {
  'Used.vue': `<template><p @click="bump">{{ label }} {{ size }}</p></template>
    <script setup lang="ts">
    import { computed, ref } from 'vue';
    defineOptions({ name: 'Used' }); //+
    const props = withDefaults(defineProps<{ size?: number }>(), { //+
      size: 1, //+
    });
    defineEmits(['bump']); //+
    const LIMIT = 5; //+
    const count = ref(props.size); //+
    const label = computed(() => { //+
      if (count.value > LIMIT) //+
        return 'many'; //-
      return 'few'; //+
    });
    function bump() { //-
      count.value++; //-
    }
    </script>`,
  'Jsx.vue': `<script lang="tsx">
    export const made = () => //+
      Date.now(); //-
    export default { made }; //+
    </script>`,
  'Idle.vue': `<script setup>
    const made = Date.now(); //-
    </script><template>{{ made }}</template>`,
  'Used.svelte': `<script lang="ts">
    let { //+
      size = 1, //+
    }: { size?: number } = $props(); //+
    let count = $state(0); //+
    const label = $derived(count > size ? 'many' : 'few'); //+
    function bump() { //-
      count++; //-
    }
    </script><button onclick={bump}>{label}</button>`,
  'Idle.svelte': `<script module>
    export const shared = 1; //+
    </script><script>
    const made = Date.now(); //-
    </script>{made}`,
};

test('the lines of a component that ran are told from those that did not', NEEDS_VITE, () => {
  const made = viteProject({
    ...COMPONENTS,
    'vite.config.js': `${VUE} ${SVELTE} export default { plugins: [vue(), svelte({ configFile: false })] };`,
    'a.test.js': `${API} import { mount } from 'svelte'; import { createApp } from 'vue';
      import InVue from './Used.vue'; import InSvelte from './Used.svelte'; import './Idle.vue'; import './Jsx.vue'; import './Idle.svelte';
      testCase('mounts', () => {
        createApp(InVue).mount(document.body);
        mount(InSvelte, { target: document.body });
        check(document.body.textContent === 'few 1few');
      });`,
  });
  const { code, output } = made.vite('--environment=jsdom', '--coverage', '--coverage-reporters=json');
  assert.equal(code, 0, output);
  const report = JSON.parse(readFileSync(join(made.dir, 'coverage/coverage-final.json'), 'utf8'));
  const [found, marked] = [{}, {}];
  for (const [name, source] of Object.entries(COMPONENTS)) {
    const { s, statementMap } = report[join(made.dir, name)];
    found[name] = Object.keys(s)
      .map((id) => `${statementMap[id].start.line}${s[id] > 0 ? '+' : '-'}`)
      .join(' ');
    marked[name] = source
      .split('\n')
      .flatMap((line, at) => (/\/\/[+-]$/.test(line) ? `${at + 1}${line.at(-1)}` : []))
      .join(' ');
  }
  assert.deepEqual(found, marked);
});
