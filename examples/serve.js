// Serves one of the invented sites of these examples on the loopback address, and logs each request.
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';

/** `answer` gives HTML, an object to send as JSON, a Buffer to send as a PDF, or a status. */
export function serve(usualPort, answer) {
  const server = createServer(async (request, response) => {
    const url = new URL(request.url, 'http://site.test');
    const result = (await answer(url, await text(request), request.method)) ?? 404;
    console.log(request.method, request.url);
    if (typeof result === 'number') return response.writeHead(result).end();
    const isJson = typeof result === 'object' && !Buffer.isBuffer(result);
    const type = isJson ? 'application/json' : typeof result === 'string' ? 'text/html' : 'application/pdf';
    response.writeHead(200, { 'content-type': type }).end(isJson ? JSON.stringify(result) : result);
  });
  server.listen(Number(process.env.PORT ?? usualPort), '127.0.0.1', () => {
    console.log(`Serving at http://127.0.0.1:${server.address().port}`);
  });
}
