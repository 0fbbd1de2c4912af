// Test files that need a DOM. A case whose name begins with "fails" must fail, and every other must pass.

const IMPORTS = `import { beforeAll, check, defer, fakeClock, spyOn, stub, subcase, testCase, testSuite } from 'inline-doctest';
import assert from 'node:assert/strict';`;

export const PLAIN_DOM = `${IMPORTS}
const button = (listener) => {
  const element = document.body.appendChild(document.createElement('button'));
  element.addEventListener('click', listener);
  return element;
};
const crash = () => { throw new RangeError('the handler crashed'); };

testCase('the global object is the window', () => {
  for (const alias of [window, self, top, parent, document.defaultView]) assert.equal(alias, globalThis);
  assert.equal(location.href, 'http://localhost:3000/');
  assert.equal(getComputedStyle(document.body).display, 'block');
  assert.ok(document.createElement('a') instanceof HTMLAnchorElement);
  assert.ok(navigator instanceof Navigator && localStorage instanceof Storage);
});
testCase('events are those of the DOM', () => {
  const heard = [];
  const events = [new Event('a'), new CustomEvent('a'), new MessageEvent('a'), new MouseEvent('a', { view: window })];
  for (const target of [window, document, document.body, new EventTarget()]) {
    const controller = new AbortController();
    target.addEventListener('a', (event) => heard.push(event), { signal: controller.signal });
    for (const event of events) target.dispatchEvent(event);
    controller.abort();
    target.dispatchEvent(events[0]);
  }
  assert.equal(heard.length, 16);
});
testCase('forms and files', async () => {
  document.body.innerHTML = '<form><input name="a" value="1"></form>';
  assert.equal(new FormData(document.querySelector('form')).get('a'), '1');
  const reader = new FileReader();
  await new Promise((onload) => Object.assign(reader, { onload }).readAsText(new File(['text'], 'a.txt')));
  assert.equal(reader.result, 'text');
});
testCase("fetch and its like stay the runtime's", async () => {
  assert.equal(await (await fetch('data:,text', { signal: new AbortController().signal })).text(), 'text');
  assert.ok(AbortSignal.abort().reason instanceof DOMException && new DOMException() instanceof DOMException);
  assert.ok(!(new Error() instanceof DOMException) && new TextEncoder().encode('a') instanceof Uint8Array);
});
testCase('the global object passes for the window', () => {
  const heard = stub();
  (globalThis.happyDOM ? window : EventTarget.prototype).addEventListener.call(window, 'b', heard, { once: true });
  dispatchEvent(new KeyboardEvent('b', { view: window, key: 'k' }));
  const event = new (class Tap extends MouseEvent {})('c', { view: window, clientX: 3 });
  assert.deepEqual([heard.callArguments(0)[0].key, event.clientX, event instanceof UIEvent], ['k', 3, true]);
  assert.equal(new FocusEvent('d').constructor, FocusEvent);
});
testCase('a response gives blobs and forms that can be read and sent on', async () => {
  const blob = await new Response('caf\u00e9', { headers: { 'content-type': 'a/b' } }).blob();
  assert.deepEqual([await blob.text(), blob.size, blob.type], ['caf\u00e9', 5, 'a/b']);
  if (!globalThis.Deno) assert.equal(await new Response(blob).text(), 'caf\u00e9');
  const part = ['--b', 'content-disposition: form-data; name="f"; filename="a.txt"', '', 'text', '--b--', ''];
  const headers = { 'content-type': 'multipart/form-data; boundary=b' };
  const form = await new Response(part.join('\\r\\n'), { headers }).formData();
  assert.deepEqual([form.get('f').name, await form.get('f').text()], ['a.txt', 'text']);
});
testCase("a request takes the DOM's blobs and forms", async () => {
  if (globalThis.Bun || globalThis.Deno) return;
  assert.deepEqual([await new Response(new File(['a'], 'a')).text(), await new Response(new Blob([])).text()], ['a', '']);
  if (globalThis.happyDOM || parseInt(process.versions.node) > 24) return;
  const form = new FormData();
  form.append('name', 'Ada');
  form.append('file', new Blob(['text']), 'a.txt');
  const sent = await new Request(location.href, { method: 'POST', body: form }).formData();
  assert.deepEqual([sent.get('name'), sent.get('file').name, await sent.get('file').text()], ['Ada', 'a.txt', 'text']);
});
testCase('an empty blob is a stream with no chunk', async () => {
  if (!globalThis.happyDOM) assert.equal((await new Blob([]).stream().getReader().read()).done, true);
});
testCase('a spy sees the calls of a storage', () => {
  localStorage.setItem('a', '0');
  const { setItem } = Storage.prototype;
  subcase('of one', () => {
    const [local, session] = [spyOn(localStorage, 'setItem'), spyOn(sessionStorage, 'setItem')];
    localStorage.setItem('a', '1');
    assert.deepEqual([local.calls(), session.calls(), localStorage.getItem('a'), localStorage.length], [1, 0, '1', 1]);
    local.restore();
    for (const storage of [localStorage, sessionStorage]) storage.setItem('a', '2');
    assert.deepEqual([local.calls(), session.calls()], [1, 1]);
  });
  subcase('of all', () => {
    const all = spyOn(Storage.prototype, 'setItem');
    localStorage.setItem('a', '1');
    assert.equal(all.calls(), 1);
  });
  subcase('and is then gone', () => assert.ok(localStorage.setItem === setItem && !('calls' in setItem)));
});
testCase('a spy on a form or a list of classes is undone', () => {
  const form = document.createElement('form');
  for (const [object, key] of [[form, 'reset'], [form.classList, 'add']]) {
    const spy = spyOn(object, key);
    object[key]('a');
    spy.restore();
    object[key]('a');
    assert.equal(spy.calls(), 1);
  }
});
testCase('objects of the DOM that differ are not equal', () => {
  const list = (html) => Object.assign(document.createElement('p'), { innerHTML: html }).childNodes;
  const pairs = [[new File(['a'], 'f', { lastModified: 1 }), new File(['b'], 'f', { lastModified: 1 })], [list('a'), list('b')]];
  const classes = (name) => Object.assign(document.createElement('p'), { className: name }).classList;
  const style = (color) => Object.assign(document.createElement('p').style, { color });
  const data = (value) => Object.assign(document.createElement('p').dataset, { value });
  for (const [a, b] of [...pairs, [classes('a'), classes('b')], [data('a'), data('b')], [style('red'), style('blue')]]) check.ne(a, b);
  for (const make of globalThis.happyDOM ? [] : [list, classes, data]) check.eq(make('a'), make('a'));
});
testCase('what is assigned reaches the window, or takes its place', () => {
  const onhashchange = stub();
  window.onhashchange = onhashchange;
  defer(() => { window.onhashchange = null; });
  dispatchEvent(new Event('hashchange'));
  assert.equal(onhashchange.calls(), 1);
  const before = Object.getOwnPropertyDescriptor(globalThis, 'history');
  defer(() => Object.defineProperty(globalThis, 'history', before));
  window.history = 'mine';
  assert.equal(history, 'mine');
  spyOn(window, 'scrollTo').setReturn(undefined);
  scrollTo(0, 1);
});
testSuite('the page', () => {
  beforeAll(() => {
    document.body.innerHTML = '<main></main>';
    localStorage.setItem('kept', 'yes');
    defer(() => { document.body.innerHTML = ''; localStorage.clear(); });
  });
  testCase('is put back after each pass', () => {
    assert.equal(document.documentElement.outerHTML.replace(/<head>.*<.head>/, ''), '<html><body><main></main></body></html>');
    assert.deepEqual([localStorage.length, localStorage.getItem('kept'), sessionStorage.length], [1, 'yes', 0]);
    assert.deepEqual([document.cookie, document.title, location.pathname, history.state], ['', '', '/', null]);
    subcase('changes', () => {
      document.body.append('text', document.createElement('p'));
      document.body.className = document.documentElement.lang = document.title = 'x';
      for (const key of ['kept', 'new']) for (const storage of [localStorage, sessionStorage]) storage.setItem(key, 'no');
      document.cookie = 'a=1';
      history.pushState({ a: 1 }, '', '/other?a#b');
    });
    subcase('removes', () => { document.body.innerHTML = ''; localStorage.clear(); });
    subcase('sees none of it', () => {});
  });
});
testCase('fails: a handler throws', () => button(crash).click());
testCase('fails: a handler throws no Error', () => button(() => { throw 'text'; }).click());
testCase('fails: an async handler rejects', async () => {
  button(async () => crash()).click();
  await new Promise((resolve) => setTimeout(resolve, 5));
});
testCase('fails: an animation frame throws', async () => {
  requestAnimationFrame(crash);
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve, 5)));
});
testCase('fails: a listener only looks at the error', () => {
  const listener = stub();
  addEventListener('error', listener);
  defer(() => removeEventListener('error', listener));
  button(crash).click();
});
testCase('fails: a listener has the name of the one that React adds', () => {
  function handleWindowError() {}
  addEventListener('error', handleWindowError);
  defer(() => removeEventListener('error', handleWindowError));
  button(crash).click();
});
testCase('a listener may cancel the error', () => {
  const seen = [];
  addEventListener('error', (event) => { seen.push(event.error.message); event.preventDefault(); }, { once: true });
  button(crash).click();
  assert.deepEqual(seen, ['the handler crashed']);
});
testCase('an error handler is left behind', () => {
  window.onerror = (message) => /left over/.test(message);
  addEventListener('error', (event) => void (/left over/.test(event.message) && event.preventDefault()));
  addEventListener('error', (event) => void (/stopped/.test(event.message) && event.stopImmediatePropagation()));
});
testCase("fails: only an earlier test's handler cancels the error", () => {
  button(() => { throw new Error('left over'); }).click();
});
testCase("fails: an earlier test's handler stops the error", () => {
  button(() => { throw new Error('stopped'); }).click();
});
testCase('fails: a listener on a target outside the page throws', () => {
  const store = new (class extends EventTarget {})();
  store.addEventListener('change', crash);
  store.dispatchEvent(new Event('change'));
});
testCase("fails: a file reader's listener throws", async () => {
  const reader = new FileReader();
  reader.addEventListener('load', crash);
  await new Promise((done) => { reader.addEventListener('loadend', done); reader.readAsText(new Blob(['a'])); });
});
testCase('the clock drives animation frames', () => {
  const clock = fakeClock();
  const frame = stub();
  window.requestAnimationFrame(frame);
  clock.tick(16);
  assert.equal(frame.calls(), 1);
});
`;

