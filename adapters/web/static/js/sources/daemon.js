// The live daemon. EventSource can neither send a token nor tell a refusal from a lost
// connection, so the stream is read with fetch.
import { indexed } from "../area.js";
import { state, update } from "../store.js";
import { patched } from "./patch.js";
import { t } from "../language.js";

const SILENCE_MS = 5000;
const RETRY_MS = 1000;

export class Daemon {
  #token = sessionStorage.getItem("dispatchd.token");
  #area = null;

  async start() {
    for (;;) {
      const status = await this.#listen().catch(() => 0);
      if (status === 401) return update({ link: "locked", wasRefused: Boolean(this.#token) });
      update({ link: "lost" });
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }

  unlock(token) {
    this.#token = token.trim().replace(/[^!-~]/g, "?");
    sessionStorage.setItem("dispatchd.token", this.#token);
    update({ link: "connecting" });
    this.start();
  }

  signOut() {
    sessionStorage.removeItem("dispatchd.token");
    location.reload();
  }

  get hasToken() {
    return Boolean(this.#token);
  }

  send(events) {
    return this.ask("api/events", events);
  }

  whatIf(events) {
    return this.ask("api/whatif", events);
  }

  comparePolicies() {
    return this.ask("api/policies", {});
  }

  async otherwise(advice) {
    return (await this.ask(`api/advice/${encodeURIComponent(advice)}/otherwise`)).lines;
  }

  #headers() {
    return this.#token ? { authorization: `Bearer ${this.#token}` } : {};
  }

  /** The JSON answer to a GET, or with a body to a POST. */
  async ask(path, body) {
    return (await this.fetch(path, body)).json();
  }

  /** The response to a request with the token. A refusal is thrown, with its reason. */
  async fetch(path, body) {
    const headers = { ...this.#headers(), "content-type": "application/json" };
    const request = { method: body ? "POST" : "GET", headers, body: JSON.stringify(body) };
    const response = await fetch(path, request).catch(() => {
      throw new Error(t("the daemon does not answer"));
    });
    if (response.ok) return response;
    const { detail } = await response.json().catch(() => ({}));
    throw new Error(detail ?? t("the daemon answered {status}", { status: response.status }));
  }

  /** Until the stream ends or falls silent. Returns the HTTP status. */
  async #listen() {
    const abort = new AbortController();
    const watch = () => setTimeout(() => abort.abort(), SILENCE_MS);
    let watchdog = watch();
    const response = await fetch("api/stream", { headers: this.#headers(), signal: abort.signal });
    if (!response.ok) return response.status;
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    let rest = "";
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      clearTimeout(watchdog);
      watchdog = watch();
      const events = (rest + chunk.value).split("\n\n");
      rest = events.pop();
      for (const event of events)
        this.#take(...event.match(/^event: (\w+)\ndata: (.*)$/s).slice(1));
    }
    return response.status;
  }

  #take(name, text) {
    const data = JSON.parse(text);
    if (name === "area") {
      this.#area = indexed(data);
    } else if (name === "scene") {
      const station = this.#area.station(state.station) ? state.station : null;
      update({ area: this.#area, scene: patched({}, data), link: "live", station });
    } else if (Object.keys(data).length) {
      update({ scene: patched(state.scene, data) });
    }
  }
}
