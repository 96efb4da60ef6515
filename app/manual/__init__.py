"""The manual: the Markdown pages of docs/, as the server offers them."""
