// What the tests use inside a page.

import * as api from '/node_modules/aegis-authz-web/dist/index.js';

Object.assign(globalThis, {
  api,
  ready: api.init(),
  readFiles: [{ with: 'storage://bucket/*', can: 'file/read' }],

  /** The code of the AegisError that `work` throws or rejects with. */
  async codeOf(work) {
    try {
      return `no error, but ${JSON.stringify(await work())}`;
    } catch (error) {
      return error instanceof api.AegisError ? error.code : `not an AegisError: ${error}`;
    }
  },

  /** Waits for an IndexedDB request. */
  settled: (request) =>
    new Promise((resolve, reject) => {
      request.addEventListener('success', () => resolve(request.result));
      request.addEventListener('error', () => reject(request.error));
    }),

  /** Makes one request on a table, without the package. */
  async onTable(name, request) {
    const database = await settled(indexedDB.open('aegis-authz'));
    const result = await settled(request(database.transaction(name, 'readwrite').objectStore(name)));
    database.close();
    return result;
  },
});
