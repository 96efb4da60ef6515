// Follows a run until it ends, then shows its report.
const panel = document.getElementById("progress");
const message = panel.querySelector("[role=status]");

async function follow() {
  for (;;) {
    try {
      const response = await fetch(`${panel.dataset.run}?wait=0.5&view=summary`);
      if (response.status < 500 && response.status !== 429) {
        const run = await response.json();
        if (run.status !== "queued" && run.status !== "running") return location.reload();
        panel.querySelector("progress").value = run.progress;
        const text = run.status === "queued" ? `Waiting for a worker: number ${run.queue_position} in the queue…` : `Running… ${Math.floor(run.progress * 20) * 5}%`;
        if (message.textContent !== text) message.textContent = text;
        continue;
      }
    } catch {
      // The server may be restarting. The run is stored, so keep asking.
    }
    message.textContent = "The server is not answering. Trying again…";
    await new Promise((resolve) => setTimeout(resolve, 2000));
  }
}

follow();
