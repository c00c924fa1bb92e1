"""The interface of a plugin that supplies tables."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar

from isched_core.errors import UnsupportedError
from isched_core.registry import Registry


class TableSource(ABC):
    """The target of an `isched.tables` entry point, whose name is the key that holds a query in a mapping.

    It is loaded only for such a mapping, or for a binary file that is no workbook.
    """

    summary: ClassVar[str] = ""
    #: The first bytes of the binary files that `read` takes, if it takes any.
    signature: ClassVar[bytes] = b""

    @abstractmethod
    def query(
        self, text: str, tables: Mapping[str, Mapping[str, Sequence[Any]]]
    ) -> tuple[list[list[Any]], Mapping[str, Collection[str]]]:
        """Make a table from the user's own.

        Args:
            text: The query, as the mapping gives it.
            tables: The cells of each column, by the table's name and then by header. A blank cell is None.

        Returns:
            The new table's rows, the header first; and for each table that the query reads, the headers that it reads.

        Raises:
            InputError: The query is wrong, or takes too much.
        """

    def read(self, path: Path) -> Mapping[str, list[list[Any]]]:
        """Read a file of tables.

        Args:
            path: The file.

        Returns:
            By name, the rows of each table, the header first.

        Raises:
            InputError: The file cannot be read.
        """
        raise UnsupportedError(f"{type(self).__name__} reads no files")


TABLE_SOURCES: Registry[type[TableSource]] = Registry("isched.tables", "source of tables", TableSource)
