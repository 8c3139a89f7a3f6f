// Scanners end a code with Enter or with Tab. A refused code stays, selected, so that the next scan replaces it.
"use strict";

const code = document.getElementById("code");
code.select();
code.addEventListener("keydown", (event) => {
  if (event.key === "Tab" && !event.shiftKey && code.value !== code.defaultValue && !event.isComposing) {
    event.preventDefault();
    code.form.requestSubmit();
  }
});
