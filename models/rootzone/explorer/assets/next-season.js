// The explorer's first question: asks the server for next season's plan, and shows its dated list.
import { downloadFile } from "../../../../sdcore/web/assets/download.js";
import { byId } from "../../../../sdcore/web/assets/elements.js";
import { ask } from "../../../../sdcore/web/assets/server.js";
import { fromMarkup } from "../../published/assets/wording.js";

/** `request()` gives the controls' values and the uploads, which describe the field. */
export class NextSeason {
  constructor(page, request, year) {
    const form = byId("next_form");
    form.elements.opens.value = `${year}-03-01`;
    form.elements.closes.value = `${year}-09-30`;
    this.question = () => ({ ...request(), form: Object.fromEntries(new FormData(form)) });
    byId("next_soil").onclick = () => {
      byId("files").open = true;
      byId("upload").click();
    };
    // The page's policy lets no form be sent, so the button does the work.
    byId("next_plan").onclick = (event) => {
      event.preventDefault();
      if (form.reportValidity()) this.#plan(page);
    };
    form.oninput = () => this.#dropIfStale();
    page.addEventListener("shown", () => this.#dropIfStale());
  }

  async #plan(page) {
    const question = this.question();
    const button = byId("next_plan");
    this.#show(undefined, page.wording.say("explorer.next_busy"));
    button.ariaBusy = button.disabled = true;
    try {
      const plan = await ask("plan", question);
      this.answered = JSON.stringify(question);
      this.#show(plan);
      this.#dropIfStale();
    } catch (error) {
      this.#show(undefined, error instanceof TypeError ? page.wording.say("explorer.no_server") : error.message);
    }
    button.ariaBusy = button.disabled = false;
  }

  /** A plan is taken away once the field changes, lest it pass for that of the new one. */
  #dropIfStale() {
    if (!byId("next_pin_up").hidden && this.answered !== JSON.stringify(this.question())) this.#show();
  }

  #show(plan, status = "") {
    byId("next_status").textContent = status;
    byId("next_pin_up").hidden = !plan;
    byId("next_pin_up").onclick = () => downloadFile("irrigations.html", new Blob([plan.pinUp]));
    byId("next_view").replaceChildren(fromMarkup(plan?.view ?? ""));
  }
}
