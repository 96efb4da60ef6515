"""One margin against one P&L: the battery of tests, and the verdict."""
