// The one study that every step reads. Whatever a step hands on to the next is kept here.

export const study = {
  // The name of the card that it started from, if any.
  card: null,
  // The JSON of the latest sizing.
  plan: null,
  // The design to randomise: the server's reply, and `isCurrent`, which says if it fits its inputs.
  design: null,
  // The latest list: the server's reply, and `isSaved`, which says if a file records it.
  list: null,
};

export const hasUnsavedList = () => Boolean(study.list) && !study.list.isSaved;

// The server keeps nothing, so the list in hand may be the only copy.
export function mayDiscardList() {
  if (!hasUnsavedList()) return true;
  return confirm(`The list ${study.list.name} has not been downloaded as a workbook or JSON. Discard it for good?`);
}

export function startAgain(card) {
  Object.assign(study, { card, plan: null, design: null, list: null });
}
