import { createApp } from './app.js';
import { createSite } from './site.js';

const { gate, data, tokens } = await createSite();
const server = createApp(gate, data).listen(process.env.PORT ?? 3000, '127.0.0.1', (error) => {
  if (error) throw error;
  console.log(`URL=http://127.0.0.1:${server.address().port}/site\nEDITOR_TOKEN=${tokens.editor}\nGUEST_TOKEN=${tokens.guest}`);
});
