document.getElementById("contents").open = matchMedia("(min-width: 75rem)").matches;

const filter = document.getElementById("filter");
if (filter) {
  const selects = [...filter.querySelectorAll("select")];
  const claims = [...document.querySelectorAll(".claims li")];
  const apply = () => {
    for (const claim of claims) {
      claim.hidden = selects.some(({ name, value }) => value && claim.dataset[name] !== value);
    }
    filter.shown.value = `${claims.filter((claim) => !claim.hidden).length} of ${claims.length}`;
  };
  filter.addEventListener("change", apply);
  for (const link of document.querySelectorAll('a[href="#claims"]')) {
    link.addEventListener("click", () => {
      for (const select of selects) select.value = link.dataset[select.name] ?? "";
      apply();
    });
  }
  apply();
}
