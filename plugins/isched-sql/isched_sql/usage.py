"""What a query does with each column, as its syntax tree shows, and so which type the column is loaded with."""

import json
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any, TypeAlias

from isched_sql.columns import NO_NUMBER, NUMERAL, Column

#: By table and header.
Tables: TypeAlias = Mapping[str, Mapping[str, Column]]
#: The rows under their header, and the columns that were read of each table; or why the query is wrong.
Reply: TypeAlias = tuple[list[list[Any]], dict[str, list[str]]] | str
_Node: TypeAlias = dict[str, Any]
#: A table and a header.
_Place: TypeAlias = tuple[str, str]

_ORDERING_FUNCTIONS = ("max", "min", "greatest", "least", "median")
_ORDERING_OPERATORS = ("COMPARE_LESS", "COMPARE_GREATER", "COMPARE_BETWEEN")


class MisleadingQuery(Exception):
    """The query would run, but its result would not be what it seems to say."""


class Usage:
    """Columns go by their names: an unqualified name counts in each table of the query that has such a column."""

    def __init__(self, tree: _Node, tables: Tables) -> None:
        self._tree, self._nodes = tree, list(_nodes(tree))
        sources = [node for node in self._nodes if node.get("type") == "BASE_TABLE"]
        named = {node["table_name"].lower() for node in sources}
        self._aliases = {(node["alias"] or node["table_name"]).lower(): node["table_name"].lower() for node in sources}
        self._columns = {
            (name, header): column
            for name, columns in tables.items()
            if name.lower() in named
            for header, column in columns.items()
        }

    def columns_read(self) -> dict[str, list[str]]:
        names = {name.lower() for node in self._nodes for name in _column_names(node)}
        takes_all = any(node.get("class") == "STAR" or node.get("ref_type") == "NATURAL" for node in self._nodes)
        read: dict[str, list[str]] = {table: [] for table, _ in self._columns}
        for table, header in self._columns:
            read[table] += [header] * (takes_all or header.lower() in names)
        return read

    def kinds(self) -> dict[_Place, str]:
        """The type of each column. Text stays text unless the query calculates with it or compares it.

        Raises:
            MisleadingQuery: Numbers that are text would be sorted as words, or would match only without their zeros.
        """
        self._refuse_sorted_text()
        calculated, kinds = self._calculated(), {place: column.kind for place, column in self._columns.items()}
        joins = list(self._joins())
        for place in kinds.keys() - calculated - {place for join in joins for place in join}:
            kinds[place] = "VARCHAR" if self._columns[place].has_text else kinds[place]
        for join in joins:
            numbers = [place for place in join if self._columns[place].is_numeric]
            words = [place for place in join if self._columns[place].kind == "VARCHAR"]
            # A key such as NA would be NULL among numbers, and find no partner.
            has_marks = any(text.lower() in NO_NUMBER for text in self._texts(numbers)) and calculated.isdisjoint(join)
            if has_marks or (numbers and self._change_as_numbers(words, numbers)):
                kinds |= dict.fromkeys(numbers, "VARCHAR")
        return kinds

    def _texts(self, places: Iterable[_Place]) -> set[str]:
        return {text for place in places for text in json.loads(self._columns[place].cells) if text is not None}

    def _places(self, *path: str) -> list[_Place]:
        """Those that `column` or `table.column` may mean."""
        table = self._aliases.get(path[-2].lower()) if path[1:] else None
        return [
            (name, header)
            for name, header in self._columns
            if header.lower() == path[-1].lower() and table in (None, name.lower())
        ]

    def _equalities(self) -> list[tuple[_Node, _Node]]:
        """Those between two columns of the user's tables."""
        pairs = ((node["left"], node["right"]) for node in self._nodes if node.get("type") == "COMPARE_EQUAL")
        columns = (pair for pair in pairs if all(map(_is_column, pair)))
        return [pair for pair in columns if all(self._places(*side["column_names"]) for side in pair)]

    def _joins(self) -> Iterator[list[_Place]]:
        """The columns that each condition of a join makes equal."""
        for left, right in self._equalities():
            yield self._places(*left["column_names"]) + self._places(*right["column_names"])
        for node in self._nodes:
            is_natural = node.get("ref_type") == "NATURAL"
            for name in [header for _, header in self._columns] if is_natural else node.get("using_columns", ()):
                yield self._places(name)

    def _calculated(self) -> set[_Place]:
        """All columns but those that are only joined by, or that the outermost SELECT only hands on."""
        if any(map(_hides_names, self._nodes)):
            return set(self._columns)
        top = self._tree["statements"][0]["node"]
        selected = list(filter(_is_column, top.get("select_list", ())))
        sides = (side for pair in self._equalities() for side in pair)
        plain = set(map(id, [*selected, *top.get("group_expressions", ()), *sides]))
        paths = [node["column_names"] for node in self._nodes if _is_column(node) and id(node) not in plain]
        names = {path[-1].lower() for path in paths}
        paths += [node["column_names"] for node in selected if node["alias"].lower() in names]
        return {place for path in paths for place in self._places(*path)}

    def _change_as_numbers(self, words: list[_Place], numbers: list[_Place]) -> bool:
        """Whether a join would go wrong if DuckDB cast the `words` to numbers, which makes 010 equal to 10."""
        texts, spellings = self._texts(words), {Decimal(text): text for text in _without_marks(self._texts(numbers))}
        numerals = sorted(filter(NUMERAL.fullmatch, texts))
        changed = {text: own for text in numerals if (own := spellings.get(Decimal(text), text)) != text}
        for text, number in changed.items():
            if number not in texts:
                raise MisleadingQuery(
                    f"{number} in {'.'.join(numbers[0])} does not match {text!r} in {'.'.join(words[0])}; to match "
                    "them as numbers, cast the text with ::DOUBLE, and to keep them apart, the number with ::VARCHAR"
                )
        return bool(changed) or len(numerals) < len(texts)

    def _refuse_sorted_text(self) -> None:
        for operand in (operand for node in self._nodes for operand in _sorted_operands(node) if _is_column(operand)):
            for place in self._places(*operand["column_names"]):
                texts = _without_marks(self._texts([place])) if self._columns[place].kind == "VARCHAR" else []
                if all(NUMERAL.fullmatch(text.replace(",", ".")) for text in texts):
                    values = [Decimal(text.replace(",", ".")) for text in texts]
                    if values != sorted(values):
                        raise MisleadingQuery(
                            f"{'.'.join(place)} is text, since its numbers can be read in more than one way, and text "
                            f"is sorted letter by letter; write replace({place[1]}, ',', '.')::DOUBLE"
                        )


