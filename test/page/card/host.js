// A chat host for the card: the MCP Apps library's own bridge in Chromium, in front of a real server.
import { build } from "esbuild";
import { expect, onTestFinished } from "vitest";
import { CARD_HOST } from "../../support/project.js";
import { Session } from "../session.js";

/** What the specification has a host allow a view that asks for nothing. */
const POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:";
const LARGEST_RESULT = 150_000;

const BRIDGE = `
  import { AppBridge, PostMessageTransport } from "@modelcontextprotocol/ext-apps/app-bridge";
  window.showCard = async ({ html, id, theme, takesMessages }) => {
    const frame = Object.assign(document.createElement("iframe"), { sandbox: "allow-scripts", title: "Card" });
    frame.style = "width: 100%; border: 0; color-scheme: " + theme;
    Object.assign(document.body.style, { background: theme === "dark" ? "#262624" : "#faf9f5" });
    document.body.append(frame);
    const capabilities = { serverTools: {}, message: { text: {} }, updateModelContext: { text: {} } };
    const bridge = new AppBridge(null, { name: "host", version: "1" }, capabilities, { hostContext: { theme } });
    bridge.oncalltool = (params) => window.callTool(params);
    bridge.onmessage = async ({ content }) => (takesMessages ? window.hear("messages", content[0].text) : { isError: true });
    bridge.onupdatemodelcontext = ({ content }) => window.hear("contexts", content[0].text);
    bridge.onsizechange = ({ height }) => (frame.style.height = height + "px");
    bridge.oninitialized = () => bridge.sendToolInput({ arguments: { id } });
    await bridge.connect(new PostMessageTransport(frame.contentWindow, frame.contentWindow));
    frame.srcdoc = html;
    window.bridge = bridge;
  };`;

let bridge;

export class Conversation extends Session {
  /** The person's messages and the model's context, as the card sent them, and all that the server sent the card. */
  heard = { messages: [], contexts: [], results: [], keys: [] };

  /** While this is set, the host answers every call itself, with an error. */
  isAway = false;

  serve(flags) {
    return this.project.serve({ ...CARD_HOST, flags, env: { BROWSER: this.catcher.command } });
  }

  /** Draws the card for a call of `approve_operation`. From then on, `page` is the card's frame. */
  async showCard(id, { theme = "light", width = 720, takesMessages = true } = {}) {
    const stdin = { contents: BRIDGE, resolveDir: import.meta.dirname };
    bridge ??= build({ stdin, bundle: true, write: false });
    const { tools } = await this.agent.listTools();
    const uri = tools.find(({ name }) => name === "approve_operation")._meta.ui.resourceUri;
    const { text } = (await this.agent.readResource({ uri })).contents[0];
    const html = text.replace("<head>", `<head><meta http-equiv="Content-Security-Policy" content="${POLICY}">`);

    const context = await this.newContext({ viewport: { width, height: 700 } });
    const faults = [];
    context.on("weberror", (error) => faults.push(error.error().stack) && context.close());
    onTestFinished(() => expect(faults).toEqual([]));
    this.host = await context.newPage();
    await this.host.exposeFunction("hear", (kind, said) => this.heard[kind].push(said) && {});
    await this.host.exposeFunction("callTool", async (params) => {
      if (this.isAway) return { isError: true, content: [{ type: "text", text: "Server disconnected" }] };
      if (params.arguments.input.key) this.heard.keys.push(params.arguments.input.key);
      const result = await this.agent.callTool(params);
      this.heard.results.push(JSON.stringify(result));
      if (this.heard.results.at(-1).length > LARGEST_RESULT) throw new Error("The result is too large.");
      return result;
    });
    await this.host.addScriptTag({ content: (await bridge).outputFiles[0].text });
    await this.host.evaluate((options) => window.showCard(options), { html, id, theme, takesMessages });
    this.page = await (await this.host.waitForSelector("iframe")).contentFrame();
    await this.page.getByRole("heading", { level: 2 }).waitFor();
  }

  screenshot(options) {
    return this.host.screenshot(options);
  }
}
