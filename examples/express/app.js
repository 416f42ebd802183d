import { AegisError } from 'aegis-authz';
import express from 'express';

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
    // It throws unless the whole patch is allowed.
    data = response.locals.caller.applyPatch(request.body, data);
    response.status(204).end();
  });

  app.use((error, request, response, next) => {
    if (!(error instanceof AegisError)) return next(error);
    const { code, message, verdict } = error;
    if (verdict) return response.status(403).json({ code, reason: verdict.reason, denied: verdict.denied });
    // A token may expire while the request's body arrives.
    if (code === 'token_expired') return response.status(401).set('WWW-Authenticate', 'Bearer').json({ code, reason: message });
    if (!BAD_PATCH.has(code)) return next(error);
    response.status(400).json({ code, reason: message });
  });

  return app;
}
