class SlidebagError(Exception):
    """`code` is one of the server's stable codes, or UNREACHABLE or BROKEN_RESPONSE."""

    # A DataLoader raises a worker's error anew from its message alone, so the code must be optional.
    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(message)
        self.code = code


class SlidebagWarning(UserWarning):
    """Members were left out, or a split leaks."""


class BrokenBodyError(Exception):
    """A body is shorter, longer or other than it says."""


def bad_request(message: str) -> SlidebagError:
    return SlidebagError(message, "BAD_REQUEST")