export const REACT = `${IMPORTS}
import { act, fireEvent, render, screen, waitFor } from '@testing-library/react';
import userEvent from '@testing-library/user-event';
import { Component, useEffect, useState } from 'react';

let mounted = 0;
function Greeter({ onGreet = () => {} }) {
  const [name, setName] = useState('');
  const [greeting, setGreeting] = useState('');
  useEffect(() => { mounted++; return () => { mounted--; }; }, []);
  const greet = () => { onGreet(); setTimeout(() => setGreeting('Hello, ' + name), 300); };
  return (
    <div>
      <input aria-label="name" value={name} onChange={(event) => setName(event.target.value)} />
      <button onClick={greet}>Greet</button>
      {greeting && <p role="status">{greeting}</p>}
    </div>
  );
}
class Boundary extends Component {
  state = { failed: false };
  static getDerivedStateFromError = () => ({ failed: true });
  render() { return this.state.failed ? 'sorry' : this.props.children; }
}
const Broken = () => { throw new Error('in render'); };

testCase('each pass begins with nothing mounted', async () => {
  assert.equal(mounted, 0);
  assert.equal(globalThis.IS_REACT_ACT_ENVIRONMENT, true);
  render(<Greeter />);
  await subcase('with real timers', async () => {
    await userEvent.type(screen.getByLabelText('name'), 'Ada');
    await userEvent.click(screen.getByRole('button'));
    assert.equal((await screen.findByRole('status', {}, { timeout: 20000 })).textContent, 'Hello, Ada');
  });
  await subcase('with act and the clock', async () => {
    const clock = fakeClock();
    fireEvent.click(screen.getByRole('button'));
    await act(async () => { await clock.tickAsync(299); });
    assert.equal(screen.queryByRole('status'), null);
    await act(() => clock.tickAsync(1));
    screen.getByRole('status');
  });
  await subcase('with findBy, user-event and the clock', async () => {
    const clock = fakeClock({ now: 0 });
    const user = userEvent.setup({ advanceTimers: clock.tick });
    await user.type(screen.getByLabelText('name'), 'Bo');
    await user.click(screen.getByRole('button'));
    assert.equal((await screen.findByRole('status')).textContent, 'Hello, Bo');
    await assert.rejects(waitFor(() => screen.getByText('never')));
    assert.ok(clock.now >= 1300);
  });
  await subcase('with real timers again', async () => {
    assert.equal(typeof jest, 'undefined');
    await act(async () => { await new Promise((resolve) => setTimeout(resolve, 1)); });
  });
});
testCase('a form action gets its data', async () => {
  const seen = [];
  render(<form action={(data) => { seen.push(data.get('a')); }}><input name="a" defaultValue="1" /><button /></form>);
  await userEvent.click(screen.getByRole('button'));
  assert.deepEqual(seen, ['1']);
});
testCase('an error that a boundary catches is no failure', () => {
  spyOn(console, 'error').setReturn(undefined);
  assert.equal(render(<Boundary><Broken /></Boundary>).container.textContent, 'sorry');
});
testCase("fails: React's click handler throws", () => {
  render(<Greeter onGreet={() => { throw new RangeError('the handler crashed'); }} />);
  fireEvent.click(screen.getByRole('button'));
});
testCase('fails: a component throws as it is unmounted', () => {
  const Leaving = () => useEffect(() => () => { throw new Error('in clean-up'); }, []);
  render(<Leaving />);
});
testCase('the next test is none the worse', () => {
  render(<Greeter />);
  assert.equal(document.body.children.length, 1);
});
`;
