"use strict";
const byId = id => document.getElementById(id);
const VIEWS = ["make", "check", "catalog"];
const DOWNLOADS = { xlsx: "Workbook", csv: "CSV", json: "JSON", html: "Printable page" };
const MOST_ENTRIES = 200, MOST_FILE_BYTES = 20e6;

function add(parent, tag, text = "", properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }, properties));
}

function percent(share) {
  return (Math.min(Math.floor(share * 1e4 + 1e-9), 9999) / 100).toFixed(2) + "%";
}

// What is not a number goes as typed, so that the server's message can quote it.
function optionsOf(form) {
  const options = {};
  for (const field of form.elements) {
    if (!field.name || field.type === "file") continue;
    const text = field.value.trim();
    if (field.type === "checkbox") {
      if (field.checked) options[field.name] = true;
    } else if (text === "") continue;
    else if ("number" in field.dataset) options[field.name] = Number.isFinite(+text) ? +text : text;
    else if ("list" in field.dataset) options[field.name] = text.split(";").filter(part => part.trim());
    else if ("flag" in field.dataset) options[field.name] = text === "true";
    else options[field.name] = field.name === "design" ? field.value : text;
  }
  return options;
}

async function ask(path, body, signal) {
  const token = byId("access").elements.token.value.trim();
  const headers = { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) };
  const response = await fetch(path, { method: body ? "POST" : "GET", headers, body: body && JSON.stringify(body), signal });
  if (!response.ok) throw await response.json();
  return response;
}

async function lastLine(response, onProgress) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = "", part; !(part = await reader.read()).done;) {
    const lines = (rest + part.value).split("\n");
    rest = lines.pop();
    for (const message of lines.map(line => JSON.parse(line))) {
      if (message.error) throw message;
      if (!message.progress) return message;
      onProgress(message.progress);
    }
  }
  throw new Error("cut off");
}

class View {
  constructor(name, submitted) {
    this.section = byId(`${name}-view`);
    this.form = byId(`${name}-form`);
    this.section.append(byId("outcome").content.cloneNode(true));
    this.status = this.section.querySelector(".status");
    this.result = this.section.querySelector(".result");
    this.form.onsubmit = event => {
      event.preventDefault();
      this.attempt(signal => submitted(this, optionsOf(this.form), signal));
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

  say(text) {
    this.status.replaceChildren(document.createElement("progress"), text);
  }

  fail({ error = "The server could not be reached.", field }) {
    this.status.replaceChildren();
    if (field === "token") byId("access").hidden = false;
    const fields = (field === "token" ? byId("access") : this.form).elements;
    const input = (field && fields.namedItem(field)) || (fields.file?.files.length ? fields.file : fields.design);
    const message = add(input?.closest("label") ?? this.status, "span", error, { className: "error", role: "alert" });
    if (!input) return message.scrollIntoView({ block: "nearest" });
    input.closest("details")?.setAttribute("open", "");
    input.ariaInvalid = "true";
    input.focus();
  }

  async show(path, options, signal) {
    const { html, list } = await lastLine(await ask(path, options, signal), ({ activity, efficiency }) =>
      this.say(efficiency ? `Best so far ${percent(efficiency)}: ${activity}` : `Now ${activity}`));
    this.result.innerHTML = html; // the server escapes all text
    if (list) this.offer(list);
    this.result.querySelector("h2").focus();
  }

  offer(list) {
    const bar = add(this.result, "div", "Download:", { className: "downloads" });
    this.result.querySelector(".badges").after(bar);
    for (const [ending, name] of Object.entries(DOWNLOADS)) {
      add(bar, "button", name).onclick = () => this.attempt(async signal => {
        const file = await (await ask("page/download", { design: list, ending }, signal)).blob();
        const link = add(bar, "a", "", { href: URL.createObjectURL(file), download: `trial.${ending}` });
        link.click();
        link.remove();
        setTimeout(() => URL.revokeObjectURL(link.href), 60e3);
      }, true);
    }
  }
}

function base64(file) {
  if (file.size > MOST_FILE_BYTES) throw { error: "The file is over the limit of 20 MB.", field: "file" };
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(",")[1] ?? "");
    reader.onerror = () => reject({ error: "The file could not be read. Choose it again.", field: "file" });
    reader.readAsDataURL(file);
  });
}

new View("make", (view, options, signal) => view.show("page/make", options, signal));

const { design, file } = new View("check", async (view, options, signal) => {
  if (file.files.length) options.file = await base64(file.files[0]);
  else if (!options.design) throw { error: "Paste a design, or choose a file.", field: "design" };
  await view.show("page/check", options, signal);
}).form.elements;
design.oninput = () => { file.value = ""; };
file.onchange = () => { design.value = ""; };

const catalog = new View("catalog", async (view, options, signal) => {
  const table = byId("entries");
  table.replaceChildren();
  const found = await (await ask(`api/v1/catalog?${new URLSearchParams(options)}`, null, signal)).json();
  // Two recipes may hold equally good designs for one problem.
  const alike = e => [e.periods, e.treatments, e.n, e.model, e.criterion, e.lambda0, e.rho, e.value].join();
  const entries = [...new Map(found.entries.map(e => [alike(e), e])).values()], count = entries.length;
  add(table, "caption", `${count} found` + (count > MOST_ENTRIES ? `; these are the first ${MOST_ENTRIES}.` : "."));
  const head = add(table, "tr");
  for (const title of ["Design", "Periods", "Treatments", "Subjects", "Efficiency", "Status", "Pseudo symmetric", "Problem"])
    add(head, "th", title, { scope: "col" });
  for (const entry of entries.slice(0, MOST_ENTRIES)) {
    const { n, periods, model, criterion, lambda0, covariance, rho, no_repeats, pseudo_symmetric } = entry;
    const treatments = options.treatments?.includes(",") ? options.treatments : entry.treatments.length;
    const wanted = { n, periods, treatments, model, criterion, lambda0, covariance, rho, no_repeats, pseudo_symmetric };
    const problem = [model, criterion, lambda0 && `λ₀ ${lambda0}`, rho !== null && `${covariance} ${rho}`];
    const row = add(table, "tr");
    add(add(row, "td"), "button", "Open").onclick = () => view.attempt(next => view.show("page/entry", wanted, next));
    for (const text of [periods, entry.treatments.length, n, entry.proof === "bound" ? "100%" : percent(entry.efficiency),
      entry.status, pseudo_symmetric ? "yes" : "no", problem.filter(Boolean).join(", ")]) add(row, "td", text);
  }
});

function navigate() {
  const current = VIEWS.find(name => location.hash === `#${name}`) ?? VIEWS[0];
  for (const name of VIEWS) {
    byId(`${name}-view`).hidden = name !== current;
    document.querySelector(`nav a[href="#${name}"]`).ariaCurrent = name === current ? "page" : null;
  }
  if (current === "catalog" && !byId("entries").hasChildNodes()) catalog.form.requestSubmit();
}
// Messages name options as the command does, so each folded field shows its name there.
for (const field of document.querySelectorAll("details [name]"))
  add(field.closest("label"), "small", `--${field.name.replaceAll("_", "-")}`, { ariaHidden: "true" });
byId("access").onsubmit = event => {
  event.preventDefault();
  document.querySelector(".view:not([hidden]) form").requestSubmit();
};
window.onhashchange = navigate;
navigate();
