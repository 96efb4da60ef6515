// Reloads a monitor's page once its new rows are analysed.
fetch(`${document.getElementById("pending").dataset.status}?wait=60`).finally(() => setTimeout(() => location.reload(), 500));
