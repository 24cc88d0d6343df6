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

// In a sheet of readings, Enter moves on to the next field, and from the last to the button.
document.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.matches(".sheet input.number")) return;
  const stops = [...event.target.form.querySelectorAll(".sheet input.number, button")];
  stops[stops.indexOf(event.target) + 1]?.focus();
  event.preventDefault();
});
