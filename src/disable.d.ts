/** Defined as `true` by a production build. Each public function spells its guard out, so that bundlers can fold it. */
declare const DISABLE: boolean | undefined;
