// From the forms to the server, and back.
const MOST_FILE_BYTES = 20e6;

// What is not a number goes as typed, so that the server's message can quote it.
const number = text => Number.isFinite(+text) ? +text : text;
const parts = (text, mark) => text.split(mark).map(part => part.trim()).filter(Boolean);
const PARSERS = {
  "integer": number,
  "number": number,
  "boolean": text => text === "true",
  "text-list": text => parts(text, ";"),
  "integer-list": text => parts(text, /[;,]/).map(number),
  "matrix": text => /^[\d.-]/.test(text) ? parts(text, ";").map(row => parts(row, /[\s,]/).map(number)) : text,
};

export function optionsOf(...forms) {
  const options = {};
  for (const field of forms.flatMap(form => [...form.elements])) {
    if (!field.name || field.disabled || ["file", "fieldset"].includes(field.type)) continue;
    if (field.type === "checkbox") {
      if (field.checked) options[field.name] = true;
    } else if (field.value.trim()) {
      options[field.name] = field.name === "design" ? field.value : (PARSERS[field.dataset.kind] ?? String)(field.value.trim());
    }
  }
  return options;
}

export async function ask(path, body, signal) {
  const token = document.getElementById("access").elements.token.value.trim();
  const headers = { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) };
  const response = await fetch(path, { method: body ? "POST" : "GET", headers, body: body && JSON.stringify(body), signal });
  if (!response.ok) throw await response.json();
  return response;
}

export async function lastLine(response, onProgress) {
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

export function base64(file, field = "file") {
  if (file.size > MOST_FILE_BYTES) throw { error: "The file is over the limit of 20 MB.", field };
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(",")[1] ?? "");
    reader.onerror = () => reject({ error: "The file could not be read. Choose it again.", field });
    reader.readAsDataURL(file);
  });
}
