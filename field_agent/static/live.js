// Fetches each [data-live] part again every second, and marks the page when the agent stops answering.
"use strict";

for (const part of document.querySelectorAll("[data-live]")) {
  let touched = false;
  // Replacing a link under a finger would swallow the tap.
  part.addEventListener("pointerdown", () => { touched = true; });

  const refresh = async () => {
    try {
      const answer = await fetch(part.dataset.live, { signal: AbortSignal.timeout(4000) });
      if (!answer.ok) throw new Error(answer.statusText);
      const html = await answer.text();
      if (!touched && !part.querySelector(":focus-visible")) part.innerHTML = html;
      part.classList.remove("unanswered");
    } catch {
      part.classList.add("unanswered");
    }
    touched = false;
    document.body.classList.toggle("cut-off", document.querySelector(".unanswered") !== null);
    setTimeout(refresh, 1000);
  };
  setTimeout(refresh, 1000);
}
