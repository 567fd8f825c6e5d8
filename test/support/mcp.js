import { Client } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { onTestFinished } from "vitest";
import { CLI } from "./dev.js";

/** The official client, talking over stdio to `fyso-gateway mcp` for the length of one test. */
export async function connectMcp(env, { command = [process.execPath, CLI], cwd, revision } = {}) {
  const client = new Client(
    { name: "test", version: "0" },
    revision && { versionNegotiation: { mode: { pin: revision } } },
  );
  const [program, ...args] = command;
  await client.connect(new StdioClientTransport({ command: program, args: [...args, "mcp"], env, cwd }));
  onTestFinished(() => client.close());

  const called = new Set();
  let lastText;
  async function call(name, input = {}) {
    called.add(name);
    const { isError, content } = await client.callTool({ name, arguments: input });
    if (isError) throw new Error(content[0].text);
    lastText = content[0].text;
    return JSON.parse(lastText);
  }
  return { client, call, called, lastText: () => lastText, tools: (await client.listTools()).tools };
}
