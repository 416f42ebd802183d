const loading = document.getElementById('loading');

try {
  // Imported here, so that a missing package gets a message rather than a blank page.
  const { start } = await import('./page.js');
  await start();
  loading.remove();
  document.querySelector('main').hidden = false;
} catch (error) {
  loading.className = 'problem';
  loading.textContent = `The playground could not start: ${error.message}. Is aegis-authz-web installed beside it?`;
}
