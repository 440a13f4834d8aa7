// The catalogue's texts in the reader's language, as report/wording.py gives them in Python.
import { element } from "../../../../sdcore/web/assets/elements.js";

/** A number in one of the forms that the page's texts use: `.1f`, `.0%` for a share, or `about`. */
function formatted(value, form) {
  if (form === "about") return Number(value.toPrecision(3)).toLocaleString("en-US");
  const [, digits, kind] = form.match(/^\.(\d)([f%])$/);
  return kind === "%" ? `${(100 * value).toFixed(digits)}%` : value.toFixed(digits);
}

/** The text with its blanks filled from `values`. */
export function fill(text, values) {
  const filled = (_, name, form) => (form ? formatted(values[name], form) : values[name]);
  return text.replace(/\{(\w+)(?::([^}]+))?\}/g, filled);
}

/** The elements of markup that report/assets/parts.html made. Any `values` fill its blanks, and stay text. */
export function fromMarkup(markup, values) {
  const { content } = element("template", { innerHTML: markup });
  const nodes = document.createTreeWalker(content);
  while (values && nodes.nextNode()) {
    const node = nodes.currentNode;
    for (const part of node.attributes ?? [node]) part.nodeValue = fill(part.nodeValue, values);
  }
  return content;
}

export class Wording {
  constructor({ words, forms, depthUnits }, { language, units }) {
    Object.assign(this, { words: words[language], language, units, locale: `${language} ${units}` });
    this.forms = forms[language];
    [this.depthUnit, this.cmPerDepthUnit] = depthUnits[units];
  }

  /** The text at a dotted key, with its blanks filled from `values`. */
  say(key, values = {}) {
    const text = key.split(".").reduce((section, part) => section[part], this.words);
    return fill(text, values);
  }

  /** A depth of water in the reader's unit. */
  depth(cm) {
    return cm / this.cmPerDepthUnit;
  }

  /** Why a value from the address, or from a control's box, was left out. */
  complaint({ name, text, control, allowed }) {
    if (!control) return this.say("page.unknown", { name });
    if (control.choices) return this.say("page.no_choice", { name, text, choices: allowed.join(", ") });
    return this.say("page.out_of_range", { name, text, low: allowed[0], high: allowed[1] });
  }
}
