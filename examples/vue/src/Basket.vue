<script lang="ts">
import { mount } from '@vue/test-utils';
import { check, subcase, testCase } from 'inline-doctest';

function label(count: number): string {
  return count === 1 ? '1 apple' : `${count} apples`;
}

testCase('one apple has no plural', () => {
  check(label(1) === '1 apple');
  check(label(0) === '0 apples');
});

testCase('a basket for two', async () => {
  const { default: Basket } = await import('./Basket.vue');
  const basket = mount(Basket, { props: { most: 2 } });
  const button = basket.get('button');
  await button.trigger('click');

  await subcase('shows what was added', async () => {
    check(basket.get('output').text() === '1 apple');
  });
  await subcase('takes no more when it is full', async () => {
    await button.trigger('click');
    check(button.element.disabled);
  });
});
</script>

<script setup lang="ts">
import { ref } from 'vue';

defineProps<{ most: number }>();
const count = ref(0);
</script>

<template>
  <output>{{ label(count) }}</output>
  <button type="button" :disabled="count >= most" @click="count++">Add one</button>
</template>
