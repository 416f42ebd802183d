import { AegisError, type Caller, toProblem } from 'aegis-authz';
import { drizzleWhere } from 'aegis-authz/drizzle';
import { and, asc, desc, eq, sql } from 'drizzle-orm';
import { Hono } from 'hono';
import { HTTPException } from 'hono/http-exception';

import { access, Comments, Issues, type User, users } from './access.js';
import { db } from './database.js';
import { issueFields, oneOf, refuse, wholeNumber } from './input.js';
import { comments, issues } from './schema.js';

const COLUMNS = ['id', 'title', 'status', 'priority', 'team', 'assignee', 'cost'] as const;

export const app = new Hono<{ Variables: { user: User; caller: Caller<'close'> } }>();

app.use(async (c, next) => {
  const [, token = ''] = /^Bearer (.+)$/.exec(c.req.header('authorization') ?? '') ?? [];
  const user = users.get(token) ?? refuse(401, 'sign in first');
  c.set('user', user);
  c.set('caller', access.caller(user));
  await next();
});

app.onError((error, c) => {
  if (error instanceof HTTPException) return c.json({ reason: error.message }, error.status);
  if (error instanceof AegisError) {
    const { status, headers, body } = toProblem(error);
    if (status >= 500) console.error(error);
    return c.body(JSON.stringify(body), status, headers);
  }
  console.error(error);
  return c.json({ reason: 'internal error' }, 500);
});

/** An issue that the caller may not read is as absent as one that is not there. */
async function findIssue(caller: Caller<'close'>, id: string) {
  const issue = await db.query.issues.findFirst({ where: eq(issues.id, wholeNumber(id)) });
  return issue && caller.on(Issues).can('read', issue) ? issue : refuse(404, 'no such issue');
}

app.get('/issues', async (c) => {
  const { sort = 'id', by = 'title', search, limit = '20', offset = '0' } = c.req.query();
  const [sorted, searched] = [oneOf(COLUMNS, sort.replace(/^-/, '')), oneOf(COLUMNS, by)];
  const records = c.var.caller.on(Issues);
  // An order or a search would give a hidden field away, so the plan keeps to the issues where both may be read.
  const plan = records.plan('read', { fields: search === undefined ? [sorted] : [sorted, searched] });
  if (plan.kind === 'none') refuse(403, 'you may not list issues, or not by that field');

  const where = and(
    drizzleWhere(plan),
    search === undefined ? undefined : sql`instr(${issues[searched]}, ${search}) > 0`,
  );
  const rows = await db
    .select()
    .from(issues)
    .where(where)
    .orderBy((sort.startsWith('-') ? desc : asc)(issues[sorted]), issues.id)
    .limit(Math.min(wholeNumber(limit), 100))
    .offset(wholeNumber(offset));
  return c.json({ total: await db.$count(issues, where), items: records.filter(rows) });
});

app.get('/issues/:id', async (c) => {
  return c.json(c.var.caller.on(Issues).require('read', await findIssue(c.var.caller, c.req.param('id'))));
});

app.post('/issues', async (c) => {
  const { user, caller } = c.var;
  const { title = refuse(400, 'title is missing'), ...rest } = await issueFields(c.req.raw);
  const values = { ...rest, title, org: user.attributes.org, author: user.id };
  caller.on(Issues).requireCreate(values);
  return c.json(caller.on(Issues).filter(await db.insert(issues).values(values).returning().get()), 201);
});

app.patch('/issues/:id', async (c) => {
  const changes = await issueFields(c.req.raw);
  const issue = await findIssue(c.var.caller, c.req.param('id'));
  const records = c.var.caller.on(Issues);
  records.requireUpdate(issue, changes);
  return c.json(records.filter(await db.update(issues).set(changes).where(eq(issues.id, issue.id)).returning().get()));
});

app.post('/issues/:id/close', async (c) => {
  const issue = await findIssue(c.var.caller, c.req.param('id'));
  const records = c.var.caller.on(Issues);
  records.require('close', issue);
  return c.json(
    records.filter(await db.update(issues).set({ status: 'closed' }).where(eq(issues.id, issue.id)).returning().get()),
  );
});

app.get('/comments', async (c) => {
  const { issue } = c.req.query();
  const records = c.var.caller.on(Comments);
  const where = and(
    drizzleWhere(records.plan('read')),
    issue === undefined ? undefined : eq(comments.issue_id, wholeNumber(issue)),
  );
  // The rules test a comment's issue, so `filter` needs it loaded.
  const rows = await db.query.comments.findMany({ where, with: { issue: true }, orderBy: comments.id, limit: 100 });
  return c.json(records.filter(rows).map((comment) => ({ ...comment, issue: undefined })));
});
