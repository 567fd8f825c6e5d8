// The record store of the benchmark, in a process of its own. It writes one prepared answer straight to the socket,
// so that it is never the bottleneck.
import { createServer } from "node:net";

const items = Array.from({ length: 20 }, (_, index) => ({
  id: crypto.randomUUID(),
  name: `Product ${index}`,
  description: "Stoneware, 350 ml, glazed by hand.",
  category: "Kitchen",
  price: 12.5 + index,
  cost_price: 4.25,
  published: true,
  createdAt: "2026-01-01T00:00:00.000Z",
  updatedAt: "2026-01-01T00:00:00.000Z",
}));
const body = JSON.stringify({ success: true, data: { items, total: 20, page: 1, limit: 20, totalPages: 1 } });
const answer = Buffer.from(
  `HTTP/1.1 200 OK\r\nContent-Type: application/json\r\nX-Fyso-Row-Filter-Applied: 1\r\nContent-Length: ${body.length}\r\n\r\n${body}`,
);

const server = createServer({ noDelay: true }, (socket) => {
  let tail = "";
  socket.on("error", () => socket.destroy());
  socket.on("data", (chunk) => {
    tail = (tail + chunk.toString("latin1")).slice(-4);
    if (tail === "\r\n\r\n") socket.write(answer);
  });
});
server.listen(0, "127.0.0.1", () => process.send(server.address().port));
process.on("disconnect", () => process.exit());
