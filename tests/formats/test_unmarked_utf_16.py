from pathlib import Path

import pytest

from isched_core.plugin import Source


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("names", [("箱体", "车床"), ("Κοπή", "Φρέζα"), ("£5 part", "“big” saw"), ("Saw", "Mill")])
def test_utf_16_needs_no_byte_order_mark(encoding, names):
    text = "operation,machine,duration\n" + "".join(f"op{row},{names[row % 2]},{row}\n" for row in range(9))
    assert Source(path=Path("routings.csv"), data=text.encode(encoding)).text == text
