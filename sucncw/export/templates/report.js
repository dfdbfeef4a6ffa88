const config = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d"]],
};
const hasWebGL = document.createElement("canvas").getContext("webgl") !== null;
for (const [name, figure] of Object.entries(JSON.parse(document.getElementById("figures").textContent))) {
  const { data, layout } = hasWebGL ? figure : (figure.fallback ?? figure);
  const plot = document.getElementById(name);
  plot.style.height = `${layout.height}px`;
  layout.font = { family: "Helvetica, Arial, sans-serif", color: "#1c2530", ...layout.font };
  layout.paper_bgcolor = "#FFFFFF";
  layout.dragmode = "zoom";
  Plotly.newPlot(plot, data, layout, config);
}

for (const button of document.querySelectorAll(".save button")) {
  const { plot: name, format } = button.dataset;
  const plot = document.getElementById(name);
  button.onclick = () =>
    Plotly.downloadImage(plot, {
      format,
      filename: name,
      width: plot.clientWidth,
      height: plot.clientHeight,
      scale: format === "png" ? 3 : 1,
    });
}

addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((part) => (part.open = true)));
