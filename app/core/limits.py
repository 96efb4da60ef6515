from dataclasses import dataclass

from app.core.problems import ProblemError

MEGABYTE = 1_000_000
MAX_FILES = 50
LONG_WORK = 1e9  # About ten seconds of one core.


@dataclass(frozen=True)
class Limits:
    max_upload_bytes: int = 100 * MEGABYTE
    max_unpacked_bytes: int = 500 * MEGABYTE
    max_rows: int = 5_000_000
    max_columns: int = 5_000
    max_work: float = float("inf")

    def check_upload(self, size: int) -> None:
        if size > self.max_upload_bytes:
            raise _refusal(f"The upload is larger than {self.max_upload_bytes:,} bytes", "max_upload_bytes")

    def check_unpacked(self, size: int) -> None:
        if size > self.max_unpacked_bytes:
            raise _refusal(f"It unpacks to more than {self.max_unpacked_bytes:,} bytes", "max_unpacked_bytes")

    def check_shape(self, rows: int, columns: int) -> None:
        if rows > self.max_rows:
            raise _refusal(f"It has more than {self.max_rows:,} rows", "max_rows")
        if columns > self.max_columns:
            raise _refusal(f"It has more than {self.max_columns:,} columns", "max_columns")
        # A sparse or well-compressed table is small on disk, yet each of its cells takes memory.
        self.check_unpacked(8 * rows * columns)

    def check_work(self, work: float) -> None:
        if work > self.max_work:
            cause = f"The run asks for {work:.2g} units of work; the limit is {self.max_work:.2g}."
            remedy = "Ask for fewer simulations or settings, send fewer rows, or have MARGINPROOF_MAX_WORK raised."
            raise ProblemError(cause, remedy, code="too_much_work")

    def check_lines(self, lines: int) -> None:
        """Before parsing, when title rows and the header cannot yet be told from data."""
        self.check_shape(lines - 1000, 0)


def past_job_limit(seconds: float | None = None, memory_bytes: int | None = None) -> ProblemError:
    """For work that was stopped at one of the two."""
    excess = f"took more than {seconds:g} seconds" if seconds else f"needed more than {memory_bytes:,} bytes of memory"
    setting = "MARGINPROOF_JOB_SECONDS" if seconds else "MARGINPROOF_JOB_MEMORY_BYTES"
    remedy = f"Send less data or ask for fewer simulations, or have {setting} raised."
    return ProblemError(f"The job {excess}, which is the limit.", remedy, code="job_limit")


def _refusal(cause: str, setting: str) -> ProblemError:
    remedy = f"Remove unused rows and columns, split the data, or have MARGINPROOF_{setting.upper()} raised."
    return ProblemError(f"{cause}, which is the limit.", remedy, status=413)
