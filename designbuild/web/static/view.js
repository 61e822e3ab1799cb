// One step of the work: a form, what is happening, and the result.
import { ask, lastLine, optionsOf } from "./requests.js";

export const byId = id => document.getElementById(id);

export function add(parent, tag, text = "", properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }, properties));
}

export function percent(share) {
  return (Math.min(Math.floor(share * 1e4 + 1e-9), 9999) / 100).toFixed(2) + "%";
}

export class View {
  // `others` are forms whose fields go with this one's.
  constructor(name, submitted, ...others) {
    const section = byId(`${name}-view`);
    this.form = byId(`${name}-form`);
    this.forms = [this.form, ...others];
    section.append(byId("outcome").content.cloneNode(true));
    this.status = section.querySelector(".status");
    this.result = section.querySelector(".result");
    this.form.onsubmit = event => {
      event.preventDefault();
      this.attempt(signal => submitted(this, optionsOf(...this.forms), signal, event.submitter?.value));
    };
  }

  // A new request drops the one before, whose late answer would not be the one asked for.
  async attempt(work, keepResult = false) {
    this.running?.abort();
    const { signal } = this.running = new AbortController();
    for (const old of document.querySelectorAll("span.error")) old.remove();
    for (const field of document.querySelectorAll("[aria-invalid]")) field.ariaInvalid = null;
    if (!keepResult) this.result.replaceChildren();
    this.say("Working…");
    try {
      await work(signal);
      this.status.replaceChildren();
    } catch (failure) {
      if (!signal.aborted) this.fail(failure);
    }
  }

  clear() {
    this.running?.abort();
    this.status.replaceChildren();
    this.result.replaceChildren();
  }

  say(text) {
    this.status.replaceChildren(document.createElement("progress"), text);
  }

  fail({ error = "The server could not be reached.", field }) {
    this.status.replaceChildren();
    if (field === "token") byId("access").hidden = false;
    const forms = [byId("access"), ...this.result.querySelectorAll("form"), ...this.forms];
    const { file, design } = this.form.elements;
    const input = forms.map(form => form.elements.namedItem(field ?? "")).find(Boolean) ?? (file?.files.length ? file : design);
    const message = add(input?.closest("label") ?? this.status, "span", error, { className: "error", role: "alert" });
    if (!input) return message.scrollIntoView({ block: "nearest" });
    input.closest("details")?.setAttribute("open", "");
    input.ariaInvalid = "true";
    input.focus();
  }

  async show(path, options, signal) {
    const reply = await lastLine(await ask(path, options, signal), ({ activity, efficiency }) =>
      this.say(efficiency ? `Best so far ${percent(efficiency)}: ${activity}` : `Now ${activity}`));
    this.result.innerHTML = reply.html; // the server escapes all text
    for (const folded of this.result.querySelectorAll("details.unblinding"))
      folded.addEventListener("toggle", () => folded.append(folded.querySelector("template").content), { once: true });
    const heading = this.result.querySelector("h2");
    this.bar = document.createElement("div");
    this.bar.className = "actions";
    (this.result.querySelector(".badges") ?? heading).after(this.bar);
    heading.focus();
    return reply;
  }

  offer(text, action, className = "") {
    add(this.bar, "button", text, { className }).onclick = action;
  }

  // The server keeps nothing, so a download sends again all that it needs.
  download(path, body, name) {
    this.attempt(async signal => {
      const file = await (await ask(path, body, signal)).blob();
      const link = add(this.result, "a", "", { href: URL.createObjectURL(file), download: name });
      link.click();
      link.remove();
      setTimeout(() => URL.revokeObjectURL(link.href), 60e3);
    }, true);
  }
}
