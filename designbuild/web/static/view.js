// One step of the work: a form, what is happening, and the result with the inputs that it came from.
import { byId, filesOf } from "./forms.js";
import { ask, lastLine, optionsOf } from "./requests.js";

const OUT_OF_DATE = "This result is out of date, because its inputs have changed. Put them back, or run the step again.";

export function add(parent, tag, text = "", properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }, properties));
}

export function percent(share) {
  return (Math.min(Math.floor(share * 1e4 + 1e-9), 9999) / 100).toFixed(2) + "%";
}

export function save(content, name) {
  const link = add(document.body, "a", "", { href: URL.createObjectURL(content), download: name });
  link.click();
  link.remove();
  setTimeout(() => URL.revokeObjectURL(link.href), 60e3);
}

export function clearErrors() {
  for (const old of document.querySelectorAll("span.error")) old.remove();
  for (const field of document.querySelectorAll("[aria-invalid]")) field.ariaInvalid = null;
}

export class View {
  // `submitted` runs the step. Of the settings, `forms` are others whose fields bear on its result,
  // and `basis` gives whatever else does. With `holdsAList`, a result stays until another arrives.
  constructor(name, submitted, { forms = [], basis = () => null, holdsAList = false, ifOutOfDate = "" } = {}) {
    const section = byId(`${name}-view`);
    section.append(byId("outcome").content.cloneNode(true));
    this.form = byId(`${name}-form`);
    this.forms = [this.form, ...forms];
    this.basis = basis;
    this.status = section.querySelector(".status");
    this.result = section.querySelector(".result");
    this.notice = section.querySelector(".out-of-date");
    this.notice.textContent = `${OUT_OF_DATE} ${ifOutOfDate}`;
    this.form.onsubmit = event => {
      event.preventDefault();
      this.attempt(signal => submitted(this, signal, event.submitter?.value), holdsAList);
    };
  }

  get inputs() {
    return JSON.stringify([this.forms.map(form => [optionsOf(form), filesOf(form)]), this.basis()]);
  }

  get isCurrent() {
    return this.result.hasChildNodes() && this.inputsOfResult === this.inputs;
  }

  markIfOutOfDate() {
    const isOutOfDate = this.result.hasChildNodes() && !this.isCurrent;
    this.notice.hidden = !isOutOfDate;
    this.result.classList.toggle("stale", isOutOfDate);
    for (const button of this.result.querySelectorAll("button")) button.disabled = isOutOfDate;
  }

  // A new request drops the one before, whose late answer would not be the one asked for.
  async attempt(work, keepsResult = false) {
    this.running?.abort();
    const { signal } = this.running = new AbortController();
    this.inputsAsked = this.inputs;
    clearErrors();
    if (!keepsResult) this.result.replaceChildren();
    this.markIfOutOfDate();
    this.say("Working…");
    try {
      await work(signal);
      if (!signal.aborted) this.status.replaceChildren();
    } catch (failure) {
      if (!signal.aborted) this.fail(failure);
    }
    document.dispatchEvent(new Event("study-changed"));
  }

  clear() {
    this.running?.abort();
    this.status.replaceChildren();
    this.result.replaceChildren();
  }

  say(text) {
    this.status.replaceChildren(document.createElement("progress"), text);
  }

  // Marks every field that a refusal names, and puts its message beside the first.
  fail({ error = "The server could not be reached.", field, fields = [] }) {
    this.status.replaceChildren();
    if (field === "token") byId("access").hidden = false;
    const forms = [byId("access"), ...this.result.querySelectorAll("form"), ...this.forms];
    const usable = name => forms.map(form => form.elements.namedItem(name)).find(input => input && !input.disabled);
    const named = [field, ...fields].filter(Boolean).map(usable).filter(Boolean);
    // A fault in a table is in the file or the text that holds it, whichever options could mend it.
    const { file, design } = this.form.elements, table = file?.files.length ? file : design;
    const isInTheTable = table && !field && error.includes("the input:");
    const inputs = isInTheTable || !named.length ? [table].filter(Boolean) : named;
    for (const input of inputs) input.ariaInvalid = "true";
    for (const input of [...inputs, ...named]) input.closest("details")?.setAttribute("open", "");
    const [first] = inputs, step = first?.closest(".view[hidden]");
    if (step) this.goTo(step.id.replace("-view", ""));
    const message = add(first?.closest("label") ?? this.status, "span", error, { className: "error", role: "alert" });
    first?.focus({ preventScroll: true });
    (first?.closest("label") ?? message).scrollIntoView({ block: "center" });
  }

  goTo(step) {
    history.pushState(null, "", `#${step}`);
    window.dispatchEvent(new Event("hashchange"));
  }

  async fetched(path, options, signal) {
    return lastLine(await ask(path, options, signal), ({ activity, efficiency }) =>
      this.say(efficiency ? `Best so far ${percent(efficiency)}: ${activity}` : `Now ${activity}`));
  }

  async show(path, options, signal) {
    const reply = await this.fetched(path, options, signal);
    this.inputsOfResult = this.inputsAsked;
    this.result.innerHTML = reply.html; // the server escapes all text
    for (const folded of this.result.querySelectorAll("details.unblinding"))
      folded.addEventListener("toggle", () => folded.append(folded.querySelector("template").content), { once: true });
    const report = this.result.querySelector(".report"), heading = report.querySelector("h2");
    this.bar = document.createElement("div");
    this.bar.className = "actions";
    (report.querySelector(".badges") ?? heading).after(this.bar);
    this.status.replaceChildren();
    heading.focus({ preventScroll: true });
    heading.scrollIntoView({ block: "start" });
    return reply;
  }

  offer(text, action, className = "") {
    add(this.bar, "button", text, { className }).onclick = action;
  }

  // The server keeps nothing, so a download sends again all that it needs. Downloads cancel nothing,
  // so several may be under way. This gives the file's warnings, or null if it failed.
  async download(path, body, name) {
    clearErrors();
    this.say("Working…");
    try {
      const response = await ask(path, body);
      save(await response.blob(), name);
      this.status.replaceChildren();
      return JSON.parse(decodeURIComponent(response.headers.get("X-Warnings") ?? "[]"));
    } catch (failure) {
      this.fail(failure);
      return null;
    }
  }
}
