"""Seeded fuzzing: any input gives the right values or a message, never a traceback."""

import os
import random
from datetime import date, timedelta

import pytest

from sapstats.data.faults import DataFaults
from sapstats.errors import InputError
from tests.exports import infer_or_refuse, read, read_column

ROUNDS = int(os.environ.get("SAPSTATS_FUZZ_ROUNDS", "150"))
SAMPLE = (
    'id,arm,kg,seen,died,a___1,f_complete\n1,A,70.5,2020-03-04,yes,0,2\n2,B,"1,5",25/04/2020,no,1,0\n'
    "3,A,,4 Mar 2020,,0,0\n"
)
COLUMNS = {
    "id": "text",
    "arm": {"type": "category", "levels": ["A", "B"]},
    "kg": {"type": "number", "range": [0, 500]},
    "seen": "date",
    "died": "boolean",
}
PIECES = [
    *',;\t"\n\r .-/:=0139eé²−\0\ufeff',
    *(
        "UK",
        "Mar",
        "2020",
        "0000",
        "9999",
        "1e308",
        "9" * 400,
        "T10:00",
        "NA",
        "Total",
        '="',
        "-99",
    ),
]


def mutated(generator):
    content = bytearray(SAMPLE.encode())
    for _ in range(generator.randint(1, 5)):
        at = generator.randrange(len(content) + 1)
        piece = (
            generator.choice(PIECES).encode()
            if generator.random() < 0.9
            else generator.randbytes(1)
        )
        content[at : at + generator.choice([0, 0, 1, 3, 30])] = piece
    return bytes(content)


def test_damaged_files(tmp_path):
    generator, outcomes = random.Random(1), set()
    for _ in range(ROUNDS):
        content, system = mutated(generator), generator.choice([None, "redcap", "castor"])
        try:
            table = read(tmp_path, content, COLUMNS, key="id", system=system)["t"]
            assert table.id.is_unique and table.kg.dropna().between(0, 500).all(), content
            outcomes.add("read")
        except InputError as error:
            assert "t.csv" in str(error), content
            outcomes.add("refused")
        try:
            inferred = infer_or_refuse(tmp_path / "t.csv")
            assert set(inferred.frame) <= set(inferred.file.columns), content
        except InputError as error:
            assert "t.csv" in str(error), content
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize("kind", ["number", "integer", "date", "boolean"])
def test_odd_cells(tmp_path, kind):
    generator = random.Random(2)
    pieces = [piece for piece in PIECES if not set(piece) & set('"\0')]
    cells = [
        "".join(generator.choices(pieces, k=generator.randint(1, 6))) for _ in range(ROUNDS * 10)
    ]
    with pytest.raises(DataFaults) as caught:
        read_column(
            tmp_path, cells, kind, partial_dates="last", earliest_year=1950, missing=cells[:20]
        )
    assert all(fault.column == "x" and fault.remedy for fault in caught.value.faults)


def test_dates_are_read_right_or_not_at_all(tmp_path):
    generator, right = random.Random(3), 0
    forms = ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m-%d-%y", "%y/%m/%d", "%Y%m%d", "%d%m%Y"]
    for _ in range(ROUNDS):
        form, count = generator.choice(forms), generator.randint(1, 6)
        days = [date(1950, 1, 1) + timedelta(generator.randrange(30_000)) for _ in range(count)]
        try:
            found = read_column(
                tmp_path, [d.strftime(form) for d in days], "date", earliest_year=1950
            )
        except DataFaults as error:
            assert "Ambiguous" in str(error), (form, days)
            continue
        assert found == [day.isoformat() for day in days], form
        right += 1
    assert right > ROUNDS / 3


def test_numbers_are_read_right_or_not_at_all(tmp_path):
    generator, right = random.Random(4), 0
    for _ in range(ROUNDS):
        places, grouping = generator.randint(0, 4), generator.choice(["", ","])
        sizes = [10 ** generator.uniform(-1, 7) for _ in range(generator.randint(1, 4))]
        numbers = [round(size * generator.choice([1, -1]), places) for size in sizes]
        cells, delimiter = [f"{number:{grouping}.{places}f}" for number in numbers], ","
        if generator.random() < 0.5:
            cells, delimiter = [cell.translate(str.maketrans(".,", ",.")) for cell in cells], ";"
        try:
            assert read_column(tmp_path, cells, "number", delimiter) == numbers, cells
            right += 1
        except DataFaults as error:
            assert "Ambiguous" in str(error), cells
    assert right > ROUNDS / 2
