// The step that searches the shipped catalog. `showDesign` shows an entry that is opened.
import { byId } from "./forms.js";
import { ask, optionsOf } from "./requests.js";
import { View, add, percent } from "./view.js";

const MOST_ENTRIES = 200;

export const catalogView = showDesign => new View("catalog", async (view, signal) => {
  const table = byId("entries"), options = optionsOf(view.form);
  table.replaceChildren();
  const found = await (await ask(`page/catalog?${new URLSearchParams(options)}`, null, signal)).json();
  // Two recipes may hold equally good designs for one problem.
  const alike = e => [e.periods, e.treatments, e.n, e.model, e.criterion, e.lambda0, e.rho, e.no_repeats, e.control, e.value].join();
  const entries = [...new Map(found.entries.map(e => [alike(e), e])).values()], count = entries.length;
  add(table, "caption", `${count} found` + (count > MOST_ENTRIES ? `; these are the first ${MOST_ENTRIES}.` : "."));
  const head = add(table, "tr");
  for (const title of ["Design", "Subjects", "Problem", "Periods", "Treatments", "Efficiency", "Status", "Pseudo symmetric"])
    add(head, "th", title, { scope: "col" });
  for (const entry of entries.slice(0, MOST_ENTRIES)) {
    const { n, periods, model, criterion, lambda0, covariance, rho, no_repeats, control, pseudo_symmetric } = entry;
    const treatments = options.treatments?.includes(",") ? options.treatments : entry.treatments.length;
    const wanted = { n, periods, treatments, model, criterion, lambda0, covariance, rho, no_repeats, pseudo_symmetric };
    if (control) wanted.control = options.treatments?.includes(",") ? options.treatments.split(",")[entry.treatments.indexOf(control)].trim() : control;
    const problem = [model, criterion, lambda0 && `λ₀ ${lambda0}`, rho !== null && `${covariance} ${rho}`, no_repeats && "no repeats", control && `control ${control}`];
    const row = add(table, "tr");
    add(add(row, "td"), "button", "Open").onclick = () => view.attempt(next => showDesign(view, "page/entry", wanted, next));
    for (const text of [n, problem.filter(Boolean).join(", "), periods, entry.treatments.length,
      entry.proof === "bound" ? "100%" : percent(entry.efficiency), entry.status, pseudo_symmetric ? "yes" : "no"])
      add(row, "td", text);
  }
});
