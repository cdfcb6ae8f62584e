"""The one error that users are meant to see."""


class InputError(Exception):
    """Faults in what the user gave. Each names its file, row and cause; none shows a traceback."""

    def __init__(self, *faults: str) -> None:
        super().__init__("\n".join(faults))
        self.faults = faults
