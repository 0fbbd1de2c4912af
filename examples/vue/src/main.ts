import { createApp } from 'vue';
import Basket from './Basket.vue';

createApp(Basket, { most: 12 }).mount('#app');
