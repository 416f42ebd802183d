import { AegisError } from 'aegis-authz';
import express from 'express';
import jsonPatch from 'fast-json-patch';

const BAD_PATCH = new Set(['invalid_patch', 'invalid_path', 'invalid_data', 'invalid_encoding', 'limit_exceeded']);

/** Serves `data` at /site, to callers whose bearer tokens `gate` accepts. */
export function createApp(gate, data) {
  const app = express();

  app.use(async (request, response, next) => {
    const token = /^Bearer (\S+)$/i.exec(request.get('authorization') ?? '')?.[1] ?? '';
    const caller = await gate.authenticate(token);
    if (caller.valid) {
      response.locals.caller = caller;
      next();
    } else if (caller.refusal.code === 'store_unavailable') {
      response.status(503).json({ code: caller.refusal.code });
    } else {
      const { code, error } = caller.refusal;
      response.status(401).set('WWW-Authenticate', 'Bearer').json({ code, reason: error });
    }
  });

  app.get('/site', (request, response) => {
    response.json(response.locals.caller.filter(data));
  });

  app.patch('/site', express.json({ type: 'application/json-patch+json' }), (request, response) => {
    if (!Array.isArray(request.body)) return response.status(400).json({ reason: 'send a JSON Patch' });
    // Nothing is awaited between the check and the change, so no other request comes between them.
    const { allowed, reason, denied, code } = response.locals.caller.checkPatch(request.body, data);
    if (!allowed) return response.status(code ? 401 : 403).json({ code, reason, denied });
    data = jsonPatch.applyPatch(data, request.body, true, false).newDocument;
    response.status(204).end();
  });

  app.use((error, request, response, next) => {
    if (!(error instanceof AegisError && BAD_PATCH.has(error.code))) return next(error);
    response.status(400).json({ code: error.code, reason: error.message });
  });

  return app;
}