def _without_marks(texts: Iterable[str]) -> list[str]:
    """Sorted, and without such marks as n/a."""
    return sorted(text for text in texts if text.lower() not in NO_NUMBER)


def _is_column(node: _Node) -> bool:
    return node.get("class") == "COLUMN_REF"


def _hides_names(node: _Node) -> bool:
    """Whether it uses columns by position or by pattern, or renames them."""
    is_by_position = node.get("type") == "ORDER_MODIFIER" and any(
        order["expression"]["class"] == "CONSTANT" for order in node["orders"]
    )
    is_renaming = node.get("rename_list") or (node.get("column_name_alias") and node["type"] != "TABLE_FUNCTION")
    is_by_position = is_by_position or node.get("class") in ("POSITIONAL_REFERENCE", "SUBQUERY")
    return bool(is_by_position or is_renaming or node.get("columns") or node.get("type") == "PIVOT")


def _sorted_operands(node: _Node) -> list[_Node]:
    """The expressions whose order decides the node's value."""
    if str(node.get("type")).startswith(_ORDERING_OPERATORS):
        return [node[key] for key in ("left", "right", "input") if key in node]
    parts = node["arguments"] if node.get("function_name") in _ORDERING_FUNCTIONS else []
    return [part["expression"] for part in [*parts, *(node["orders"] if node.get("class") == "WINDOW" else ())]]


def _column_names(node: _Node) -> list[str]:
    """Those of a reference, of a join's USING and of an UNPIVOT's list."""
    listed = [value.get("value") for value in node.get("values") or () if isinstance(value, dict)]
    names = [*node.get("column_names", ()), *node.get("using_columns", ()), *listed]
    return [name for name in names if isinstance(name, str)]


def _nodes(tree: object) -> Iterator[_Node]:
    if isinstance(tree, dict):
        yield tree
    for branch in tree.values() if isinstance(tree, dict) else tree if isinstance(tree, list) else ():
        yield from _nodes(branch)
