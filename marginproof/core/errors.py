class InputError(ValueError):
    """An argument that cannot be analysed, with the cause and the remedy."""

    def __init__(self, argument: str, cause: str, remedy: str) -> None:
        super().__init__(argument, cause, remedy)
        self.argument = argument
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.argument}: {self.cause} {self.remedy}"
