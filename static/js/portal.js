// Every page works without this file. It tells people when a live update fails.
const trouble = document.getElementById("trouble");

function report(text) {
  if (trouble.textContent !== text) trouble.textContent = text;
}

document.addEventListener("htmx:sendError", () => report(trouble.dataset.offline));
document.addEventListener("htmx:timeout", () => report(trouble.dataset.offline));
document.addEventListener("htmx:responseError", () => report(trouble.dataset.failed));
document.addEventListener("htmx:afterRequest", (event) => {
  if (event.detail.successful) report("");
});

document.querySelector("[aria-invalid=true], .errors")?.focus();
