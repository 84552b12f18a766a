"""The end of a run that judges its own result, and may write a table of it."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from seistool import report
from seistool.runtime import ranks
from seistool.streaming import output

Judge = Callable[[list[dict[str, Any]]], bytes]
"""Says what the rows of `report.record` show, and gives their table."""


@contextmanager
def concluding(report_file: str | Path | None) -> Iterator[Callable[[Judge], None]]:
    """Gives what to call once every task is done, and before the outputs get their names."""
    with ExitStack() as stack:
        is_wanted = report_file is not None and ranks.is_first()
        file = is_wanted and stack.enter_context(output.atomic(str(report_file), is_text=True))
        with report.collecting() as messages:

            def conclude(judge: Judge) -> None:
                table = judge(messages.rows)
                if file:
                    file.write(table)

            yield conclude
    report.deliver(messages)
