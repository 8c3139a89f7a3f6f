// Ticks or clears every sample in a list.
"use strict";

for (const button of document.querySelectorAll("[data-tick]")) {
  button.addEventListener("click", () => {
    for (const box of button.closest("fieldset").querySelectorAll("input")) box.checked = button.dataset.tick === "all";
  });
}
