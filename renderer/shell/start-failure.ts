// Says on the page why the window could not start. It imports nothing, so that nothing can fail before it.
const LACKS_SHARED_MEMORY =
  'This browser has no SharedArrayBuffer. Open the same address in Chrome, Edge or Firefox, or use the desktop app.';

window.addEventListener('error', ({ message }) => {
  const root = document.getElementById('root');
  if (!root || root.childElementCount > 0) return;
  const words = document.createElement('p');
  words.role = 'alert';
  words.style.cssText = 'margin: 4em auto; max-width: 40em; font: 16px/1.5 sans-serif';
  words.textContent = `Hankel Studio cannot start. ${typeof SharedArrayBuffer === 'undefined' ? LACKS_SHARED_MEMORY : message}`;
  root.append(words);
});
